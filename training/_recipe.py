"""From sources to a finished model: EM, the refinement, and calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from eventtracker import Model
from eventtracker._core import LAYOUT
from eventtracker._model_file import encode
from eventtracker._model_parts import (
    ATTACK,
    LAG_OFF,
    PHASE_COUNT,
    Dynamics,
    Floats,
    FrontEnd,
    FrontEndKind,
    ModelParts,
    Network,
    Rule,
    state_phases,
)
from eventtracker._progress import Progress
from eventtracker.training._calibrate import UNCALIBRATED, calibrate
from eventtracker.training._em import Em, Observed, average_templates, first_dynamics
from eventtracker.training._line import UNKNOWN, Line, frame_targets
from eventtracker.training._refine import Refiner, Schedule
from eventtracker.training._splicer import Source, Splicer


@dataclass(frozen=True)
class Recipe:
    """The settings that suit one kind of material.

    Attributes:
        front_end: What the model hears.
        attack_s: How long a note counts as new.
        rule: How its scores become notes, before calibration.
        widths: The sizes of a new network's layers.
    """

    front_end: FrontEnd
    attack_s: float
    rule: Rule
    widths: tuple[int, int, int] = (0, 0, 0)


def _rule(decoder: int, lag_ms: float, confidence: float, patience_s: float, shape_weight: float) -> Rule:
    calibration = np.array([UNCALIBRATED, UNCALIBRATED])
    return Rule(decoder, lag_ms, confidence, patience_s, shape_weight, np.zeros(PHASE_COUNT), calibration)


PITCHED = Recipe(FrontEnd(FrontEndKind.PITCHED, 11025, 3, 10), 0.08, _rule(1, LAG_OFF, 0.95, 0.1, 0.6), (96, 64, 32))
PERCUSSIVE = Recipe(
    FrontEnd(FrontEndKind.PERCUSSIVE, 22050, 3, 10), 0.035, _rule(1, LAG_OFF, 0.93, 0.02, 0.6), (128, 64, 0)
)
PAPERS_PITCHED = Recipe(FrontEnd(FrontEndKind.PAPERS, 11025, 1, 100), 0.046, _rule(1, 46, 0.9, 0.1, 1))
PAPERS_PERCUSSIVE = replace(PAPERS_PITCHED, front_end=FrontEnd(FrontEndKind.PAPERS, 22050, 1, 100))

_EM_STEPS = 6
_EM_LINE_S = 10.0
_CALIBRATION_LINES = 5
#: The takes held aside rejoin the rest for the last part of the refinement.
_MEASURE_AT = 0.8


class Build:
    """Makes one model, with these pitches and, if its sounds are named, these names."""

    def __init__(
        self, recipe: Recipe, pitches: Sequence[int], names: Sequence[str], seed: int, progress: Progress
    ) -> None:
        self.recipe, self.pitches, self.names = recipe, tuple(pitches), tuple(names)
        self.labels = self.names or tuple(map(str, pitches))
        self.seed, self.progress = seed, progress

    def splicer(self, sources: Sequence[Source]) -> Splicer:
        return Splicer(sources, self.labels, not self.names, self.recipe.front_end.rate_hz)

    def lines(self, sources: Sequence[Source], count: int, duration_s: float, *, tidy: bool) -> list[Line]:
        random, splicer = np.random.default_rng([self.seed, 3, tidy]), self.splicer(sources)
        return [splicer.line(random, duration_s, tidy=tidy) for _ in range(count)]

    def by_em(self, sources: Sequence[Source]) -> ModelParts:
        """Returns a model with templates alone.

        In the papers' preset, EM finds each note's phases. Otherwise they are the ones that the network will learn,
        and a few lines are enough for the dynamics, which all notes share.
        """
        front_end, is_papers = self.recipe.front_end, self.recipe.front_end.kind == FrontEndKind.PAPERS
        plain = [replace(source, variety=min(source.variety, 0.1)) for source in sources]
        lines = self.lines(plain, 60 if is_papers else 10, _EM_LINE_S, tidy=True)
        observed, states = zip(*(self._observe(line, is_papers) for line in lines), strict=True)
        templates = average_templates(observed, states)
        if not is_papers:
            observed = tuple(self._observe(line, False)[0] for line in self.lines(sources, 3, _EM_LINE_S, tidy=False))
        hmm, _ = self._run_em(observed, templates, 0)
        cpm, learned = self._run_em(observed, templates, 1)
        rule = self.recipe.rule
        if not is_papers:
            phases = state_phases(len(self.pitches))
            labelled = np.concatenate(states)
            shares = (np.bincount(phases[labelled[labelled != UNKNOWN]], minlength=PHASE_COUNT) + 1) / len(labelled)
            rule = replace(rule, log_priors=np.log(shares / np.bincount(phases)).clip(-30, 0))
        return ModelParts(front_end, self.pitches, self.names, learned if is_papers else templates, (hmm, cpm), rule)

    def refined(
        self,
        parts: ModelParts,
        network: Network,
        schedule: Schedule,
        kept: Sequence[Source],
        aside: Sequence[Source],
        everything: Sequence[Source],
    ) -> tuple[ModelParts, Model]:
        """Returns the finished model, and a nearly finished one that has not heard what was held aside."""
        parts = replace(parts, network=network)
        refiner = Refiner(network, self.recipe.front_end, self.recipe.attack_s, schedule, self.seed)
        refiner.run(self.splicer(kept), _MEASURE_AT, self._report_refining)
        lines = self.lines(aside or kept, _CALIBRATION_LINES, 15.0, tidy=False)
        uncalibrated = as_model(parts)
        weights = [calibrate(uncalibrated, decoder, lines, parts.front_end.rate_hz) for decoder in range(2)]
        parts = replace(parts, rule=replace(parts.rule, calibration=np.array(weights)))
        unaware = as_model(parts)
        refiner.run(self.splicer(everything), 1.0, self._report_refining)
        return parts, unaware

    def _report_refining(self, fraction: float) -> None:
        self.progress("refining", fraction)

    def _run_em(self, observed: Sequence[Observed], templates: Floats, decoder: int) -> tuple[Dynamics, Floats]:
        front_end = self.recipe.front_end
        dynamics = first_dynamics(bool(decoder), front_end.count_scale, front_end.band_count)
        shape_weight = float(front_end.kind == FrontEndKind.PAPERS)
        em = Em(observed, templates, dynamics, decoder * LAYOUT["carried_potentials"], shape_weight)
        for step in range(_EM_STEPS):
            em.step()
            self.progress("learning templates", (decoder + (step + 1) / _EM_STEPS) / 2)
        return em.dynamics, em.templates

    def _observe(self, line: Line, free_phases: bool) -> tuple[Observed, NDArray[np.intp]]:
        front_end = self.recipe.front_end.open()
        counts, totals, rescales = front_end.counts(line.samples)
        # A Hann window stands for its middle, and a causal one for its end.
        times_s = (np.arange(len(counts)) + (0.6 if free_phases else 1)) * front_end.hop / self.recipe.front_end.rate_hz
        states = frame_targets(line, times_s, len(self.pitches), 1.1 * self.recipe.attack_s).states
        allowed = np.zeros((len(counts), 1 + 3 * len(self.pitches)), bool)
        np.put_along_axis(allowed, states.clip(0), True, axis=1)
        if free_phases:
            frames = np.flatnonzero((states[:, 0] > 0) & (states[:, 0] % 3 != ATTACK))
            attacks = (states[frames, 0] - 1) // 3 * 3 + ATTACK
            allowed[frames[:, None], attacks[:, None] + np.arange(3)] = True
        allowed[states[:, 0] == UNKNOWN] = True
        return Observed(counts, totals, rescales, allowed), states[:, 0]


def as_model(parts: ModelParts) -> Model:
    return Model.from_bytes(encode(parts))
