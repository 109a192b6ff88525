"""The features against NumPy, and the vector kernels against the scalar ones."""

import numpy as np
import pytest
from tones import RATE, melody

from eventtracker import Model
from eventtracker._core import LAYOUT, CoreFrontEnd, CoreTracker, kernel_names
from eventtracker._model_parts import FrontEndKind
from host_support import ROOT

MODEL_RATE = 11025
EVERYTHING = np.arange(LAYOUT["feature_size"], dtype=np.intc)


def features(samples, frame, kernels=None):
    front_end = CoreFrontEnd(FrontEndKind.PITCHED, MODEL_RATE, 1, 100, kernels)
    return front_end.selected(samples, EVERYTHING)[frame]


def grid(samples, frame):
    return features(samples, frame)[LAYOUT["summary_size"] :].reshape(-1, LAYOUT["grid_lanes"])


@pytest.fixture(scope="module")
def riff():
    return melody([33, 40, 45], rate=MODEL_RATE)[0]


def test_the_papers_counts_are_a_hann_windowed_magnitude_spectrum():
    times = np.arange(5120) / MODEL_RATE
    samples = sum(np.sin(2 * np.pi * hz * times) / k for k, hz in enumerate([300, 710, 1234], 1)).astype(np.float32)
    counts = CoreFrontEnd(FrontEndKind.PAPERS, MODEL_RATE, 1, 100).counts(samples)[0][-1]
    expected = np.abs(np.fft.rfft(samples[-512:] * np.hanning(512), 1024))[:512].reshape(256, 2).sum(axis=1)
    np.testing.assert_allclose(counts / counts.sum(), expected / expected.sum(), atol=0.002)


@pytest.mark.parametrize("pitch", [28, 45, 60])
def test_similarity_peaks_at_the_period(pitch):
    samples = melody([pitch], 0.5, rate=MODEL_RATE, decay=0)[0]
    around = grid(samples, 70)[3 * pitch - 12 : 3 * pitch + 13, :8]
    assert (around[12] > 0.95).all()
    assert around[:, 2].argmax() == around[:, 6].argmax() == 12


def test_features_do_not_look_ahead(riff):
    cut_short = riff.copy()
    cut_short[41 * 64 :] = 1
    np.testing.assert_array_equal(features(riff, 40), features(cut_short, 40))


def test_features_do_not_depend_on_gain_or_polarity(riff):
    np.testing.assert_allclose(features(riff, 50), features(riff * np.float32(-0.03), 50), atol=0.01)


@pytest.mark.parametrize("kernels", kernel_names()[:-1])
def test_vector_kernels_agree_with_scalar_ones(riff, kernels):
    np.testing.assert_allclose(features(riff, 50, kernels), features(riff, 50, "scalar"), atol=5e-3)


@pytest.mark.parametrize("kernels", kernel_names()[:-1])
def test_vector_kernels_agree_with_scalar_ones_in_the_networks(kernels):
    samples, names = melody([36, 40, 38])[0], (kernels, "scalar")
    vector, scalar = (CoreTracker(Model.load("bass")._core, RATE, kernels=name).listen(samples)[1] for name in names)
    assert np.mean(np.abs(vector - scalar) > 0.05) < 1e-3  # a pitch may wake a frame sooner
    old = Model.load(ROOT / "tests/data/version-1.evt")._core
    vector, scalar = (CoreTracker(old, RATE, kernels=name) for name in names)
    vector.process(samples), scalar.process(samples)
    assert len(scalar.events) >= 6
    assert [event[:4] for event in vector.events] == [pytest.approx(event[:4], abs=2) for event in scalar.events]
