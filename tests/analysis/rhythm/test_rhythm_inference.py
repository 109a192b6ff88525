"""The rhythm model's algorithms, against dense algebra and exhaustive search."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from eventtracker import Note
from eventtracker.analysis.rhythm._engine import CHANGE, HOLD, OUTLIER, SELECTIONS, TICKS, Onsets, search_preset
from eventtracker.analysis.rhythm._fit import align, em_step
from eventtracker.analysis.rhythm._inference import Problem, Reading, filter_particles, improve, run_sweeps, schedule
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._prior import count_steps, counted_grid, depth_grid
from eventtracker.analysis.rhythm._problems import RUBATO
from eventtracker.analysis.rhythm._smoother import smooth

STEPS = (6, 12, 18, 24)
TIMING = RUBATO.timing | {"lean": 0, "push_s": 0.01, "drift": 0.01, "sway": 0.03, "sway_memory": [0.6, -0.2]}


def small_problem(seed, count=5, share=(1, 0, 0, 0), log_tempo=False):
    """A few doubtful onsets, under a model with nothing in it that a sweep cannot see."""
    rng = np.random.default_rng(seed)
    onsets_s = 1000 + np.cumsum(rng.uniform(0.14, 0.5, count))
    grid = depth_grid(Meter(2, 4))
    grid.log_step[:, np.setdiff1d(np.arange(grid.log_step.shape[1]), STEPS)] = grid.log_start[1:] = -np.inf
    timing = TIMING | {"log_tempo": log_tempo, "share": list(share)}
    search = search_preset() | dict.fromkeys(
        ["merges", "pull_per_s", "echo_weight", "empty_beat_cost", "habit_doubt", "snap_cost", "swing_rate"], 0
    )
    search |= {"manners": [timing, timing], "manner_count": 1, "beam": 1000, "period_spread": 0.3}
    search |= {"shortest_period_s": 0.001, "longest_period_s": 100}
    return Problem(Onsets(np.c_[onsets_s, rng.integers(30, 60, count), rng.integers(40, 120, count)]), grid, search)


def every_reading(problem, gestures=(0,)):
    moves = list(itertools.product(STEPS, gestures))
    options = np.tile(moves, (len(problem.onsets), 1, 1))
    for path in itertools.product(moves, repeat=len(problem.onsets) - 1):
        steps, kinds = np.array([(0, 0), *path]).T
        yield Reading(np.cumsum(steps), kinds, problem.chain(np.cumsum(steps), kinds).log_joint(), options)


def likeliest(readings):
    return max(readings, key=lambda reading: reading.log_joint)


def dense_posterior(problem, ticks, gestures):
    """Writes every state as a sum of independent noises. Returns the log likelihood, means and covariances."""
    timing, search, times_s = problem.search["manners"][0], problem.search, problem.onsets.time_s
    period_s, count = search["usual_period_s"], len(ticks)
    means, loads = [np.array([times_s[0], period_s, 0, 0])], [np.zeros((4, 4 * count))]
    loads[0][:3, :3] = np.diag([timing["onset_s"], search["period_spread"] * period_s, timing["sway"]])
    for index, beats, heard_s in zip(range(1, count), np.diff(ticks) / TICKS, np.diff(times_s), strict=True):
        transition, noise, hold_s = np.eye(4), np.zeros((4, 4 * count)), 0
        if beats:
            transition[0, 1:3], transition[2:, 2:] = beats, [timing["sway_memory"], [1, 0]]
            hold_s = timing["hold_ratio"] * heard_s * (gestures[index] == HOLD)
            push = math.hypot(timing["push_s"], timing["push_per_span"] * beats**0.5, timing["push_ratio"] * heard_s)
            drift = math.hypot(timing["drift"], timing["drift_per_span"] * beats**0.5)
            noise[:3, 4 * index : 4 * index + 3] = np.diag([math.hypot(push, hold_s), drift, timing["sway"]])
            noise[:, 4 * index + 3] = transition[:, 1] * timing["change"] * (gestures[index] == CHANGE)
        means.append(transition @ means[-1] + [hold_s, 0, 0, 0])
        loads.append(transition @ loads[-1] + noise)
    means, loads = np.array(means), np.array(loads)
    seen = loads[1:, 0]
    covariance = seen @ seen.T + np.diag(np.where(gestures[1:] == OUTLIER, timing["outlier_s"], timing["onset_s"]) ** 2)
    gain = loads @ seen.T @ np.linalg.inv(covariance)
    return (
        multivariate_normal(means[1:, 0], covariance).logpdf(times_s[1:]),
        means + gain @ (times_s[1:] - means[1:, 0]) - np.outer(times_s, [1, 0, 0, 0]),
        (loads - gain @ seen) @ loads.transpose(0, 2, 1),
    )


def test_the_kalman_filter_and_smoother_agree_with_dense_algebra():
    problem = small_problem(0, count=8)
    ticks, gestures = np.cumsum([0, 12, 18, 0, 6, 24, 12, 12]), np.array([0, 0, HOLD, OUTLIER, 0, CHANGE, OUTLIER, 0])
    log_likelihood, means, covariances = dense_posterior(problem, ticks, gestures)
    found = smooth(problem.chain(ticks, gestures))
    assert found.log_likelihood == pytest.approx(log_likelihood)
    assert found.mean == pytest.approx(means, abs=1e-8)
    assert found.covariance == pytest.approx(covariances, abs=1e-9)


@pytest.mark.parametrize("log_tempo", [False, True])
@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("seed", range(4))
def test_enough_particles_find_what_exhaustive_search_finds(seed, selection, log_tempo):
    problem = small_problem(seed, log_tempo=log_tempo)
    best = likeliest(every_reading(problem))
    found = filter_particles(problem.varied(particles=2000, selection=SELECTIONS[selection]))
    assert found.ticks.tolist() == best.ticks.tolist()
    assert found.log_joint == pytest.approx(best.log_joint)


@pytest.mark.parametrize("seed", range(3))
def test_the_filter_searches_the_outlier_switch_too(seed):
    problem = small_problem(seed, count=4, share=(0.4, 0.2, 0.3, 0.1))
    best = likeliest(every_reading(problem, range(4)))
    assert improve(problem, filter_particles(problem.varied(particles=500))).log_joint == pytest.approx(best.log_joint)


@pytest.mark.parametrize("slices", [1, 2])
@pytest.mark.parametrize("method", ["gibbs", "anneal", "improve"])
@pytest.mark.parametrize("seed", range(3))
def test_sweeps_find_what_exhaustive_search_finds(seed, method, slices):
    problem = small_problem(seed)
    readings = list(every_reading(problem))
    found = run_sweeps(problem, readings[0], schedule(method, 600), slices)
    assert found.log_joint == pytest.approx(likeliest(readings).log_joint)


@pytest.mark.parametrize("slices", [1, 2])
def test_gibbs_sampling_visits_each_score_as_often_as_it_is_probable(slices):
    problem = small_problem(1, count=4, share=(0.7, 0, 0, 0.3))
    readings = list(every_reading(problem, (0, CHANGE)))
    visits = {(*reading.ticks, *reading.gestures): 0 for reading in readings}
    chain, rng = problem.chain(readings[0].ticks, readings[0].gestures), np.random.default_rng(0)
    for seed in rng.integers(2**63, size=8000):
        chain.sweep(readings[0].options, 1, slices, seed)
        visits[tuple(np.concatenate(chain.score))] += 1
    posterior = np.exp([reading.log_joint for reading in readings])
    assert np.array(list(visits.values())) / 8000 == pytest.approx(posterior / posterior.sum(), abs=0.035)


def test_the_papers_prior_costs_one_lambda_for_each_binary_digit():
    grid = depth_grid(Meter(1, 4), independent=True, scheme_share=[1, 0, 0], depth_cost=0.7, fine_cost=0)
    assert grid.log_step[0, [24, 12, 18, 9, 8]] == pytest.approx([0, -0.7, -1.4, -2.1, -np.inf])


@pytest.mark.parametrize("meter", [Meter(4, 4), Meter(6, 8), Meter(7, 8)], ids=str)
def test_the_steps_from_each_place_have_nearly_all_the_probability(meter):
    grid = depth_grid(meter)
    assert np.exp(grid.log_step[grid.log_start > -np.inf]).sum(1) == pytest.approx(1, abs=0.01)


def test_a_prior_counted_from_a_score_expects_its_rhythm():
    dotted = np.cumsum([0, *[18, 6] * 40])
    general = depth_grid(Meter(2, 4))
    counted = counted_grid(general, count_steps([dotted], 48), 48)
    assert general.log_step[0].argmax() != 18
    assert np.exp(counted.log_step[0, 18]) > 0.9


def test_em_climbs_to_the_timing_that_made_the_performance():
    rng = np.random.default_rng(0)
    beats, sways = rng.choice([0.5, 1, 2], 1500), np.zeros(1500)
    for index in range(1, 1500):
        sways[index] = 0.8 * sways[index - 1] + rng.normal(0, 0.05)
    onsets_s = np.cumsum(beats * 0.6 * np.exp(sways)) + rng.normal(0, 0.012, 1500)
    take = align([Note(at, at + 0.1, "40") for at in onsets_s], np.cumsum(beats), Meter(4, 4))
    timing = RUBATO.timing | {"lean": 0, "onset_s": 0.03, "sway": 0.1, "sway_memory": [0.2, 0]}
    timing |= {"push_ratio": 0, "push_per_span": 0, "drift_per_span": 0}
    likelihoods = []
    for _ in range(60):
        timing, log_likelihood = em_step([take], timing)
        likelihoods.append(log_likelihood)
    assert np.diff(likelihoods).min() > -0.05  # The tangents move a little with each step.
    assert (timing["onset_s"], timing["sway"]) == pytest.approx((0.012, 0.05), rel=0.15)
    assert timing["sway_memory"] == pytest.approx([0.8, 0], abs=0.12)
