"""Fits the model to performances whose scores are known, by EM (Cemgil and Kappen, section 4.2)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker._progress import Progress, no_progress
from eventtracker.analysis.rhythm._accents import gather_onsets
from eventtracker.analysis.rhythm._engine import CHANGE, OUTLIER, TICKS
from eventtracker.analysis.rhythm._inference import Integers, Problem, Reading, improve
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._model import BEAT_LIMITS_S, TIMING_LIMITS, RhythmModel, cycle_ticks, is_stable
from eventtracker.analysis.rhythm._notes import check_notes
from eventtracker.analysis.rhythm._prior import count_steps
from eventtracker.analysis.rhythm._problems import RUBATO, Hints, set_up
from eventtracker.analysis.rhythm._smoother import LAST_SWAY, PERIOD, SWAY, TIME, Reals, Smoothed, smooth

_ROUNDS = 6  # of finding the outliers and holds, each followed by
_EM_STEPS = 15
_FEWEST_ONSETS = 16
_MAX_QUARTERS = 1e6
_SHARE_DOUBT = 100  # The general model's shares of the gestures count as this many onsets.


class Aligned(NamedTuple):
    """A performance with its discrete variables clamped."""

    problem: Problem
    ticks: Integers
    gestures: Integers

    def timed(self, timing: dict[str, Any]) -> Problem:
        return self.problem.varied(manners=[timing, timing])


def fit_rhythm(
    performances: Sequence[tuple[Sequence[Note], Sequence[float]]],
    *,
    meter: str | None = None,
    progress: Progress = no_progress,
) -> RhythmModel:
    """Learns a player's timing, tempo and rhythms, for `quantize`.

    Args:
        performances: Each is its notes, and each note's place in quarters from a barline, as in `Score.quarters`.
        meter: Their time signature. With it, rhythms are counted by their place in the bar and not only in the beat.
        progress: Called with a stage's name and the fraction done.
    """
    if not performances:
        raise EventTrackerError("there are no performances to fit; give at least one")
    known_meter = None if meter is None else Meter.parse(meter)
    takes = [align(notes, quarters, known_meter or Meter(4, 4)) for notes, quarters in performances]
    timing = RUBATO.timing
    for done in range(_ROUNDS):
        progress("Fitting", done / _ROUNDS)
        takes = [_find_gestures(take, timing) for take in takes]
        counts = np.bincount(np.concatenate([take.gestures[1:] for take in takes]), minlength=CHANGE + 1)
        shares = (counts + _SHARE_DOUBT * np.array(RUBATO.timing["share"])) / (counts.sum() + _SHARE_DOUBT)
        timing = timing | {"share": shares.tolist()}
        for _ in range(_EM_STEPS):
            timing, _ = em_step(takes, timing)
    beat_s = float(np.median([take.problem.search["usual_period_s"] for take in takes]))
    return RhythmModel(timing, beat_s, known_meter, count_steps([t.ticks for t in takes], cycle_ticks(known_meter)))


def align(notes: Sequence[Note], quarters: Sequence[float], meter: Meter) -> Aligned:
    """Gives each onset the tick of its middle note. Refuses a score that cannot be that of these notes."""
    check_notes(notes)
    places = np.array(quarters, float)
    if places.shape != (len(notes),) or not np.all(np.abs(places) <= _MAX_QUARTERS):
        raise EventTrackerError(f"every note needs score_quarters, within {_MAX_QUARTERS:.0f} of 0; check that column")
    order = np.argsort([note.onset_s for note in notes], kind="stable")
    onsets = gather_onsets([notes[index] for index in order])
    middles = np.cumsum(sizes := np.bincount(onsets.of_note)) - (sizes + 1) // 2
    written = np.rint(places[order][middles] / float(meter.tick_quarters)).astype(np.int64)
    ticks = np.maximum.accumulate(written - written.min() // meter.bar_ticks * meter.bar_ticks)
    if np.mean(written < np.maximum.accumulate(written)) > 0.1:
        raise EventTrackerError("score_quarters often runs backwards; count on through repeats, and check the column")
    if (count := len(np.unique(ticks))) < _FEWEST_ONSETS:
        raise EventTrackerError(f"the notes stand at only {count} places in the score; give {_FEWEST_ONSETS} or more")
    moves = np.diff(ticks) > 0
    beat_s = float(np.median(np.diff(onsets.time_s)[moves] / np.diff(ticks)[moves]) * TICKS)
    if not BEAT_LIMITS_S[0] <= beat_s <= BEAT_LIMITS_S[1]:
        raise EventTrackerError(f"the tempo comes to {60 / beat_s:.3g} BPM; give score_quarters in quarter notes")

    problem = set_up(onsets, meter, RUBATO, Hints(bpm=60 / beat_s))
    # The score is given, however unlikely it is.
    flat = problem.grid._replace(log_step=np.zeros_like(problem.grid.log_step), log_start=np.zeros(meter.bar_ticks))
    return Aligned(replace(problem, grid=flat), ticks, np.zeros_like(ticks))


def _find_gestures(take: Aligned, timing: dict[str, Any]) -> Aligned:
    """Sets the outlier switch by iterative improvement (section 4.2.1)."""
    steps, gestures = np.meshgrid(np.diff(take.ticks, prepend=0), np.arange(CHANGE + 1), indexing="ij")
    options = np.stack([np.where((steps == 0) & (gestures > OUTLIER), -1, steps), gestures], axis=-1)
    reading = improve(take.timed(timing), Reading(take.ticks, take.gestures, 0.0, options), slices=1)
    return take._replace(gestures=reading.gestures)


def em_step(takes: Sequence[Aligned], timing: dict[str, Any]) -> tuple[dict[str, Any], float]:
    """Returns better timing, and the log likelihood of the timing given."""
    smoothed = [smooth(take.timed(timing).chain(take.ticks, take.gestures)) for take in takes]
    each = [_expectations(take, state, timing) for take, state in zip(takes, smoothed, strict=True)]
    pooled = {name: np.concatenate([values[name] for values in each]) for name in each[0]}
    better = dict(timing)
    for name in pooled.keys() & TIMING_LIMITS.keys():
        if len(pooled[name]):
            better[name] = float(np.clip(math.sqrt(max(pooled[name].mean(), 0)), *TIMING_LIMITS[name]))
    # Regressing the sway's noise on the two sways before it shows what the coefficients have left unexplained.
    correction = np.linalg.lstsq(pooled["sways"].sum(0), pooled["noise_with_sways"].sum(0))[0]
    if is_stable(memory := (timing["sway_memory"] + correction).tolist()):
        better["sway_memory"] = memory
    return better, sum(state.log_likelihood for state in smoothed)


def _expectations(take: Aligned, state: Smoothed, timing: dict[str, Any]) -> dict[str, Reals]:
    """Returns each noise's expected square at each step, on the scale of its parameter, and the sway's moments."""
    moves = np.flatnonzero(np.diff(take.ticks)) + 1
    heard_s = np.diff(take.problem.onsets.time_s)[moves - 1]
    span = heard_s if timing["log_tempo"] else np.diff(take.ticks)[moves - 1] / TICKS
    slope, curvature = state.slope[moves], state.curvature[moves]
    surprise = slope**2 - np.diagonal(curvature, axis1=1, axis2=2)
    noises = {
        "push_s": (TIME, 1),
        "push_per_span": (TIME, span),
        "push_ratio": (TIME, heard_s**2),
        "drift": (PERIOD, 1),
        "drift_per_span": (PERIOD, span),
        "sway": (SWAY, 1),
    }
    found = {
        name: timing[name] ** 2 + timing[name] ** 4 * scale * surprise[:, axis]
        for name, (axis, scale) in noises.items()
    }
    motor = state.mean[:, TIME] ** 2 + state.covariance[:, TIME, TIME]
    found["onset_s"] = motor[take.gestures != OUTLIER]

    transition = np.tile(np.diag([1.0, 1, 0, 0]), (len(moves), 1, 1))
    transition[:, TIME, PERIOD] = transition[:, TIME, SWAY] = state.gains[moves]
    transition[:, SWAY, SWAY:], transition[:, LAST_SWAY, SWAY] = timing["sway_memory"], 1
    sways = state.mean[moves - 1, SWAY:]
    shared = (curvature @ transition @ state.filtered_covariance[moves - 1])[:, SWAY, SWAY:]
    found["sways"] = sways[:, :, None] * sways[:, None, :] + state.covariance[moves - 1, SWAY:, SWAY:]
    found["noise_with_sways"] = timing["sway"] ** 2 * (slope[:, SWAY, None] * sways - shared)
    return found
