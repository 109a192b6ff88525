"""The harmonic model's peak and integrals, against plain sums."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from eventtracker.analysis.polyphonic._marginal import groups, log_marginal
from eventtracker.analysis.polyphonic._posterior import Posterior, hann_kernel

BINS = np.arange(48.0)
DEVIATION = 0.5


def spectrum_of(places, phasors):
    distances = BINS - np.array(places)[:, None]
    return np.array(phasors, complex) @ (hann_kernel(distances) * (np.abs(distances) < 4))


def posterior_of(places, phasors, precision, pitch_deviation=1e-4, scale=1e-3):
    """Each note has one partial. By default its frequency and scale factor are as good as known."""
    count, logs = len(places), np.log(places)
    return Posterior(
        spectrum_of(places, phasors),
        np.full(len(BINS), float(precision)),
        np.column_stack([logs, logs, np.full(count, pitch_deviation)]),
        np.arange(count, dtype=np.intc),
        np.ones(count, np.intc),
        np.tile([-0.3, DEVIATION, scale], (count, 1)),
    )


def log_likelihoods(places, phasors, precision, values):
    """Relative to no notes, for each row of hypothesised phasors."""
    heard, kernels = spectrum_of(places, phasors), np.array([spectrum_of([place], [1]).real for place in places])
    energy = ((values.conj() @ (kernels @ kernels.T)) * values).sum(axis=1).real
    return precision * (2 * (values.conj() @ (kernels @ heard)).real - energy)


def prior_grid():
    """Returns phasors, and the log of the prior mass of each one's cell."""
    logs, phases = np.meshgrid(np.linspace(-2.8, 1.4, 26), np.arange(32) * np.pi / 16)
    return np.exp(logs + 1j * phases).ravel(), (norm.logpdf(logs, -0.3, DEVIATION) + np.log(4.2 / 25 / 32)).ravel()


def brute_force(places, phasors, precision):
    """Sums the joint posterior of two partials over a grid in all four variables."""
    values, masses = prior_grid()
    pairs = np.stack(np.meshgrid(values, values), axis=-1).reshape(-1, 2)
    return logsumexp(log_likelihoods(places, phasors, precision, pairs) + np.add.outer(masses, masses).ravel())


@pytest.mark.parametrize("integration", ["frequency", "dependence"])
@pytest.mark.parametrize("apart", [0, 0.4, 10])
def test_the_factored_integral_matches_brute_force(apart, integration):
    case = [15.2, 15.2 + apart], [1, 0.7j], 8
    assert log_marginal(posterior_of(*case), integration) == pytest.approx(brute_force(*case), abs=0.1)


def test_three_coinciding_partials_match_sampling_from_the_prior():
    case, random = ([15.2, 15.3, 15.6], [1, 0.7j, -0.4], 4), np.random.default_rng(0)
    draws = np.exp(random.normal(-0.3, DEVIATION, (400_000, 3)) + 2j * np.pi * random.random((400_000, 3)))
    sampled = logsumexp(log_likelihoods(*case, draws)) - np.log(len(draws))
    assert log_marginal(posterior_of(*case), "frequency") == pytest.approx(sampled, abs=0.3)


def test_the_laplace_method_is_right_for_distant_partials_and_too_low_for_coinciding_ones():
    distant, coinciding = ([15.2, 25.2], [1, 0.7j], 8), ([15.2, 15.2], [1, 0.7j], 8)
    assert log_marginal(posterior_of(*distant), "laplace") == pytest.approx(brute_force(*distant), abs=0.25)
    assert log_marginal(posterior_of(*coinciding), "laplace") < brute_force(*coinciding) - 1


def test_dependence_falls_with_distance():
    bits = [posterior_of([15, 15 + apart], [1, 0.7j], 8).dependence_bits(0, 1, 11) for apart in (0.1, 1.5, 10)]
    assert bits[0] > 1 > bits[1] > 0.01
    assert bits[2] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("criterion", ["frequency", "dependence"])
def test_only_close_partials_are_grouped(criterion):
    found = groups(posterior_of([10, 20, 20.1, 30], [1, 1, 1j, 1], 20), criterion)
    assert sorted(map(sorted, found)) == [[0], [1, 2], [3]]


def test_the_peak_has_the_true_frequency_amplitudes_and_phases():
    phasors, numbers = [1, 0.5j, -0.3, 0.2 - 0.2j], np.arange(1, 5, dtype=np.intc)
    posterior = Posterior(
        spectrum_of(9.1 * numbers, phasors),
        np.full(len(BINS), 1e4),
        np.array([[np.log(9), np.log(9), 0.02]]),
        np.zeros(4, np.intc),
        numbers,
        np.tile([-1.0, 1.0, 1.0], (4, 1)),
    )
    assert posterior.fundamentals[0] == pytest.approx(9.1, abs=1e-3)
    np.testing.assert_allclose(posterior.amplitudes, phasors, atol=0.01)
