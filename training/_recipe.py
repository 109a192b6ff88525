"""From sources to a finished model: EM, the refinement, and calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from eventtracker import Model
from eventtracker._core import LAYOUT, CoreTracker
from eventtracker._model_file import encode
from eventtracker._model_parts import (
    ATTACK,
    DECODERS,
    GLIDE,
    LAG_OFF,
    PHASE_COUNT,
    STATES_PER_NOTE,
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
        label_place: A frame is labelled with what sounds this far through it. A causal window stands for its end.
        own_variety: How far training strays from the sound of the user's instrument (see Manner).
    """

    front_end: FrontEnd
    attack_s: float
    rule: Rule
    widths: tuple[int, int, int] = (0, 0, 0)
    label_place: float = 1.0
    own_variety: float = 0.5


_RULE = Rule(
    decoder=DECODERS.index("cpm"),
    lag_ms=LAG_OFF,
    confidence=0.95,
    patience_s=0.1,
    shape_weight=0.8,
    faint_doubt=3.0,
    log_priors=np.zeros(PHASE_COUNT),
    calibration=np.array([UNCALIBRATED, UNCALIBRATED]),
)
_PAPERS_RULE = replace(_RULE, lag_ms=46, confidence=0.9, shape_weight=1.0, faint_doubt=0.0)

PLUCKED = Recipe(FrontEnd(FrontEndKind.PITCHED, 11025, 3, 20), 0.08, _RULE, (96, 64, 32))
#: Winds and bows are slow to speak and leave no open strings ringing. Each note has its own way of starting off
#: pitch, which is worth learning as it is.
_BLOWN_RULE = replace(_RULE, confidence=0.83, patience_s=0.3, faint_doubt=0.0)
BLOWN = replace(PLUCKED, attack_s=0.11, rule=_BLOWN_RULE, own_variety=0.15)
#: A pitched attack is the one frame that the note first fills most of. Given more, EM makes it a second sustain, and
#: the next note's attack runs into it.
PAPERS_PITCHED = Recipe(FrontEnd(FrontEndKind.PAPERS, 11025, 1, 200), 0.0386, _PAPERS_RULE, label_place=0.3)
PAPERS_PERCUSSIVE = Recipe(FrontEnd(FrontEndKind.PAPERS, 22050, 1, 100), 0.054, _PAPERS_RULE, label_place=0.6)

_EM_STEPS = 6
#: The log evidence for a state that the labels rule out; a network is allowed to disagree with them.
_FORBIDDEN, _DISLIKED = -1e4, -1.0
#: Of each kind, tidy and untidy. A long training can afford more.
_CALIBRATION_LINES = 6
#: With fewer held aside, one odd take would set the confidence. Known takes, altered more than usual, stand in.
_FEWEST_CALIBRATION_TAKES = 15
#: The takes held aside rejoin the rest for the last part of the refinement.
_MEASURE_AT = 0.6


class Build:
    """Makes one model, with these pitches and, if its sounds are named, these names."""

    def __init__(
        self, recipe: Recipe, pitches: Sequence[int], names: Sequence[str], seed: int, progress: Progress
    ) -> None:
        self.recipe, self.pitches, self.names = recipe, tuple(pitches), tuple(names)
        self.labels = self.names or tuple(map(str, pitches))
        self.seed, self.progress = seed, progress
        self.is_papers = recipe.front_end.kind == FrontEndKind.PAPERS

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
        front_end = self.recipe.front_end
        plain = [replace(source, variety=min(source.variety, 0.1)) for source in sources]
        lines = self.lines(plain, 60 if self.is_papers else 8, 10.0, tidy=True)
        observed, states = zip(*map(self._observe, lines), strict=True)
        hmm, cpm = (first_dynamics(is_cpm, front_end.count_scale, front_end.band_count) for is_cpm in (False, True))
        if self.is_papers:  # every note begins with its attack
            hmm.moves[:, GLIDE] = cpm.moves[:, GLIDE] = 0
        templates = average_templates(observed, states)
        parts = ModelParts(front_end, self.pitches, self.names, templates, (hmm, cpm), self.recipe.rule)
        if self.is_papers:
            return self._after_em(parts, observed, _EM_STEPS)
        phases, labelled = state_phases(len(self.pitches)), np.concatenate(states)
        shares = (np.bincount(phases[labelled[labelled != UNKNOWN]], minlength=PHASE_COUNT) + 1) / len(labelled)
        rule = replace(parts.rule, log_priors=np.log(shares / np.bincount(phases)).clip(-30, 0))
        return self._after_em(replace(parts, rule=rule), observed[:2], 2)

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
        if sum(len(source.bank.takes) for source in aside) < _FEWEST_CALIBRATION_TAKES:
            aside = [replace(source, variety=min(2 * source.variety, 1)) for source in kept]
        parts = self.tuned(parts, aside, max(_CALIBRATION_LINES, schedule.lines // 400))
        unaware = as_model(parts)
        refiner.run(self.splicer(everything), 1.0, self._report_refining)
        return parts, unaware

    def tuned(self, parts: ModelParts, sources: Sequence[Source], line_count: int) -> ModelParts:
        """Fits the dynamics to where the network puts the phases, and then the confidence to both."""
        lines = [line for tidy in (False, True) for line in self.lines(sources, line_count, 15.0, tidy=tidy)]
        rate_hz = parts.front_end.rate_hz
        core, observed = as_model(parts)._core, []
        for line in lines[:2]:
            labelled, scores = self._observe(line)[0], CoreTracker(core, rate_hz).trace(line.samples)[4]
            observed.append(replace(labelled, log_evidence=np.maximum(labelled.log_evidence, _DISLIKED) + scores))
        parts = self._after_em(parts, observed, _EM_STEPS // 2)
        weights = [calibrate(as_model(parts), decoder, lines, rate_hz) for decoder in range(2)]
        return replace(parts, rule=replace(parts.rule, calibration=np.array(weights)))

    def _report_refining(self, fraction: float) -> None:
        self.progress("refining", fraction)

    def _after_em(self, parts: ModelParts, observed: Sequence[Observed], steps: int) -> ModelParts:
        fits = []
        for is_cpm, dynamics in enumerate(parts.dynamics):
            fits.append(Em(observed, parts.templates, dynamics, is_cpm * LAYOUT["carried_potentials"], self.is_papers))
            for step in range(steps):
                fits[-1].step()
                if parts.network is None:
                    self.progress("learning templates", (is_cpm + (step + 1) / steps) / 2)
        hmm, cpm = fits
        templates = cpm.templates if self.is_papers else parts.templates
        return replace(parts, templates=templates, dynamics=(hmm.dynamics, cpm.dynamics))

    def _observe(self, line: Line) -> tuple[Observed, NDArray[np.intp]]:
        front_end = self.recipe.front_end.open()
        counts, totals, rescales = front_end.counts(line.samples)
        frames = np.arange(len(counts)) + self.recipe.label_place
        times_s = frames * front_end.hop / self.recipe.front_end.rate_hz
        states = frame_targets(line, times_s, len(self.pitches), self.recipe.attack_s).states
        evidence = np.full((len(counts), 1 + STATES_PER_NOTE * len(self.pitches)), _FORBIDDEN, np.float32)
        np.put_along_axis(evidence, states.clip(0), 0, axis=1)
        if self.is_papers:  # after its attack, a note may be in either later phase
            later = np.flatnonzero((states[:, 0] > 0) & (states[:, 0] % STATES_PER_NOTE != ATTACK))
            attacks = (states[later, 0] - 1) // STATES_PER_NOTE * STATES_PER_NOTE + ATTACK
            evidence[later[:, None], attacks[:, None] + np.arange(1, STATES_PER_NOTE)] = 0
        evidence[states[:, 0] == UNKNOWN] = 0
        return Observed(counts, totals, rescales, evidence), states[:, 0]


def as_model(parts: ModelParts) -> Model:
    return Model.from_bytes(encode(parts))
