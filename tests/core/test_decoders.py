"""Both decoders against brute-force enumeration, and on data drawn from their own models."""

from dataclasses import replace
from functools import cache

import numpy as np
import oracles
import pytest
from scipy.special import logsumexp

from eventtracker._core import template_scores
from eventtracker._lattice import Lattice
from eventtracker._model_parts import ATTACK, CARRY_STAY, RELEASE, STAY, SUSTAIN
from eventtracker.training._em import _MOVE_PRIOR_COUNTS, _TEMPLATE_PRIOR_COUNTS, Em, Observed, first_dynamics

EXACT = 5000
# Whether it is the CPM, notes, frames, bands.
TINY = [(False, 2, 4, 1), (False, 1, 6, 3), (True, 1, 5, 1), (True, 2, 4, 2)]
tiny_problems = pytest.mark.parametrize("size", TINY, ids=str)
both_decoders = pytest.mark.parametrize("is_cpm", [False, True], ids=["hmm", "cpm"])


@cache
def problem(size):
    is_cpm, notes, frames, bands = size
    random = np.random.default_rng(size)
    log_shapes = random.normal(0, 1.5, (frames, 1 + 3 * notes)).astype(np.float32)
    observed = log_shapes, random.uniform(0, 9, (frames, bands)), random.uniform(0.7, 1.2, frames)
    return oracles.random_dynamics(random, is_cpm), observed


@cache
def paths(size, frames, join=np.add):
    dynamics, observed = problem(size)
    return oracles.every_path(dynamics, *(array[:frames] for array in observed), join)


def lattice(size, best_only=False):
    dynamics, observed = problem(size)
    return Lattice(dynamics.flat(), *observed, EXACT if size[0] else 0, best_only)


def horizons(size, lag):
    return [(frame, size[2] if lag is None else min(frame + lag + 1, size[2])) for frame in range(size[2])]


@tiny_problems
def test_the_likelihood_is_the_sum_over_all_paths(size):
    assert lattice(size).log_likelihood == pytest.approx(logsumexp([p for _, p in paths(size, size[2])]), abs=1e-6)


@tiny_problems
@pytest.mark.parametrize("lag", [0, 1, 2, None])
def test_filtering_and_smoothing_match_enumeration(size, lag):
    expected = [oracles.marginals(paths(size, end), 1 + 3 * size[1])[frame] for frame, end in horizons(size, lag)]
    np.testing.assert_allclose(lattice(size).posteriors(lag), expected, atol=1e-6)


@tiny_problems
@pytest.mark.parametrize("lag", [0, 1, 2, None])
def test_viterbi_finds_the_best_path(size, lag):
    best = [(frame, max(paths(size, end, np.maximum), key=lambda path: path[1])) for frame, end in horizons(size, lag)]
    expected = [states[frame] for frame, (states, _) in best]
    assert list(lattice(size, best_only=True).viterbi(lag)) == expected


def test_the_backward_pass_gives_the_likelihoods_slope_against_damping():
    dynamics, observed = problem(TINY[3])
    _, statistics = lattice(TINY[3]).expectations()
    for phase, band in np.ndindex(4, 2):
        damping = dynamics.damping.copy()
        damping[phase, band] *= np.exp(1e-6)
        moved = Lattice(replace(dynamics, damping=damping).flat(), *observed, EXACT)
        slope = (moved.log_likelihood - lattice(TINY[3]).log_likelihood) / 1e-6
        expected = statistics["counts_ahead"][phase, band] - statistics["volume_ahead"][phase, band]
        assert slope == pytest.approx(expected, abs=1e-3)


def drawn(is_cpm, frames, seed=0, spread=0.3):
    """Returns true dynamics, templates and states, and what a decoder observes of them."""
    random = np.random.default_rng(seed)
    dynamics = first_dynamics(is_cpm, 60, 1)
    templates = np.zeros((10, 256), np.float32) + 1e-9
    templates[:, :12] = random.dirichlet(np.full(12, spread), 10) + 1e-3
    templates /= templates.sum(axis=1, keepdims=True)
    states, counts = oracles.sample(random, dynamics, templates, frames)
    totals = counts.sum(axis=1, keepdims=True, dtype=float)
    return dynamics, templates, states, Observed(counts, totals, np.ones(frames), np.zeros((frames, 10), np.float32))


def decode(dynamics, templates, line, carried_limit, best_only=False):
    scores = template_scores(line.counts, np.log(templates))
    return Lattice(dynamics.flat(), scores, line.totals, line.rescales, carried_limit, best_only)


def test_the_pruned_cpm_converges_on_the_exact_one():
    dynamics, templates, _, line = drawn(True, 18, seed=3, spread=100)
    exact = decode(dynamics, templates, line, EXACT)
    assert decode(dynamics, templates, line, 2 * EXACT).log_likelihood == exact.log_likelihood
    pruned = [decode(dynamics, templates, line, limit) for limit in (1, 4, 16, 64, 512)]
    errors = [np.abs(run.posteriors() - exact.posteriors()).max() for run in pruned]
    assert errors == sorted(errors, reverse=True)
    assert errors[0] > 1e-3 > 1e-5 > errors[-1]


@both_decoders
def test_sampled_states_are_recovered(is_cpm):
    dynamics, templates, states, line = drawn(is_cpm, 600)
    assert np.mean(decode(dynamics, templates, line, 12 * is_cpm, True).viterbi() == states) > 0.97
    assert np.mean(decode(dynamics, templates, line, 12 * is_cpm).posteriors().argmax(axis=1) == states) > 0.97


def test_the_cpm_hears_a_repeated_note_in_the_volume_alone():
    dynamics = first_dynamics(True, 60, 1)
    dynamics.moves[:, STAY] = 0
    dynamics.damping[[ATTACK, SUSTAIN, RELEASE]] = [[1.0], [0.95], [0.5]]
    totals = np.tile(100 * 0.95 ** np.arange(20), 2)[:, None]
    shapes = np.tile(np.float32([-9, -0.1, 0, -9]), (40, 1))
    states = Lattice(dynamics.flat(), shapes, totals, np.ones(40), 12, True).viterbi()
    assert list(np.flatnonzero(np.diff(states == ATTACK, prepend=False) & (states == ATTACK))) == [0, 20]


def tiny_em(is_cpm):
    """Returns an EM on five frames with no pruning, and what enumeration makes of any dynamics for those frames."""
    random = np.random.default_rng(5)
    templates = random.dirichlet(np.full(256, 20.0), 4).astype(np.float32)
    counts = random.poisson(0.03, (5, 256)).astype(np.float32)
    totals, rescales = counts.sum(axis=1, keepdims=True, dtype=float), random.uniform(0.7, 1.2, 5)
    line = Observed(counts, totals, rescales, np.zeros((5, 4), np.float32))
    em = Em([line], templates, oracles.random_dynamics(random, is_cpm), EXACT * is_cpm)
    shapes = counts.astype(float) @ np.log(templates.astype(float)).T
    return em, line, lambda dynamics: oracles.every_path(dynamics, shapes, totals, rescales, np.add)


def slopes(enumerate_paths, dynamics, name, columns):
    """Of the log likelihood, against the log of each entry in these columns of one table."""
    result = np.zeros((4, columns))
    for index in np.ndindex(result.shape):
        for sign in (1, -1):
            table = getattr(dynamics, name).copy()
            table[index] *= np.exp(sign * 1e-4)
            moved = enumerate_paths(replace(dynamics, **{name: table}))
            result[index] += sign * logsumexp([p for _, p in moved]) / 2e-4
    return result


@both_decoders
def test_one_em_step_gives_the_papers_templates(is_cpm):
    em, line, enumerate_paths = tiny_em(is_cpm)
    expected = oracles.marginals(enumerate_paths(em.dynamics), 4).T @ line.counts + _TEMPLATE_PRIOR_COUNTS / 256
    em.step()
    np.testing.assert_allclose(em.templates, expected / expected.sum(axis=1, keepdims=True), rtol=1e-3)


def test_one_em_step_counts_the_moves_and_averages_the_volumes():
    """The slope against a move's log probability is how often it is expected to be made (Fisher's identity)."""
    em, line, enumerate_paths = tiny_em(False)
    old, posteriors = em.dynamics, oracles.marginals(enumerate_paths(em.dynamics), 4)
    moves = slopes(enumerate_paths, old, "moves", old.moves.shape[1]) + _MOVE_PRIOR_COUNTS * (old.moves > 0)
    shape, rate = old.prior_shape[:, 0], old.prior_rate[:, 0]
    volumes = np.average((shape + line.totals) / (rate + 1), axis=0, weights=posteriors)
    em.step()
    np.testing.assert_allclose(em.dynamics.moves, moves / moves.sum(axis=1, keepdims=True), atol=1e-4)
    np.testing.assert_allclose(shape / em.dynamics.prior_rate[:, 0], volumes, rtol=1e-3)


def test_one_em_step_moves_the_cpms_volumes_and_damping_uphill():
    em, _, enumerate_paths = tiny_em(True)
    old = em.dynamics
    em.step()
    for name in ("prior_rate", "damping"):
        change = (getattr(em.dynamics, name) - getattr(old, name))[:, :1]
        np.testing.assert_array_equal(np.sign(change), np.sign(slopes(enumerate_paths, old, name, 1)))


@both_decoders
def test_every_em_step_gains_until_the_model_is_recovered(is_cpm):
    truth, templates, _, line = drawn(is_cpm, 3000)
    blurred = (0.5 * templates + 0.5 * templates.mean(axis=0)).astype(np.float32)
    start = replace(truth, damping=np.ones((4, 3)), moves=truth.moves**0.5 / (truth.moves**0.5).sum(1, keepdims=True))
    em = Em([line], blurred, start, 12 * is_cpm)
    objectives = [em.objective]
    for _ in range(12):
        em.step()
        objectives.append(em.objective)
    # `step` drops an update that loses, so a wrong update shows as no gain, never as a loss.
    assert (np.diff(objectives)[:5] > 0).all()
    assert objectives[-1] > Em([line], templates, truth, 12 * is_cpm).objective
    assert np.abs(em.templates - templates).sum(axis=1).max() < 0.15
    stay = CARRY_STAY if is_cpm else STAY
    np.testing.assert_allclose(em.dynamics.moves[:, stay], truth.moves[:, stay], atol=0.05)
    if is_cpm:
        np.testing.assert_allclose(em.dynamics.damping[1:, 0], truth.damping[1:, 0], atol=0.01)
