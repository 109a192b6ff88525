"""Harmonic-temporal clustering by deterministic-annealing EM (Kameoka, Nishimoto and Sagayama 2005).

A cluster is w * sum over n, y of v[n] u[y] N(bin; partial n, sigma) N(frame; tau + y phi, phi). The fit maximises
sum(data * log(sum of kernels ** beta)) / beta plus the Dirichlet priors on v and u. Equation numbers are the paper's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.polyphonic._cluster_sums import Profiles, share_out
from eventtracker.analysis.polyphonic._gabor import Axis
from eventtracker.analysis.polyphonic._seeds import Seeds

Array = NDArray[np.float64]
_KERNELS = np.arange(10.0)
_EXPECTED_ENVELOPE = np.exp(-0.2 * _KERNELS) / np.exp(-0.2 * _KERNELS).sum()
_NARROWEST = 0.7  # Bins or frames. A narrower Gaussian could collapse onto one cell.
_TINY = 1e-12


@dataclass(frozen=True)
class Recipe:
    """How to fit.

    Attributes:
        partial_slope: Partial n is expected to weigh n ** -partial_slope.
        prior_weight: The strength of both priors, in units of an average cluster's share of the data.
        betas: The inverse temperatures, each held for `steps` steps.
        widest: The largest width of a partial, in filter widths.
        most_inharmonicity: The largest B in f[n] = n f[1] sqrt(1 + B (n ** 2 - 1)).
        background: The share of the model that is spread evenly, to take up noise.
    """

    axis: Axis
    partials: int
    partial_slope: float
    prior_weight: float
    betas: tuple[float, ...]
    steps: int
    widest: float
    most_inharmonicity: float
    background: float

    @property
    def numbers(self) -> Array:
        """1, 2, ... for the partials."""
        return np.arange(1.0, self.partials + 1)

    @property
    def expected_partials(self) -> Array:
        """The mode of the prior on v."""
        return _shares(self.numbers**-self.partial_slope)


@dataclass(frozen=True)
class Clusters:
    """The parameters, with one row a cluster."""

    weights: Array  # w
    fundamentals_hz: Array  # exp(mu)
    inharmonicities: Array  # B
    widths: Array  # sigma, in bins
    partial_weights: Array  # v
    onsets: Array  # tau, in frames
    spacings: Array  # phi, in frames
    kernel_weights: Array  # u

    @property
    def pitches(self) -> Array:
        """MIDI numbers, with their fractions."""
        return 69 + 12 * np.log2(self.fundamentals_hz / 440)

    @property
    def offsets(self) -> Array:
        """tau + Y phi."""
        return self.onsets + len(_KERNELS) * self.spacings


@dataclass(frozen=True)
class Shares:
    """The data as shared among the clusters, along frequency and along time, and the value of the objective."""

    combs: Profiles
    envelopes: Profiles
    objective: float


def sprout(seeds: Seeds, recipe: Recipe) -> Clusters:
    """Returns a cluster at each seed, with the shape that the priors expect."""
    lengths, each = seeds.offsets - seeds.onsets, np.ones(len(seeds.pitches))
    return Clusters(
        weights=_shares(lengths) * (1 - recipe.background),
        fundamentals_hz=440 * 2 ** ((seeds.pitches - 69) / 12),
        inharmonicities=0 * each,
        widths=each * recipe.axis.width / recipe.axis.step,
        partial_weights=np.outer(each, recipe.expected_partials),
        onsets=seeds.onsets,
        spacings=np.maximum(lengths / len(_KERNELS), _NARROWEST),
        kernel_weights=np.outer(each, _EXPECTED_ENVELOPE),
    )


def fit(spectrogram: NDArray[np.float32], clusters: Clusters, recipe: Recipe) -> Clusters:
    """Returns the clusters fitted to a [frames, bins] spectrogram."""
    *_, (_, _, fitted) = anneal(spectrogram, clusters, recipe)
    return fitted


def anneal(
    spectrogram: NDArray[np.float32], clusters: Clusters, recipe: Recipe
) -> Iterator[tuple[float, float, Clusters]]:
    """Yields, for each step, its inverse temperature, the objective before it, and the clusters after it."""
    data = np.ascontiguousarray(spectrogram.T / spectrogram.sum())
    for beta in recipe.betas:
        for _ in range(recipe.steps):
            shares = expect(data, clusters, recipe, beta)
            clusters = _maximise(clusters, shares, recipe)
            yield beta, shares.objective, clusters


def expect(data: NDArray[np.float32], clusters: Clusters, recipe: Recipe, beta: float = 1.0) -> Shares:
    """Shares [bins, frames] data among the kernels (eq. 30)."""
    bins, frames = data.shape
    partials = recipe.axis.bin_at(_partials_hz(clusters.fundamentals_hz, clusters.inharmonicities, recipe.numbers))
    combs = Profiles(partials, clusters.widths, clusters.weights[:, None] * clusters.partial_weights, beta, bins)
    kernels = clusters.onsets[:, None] + np.outer(clusters.spacings, _KERNELS)
    envelopes = Profiles(kernels, clusters.spacings, clusters.kernel_weights, beta, frames)
    likelihood = share_out(data, combs, envelopes, (recipe.background / data.size) ** beta) / beta
    prior = np.log(clusters.partial_weights) @ recipe.expected_partials
    prior += np.log(clusters.kernel_weights) @ _EXPECTED_ENVELOPE
    return Shares(combs, envelopes, likelihood + recipe.prior_weight * prior.mean())


def _maximise(clusters: Clusters, shares: Shares, recipe: Recipe) -> Clusters:
    mass, by_bin, by_bin_squared = shares.combs.moments()
    kernel_mass, by_frame, by_frame_squared = shares.envelopes.moments()
    weights = mass.sum(axis=1) + _TINY
    prior = recipe.prior_weight / len(weights)

    def scatter(fundamentals_hz: Array, inharmonicities: Array) -> Array:
        bins = recipe.axis.bin_at(_partials_hz(fundamentals_hz, inharmonicities, recipe.numbers))
        return (by_bin_squared - 2 * bins * by_bin + bins**2 * mass).sum(axis=1)

    before, after = (clusters.fundamentals_hz, clusters.inharmonicities), _retune(clusters, mass, by_bin, recipe)
    fundamentals_hz, inharmonicities = np.where(scatter(*after) <= scatter(*before), after, before)
    widest = recipe.widest * recipe.axis.width / recipe.axis.step

    onsets = (by_frame.sum(axis=1) - clusters.spacings * (kernel_mass @ _KERNELS) + _TINY * clusters.onsets) / weights
    a = (by_frame - onsets[:, None] * kernel_mass) @ _KERNELS
    b = (by_frame_squared - 2 * onsets[:, None] * by_frame + onsets[:, None] ** 2 * kernel_mass).sum(axis=1)
    return Clusters(
        weights=_shares(weights) * (1 - recipe.background),  # Eq. 34
        fundamentals_hz=fundamentals_hz,
        inharmonicities=inharmonicities,
        widths=np.sqrt(np.clip(scatter(fundamentals_hz, inharmonicities) / weights, _NARROWEST**2, widest**2)),  # 40
        partial_weights=_shares(mass + prior * recipe.expected_partials),  # 37
        onsets=onsets,  # 36
        spacings=np.maximum((np.sqrt(a**2 + 4 * np.abs(b) * weights) - a) / (2 * weights), _NARROWEST),  # 39
        kernel_weights=_shares(kernel_mass + prior * _EXPECTED_ENVELOPE),  # 38
    )


def _retune(clusters: Clusters, mass: Array, by_bin: Array, recipe: Recipe) -> tuple[Array, Array]:
    """One Gauss-Newton step in log frequency and B. With no knee and no inharmonicity it is exactly eq. 35."""
    axis, stretch = recipe.axis, recipe.numbers**2 - 1
    partials_hz = _partials_hz(clusters.fundamentals_hz, clusters.inharmonicities, recipe.numbers)
    pull = by_bin - mass * axis.bin_at(partials_hz)
    by_pitch = partials_hz / (partials_hz + axis.knee_hz) / axis.step
    by_b = by_pitch * 0.5 * stretch / (1 + np.outer(clusters.inharmonicities, stretch))
    pp, pb, bb = ((mass * slopes).sum(axis=1) + _TINY for slopes in (by_pitch**2, by_pitch * by_b, by_b**2))
    pitch_pull, b_pull = (pull * by_pitch).sum(axis=1), (pull * by_b).sum(axis=1)
    wanted = clusters.inharmonicities + (b_pull - pb * pitch_pull / pp) / (np.abs(bb - pb**2 / pp) + _TINY)
    inharmonicities = np.clip(wanted, 0, recipe.most_inharmonicity)
    step = (pitch_pull - pb * (inharmonicities - clusters.inharmonicities)) / pp
    return clusters.fundamentals_hz * np.exp(np.clip(step, -0.5, 0.5)), inharmonicities


def _partials_hz(fundamentals_hz: Array, inharmonicities: Array, numbers: Array) -> Array:
    return np.outer(fundamentals_hz, numbers) * np.sqrt(1 + np.outer(inharmonicities, numbers**2 - 1))


def _shares(values: Array) -> Array:
    return values / values.sum(axis=-1, keepdims=True)
