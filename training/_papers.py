"""The published set-up: templates and dynamics by EM, and no network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eventtracker import Model
from eventtracker._core import LAYOUT
from eventtracker._model_file import encode
from eventtracker._model_parts import (
    ATTACK,
    DECODERS,
    GLIDE,
    PHASE_COUNT,
    STATES_PER_NOTE,
    FrontEnd,
    FrontEndKind,
    ModelParts,
    Rule,
)
from eventtracker._progress import Progress
from eventtracker.training._bank import Bank
from eventtracker.training._em import Em, Observed, average_templates, first_dynamics
from eventtracker.training._line import UNKNOWN, Line, frame_states
from eventtracker.training._splicer import Source, Splicer


@dataclass(frozen=True)
class Recipe:
    """The settings that suit one kind of material.

    Attributes:
        front_end: What the model hears.
        attack_s: How long a note counts as new.
        label_place: A frame is labelled with what sounds this far through it.
    """

    front_end: FrontEnd
    attack_s: float
    label_place: float


#: A pitched attack is the one frame that the note first fills most of. Given more, EM makes it a second sustain, and
#: the next note's attack runs into it.
PITCHED = Recipe(FrontEnd(FrontEndKind.PAPERS, 11025, 1, 200), 0.0386, label_place=0.3)
PERCUSSIVE = Recipe(FrontEnd(FrontEndKind.PAPERS, 22050, 1, 100), 0.054, label_place=0.6)

_RULE = Rule(
    decoder=DECODERS.index("cpm"),
    lag_ms=46,
    confidence=0.9,
    patience_s=0.1,
    shape_weight=1.0,
    faint_doubt=0.0,
    log_priors=np.zeros(PHASE_COUNT),
    calibration=np.tile([0.0, 0.3, 0.5, 0.1, 0.0, 0.0], (2, 1)),  # for when the lag is turned off
)
_LINES, _LINE_S, _VARIETY = 60, 10.0, 0.1
_EM_STEPS = 6
_FORBIDDEN = -1e4  # the log evidence for a state that the labels rule out


def fit_by_em(
    recipe: Recipe, bank: Bank, pitches: Sequence[int], names: Sequence[str], seed: int, progress: Progress
) -> Model:
    """`names` is empty for a pitched model. EM finds each note's later phases."""
    front_end, random = recipe.front_end, np.random.default_rng([seed, 3, 1])
    splicer = Splicer([Source(bank, variety=_VARIETY)], names or list(map(str, pitches)), not names, front_end.rate_hz)
    lines = (splicer.line(random, _LINE_S, tidy=True) for _ in range(_LINES))
    observed, states = zip(*(_observe(recipe, line, len(pitches)) for line in lines), strict=True)
    templates, fits = average_templates(observed, states), []
    for is_cpm in (False, True):
        dynamics = first_dynamics(is_cpm, front_end.count_scale, front_end.band_count)
        dynamics.moves[:, GLIDE] = 0  # every note begins with its attack
        fits.append(Em(observed, templates, dynamics, is_cpm * LAYOUT["carried_potentials"], scores_templates=True))
        for step in range(_EM_STEPS):
            fits[-1].step()
            progress("learning templates", (is_cpm + (step + 1) / _EM_STEPS) / 2)
    hmm, cpm = fits
    parts = ModelParts(front_end, tuple(pitches), tuple(names), cpm.templates, (hmm.dynamics, cpm.dynamics), _RULE)
    return Model.from_bytes(encode(parts))


def _observe(recipe: Recipe, line: Line, note_count: int) -> tuple[Observed, NDArray[np.intp]]:
    front_end = recipe.front_end.open()
    counts, totals, rescales = front_end.counts(line.samples)
    times_s = (np.arange(len(counts)) + recipe.label_place) * front_end.hop / recipe.front_end.rate_hz
    states = frame_states(line, times_s, recipe.attack_s)
    evidence = np.full((len(counts), 1 + STATES_PER_NOTE * note_count), _FORBIDDEN, np.float32)
    np.put_along_axis(evidence, states.clip(0), 0, axis=1)
    later = np.flatnonzero((states[:, 0] > 0) & (states[:, 0] % STATES_PER_NOTE != ATTACK))
    attacks = (states[later, 0] - 1) // STATES_PER_NOTE * STATES_PER_NOTE + ATTACK
    evidence[later[:, None], attacks[:, None] + np.arange(1, STATES_PER_NOTE)] = 0
    evidence[states[:, 0] == UNKNOWN] = 0
    return Observed(counts, totals, rescales, evidence), states[:, 0]
