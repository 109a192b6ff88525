"""The paper's ways to find the likeliest score (Cemgil and Kappen, sections 3.1 to 3.5)."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._chain import Chain
from eventtracker.analysis.rhythm._engine import SELECTIONS, Onsets, run_filter
from eventtracker.analysis.rhythm._prior import Grid

Integers = NDArray[np.int64]

_MAX_CLIMBS = 20  # Sweeps. Climbing settles within a few; the limit keeps the time linear whatever comes.


@dataclass(frozen=True)
class Problem:
    """Onsets, and the model to explain them with. `search` is the core's TempoSearch, with one manner."""

    onsets: Onsets
    grid: Grid
    search: dict[str, Any]
    place_fit: NDArray[np.float32] | None = None
    period_fit: NDArray[np.float32] | None = None

    def varied(self, **changes: Any) -> "Problem":  # noqa: ANN401
        return replace(self, search=self.search | changes)

    def chain(self, ticks: Integers, gestures: Integers) -> Chain:
        return Chain(self.onsets, self.grid, self.search, ticks, gestures, self.place_fit)


class Reading(NamedTuple):
    """A score for the onsets."""

    ticks: Integers
    gestures: Integers
    log_joint: float
    options: Integers  # [onset, option, (step, gesture)]: what a sweep may choose from; a step of -1 is padding


def _reading_of(chain: Chain, options: Integers) -> Reading:
    ticks, gestures = chain.score
    return Reading(ticks, gestures, chain.log_joint(), options)


def filter_particles(problem: Problem, seed: int = 0) -> Reading:
    """Returns the best particle's reading."""
    return Reading(
        *run_filter(problem.onsets, problem.grid, problem.search, seed, problem.place_fit, problem.period_fit)
    )


def improve(problem: Problem, start: Reading, slices: int = 2) -> Reading:
    """Climbs to the nearest local maximum. After `filter_particles`, this is what the paper recommends."""
    chain = problem.chain(start.ticks, start.gestures)
    for _ in range(_MAX_CLIMBS):
        if not chain.sweep(start.options, math.inf, slices, 0):
            break
    return _reading_of(chain, start.options)


def schedule(method: str, sweeps: int) -> list[float]:
    """Returns the power to which each sweep raises the posterior (figure 6)."""
    heated = round(2 * sweeps / 3)
    return {
        "gibbs": [1.0] * sweeps,
        "anneal": [*np.linspace(0.1, 10, heated), *[math.inf] * (sweeps - heated)],
        "improve": [math.inf] * sweeps,
    }[method]


def run_sweeps(problem: Problem, start: Reading, powers: list[float], slices: int, seed: int = 0) -> Reading:
    """Returns the best reading that a series of Gibbs sweeps visits.

    A climb that has settled starts again from one randomly drawn particle.
    """
    rng = np.random.default_rng(seed)
    chain = problem.chain(start.ticks, start.gestures)
    best = start._replace(log_joint=chain.log_joint())
    lone_particle = problem.varied(particles=1, selection=SELECTIONS["random"])
    for power in powers:
        moved = chain.sweep(start.options, power, slices, int(rng.integers(2**63)))
        if (reading := _reading_of(chain, start.options)).log_joint > best.log_joint:
            best = reading
        if power == math.inf and not moved:
            fresh = filter_particles(lone_particle, int(rng.integers(2**63)))
            chain = problem.chain(fresh.ticks, fresh.gestures)
    return best
