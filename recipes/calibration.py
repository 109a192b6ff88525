"""Fits a version 2 model's confidence to how often the notes that it weighs are right."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from eventtracker import Model
from eventtracker._matching import EARLY_S, LATE_S
from eventtracker._model_parts import DECODERS, Doubles
from eventtracker._styles import CALIBRATION_SHAPE, Style
from eventtracker._tracker import Setting
from recipes.heard import Heard, open_tracker

#: Where the HMM's, the CPM's and hindsight's calibrations start, and what they are drawn towards: the network's own
#: belief that a note is young and the decoder's that it is news, or the votes for its onset.
FIRST_CALIBRATIONS = np.zeros((3, *CALIBRATION_SHAPE))
FIRST_CALIBRATIONS[:, 0, :3] = [0, 0.4, 1.4], [0, 0.4, 1.4], [0.7, 1, 0]
PULL = 3.0
#: Terms of the live confidence: half the log odds of the news and of the note's youth; 1 if no note is sounding; and
#: tens of dB under the note before.
NEWS, YOUNG, _IN_SILENCE, FAINTER = 1, 2, 14, 15

Rows = tuple[Doubles, Doubles]


def calibrated(
    style: Style, model_with: Callable[[Style], Model], passages: Sequence[Heard], voices: int, live_pull: float
) -> Style:
    """What is weighed depends on what was sent before, so each fit goes from a patient tracker to the real one."""
    calibrations = style.calibrations.copy()
    for index, decoder in enumerate(DECODERS if np.isfinite(live_pull) else ()):
        seen: list[Rows] = []
        for confidence in (0.97, 0.7, style.confidence):
            model = model_with(replace(style, calibrations=calibrations))
            seen += (_live(model, one, decoder=decoder, voices=voices, confidence=confidence) for one in passages)
            calibrations[index] = _fit(seen, FIRST_CALIBRATIONS[index], live_pull)
    seen = []
    for _ in range(2):
        model = model_with(replace(style, calibrations=calibrations))
        seen += (_with_hindsight(model, passage, voices) for passage in passages)
        calibrations[-1] = _fit(seen, FIRST_CALIBRATIONS[-1], PULL)
    return replace(style, calibrations=calibrations)


def _weighed(
    model: Model, passage: Heard, has_hindsight: bool, **settings: Setting
) -> tuple[Doubles, Doubles, Doubles, dict[int, list[float]]]:
    """Returns the terms, time and pitch of each weighing, and when each pitch was sent (with hindsight: began)."""
    tracker = open_tracker(model, passage.rate_hz, has_hindsight, **settings)
    rows = tracker.replay(passage.ends, passage.frames)
    sent_s: dict[int, list[float]] = {pitch: [] for pitch in range(128)}
    for kind, emitted_sample, onset_sample, pitch, *_ in tracker.events:
        if kind == 0:
            sent_s[pitch].append((onset_sample if has_hindsight else emitted_sample) / passage.rate_hz)
    frames, notes = rows[:, :2].astype(int).T
    return rows[:, 2:], passage.ends[frames] / passage.rate_hz, np.take(model.pitches, notes), sent_s


def _live(model: Model, passage: Heard, **settings: Setting) -> Rows:
    """A note is right if it has just begun and was not yet sent. Late, it is still better than silence."""
    terms, times_s, pitches, sent_s = _weighed(model, passage, False, **settings)
    right = np.zeros(len(terms))
    for note in passage.notes:
        start_s = note.onset_s - EARLY_S
        answered_s = min([np.inf, *(time_s for time_s in sent_s[note.pitch] if time_s >= start_s)])
        is_wanted = (times_s <= note.onset_s + LATE_S) | ((times_s < note.offset_s) & (terms[:, _IN_SILENCE] > 0))
        right[(pitches == note.pitch) & (times_s >= start_s) & (times_s <= answered_s) & is_wanted] = 1
    return terms, right


def _with_hindsight(model: Model, passage: Heard, voices: int) -> Rows:
    """A note is right if it is the first to begin within 60 ms of a true one."""
    terms, times_s, pitches, _ = _weighed(model, passage, True, voices=voices)
    right = np.zeros(len(terms))
    for note in passage.notes:
        right[np.flatnonzero((pitches == note.pitch) & (np.abs(times_s - note.onset_s) < 0.06))[:1]] = 1
    return terms, right


def _fit(seen: Sequence[Rows], start: Doubles, pull: float) -> Doubles:
    """Logistic regression through core/notes/style.pxd's `confidence_log_odds`."""
    terms, right = (np.concatenate(column) for column in zip(*seen, strict=True))
    signs = np.array([1, *np.resize([1, -1], len(start) - 1)])

    def cost(flat: Doubles) -> tuple[float, Doubles]:
        weights = flat.reshape(start.shape)
        sums, offsets = terms @ weights.T, weights - start
        slopes = signs * ((sums > 0) | (np.arange(len(start)) == 0))
        total = (slopes * sums).sum(axis=1)
        gradient = (slopes * (special.expit(total) - right)[:, None]).T @ terms + 2 * pull * offsets
        return np.logaddexp(0, total).sum() - total @ right + pull * (offsets**2).sum(), gradient.ravel()

    first = start + np.random.default_rng(0).normal(0, 0.1, start.shape)
    best = optimize.minimize(cost, first.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 120})
    return np.asarray(best.x.reshape(start.shape))
