"""Gives each note's end a place in the score.

An offset is an observation with far more noise than an onset (Cemgil and Kappen, section 2.3). It is taken to say
nothing about the tempo, so each is placed on its own, against the smoothed tempo.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eventtracker._note import Note
from eventtracker._pitch import is_midi_number
from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._notes import HIT_S
from eventtracker.analysis.rhythm._tempo_map import TempoMap

Integers = NDArray[np.int64]

_EARLY_RATIO = 0.3  # Players let go early by about this much of a note's length, up to a beat's worth,
_LATE_RATIO = 0.15  # and hold on by less.
_OFF_BEAT_COST = 1.0
_REST_COST = 2.0  # for ending where no note begins
_OVERLAP_COST = 1.5  # for sounding on under later notes


def offset_ticks(notes: Sequence[Note], starts: Integers, tempo: TempoMap, meter: Meter, noise_s: float) -> Integers:
    """Returns where each note ends. `starts` holds where each begins."""
    places = np.unique(starts)
    following = np.append(places, np.iinfo(np.int64).max)[np.searchsorted(places, starts, "right")]
    offsets_s = np.array([note.offset_s for note in notes])
    lengths_s = offsets_s - [note.onset_s for note in notes]
    spacings = _spacings(places, meter)

    heard = np.maximum(np.rint(tempo.tick_at(offsets_s)).astype(np.int64), starts)
    best, least = starts + TICKS, np.full(len(starts), np.inf)
    for shift in range(-TICKS, TICKS + 1):
        ends = heard + shift
        early_s = tempo.time_at(ends) - offsets_s
        spread_s = np.where(early_s > 0, _EARLY_RATIO, _LATE_RATIO) * np.minimum(lengths_s, tempo.usual_beat_s)
        cost = 0.5 * early_s**2 / (noise_s**2 + spread_s**2) + _OFF_BEAT_COST * (ends % TICKS > 0)
        cost += _REST_COST * ~np.isin(ends, places) + _OVERLAP_COST * (ends > following)
        is_writable = ends % spacings[np.clip(ends // TICKS, 0, len(spacings) - 1)] == 0
        is_better = is_writable & (ends > starts) & (cost < least)
        best, least = np.where(is_better, ends, best), np.where(is_better, cost, least)

    # A hit has no length of its own. It is written up to the next note, or to the end of its beat.
    is_hit = np.array([not is_midi_number(note.label) for note in notes]) | (np.median(lengths_s) <= HIT_S)
    return np.where(is_hit, np.minimum(following, (starts // TICKS + 1) * TICKS), best)


def _spacings(places: Integers, meter: Meter) -> Integers:
    """Returns each beat's grid for offsets: that of its onsets, or its first division. Rests need no finer one."""
    spacings = np.full(places[-1] // TICKS + 2, TICKS)
    np.gcd.at(spacings, places // TICKS, places % TICKS)
    return np.where(spacings == TICKS, TICKS // (3 if meter.is_compound else 2), spacings)
