"""Which notes are played, and when: melodies, guitar parts and keyboard parts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from eventtracker.training._noises import log_uniform
from recipes.pitched.playing import CLIP_S

OPEN_STRINGS = (40, 45, 50, 55, 59, 64)
_STEPS = (1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 7, 8, 9, 10, 12, 12, 15, 19)
_CHORDS = (
    *((0, 4, 7), (0, 4, 7), (0, 3, 7), (0, 3, 7), (0, 7), (0, 5, 7), (0, 4, 7, 10), (0, 3, 7, 10), (0, 4, 7, 11)),
    *((0, 2, 4, 10), (0, 3, 6, 10), (0, 4, 7, 9), (0, 2, 4, 7)),
)


@dataclass
class Written:
    """A note to be played. It is `joined` if no rest comes before it; its level is in dB."""

    onset_s: float
    length_s: float
    pitch: int
    joined: bool = False
    level_db: float = 0.0

    @property
    def end_s(self) -> float:
        return self.onset_s + self.length_s


def _first_onset_s(random: Generator) -> float:
    return 0.002 if random.random() < 0.1 else log_uniform(random, 0.05, 0.9)


def melody(
    random: Generator, pitches: range, shortest_s: float, longest_s: float = 3.0, repeating: float = 1.0
) -> list[Written]:
    """One note at a time, on a pulse of `shortest_s` or up to four times that. `repeating` scales the repeats."""
    pulse_s = shortest_s * 4 ** random.random() ** 1.2
    repeats, rests = repeating * random.choice([0.05, 0.15, 0.15, 0.3, 0.8]), random.choice([0.05, 0.15, 0.3, 0.8])
    lengths = ((1,), (1, 1, 1, 1, 2), (1, 1, 1, 1, 2, 2, 3, 4), (1, 1, 2, 2, 4, 9))[random.integers(4)]
    now_s, pitch, joined, level_db = _first_onset_s(random), int(random.integers(pitches[0], pitches.stop)), False, 0.0
    notes = []
    while now_s < CLIP_S - 0.05:
        slot_s = pulse_s * lengths[random.integers(len(lengths))] * random.uniform(0.88, 1.12)
        if shortest_s < 0.13 and random.random() < 0.04:  # a grace note
            slot_s = random.uniform(0.06, 0.1)
        has_rest = slot_s > 0.11 and random.random() < rests
        length_s = min(max(slot_s * random.uniform(0.35, 0.95), 0.075) if has_rest else slot_s, longest_s)
        level_db = 0.6 * level_db + random.normal(0, 2.5)
        notes.append(Written(now_s, length_s, pitch, joined, level_db))
        joined = length_s == slot_s
        now_s += min(slot_s, length_s + 0.5) + (not joined and random.random() < 0.2) * random.uniform(0.1, 0.7)
        if random.random() > repeats:
            step = 12 if random.random() < 0.06 else _STEPS[int(len(_STEPS) * random.random() ** 1.5)]
            step *= int(random.choice([-1, 1]))
            pitch = next((p for p in (pitch + step, pitch - step) if p in pitches), pitch)
    return notes


def drumming(random: Generator, pitches: range) -> list[Written]:
    """Runs of one pitch, as fast as fingers go and with no rests."""
    pulse_s, now_s, notes = log_uniform(random, 0.07, 0.17), _first_onset_s(random), list[Written]()
    accents_db, swing = random.uniform(0, 3), random.uniform(0, 0.1)
    while now_s < CLIP_S - 0.05:
        pitch = int(random.choice(pitches))
        for _ in range(random.integers(3, 14)):
            length_s = pulse_s * (1 + swing * random.uniform(-1, 1))
            notes.append(Written(now_s, length_s, pitch, bool(notes), random.normal(0, accents_db)))
            now_s += length_s
    return [note for note in notes if note.onset_s < CLIP_S - 0.05]


def _fingering(random: Generator, open_strings: list[int]) -> dict[int, int]:
    """A chord as one hand can hold it: the pitch on each string that is used."""
    root, tones = random.integers(12), _CHORDS[random.integers(len(_CHORDS))]
    fret, lowest_string = random.choice([0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12]), random.choice([0, 0, 1, 1, 2, 3])
    shape: dict[int, int] = {}
    for string, open_pitch in list(enumerate(open_strings))[lowest_string:]:
        within_reach = [p for p in range(open_pitch + fret, open_pitch + fret + 4) if (p - root) % 12 in tones]
        if within_reach and (pitch := int(random.choice(within_reach))) not in shape.values():
            shape[string] = pitch
    if tones == (0, 7) or not shape:
        shape = {lowest_string + i: open_strings[lowest_string] + int(fret) + up for i, up in enumerate((0, 7, 12))}
    return shape


def _strokes(random: Generator, strings: list[int], style: str, count: int) -> Iterator[list[int]]:
    """The strings that each stroke sounds, in order."""
    is_rising = random.random() < 0.5
    for stroke in range(count):
        if style == "arpeggio" and is_rising:
            yield [strings[stroke % len(strings)]]
        elif style == "arpeggio":
            yield [
                int(string) for string in random.choice(strings, 1 + (random.random() < 0.2), replace=len(strings) < 2)
            ]
        elif style == "bass and chord":
            yield strings[:1] if random.random() < 0.4 else strings[random.integers(2) :][:4]
        elif stroke % 2 and random.random() < 0.7:  # an upstroke seldom reaches the low strings
            yield strings[::-1][: random.integers(2, 7)]
        else:
            yield strings[random.choice([0, 0, 0, 1]) :][: random.choice([2, 3, 4, 6, 6, 6])]


def guitar_part(random: Generator) -> list[Written]:
    """Strums, picked chords and arpeggios. A string sounds until it is struck again, damped or fingered anew."""
    open_strings = [pitch - int(random.choice([0] * 8 + [1, 2])) for pitch in OPEN_STRINGS[:1]] + [*OPEN_STRINGS[1:]]
    style = str(random.choice(["strum", "arpeggio", "bass and chord"], p=[0.55, 0.3, 0.15]))
    pulse_s, damping = log_uniform(random, 0.11, 0.36), random.choice([0, 0, 0.2, 0.8])
    now_s, notes, sweep_s = _first_onset_s(random), [], log_uniform(random, 0.004, 0.022)
    ringing: dict[int, Written] = {}

    def stop(string: int, at_s: float) -> None:
        if note := ringing.pop(string, None):
            note.length_s = min(note.length_s, at_s - note.onset_s)

    while now_s < CLIP_S - 0.05:
        shape = _fingering(random, open_strings)
        for strings in _strokes(random, list(shape), style, int(random.integers(2, 9))):
            slot_s = pulse_s * random.choice([1, 1, 1, 2, 2, 3]) * random.uniform(0.92, 1.08)
            spread_s = min(sweep_s * log_uniform(random, 0.5, 2), 0.7 * slot_s / max(len(strings), 1))
            level_db, tilt_db = random.normal(0, 3), random.normal(0, 1.2)
            length_s = max(slot_s * random.uniform(0.4, 1), 0.08) if random.random() < damping else 3.0
            for order, string in enumerate(dict.fromkeys(strings)):
                onset_s = now_s + spread_s * (order + random.uniform(-0.3, 0.3) * (order > 0))
                stop(string, onset_s - log_uniform(random, 0.002, 0.04))
                note_db = level_db + tilt_db * (order - len(strings) / 2) + random.normal(0, 2.5)
                ringing[string] = Written(onset_s, length_s, shape[string], False, note_db)
                notes.append(ringing[string])
            now_s += slot_s
        for string in list(ringing):
            stop(string, now_s - random.uniform(0, 0.09))
    return [note for note in notes if note.length_s > 0.035 and note.onset_s < CLIP_S]


def keyboard_part(random: Generator, pitches: range) -> list[Written]:
    """A melody over chords, block or broken."""
    middle = int(np.clip(random.integers(52, 70), pitches[0] + 8, pitches[-1] - 8))
    notes = melody(random, range(middle, min(middle + 24, pitches.stop)), 0.11)
    now_s, pulse_s = _first_onset_s(random), log_uniform(random, 0.15, 0.7)
    while now_s < CLIP_S - 0.05:
        root, tones = random.integers(12), _CHORDS[random.integers(len(_CHORDS))]
        choices = [pitch for pitch in range(max(middle - 26, pitches[0]), middle) if (pitch - root) % 12 in tones]
        for _ in range(random.integers(1, 5) if choices else 0):
            length_s = pulse_s * random.uniform(0.5, 0.97)
            for pitch in random.choice(choices, min(int(random.integers(1, 5)), len(choices)), replace=False):
                notes.append(
                    Written(now_s + random.uniform(0, 0.02), length_s, int(pitch), False, random.normal(-2, 3))
                )
            now_s += pulse_s
        now_s += 0.01
    return notes
