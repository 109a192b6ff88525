"""Fits the decoders and the confidence of a version 2 model to labelled passages, once its network is trained."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from eventtracker import Model
from eventtracker._core import LAYOUT, CoreTracker
from eventtracker._model_parts import ATTACK, DECODERS, GLIDE, RELEASE, SILENCE, STRIKE, SUSTAIN, Doubles, Dynamics
from eventtracker._styles import Style
from eventtracker._tracker import Setting, _as_changes
from eventtracker.training._em import Em, Observed, first_dynamics
from recipes.takes import Floats
from recipes.truth import Phases, Played

_BANDS, _TERMS = LAYOUT["max_bands"], LAYOUT["confidence_terms"]
#: Where each calibration starts, and what it is drawn towards: the network's own belief that a note is young.
_FIRST_CALIBRATIONS = np.array([[0, 0.3, 0.7, *7 * [0]], [0, 0.3, 0.7, *7 * [0]], [-1, 1, *8 * [0]]], float)
_PULL = 2.0
_EM_FRAMES, _EM_STEPS = 8000, 5
_RULED_OUT = -40.0
#: The chance of a move that the labels never show.
_RARE = 1e-5


@dataclass(frozen=True)
class Heard:
    """A passage as the network heard it, and the truth, in order of onset."""

    ends: NDArray[np.int64]
    frames: Floats
    rate_hz: int
    notes: list[Played]

    @property
    def evidence(self) -> Floats:
        """[frames, notes, the floats of core/evidence/frame.pxd's Evidence]"""
        return self.frames[:, _BANDS + 2 :].reshape(len(self.frames), -1, 6 + _BANDS)


def open_tracker(model: Model, rate_hz: int, has_hindsight: bool = False, **settings: Setting) -> CoreTracker:
    tracker = CoreTracker(model._core, rate_hz, has_hindsight)
    tracker.configure(_as_changes(settings))
    return tracker


def hear(model: Model, samples: Floats, rate_hz: int, notes: list[Played], voices: int) -> Heard:
    return Heard(*open_tracker(model, rate_hz, voices=voices).listen(samples), rate_hz, notes)


def first_style(count_scale: float, confidence: float, patience_s: float, weight: float, attack_bias: float) -> Style:
    """Returns a style that works, though nothing in it has been learned."""
    hmm, cpm = (first_dynamics(is_cpm, count_scale, _BANDS) for is_cpm in (False, True))
    return Style(confidence, patience_s, weight, np.array([attack_bias, 0, 0]), _FIRST_CALIBRATIONS, (hmm, cpm))


def fit_style(
    style: Style, model_with: Callable[[Style], Model], passages: Sequence[Heard], phases: Phases, voices: int
) -> Style:
    """Learns the dynamics from the labels, and then how often the notes that they lead to are right.

    `model_with` returns the model that has this style for this many voices.
    """
    style = replace(style, dynamics=fit_dynamics(style, model_with(style).pitches, passages, phases, voices))
    return calibrated(style, model_with, passages, voices)


def fit_dynamics(
    style: Style, pitches: Sequence[int], passages: Sequence[Heard], phases: Phases, voices: int
) -> tuple[Dynamics, Dynamics]:
    observed: list[Observed] = []
    for passage in passages:
        if sum(len(line.totals) for line in observed) < _EM_FRAMES * min(voices, 3):
            truth = phases.of(passage.notes, pitches, len(passage.frames))[0]
            observed += _as_chains(passage, truth) if voices > 1 else [_as_line(passage, truth)]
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


def calibrated(style: Style, model_with: Callable[[Style], Model], passages: Sequence[Heard], voices: int) -> Style:
    """What is weighed depends on what was sent before, so the live fits go from a patient tracker to the real one."""
    calibrations = style.calibrations.copy()
    for row, decoder in enumerate(DECODERS):
        seen: list[tuple[Doubles, Doubles]] = []
        for confidence in (0.97, 0.8):
            model = model_with(replace(style, calibrations=calibrations))
            seen += (_weighed_live(model, one, decoder=decoder, voices=voices, confidence=confidence) for one in passages)
            calibrations[row] = _logistic_regression(seen, _FIRST_CALIBRATIONS[row])
    seen = [_weighed_with_hindsight(model_with(style), passage, voices) for passage in passages]
    calibrations[-1] = _logistic_regression(seen, _FIRST_CALIBRATIONS[-1])
    return replace(style, calibrations=calibrations)


def _weighed_live(model: Model, passage: Heard, **settings: Setting) -> tuple[Doubles, Doubles]:
    """A note is right if it sounds, and has not been sent yet."""
    tracker = open_tracker(model, passage.rate_hz, False, **settings)
    rows = tracker.replay(passage.ends, passage.frames)
    times_s, pitches = passage.ends[rows[:, 0].astype(int)] / passage.rate_hz, np.take(model.pitches, rows[:, 1].astype(int))
    sent = [(event[1] / passage.rate_hz, event[3]) for event in tracker.events if event[0] == 0]
    right = np.zeros(len(rows))
    for note in passage.notes:
        start_s, end_s = note.onset_s - 0.02, max(note.offset_s, note.onset_s + 0.06)
        end_s = min([end_s, *(time_s for time_s, pitch in sent if pitch == note.pitch and time_s >= start_s)])
        right[(pitches == note.pitch) & (times_s >= start_s) & (times_s <= end_s)] = 1
    return rows[:, 2:], right


def _weighed_with_hindsight(model: Model, passage: Heard, voices: int) -> tuple[Doubles, Doubles]:
    """A note is right if it is the first on the best path to begin where a true one does."""
    rows = open_tracker(model, passage.rate_hz, True, voices=voices).replay(passage.ends, passage.frames)
    times_s, pitches = passage.ends[rows[:, 0].astype(int)] / passage.rate_hz, np.take(model.pitches, rows[:, 1].astype(int))
    right = np.zeros(len(rows))
    for note in passage.notes:
        near = (pitches == note.pitch) & (times_s > note.onset_s - 0.04) & (times_s < note.offset_s)
        right[np.flatnonzero(near)[:1]] = 1
    return rows[:, 2:], right


def _logistic_regression(seen: Sequence[tuple[Doubles, Doubles]], start: Doubles) -> Doubles:
    terms, right = (np.concatenate(column) for column in zip(*seen, strict=True))

    def cost(weights: Doubles) -> tuple[float, Doubles]:
        sums, offsets = terms @ weights, weights - start
        value = np.logaddexp(0, sums).sum() - sums @ right + _PULL * offsets @ offsets
        return value, terms.T @ (special.expit(sums) - right) + 2 * _PULL * offsets

    return np.asarray(optimize.minimize(cost, start, jac=True, method="L-BFGS-B").x)
