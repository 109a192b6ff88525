"""Harmonic-temporal clustering: the spectrogram, the EM and the joins."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from scipy.stats import norm

from eventtracker.analysis.polyphonic import ClusterNote
from eventtracker.analysis.polyphonic._cluster_note import Piece, join
from eventtracker.analysis.polyphonic._clusters import Clusters, anneal, expect, fit, sprout
from eventtracker.analysis.polyphonic._gabor import HOP, RATE_HZ, gabor_power
from eventtracker.analysis.polyphonic._htc import PAPERS_RECIPE, RECIPE
from eventtracker.analysis.polyphonic._seeds import Seeds
from eventtracker.analysis.polyphonic._windows import windows

FRAMES = 100
both_recipes = pytest.mark.parametrize("recipe", [PAPERS_RECIPE, RECIPE], ids=["papers", "default"])
GUESS = Seeds(np.array([57.0, 61.0]), np.array([17.0, 33.0]), np.array([52.0, 85.0]))


def known_clusters(recipe):
    partials = np.array([recipe.numbers**-1.5, 0.6**recipe.numbers])
    kernels = np.array([0.75 ** np.arange(10), np.ones(10)])
    return Clusters(
        weights=np.array([0.7, 0.3]),
        fundamentals_hz=np.array([221.0, 276.0]),
        inharmonicities=np.array([0.2, 0]) * recipe.most_inharmonicity,
        widths=np.array([1.2, 1.0]) * recipe.axis.width / recipe.axis.step,
        partial_weights=partials / partials.sum(axis=1, keepdims=True),
        onsets=np.array([15.0, 35.0]),
        spacings=np.array([4.0, 5.0]),
        kernel_weights=kernels / kernels.sum(axis=1, keepdims=True),
    )


def naive_kernels(clusters, recipe):
    """Eq. 21, as [clusters, partials, kernels, bins, frames]."""
    n, bins = recipe.numbers, np.arange(len(recipe.axis.frequencies_hz))
    places = recipe.axis.bin_at(
        clusters.fundamentals_hz[:, None] * n * np.sqrt(1 + clusters.inharmonicities[:, None] * (n**2 - 1))
    )
    times = clusters.onsets[:, None] + clusters.spacings[:, None] * np.arange(10)
    combs = norm.pdf(bins, places[..., None], clusters.widths[:, None, None])
    bumps = norm.pdf(np.arange(FRAMES), times[..., None], clusters.spacings[:, None, None])
    weights = clusters.weights[:, None, None] * clusters.partial_weights[..., None] * clusters.kernel_weights[:, None]
    return weights[..., None, None] * combs[:, :, None, :, None] * bumps[:, None, :, None, :]


def drawn(recipe):
    return naive_kernels(known_clusters(recipe), recipe).sum(axis=(0, 1, 2)).T.astype(np.float32)


@both_recipes
def test_a_sine_peaks_at_its_own_frequency_time_and_power(recipe):
    time_s = np.arange(200 * HOP) / RATE_HZ
    frequency_hz = recipe.axis.frequencies_hz[300]
    swell = np.sin(2 * np.pi * frequency_hz * time_s) * np.exp(-(((time_s - 1.6) / 0.4) ** 2))
    power = gabor_power(swell.astype(np.float32), recipe.axis)
    assert np.unravel_index(power.argmax(), power.shape) == (100, 300)
    assert power.max() == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize("beta", [0.5, 1.0])
def test_the_fast_memberships_match_the_papers_formula(beta):
    data, clusters = np.ascontiguousarray(drawn(RECIPE).T), sprout(GUESS, RECIPE)
    kernels = naive_kernels(clusters, RECIPE) ** beta
    owned = kernels * (data / (kernels.sum(axis=(0, 1, 2)) + (RECIPE.background / data.size) ** beta))
    shares = expect(data, clusters, RECIPE, beta)
    np.testing.assert_allclose(shares.combs.moments()[0], owned.sum(axis=(2, 3, 4)), atol=1e-4)
    np.testing.assert_allclose(shares.envelopes.moments()[1], owned.sum(axis=(1, 3)) @ np.arange(FRAMES), atol=5e-3)


@both_recipes
@pytest.mark.parametrize("seed", range(3))
def test_the_objective_never_worsens_at_a_fixed_temperature(recipe, seed):
    random, clean = np.random.default_rng(seed), drawn(recipe)
    noisy = (clean * random.exponential(size=clean.shape)).astype(np.float32)
    onsets = random.uniform(0, 60, 6)
    seeds = Seeds(np.r_[57, 61, random.uniform(45, 75, 4)], onsets, onsets + 30)
    for _, steps in groupby(anneal(noisy, sprout(seeds, recipe), replace(recipe, steps=12)), key=lambda step: step[0]):
        objectives = [objective for _, objective, _ in steps]
        assert np.diff(objectives).min() > -1e-5
        assert objectives[-1] > objectives[0]


@both_recipes
def test_known_parameters_are_recovered(recipe):
    patient = replace(recipe, prior_weight=1e-3, background=1e-6, betas=(0.9, 1, 1, 1, 1, 1), steps=60)
    true, found = known_clusters(recipe), fit(drawn(recipe), sprout(GUESS, patient), patient)
    np.testing.assert_allclose(found.pitches, true.pitches, atol=0.01)
    np.testing.assert_allclose(found.weights, true.weights, atol=0.01)
    np.testing.assert_allclose(found.widths, true.widths, rtol=0.03)
    np.testing.assert_allclose(found.inharmonicities, true.inharmonicities, atol=2e-5)
    np.testing.assert_allclose(found.partial_weights, true.partial_weights, atol=0.01)
    np.testing.assert_allclose(found.onsets, true.onsets, atol=1)
    np.testing.assert_allclose(found.offsets, true.offsets, atol=2)


def piece(onset_s, offset_s, follows, frequency_hz=440.0):
    envelope = np.full(round((offset_s - onset_s) / 0.016), 0.01, np.float32)
    shape = {"frequency_hz": frequency_hz, "inharmonicity": 0.0, "partial_weights": np.ones(1), "envelope": envelope}
    return Piece(ClusterNote(onset_s, offset_s, "69", **shape), follows)


def test_joined_pieces_pool_their_parameters():
    (note,) = join([piece(0, 0.48, False, 440), piece(0.48, 0.64, True, 444)])
    assert (note.onset_s, note.offset_s, len(note.envelope)) == (0, 0.64, 40)
    assert note.frequency_hz == pytest.approx(441)
    assert note.intensity == pytest.approx(0.0064)


def test_a_note_struck_again_ends_the_one_before():
    assert [(n.onset_s, n.offset_s) for n in join([piece(0, 0.6, False), piece(0.5, 1, False)])] == [(0, 0.5), (0.5, 1)]


@pytest.mark.parametrize("block", [1, 7, 100])
def test_windows_cover_every_sample_once_whatever_the_blocks(block):
    samples = np.arange(1, 24, dtype=np.float32)
    found = list(windows((samples[i : i + block] for i in range(0, 23, block)), 5, 2))
    assert np.concatenate([window[2:-2] for window in found]).tolist() == [*samples, 0, 0]
    assert found[1].tolist() == list(range(4, 13))
