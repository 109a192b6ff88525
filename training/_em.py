"""Expectation-maximisation for both decoders (Simsekli 2010, chapter 5): templates, transitions and damping."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from eventtracker._core import LAYOUT, template_scores
from eventtracker._lattice import Lattice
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
    STATES_PER_NOTE,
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
#: Of each phase's volume. Counts are relative to the recent peak, which in a long silence is the noise itself, so
#: silence needs a heavy tail.
_PRIOR_SHAPES = np.array([[0.2], [1.5], [1.5], [0.7]])


@dataclass(frozen=True)
class Observed:
    """One line.

    Attributes:
        counts: [frames, bins]
        totals: [frames, bands]
        rescales: See the front end's `rescale`.
        log_evidence: [frames, states]: what else speaks for each state: the labels, and any network.
    """

    counts: Floats
    totals: Doubles
    rescales: Doubles
    log_evidence: Floats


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
    return Dynamics(moves / moves.sum(axis=1, keepdims=True), by_phase * _PRIOR_SHAPES, _PRIOR_SHAPES / means, damping)


def average_templates(lines: Sequence[Observed], labels: Sequence[NDArray[np.intp]]) -> Floats:
    """Returns the mean spectrum of the frames labelled with each state."""
    state_counts = np.zeros((lines[0].log_evidence.shape[1], lines[0].counts.shape[1]))
    for line, states in zip(lines, labels, strict=True):
        np.add.at(state_counts, states[states >= 0], line.counts[states >= 0])
    # A phase that never came up borrows from the rest of its note.
    by_note = state_counts[1:].reshape(-1, STATES_PER_NOTE, state_counts.shape[1])
    by_note += 1e-2 * by_note.sum(axis=1, keepdims=True)
    return _templates_from(state_counts)


class Em:
    """Each `step` raises `objective`, the log likelihood plus the log of the weak priors, or leaves it alone.

    Without `scores_templates`, the other evidence stands in for the templates' shape score.
    """

    def __init__(
        self,
        lines: Sequence[Observed],
        templates: Floats,
        dynamics: Dynamics,
        carried_limit: int,
        scores_templates: bool = True,
    ) -> None:
        self._lines, self._carried_limit, self._scores_templates = lines, carried_limit, scores_templates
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
        objective += self._scores_templates * _TEMPLATE_PRIOR_COUNTS * log_templates.mean(axis=1, dtype=float).sum()
        state_counts = np.zeros(templates.shape)
        totals: dict[str, Doubles] = {}
        for line in self._lines:
            shapes = line.log_evidence
            if self._scores_templates:
                shapes = shapes + template_scores(line.counts, log_templates)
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
