"""Makes up scores with the difficulties of real ones: octaves, repeated notes, pedal, runs and inner voices."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from eventtracker import Note
from recipes.soundfonts import DRUMS, Part

#: General MIDI programs, counted from 0, with their ranges.
SUSTAINED = {
    40: (55, 93), 41: (48, 84), 42: (36, 76), 43: (28, 55), 48: (36, 88), 52: (45, 79), 53: (45, 79), 21: (48, 84),
    56: (54, 84), 57: (40, 72), 58: (29, 58), 60: (41, 77), 64: (56, 87), 65: (49, 80), 66: (44, 75), 67: (36, 68),
    68: (58, 89), 69: (52, 81), 70: (34, 72), 71: (50, 89), 73: (60, 96), 74: (60, 91),
}  # fmt: skip
PLUCKED = {
    4: (33, 96), 5: (33, 96), 6: (29, 89), 11: (53, 89), 24: (40, 83), 25: (40, 83), 26: (40, 86), 27: (40, 86),
    46: (28, 98),
}  # fmt: skip
BASSES = (32, 33, 34, 35)
PIANOS = (0, 0, 0, 1, 2)
_CHORDS = ((0, 4, 7), (0, 3, 7), (0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 7, 10), (0, 3, 6, 9), (0, 2, 5, 7, 11))
_SCALE = (0, 2, 4, 5, 7, 9, 11)
# A rhythm is the lengths, in beats, that its steps are drawn from.
_CHORD_RHYTHMS: list[list[float]] = [[0.5], [1], [0.5, 1, 2], [2]]
_HAND_RHYTHMS: list[list[float]] = [[1, 2], [0.5, 1, 1], [0.5], [0.25, 0.5, 1], [0.25]]
_VOICE_RHYTHMS: list[list[float]] = [[1], [1, 1, 1, 2], [0.5, 0.5, 1, 1, 2], [1, 2, 4], [0.25, 0.5, 1]]


class _Harmony:
    """A key, and a chord for each bar."""

    def __init__(self, random: Generator, length_s: float) -> None:
        self.random, self.length_s = random, length_s
        self.beat_s = random.uniform(0.35, 1.0)
        self.bar_s = self.beat_s * random.choice([1, 2, 2, 3, 4])
        self.scale = (np.array(_SCALE) + random.integers(12)) % 12
        self.chords = [
            (np.array(_CHORDS[random.integers(len(_CHORDS))]) + random.choice(self.scale)) % 12
            for _ in range(int(length_s / self.bar_s) + 2)
        ]

    def steps(self, beats: list[float]) -> Iterator[tuple[float, float]]:
        """Yields the start and length of each step of a rhythm, leaving the end of the piece to ring out."""
        start_s = 0.3
        while start_s < self.length_s - 0.9:
            step_s = max(self.beat_s * self.random.choice(beats), 0.07)
            yield start_s, step_s
            start_s += step_s

    def pitches(self, time_s: float, low: int, high: int, *, passing: bool = False) -> np.ndarray:
        allowed = self.scale if passing else self.chords[int((time_s - 0.29) / self.bar_s)]
        span = np.arange(low, max(high, low + 7) + 1)
        return span[np.isin(span % 12, allowed)]

    def note(self, start_s: float, length_s: float, pitch: int, velocity: float, slack_s: float) -> Note:
        onset_s = max(start_s + self.random.normal(0, slack_s), 0.02)
        offset_s = min(onset_s + max(length_s, 0.05), self.length_s - 0.4)
        return Note(onset_s, offset_s, str(pitch), int(np.clip(velocity + self.random.normal(0, 7), 22, 120)))


def compose(random: Generator, style: str, length_s: float) -> list[Part]:
    """Returns a piece in the style "piano", "plucked" or "ensemble"."""
    harmony = _Harmony(random, length_s)
    if style == "piano":
        return [Part(int(random.choice(PIANOS)), _two_hands(harmony, 24, 103))]
    if style == "ensemble":
        return _ensemble(harmony)
    program = int(random.choice(list(PLUCKED)))
    parts = [Part(program, _two_hands(harmony, *PLUCKED[program]))]
    if random.random() < 0.3:
        parts.append(Part(int(random.choice(BASSES)), _line(harmony, 28, 45, [0.5, 1, 1], 85, 0.008)))
    if random.random() < 0.25:
        hits = [harmony.note(*step, random.choice([36, 38, 42, 42]), 65, 0.005) for step in harmony.steps([0.5])]
        parts.append(Part(DRUMS, hits))
    return parts


def _line(harmony: _Harmony, low: int, high: int, beats: list[float], velocity: float, slack_s: float) -> list[Note]:
    random, notes = harmony.random, []
    pitch, held, leap = random.integers(low, high + 1), random.choice([0.5, 0.85, 0.95, 1, 1]), random.uniform(2, 5)
    for start_s, step_s in harmony.steps(beats):
        choices = harmony.pitches(start_s, low, high, passing=random.random() < 0.4)
        pitch = choices[np.abs(choices - pitch - random.normal(0, leap)).argmin()]
        if random.random() > 0.06:
            notes.append(harmony.note(start_s, step_s * held, pitch, velocity, slack_s))
    return notes


def _chords(harmony: _Harmony, low: int, high: int, velocity: float) -> list[Note]:
    random, notes = harmony.random, []
    size, held, strum_s = random.integers(2, 5), random.choice([0.3, 0.8, 0.95]), random.choice([0, 0, 0, 0.02])
    for start_s, step_s in harmony.steps(_CHORD_RHYTHMS[random.integers(4)]):
        choices = harmony.pitches(start_s, low, high)
        chosen = np.sort(random.permutation(choices)[:size]) if random.random() < 0.5 else choices[:size]
        notes += [harmony.note(start_s + strum_s * i, step_s * held, p, velocity, 0.006) for i, p in enumerate(chosen)]
    return notes


def _two_hands(harmony: _Harmony, low: int, high: int) -> list[Note]:
    notes: list[Note] = []
    random = harmony.random
    velocity = random.uniform(32, 90)
    for place in (0.2, 0.42, 0.62):
        if notes and random.random() < 0.15:
            continue
        bottom = int(np.clip(low + (high - low) * random.normal(place, 0.11) - 7, low, high - 16))
        loudness = velocity + random.normal(0, 8) + 14 * (place > 0.5)
        if random.random() < (0.6 if place == 0.42 else 0.2):
            notes += _chords(harmony, bottom, bottom + 16, loudness - 5)
            continue
        beats = _HAND_RHYTHMS[random.integers(3 if place < 0.3 else 5)]
        line = _line(harmony, bottom, bottom + 16, beats, loudness, 0.006)
        if random.random() < 0.2 and bottom + 28 <= high:
            line += [Note(n.onset_s, n.offset_s, str(int(n.label) + 12), n.velocity) for n in line]
        notes += line
    if random.random() < 0.45:
        lifts_s = np.append(np.arange(0.33, harmony.length_s - 0.4, harmony.bar_s), harmony.length_s - 0.39)
        notes = [replace(n, offset_s=lifts_s[np.searchsorted(lifts_s, n.offset_s)]) for n in notes]
    return _one_key_at_a_time(notes)


def _ensemble(harmony: _Harmony) -> list[Part]:
    random, parts = harmony.random, []
    centres = random.permutation(
        [48, 58, 64, 71, random.choice([38, 80])] if random.random() < 0.4 else [50, 59, 64, 70]
    )
    for centre in centres[: random.choice([1, 2, 3, 4, 4, 4, 4, 5])] + random.integers(-3, 4):
        program = int(random.choice([p for p, (low, high) in SUSTAINED.items() if low + 3 <= centre <= high - 3]))
        low, high = max(SUSTAINED[program][0], centre - 8), min(SUSTAINED[program][1], centre + 8)
        beats = _VOICE_RHYTHMS[random.integers(5)]
        line = _line(harmony, low, high, beats, random.uniform(70, 100), 0.018)
        parts.append(Part(program, _one_key_at_a_time(line)))
    return parts


def _one_key_at_a_time(notes: list[Note]) -> list[Note]:
    """Ends each note before its pitch is played again."""
    kept: list[Note] = []
    next_onset_s: dict[str, float] = {}
    for note in sorted(notes, key=lambda note: -note.onset_s):
        limit_s = next_onset_s.get(note.label, np.inf)
        if limit_s - note.onset_s > 0.07:
            kept.append(replace(note, offset_s=min(note.offset_s, limit_s - 0.01)))
            next_onset_s[note.label] = note.onset_s
    return kept[::-1]
