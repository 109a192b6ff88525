"""Expectation-maximisation for both decoders (Simsekli 2010, chapter 5): templates, transitions and damping."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from eventtracker._core import LAYOUT, Lattice, template_scores
from eventtracker._model_parts import (
    ADVANCE,
    ATTACK,
    CARRY_ADVANCE,
    CARRY_STAY,
    GLIDE,
    MOVE_COUNT,
    PHASE_COUNT,
    RELEASE,
    REST,
    SILENCE,
    STAY,
    STRIKE,
    SUSTAIN,
    Doubles,
    Dynamics,
    Floats,
)

#: Each template has seen this many counts spread evenly, and each allowed move this many times.
_TEMPLATE_PRIOR_COUNTS = 1.0
_MOVE_PRIOR_COUNTS = 0.05
_PRIOR_SHAPE = 2.0
_FORBIDDEN = -1e4


@dataclass(frozen=True)
class Observed:
    """One line: counts [frames, bins], their totals [frames, bands], rescalings, and the states its labels allow."""

    counts: Floats
    totals: Doubles
    rescales: Doubles
    allowed: NDArray[np.bool_]


@dataclass(frozen=True)
class _Expectations:
    objective: float
    state_counts: Doubles
    statistics: dict[str, Doubles]


def first_dynamics(is_cpm: bool, count_scale: float, band_count: int) -> Dynamics:
    moves = np.zeros((PHASE_COUNT, MOVE_COUNT))
    moves[:, [STAY, STRIKE, GLIDE]] = 0.8, 0.02, 0.001
    moves[ATTACK:, REST] = 0.01
    moves[[ATTACK, SUSTAIN], ADVANCE] = 0.1
    if is_cpm:
        moves[:, [CARRY_STAY, CARRY_ADVANCE]] = moves[:, [STAY, ADVANCE]]
        moves[:, [STAY, ADVANCE]] *= 0.1
    by_phase = np.ones((PHASE_COUNT, LAYOUT["max_bands"]))
    means, damping = by_phase * count_scale / band_count, by_phase.copy()
    means[[SILENCE, RELEASE]] *= [[0.05], [0.3]]
    damping[ATTACK:] = [[1.05], [0.99], [0.9]]
    return Dynamics(moves / moves.sum(axis=1, keepdims=True), by_phase * _PRIOR_SHAPE, _PRIOR_SHAPE / means, damping)


def average_templates(lines: Sequence[Observed], labels: Sequence[NDArray[np.intp]]) -> Floats:
    """Returns the mean spectrum of the frames labelled with each state."""
    state_counts = np.zeros((lines[0].allowed.shape[1], lines[0].counts.shape[1]))
    for line, states in zip(lines, labels, strict=True):
        np.add.at(state_counts, states[states >= 0], line.counts[states >= 0])
    return _templates_from(state_counts)


class Em:
    """Each `step` raises `objective`, the log likelihood plus the log of the weak priors, or leaves it alone.

    `shape_weight` is 1 for the papers' model. At 0 the labels alone place the states, and the templates are the
    mean spectra under them.
    """

    def __init__(
        self,
        lines: Sequence[Observed],
        templates: Floats,
        dynamics: Dynamics,
        carried_limit: int,
        shape_weight: float = 1.0,
    ) -> None:
        self._lines, self._carried_limit, self._shape_weight = lines, carried_limit, shape_weight
        self._is_allowed = dynamics.moves > 0
        self.templates, self.dynamics = templates, dynamics
        self._expected = self._expect(templates, dynamics)

    @property
    def objective(self) -> float:
        return self._expected.objective

    def step(self) -> None:
        # Templates, moves and priors have exact M-steps. Damping sits inside a delta function, so it follows its
        # gradient instead, as far as that helps. Pruning can make even the exact part lose a little.
        statistics, old = self._expected.statistics, self.dynamics
        templates = _templates_from(self._expected.state_counts)
        moves = (statistics["moves"] + _MOVE_PRIOR_COUNTS) * self._is_allowed
        seen = statistics["fresh_volume"] > 1e-9
        rates = old.prior_shape * statistics["fresh"][:, None] / np.where(seen, statistics["fresh_volume"], 1)
        exact = replace(
            old,
            moves=moves / moves.sum(axis=1, keepdims=True),
            prior_rate=np.where(seen, rates, old.prior_rate).clip(1e-5, 1e5),
        )
        surplus = (statistics["counts_ahead"] + 1) / (statistics["volume_ahead"] + 1)
        for stride in (1.0, 0.25, 0.0) if self._carried_limit else (0.0,):
            dynamics = replace(exact, damping=(old.damping * surplus**stride).clip(0.02, 50))
            expected = self._expect(templates, dynamics)
            if expected.objective >= self.objective:
                self.templates, self.dynamics, self._expected = templates, dynamics, expected
                return

    def _expect(self, templates: Floats, dynamics: Dynamics) -> _Expectations:
        log_templates = np.log(templates)
        objective = _MOVE_PRIOR_COUNTS * np.log(dynamics.moves[self._is_allowed]).sum()
        objective += self._shape_weight * _TEMPLATE_PRIOR_COUNTS * log_templates.mean(axis=1, dtype=float).sum()
        state_counts = np.zeros(templates.shape)
        totals: dict[str, Doubles] = {}
        for line in self._lines:
            shapes = np.where(line.allowed, 0, _FORBIDDEN).astype(np.float32)
            if self._shape_weight:
                shapes += self._shape_weight * template_scores(line.counts, log_templates)
            lattice = Lattice(dynamics.flat(), shapes, line.totals, line.rescales, self._carried_limit)
            posteriors, statistics = lattice.expectations()
            objective += lattice.log_likelihood
            state_counts += (posteriors * (posteriors > 1e-12)).astype(np.float32).T @ line.counts
            totals = {name: value + totals.get(name, 0) for name, value in statistics.items()}
        return _Expectations(float(objective), state_counts, totals)


def _templates_from(state_counts: Doubles) -> Floats:
    """Equation 5.17, for templates that sum to one."""
    smoothed = state_counts + _TEMPLATE_PRIOR_COUNTS / state_counts.shape[1]
    return (smoothed / smoothed.sum(axis=1, keepdims=True)).clip(1e-11).astype(np.float32)
