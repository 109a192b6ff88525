"""The features and the network against NumPy, and the vector kernels against the scalar ones."""

import numpy as np
import pytest
from tones import RATE, melody

from eventtracker._core import LAYOUT, CoreFrontEnd, CoreTracker, kernel_names
from eventtracker._model_parts import FrontEndKind
from eventtracker.training._labelling import starting_point
from eventtracker.training._network import Batch, Pass, new_network, pitch_taps

MODEL_RATE = 11025
EVERYTHING = np.arange(LAYOUT["feature_size"], dtype=np.intc)


def features(samples, frame, kernels=None):
    front_end = CoreFrontEnd(FrontEndKind.PITCHED, MODEL_RATE, 1, 100, kernels)
    return front_end.features(samples, np.intc([frame]), np.intc([[0]]), EVERYTHING)[1][0, 0]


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
    samples, model = melody([33, 40, 45])[0], starting_point("bass")._core
    vector, scalar = (CoreTracker(model, RATE, kernels=name).trace(samples)[1] for name in (kernels, "scalar"))
    np.testing.assert_allclose(vector, scalar, atol=5e-3)


def test_training_and_the_core_compute_the_same_network():
    riff = melody([33, 40, 45] * 3, rate=MODEL_RATE)[0]
    model = starting_point("bass")
    network, frames = model._parts.network, np.arange(20, 400, dtype=np.intc)
    notes = np.tile(np.arange(len(model.pitches), dtype=np.intc), (len(frames), 1))
    scores = Pass(network.weights, *model._parts.front_end.open().features(riff, frames, notes, network.taps), notes)
    odds = np.exp(scores.scores - scores.scores.max(axis=1, keepdims=True))
    posteriors = CoreTracker(model._core, MODEL_RATE).trace(riff)[1][frames]
    scored = np.diff(posteriors, axis=0, prepend=posteriors[:1]).any(axis=1)  # the core rests in steady frames
    assert scored.sum() > 50
    np.testing.assert_allclose(posteriors[scored], (odds / odds.sum(axis=1, keepdims=True))[scored], atol=1e-3)


def test_the_gradient_is_the_slope_of_the_loss():
    random = np.random.default_rng(0)
    taps = pitch_taps(30)[:5]
    weights = {k: random.normal(0, 0.1, w.shape) for k, w in new_network(random, (32, 32, 16), taps, 6).weights.items()}
    notes = np.array([random.permutation(6)[:4] for _ in range(8)])
    right = random.random((8, 13)) < 0.2
    right[:, 2] = True
    summaries, patches = random.normal(size=(8, LAYOUT["summary_size"])), random.normal(size=(8, 4, 5))
    batch = Batch(summaries, patches, notes, random.random((8, 4)), right, random.random(8) / 20, random.random(8))
    loss, gradients = Pass(weights, summaries, patches, notes).gradient(batch)
    for name, gradient in gradients.items():
        direction = random.normal(size=gradient.shape)
        moved, _ = Pass(weights | {name: weights[name] + 1e-7 * direction}, summaries, patches, notes).gradient(batch)
        assert (moved - loss) / 1e-7 == pytest.approx((gradient * direction).sum(), rel=1e-3), name
