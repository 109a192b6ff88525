"""Fits the decoders and the confidence of a version 2 model to labelled passages, once its network is trained."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, replace

import numpy as np
from numpy.typing import NDArray

from eventtracker import Model
from eventtracker._core import LAYOUT
from eventtracker._model_parts import ATTACK, GLIDE, RELEASE, SILENCE, STRIKE, SUSTAIN, Dynamics
from eventtracker._styles import Style
from eventtracker.training._em import Em, Observed, first_dynamics
from recipes.calibration import FIRST_CALIBRATIONS, PULL, calibrated
from recipes.heard import Heard
from recipes.takes import Floats
from recipes.truth import Phases

_BANDS = LAYOUT["max_bands"]
_EM_FRAMES, _EM_STEPS = 8000, 5
_RULED_OUT = -40.0
#: The chance of a move that the labels never show.
_RARE = 1e-5


def first_style(
    count_scale: float, confidence: float, patience_s: float, weight: float = 1.0, attack_bias: float = 0.0
) -> Style:
    """Returns a style that works, though nothing in it has been learned."""
    hmm, cpm = (first_dynamics(is_cpm, count_scale, _BANDS) for is_cpm in (False, True))
    return Style(confidence, patience_s, weight, np.array([attack_bias, 0, 0]), FIRST_CALIBRATIONS, (hmm, cpm))


def fit_style(
    style: Style,
    model_with: Callable[[Style], Model],
    passages: Sequence[Heard],
    phases: Phases,
    voices: int,
    live_pull: float = PULL,
) -> Style:
    """Learns the dynamics from the labels, and then how often the notes that they lead to are right.

    `model_with` returns the model that has this style for this many voices. `live_pull` holds the live
    confidence near its first form; if it is infinite, that is not fitted.
    """
    style = replace(style, dynamics=fit_dynamics(style, model_with(style).pitches, passages, phases, voices))
    return calibrated(style, model_with, passages, voices, live_pull)


def fit_dynamics(
    style: Style, pitches: Sequence[int], passages: Sequence[Heard], phases: Phases, voices: int
) -> tuple[Dynamics, Dynamics]:
    observed: list[Observed] = []
    for passage in passages:
        if sum(len(line.totals) for line in observed) < _EM_FRAMES * min(voices, 3):
            truth = phases.of(passage.notes, pitches, len(passage.frames))[0]
            observed += _as_chains(passage, truth) if voices > 1 else [_as_line(passage, truth)]
    observed = [Observed(*(np.concatenate(part) for part in zip(*map(astuple, observed), strict=True)))]
    fitted = []
    for is_cpm, dynamics in enumerate(style.dynamics):
        carried = is_cpm * LAYOUT["carried_for_one_note" if voices > 1 else "carried_potentials"]
        templates = np.ones((observed[0].log_evidence.shape[1], 1), np.float32)
        em = Em(observed, templates, _with_rare_moves(dynamics, voices), carried, scores_templates=False)
        for _ in range(_EM_STEPS):
            em.step()
        fitted.append(_with_rare_moves(em.dynamics, voices))
    return fitted[0], fitted[1]


def _with_rare_moves(dynamics: Dynamics, voices: int) -> Dynamics:
    """Labels cannot tell staying on a note from moving to that same note, which would make old notes news."""
    moves = dynamics.moves.copy()
    moves[:, GLIDE] = _RARE
    moves[ATTACK, STRIKE] = _RARE if voices > 1 else 0.01
    return replace(dynamics, moves=moves / moves.sum(axis=1, keepdims=True))


def _labelled(states: NDArray[np.intp], state_count: int, totals: Floats, rescales: Floats) -> Observed:
    evidence = np.full((len(states), state_count), _RULED_OUT, np.float32)
    evidence[np.arange(len(states)), states] = 0
    return Observed(np.ones((len(states), 1), np.float32), totals.astype(float), rescales.astype(float), evidence)


def _as_line(passage: Heard, truth: NDArray[np.int8]) -> Observed:
    notes = (2 * np.isin(truth, (ATTACK, SUSTAIN)) + (truth == RELEASE)).argmax(axis=1)
    phases = truth[np.arange(len(truth)), notes]
    states = np.where(phases == SILENCE, 0, LAYOUT["states_per_note"] * notes + phases)
    state_count = 1 + LAYOUT["states_per_note"] * truth.shape[1]
    return _labelled(states, state_count, passage.frames[:, :_BANDS], passage.frames[:, _BANDS])


def _as_chains(passage: Heard, truth: NDArray[np.int8]) -> Iterator[Observed]:
    """One for each note that was played, over the frames in which it was measured."""
    for note in np.flatnonzero(truth.any(axis=0)):
        counts = passage.evidence[:, note, 5 : 5 + _BANDS]
        if (awake := counts.any(axis=1)).any():
            states = truth[awake, note].astype(np.intp)
            yield _labelled(states, 1 + LAYOUT["states_per_note"], counts[awake], passage.frames[awake, _BANDS])
