"""Describes each onset to the cue network: its timing, weight, register, harmony and repetition.

Nothing here depends on the key or on how loud the whole performance is, and all of it takes linear time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._notes import HIT_S

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]

_KICKS, _SNARES = (35, 36), (37, 38, 39, 40)
_REACHES = (1, 2, 3, 4, 6, 8, 12)  # onsets
_REACHES_S = (0.4, 0.8, 1.6, 3.2)
_LAGS = (1, 2, 3, 4, 6, 8, 9, 12, 16)  # onsets
_PERIODS_S = 0.28 * 2 ** (np.arange(17) / 4)
_STEPS = (1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3)  # beats
_TRIADS = np.array([np.roll(np.isin(np.arange(12), (0, third, 7)), root) for third in (3, 4) for root in range(12)]).T


class Played(NamedTuple):
    """The notes, in order of onset."""

    offset_s: Reals
    pitch: Integers
    velocity: Reals
    is_drum: NDArray[np.bool_]
    onset: Integers  # the index of the onset that each belongs to


def describe(notes: Played, times_s: Reals) -> NDArray[np.float32]:
    """Returns [onset, feature], each feature roughly within -3 to 3."""
    chords = _Chords(notes, times_s)
    changes = _harmony(chords)
    columns = [*_timing(chords), *_weight(chords), *_register(chords), *changes, *_repetition(chords)]
    heft = np.log(chords.size) + 0.5 * np.log(np.maximum(chords.longest_s, chords.wait_s)) + chords.loudness
    for accent in (heft, changes[3] + changes[9] - chords.low / 24):
        columns += _pulses(accent - _around(accent, 6), times_s)
    return np.clip(np.column_stack(columns), -4, 4).astype(np.float32)


def describe_guess(meter: Meter, beat_s: float, times_s: Reals) -> NDArray[np.float32]:
    """Returns [onset, feature] for a meter and a tempo: those, and each onset's distance from its neighbours."""
    whole = [min(meter.bar_beats, 6) == beats for beats in range(2, 7)]
    whole += [meter.is_compound, meter.beat_quarters < 1, meter.beat_quarters == 2, np.log(beat_s / 0.7)]
    waits = np.log(np.clip(np.diff(times_s, append=times_s[-1] + beat_s) / beat_s, 0.05, 5))
    near = np.exp(-(((waits[:, None] - np.log(_STEPS)) / 0.22) ** 2))
    return 2 * np.hstack([np.tile(whole, (len(waits), 1)), near, _shifted(near, -1)], dtype=np.float32)


class _Chords:
    """The notes gathered by onset."""

    def __init__(self, notes: Played, times_s: Reals) -> None:
        self.notes, self.times_s, count = notes, times_s, len(times_s)
        self.firsts = np.searchsorted(notes.onset, np.arange(count))
        self.size = np.bincount(notes.onset)
        by_pitch = np.lexsort((notes.pitch, notes.onset))
        lowest, highest = by_pitch[self.firsts], by_pitch[self.firsts + self.size - 1]
        self.low, self.high = notes.pitch[lowest], notes.pitch[highest]

        # A hit's end means nothing, so all hits are given one length.
        lengths_s = notes.offset_s - times_s[notes.onset]
        lengths_s = np.where(notes.is_drum | (np.median(lengths_s) <= HIT_S), 0.03, np.clip(lengths_s, 0.03, 8))
        self.low_s, self.high_s = lengths_s[lowest], lengths_s[highest]
        self.longest_s = np.maximum.reduceat(lengths_s, self.firsts)
        self.wait_s = np.clip(np.diff(times_s, append=times_s[-1] + max(self.longest_s[-1], 0.5)), 0.02, 8)
        level = np.log(notes.velocity)
        level = (level - level.mean()) / np.sqrt(level.var() + 0.02)
        self.loudness, self.low_loudness = np.maximum.reduceat(level, self.firsts), level[lowest]

        # [onset, pitch class]: what is struck, and what sounds, having been struck or held.
        places = (notes.onset, notes.pitch % 12)
        self.struck, edges = np.zeros((count, 12)), np.zeros((count + 1, 12))
        self.struck[places] = 1
        ends = np.maximum(np.searchsorted(times_s, times_s[notes.onset] + 0.85 * lengths_s - 0.03), notes.onset + 1)
        np.add.at(edges, places, 1)
        np.add.at(edges, (ends, places[1]), -1)
        self.sounding = edges.cumsum(0)[:-1]
        self.outlasted = np.maximum.reduceat(ends - notes.onset, self.firsts)


def _shifted(values: NDArray, by: int) -> NDArray:
    """Returns each onset's neighbour `by` places on, or the piece's edge."""
    return values.take(np.arange(by, by + len(values)), axis=0, mode="clip")


def _running(values: NDArray) -> NDArray:
    return np.concatenate([np.zeros_like(values[:1]), values.cumsum(0)])


def _around(values: NDArray, reach: int) -> Reals:
    """Returns the mean within `reach` onsets."""
    at, sums = np.arange(len(values)), _running(values)
    first, last = np.maximum(at - reach, 0), np.minimum(at + reach + 1, len(values))
    return (sums[last] - sums[first]) / (last - first)


def _likeness(one: Reals, other: Reals) -> Reals:
    return (one * other).sum(1) / np.sqrt((one**2).sum(1) * (other**2).sum(1) + 1e-9)


def _timing(chords: _Chords) -> list[Reals]:
    wait = np.log(chords.wait_s)
    rise, usual = wait - _shifted(wait, -1), _around(wait, 8)
    columns = [wait + 1.4, usual + 1.4, np.full_like(wait, np.median(wait) + 1.4), 1.5 * (wait - usual), rise]
    columns += [np.tanh(4 * rise), 2 * chords.wait_s, np.exp(-_shifted(chords.wait_s, -1) / 0.07) * 3]
    columns += [3 * np.exp(-(((np.abs(rise) - np.log(ratio)) / 0.15) ** 2)) for ratio in (2, 3)]
    # Strict time repeats its intervals exactly.
    unevenness = np.minimum(*(np.abs(wait - _shifted(wait, lag)) for lag in (-2, -3)))
    return [*columns, np.full_like(wait, np.log(np.median(unevenness) + 0.01) + 2.5), 3.0 * (np.arange(len(wait)) == 0)]


def _weight(chords: _Chords) -> list[Reals]:
    notes, fullness = chords.notes, np.log(chords.size)
    columns = [fullness, 2 * (fullness - _around(fullness, 4)), np.log(chords.outlasted)]
    columns += [np.log1p(np.maximum(chords.sounding.sum(1) - chords.size, 0))]
    columns += [1.5 * (level - _around(level, 4)) for level in (chords.loudness, chords.low_loudness)]
    for length in map(np.log, (chords.longest_s, chords.low_s, chords.high_s)):
        columns += [length + 1.2, length - np.log(chords.wait_s), 1.5 * (length - _around(length, 4))]
    for kind in (True, np.isin(notes.pitch, _KICKS), np.isin(notes.pitch, _SNARES)):
        columns.append(2 * np.maximum.reduceat(notes.is_drum * kind * notes.velocity / 100, chords.firsts))
    return columns


def _register(chords: _Chords) -> list[Reals]:
    low, high, columns = chords.low, chords.high, []
    for line in (low, high):
        step = line - _shifted(line, -1)
        columns += [(line - 60) / 15, (line - _around(line, 6)) / 8, np.tanh(step / 3), step / 10]
        columns += [2.0 * (step == 0), 2.0 * np.isin(np.abs(step), (1, 2)), 2.0 * np.isin(step % 12, (5, 7))]
        # How long until a voice in this register speaks again, however short its note was.
        near = np.array([np.abs(_shifted(line, by) - line) <= 5 for by in range(1, 13)] + [np.ones(len(line), bool)])
        again = np.minimum(np.arange(len(line)) + 1 + near.argmax(0), len(line) - 1)
        columns.append(np.log(np.clip(chords.times_s[again] - chords.times_s, chords.wait_s, 8)) + 1)
    for side in (-1, 1):
        floors = np.minimum.accumulate([_shifted(low, side * by) for by in range(1, 9)])
        columns += [np.tanh((floors[reach] - low) / 4) for reach in (1, 3, 7)]
    shares = chords.struck.mean(0) / chords.struck.mean()
    return [*columns, shares[low % 12] - 1.5, shares[high % 12] - 1.5]


def _harmony(chords: _Chords) -> list[Reals]:
    """How much the harmony changes at each onset, and whether what begins or ends there makes one triad."""
    at, times_s = np.arange(len(chords.times_s)), chords.times_s
    sums = _running(np.sqrt(chords.sounding) * np.sqrt(chords.wait_s)[:, None])
    spans = [(np.maximum(at - reach, 0), np.minimum(at + reach, len(at))) for reach in _REACHES]
    spans += [(np.searchsorted(times_s, times_s - s), np.searchsorted(times_s, times_s + s)) for s in _REACHES_S]
    sides = [
        (sums[at] - sums[np.minimum(first, np.maximum(at - 1, 0))], sums[last] - sums[at]) for first, last in spans
    ]
    changes = [1 - _likeness(*pair) for pair in sides]
    columns = [6 * (change - _around(change, 4)) for change in changes]
    for before, after in (sides[0], sides[2], sides[3], sides[5], sides[8], sides[9]):
        fits = [(side @ _TRIADS).max(1) / (side.sum(1) + 1e-9) for side in (before, after)]
        columns.append(6 * (fits[0] + fits[1] - _around(fits[0] + fits[1], 4)))
    return [*columns, 3 * changes[0] - 1, 3 * changes[3] - 1]


def _repetition(chords: _Chords) -> list[Reals]:
    """Whether the pitches, the contour and the rhythm come round again after so many onsets."""
    contour = np.tanh(np.diff([chords.low, chords.high], prepend=0) / 3).T
    rhythm = np.log(np.c_[chords.wait_s, chords.size, chords.longest_s]) * (2, 1, 0.7)
    columns = []
    for lag in _LAGS:
        same = _likeness(chords.struck, _shifted(chords.struck, -lag))
        columns.append(2 * same - 0.7)
        for values in (contour, rhythm):
            alike = np.exp(-np.abs(values - _shifted(values, -lag)).sum(1))
            columns.append(4 * _around(_shifted(alike, lag // 2), max(lag, 4)) - 1.5)
    return columns


def _pulses(accent: Reals, times_s: Reals) -> list[Reals]:
    """For each period: how strongly the accents nearby pulse with it, and whether the onset is on that pulse."""
    turns = np.exp(2j * np.pi * times_s[:, None] / _PERIODS_S)
    sums, powers, periods = _running(accent[:, None] * turns), _running(accent**2), np.arange(len(_PERIODS_S))
    pulse, power = np.zeros_like(turns), np.full(turns.shape, 0.1)
    for cycles in (1.5, 3):
        first, last = (np.searchsorted(times_s, times_s[:, None] + side * cycles * _PERIODS_S) for side in (-1, 1))
        pulse += sums[last, periods] - sums[first, periods]
        power += powers[last] - powers[first]
    pulse *= turns.conj() / np.sqrt(2 * power)
    return [*pulse.real.T, *(2 * np.abs(pulse).T - 1.5)]
