"""Makes up what a band plays, since the songs have none of it: riffs, tunes, strummed chords and drums."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._meter import Meter
from recipes.rhythm.pieces import DRUMS, PIANO, VOICE, Piece, make_notes

_METERS = {"4/4": 0.7, "3/4": 0.13, "6/8": 0.1, "12/8": 0.03, "9/8": 0.04}
_PIANO_METERS = {"4/4": 0.36, "3/4": 0.26, "2/4": 0.14, "6/8": 0.15, "3/8": 0.03, "9/8": 0.04, "12/8": 0.02}
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 3, 5, 7, 10))
_KICK, _SNARE, _HAT, _RIDE, _CRASH = 36, 38, 42, 51, 49


def compose(rng: Generator) -> Piece:
    meter = Meter.parse(rng.choice(list(_METERS), p=list(_METERS.values())))
    is_swung = not meter.is_compound and rng.random() < 0.3
    bpm = np.clip(rng.lognormal(np.log(85 if meter.is_compound else 125 if is_swung else 112), 0.27), 50, 220)
    parts = 3 if meter.is_compound else 2 if is_swung or rng.random() < (bpm - 40) / 120 else 4
    band = _Band(meter, parts, rng)
    players = [band.bass, band.tune, band.chords, band.drums]
    chosen = rng.choice(4, rng.choice([1, 1, 1, 1, 2, 3]), replace=False, p=[0.4, 0.25, 0.17, 0.18])
    notes = np.concatenate([players[index]() for index in chosen])
    # It starts on a barline, or with a pickup.
    first = meter.bar_beats - (rng.choice([1, 1, 1 / parts, 2 / parts]) if rng.random() < 0.25 else 0)
    notes = notes[notes["start"] > first - 0.01]
    return Piece(notes, meter, 60 / bpm, rng.random() < 0.85, rng.uniform(0.54, 0.77) if is_swung else 0.5)


def compose_for_piano(rng: Generator) -> Piece:
    """A tune over a figure that repeats each bar. There is no end to these, so they cannot be learnt by heart."""
    meter = Meter.parse(rng.choice(list(_PIANO_METERS), p=list(_PIANO_METERS.values())))
    beat_s = float(rng.lognormal(np.log(0.95 if meter.is_compound else 0.45 if meter.unit == 8 else 0.68), 0.3))
    band = _Band(meter, 3 if meter.is_compound else 2 if beat_s < rng.uniform(0.35, 0.9) else 4, rng)
    notes = np.concatenate([band.tune(), band.left_hand()])
    notes = notes[notes["start"] > meter.bar_beats - 0.01 - (notes["part"] == VOICE) * rng.choice([0, 0, 0.5, 1])]
    return Piece(notes, meter, beat_s)


class _Band:
    def __init__(self, meter: Meter, parts: int, rng: Generator) -> None:
        self._beats, self._parts, self._rng, self._bars = meter.bar_beats, parts, rng, int(rng.choice([5, 9, 17, 25]))
        steps = _SCALES[rng.integers(len(_SCALES))]
        self._scale = np.add.outer(12 * np.arange(12), steps).ravel() + rng.integers(12)
        self._octave = len(steps)
        roots = np.repeat(np.r_[0, rng.choice([0, 1, 3, 3, 4, 4, 5], rng.choice([3, 7]))], rng.choice([1, 1, 1, 2]))
        self._roots = np.roll(np.resize(roots, self._bars), 1) * (rng.random() < 0.75)

    def _rhythm(
        self, fill: float, syncopation: float, count: int | np.integer
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """Returns starts drawn from `count` patterns of a bar, and each one's place in its pattern."""
        rng, slots = self._rng, np.arange(self._beats * self._parts)
        depth = (slots % self._parts > 0).astype(int) + (self._parts == 4) * (slots % 2)
        weak = (slots // self._parts % 2 == 1) | (self._beats == 3) & (slots >= self._parts)
        chances = fill * (1 - (0.35 * depth + 0.25 * weak * (depth == 0)) * (1 - syncopation) - 0.15 * syncopation)
        chances[0] = 0.97
        is_kept = rng.random(len(slots)) < 0.6
        draws = np.where(is_kept, rng.random(len(slots)), rng.random((count, len(slots))))
        order = rng.integers(count, size=self._bars) if rng.random() < 0.6 else np.arange(self._bars) % count
        bars, places = np.nonzero((draws < chances)[order])
        return bars * self._beats + places / self._parts, places + order[bars] * len(slots)

    def _notes(self, starts: NDArray[np.float64], degrees: object, octave: int, part: int) -> NDArray[np.void]:
        degrees = self._roots[(starts // self._beats).astype(int)] + degrees + octave * self._octave
        lengths = np.minimum(np.diff(starts, append=starts[-1] + 1), self._rng.choice([0.5, 1, 4, 4, 4]))
        return make_notes(starts, lengths, self._scale[np.clip(degrees, 0, 7 * self._octave)], part)

    def bass(self) -> NDArray[np.void]:
        rng = self._rng
        starts, places = self._rhythm(rng.uniform(0.4, 1.5), rng.random() ** 2, rng.integers(1, 4))
        if rng.random() < 0.15:  # walking
            is_kept = (starts % 1 == 0) | (rng.random(len(starts)) < 0.2)
            starts = np.union1d(starts[is_kept], np.arange(self._bars * self._beats))
            places = np.arange(len(starts))
        choices = [0, 0, 0, 1, 2, 3, 4, 4, 6, self._octave, -1, -3]
        degrees = rng.choice(choices, len(starts) + 200)[places if rng.random() < 0.6 else np.arange(len(starts))]
        degrees[(starts % self._beats == 0) & (rng.random(len(starts)) < rng.uniform(0, 1.5))] = 0
        return self._notes(starts, degrees, 2 + (rng.random() < 0.4), PIANO)

    def tune(self) -> NDArray[np.void]:
        rng = self._rng
        starts, _ = self._rhythm(rng.uniform(0.5, 1.9), rng.random() ** 3, rng.integers(2, 7))
        walk = np.cumsum(rng.choice([-2, -1, -1, 0, 1, 1, 2], len(starts)))
        degrees = np.abs(walk % 18 - 9) - self._roots[(starts // self._beats).astype(int)] * (rng.random() < 0.5)
        if rng.random() < 0.2:
            degrees = rng.integers(self._octave + 1, size=len(starts))
        return self._notes(starts, degrees, 5, VOICE)

    def left_hand(self) -> NDArray[np.void]:
        rng, bar = self._rng, self._beats
        each = rng.choice([1 / bar, 1 if bar % 2 else 1 / 2, 1, 1, 3 if self._parts == 3 else 2, self._parts])
        count = max(round(bar * each), 1)
        starts, is_first = np.arange(self._bars * count) / each, np.arange(self._bars * count) % count == 0
        degrees = np.resize(
            rng.choice([0, 2, 4, 4, self._octave], len(starts) if rng.random() < 0.4 else count), len(starts)
        )
        drop = rng.choice([0, self._octave], p=[0.3, 0.7])
        notes = self._notes(starts, np.where(is_first, degrees * (rng.random() < 0.3) - drop, degrees), 4, PIANO)
        above = self._notes(starts, degrees + 2, 4, PIANO)[~is_first]
        return np.concatenate([notes, above]) if rng.random() < 0.4 else notes

    def chords(self) -> NDArray[np.void]:
        rng = self._rng
        starts, _ = self._rhythm(rng.uniform(0.4, 1.4), rng.random() ** 2, rng.integers(1, 3))
        voicing = (0, 4, self._octave, self._octave + 2, self._octave + 4, 2 * self._octave)[: rng.integers(3, 7)]
        if rng.random() < 0.25:  # the bass on the beat and the chord after it, as in ska or a polka
            beats = np.arange(self._bars * self._beats, dtype=float)
            offs = [self._notes(beats + (self._parts + 1) // 2 / self._parts, degree, 4, VOICE) for degree in voicing]
            for notes in offs:
                notes["length"] = 0.25
            return np.concatenate(
                [self._notes(beats, np.resize([0, 4, 4][: 2 + self._beats % 2], len(beats)), 3, PIANO), *offs]
            )
        return np.concatenate([self._notes(starts, degree, 3, PIANO) for degree in voicing])

    def drums(self) -> NDArray[np.void]:
        rng, beats = self._rng, np.arange(self._bars * self._beats, dtype=float)
        backbeats = beats[beats % self._beats % 2 == 1] if self._beats != 3 else beats[beats % 3 >= rng.integers(1, 3)]
        each = rng.choice([1, self._parts, self._parts, 2 if self._parts == 4 else self._parts])
        hits = {
            _KICK: np.setdiff1d(self._rhythm(rng.uniform(0.3, 0.8), rng.random(), 2)[0], backbeats),
            _SNARE: np.union1d(backbeats, self._rhythm(rng.uniform(0, 0.25), 1, 3)[0]),
            rng.choice([_HAT, _RIDE]): np.arange(len(beats) * each) / each,
            _CRASH: beats[self._beats :: 4 * self._beats][: rng.integers(8)],
        }
        hits[_SNARE] = hits[_SNARE][hits[_SNARE] % self._beats > 0]
        return np.concatenate([make_notes(starts, 0.1, pitch, DRUMS) for pitch, starts in hits.items()])
