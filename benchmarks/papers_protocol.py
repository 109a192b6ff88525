"""The test in Simsekli and Cemgil 2011, section 6: tunes played by a sampler, and the measures of its Table 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from eventtracker import Note
from eventtracker.io._audio import Samples

RATE_HZ = 44100
FRAME_S = 2048 / RATE_HZ
_SIXTEENTH_S = 0.125  # 120 BPM, as in figure 6.1 of the thesis
#: Each fills two beats, in sixteenths; a negative length is a rest.
_FIGURES = ((4, 4), (2, 2, 2, 2), (4, 2, 2), (2, 2, 4), (6, 2), (4, -2, 2), (2, 2, -4), (1, 1, 1, 1, 2, 2), (1,) * 8)
_STEPS = (-12, -7, -5, -3, -2, -2, -1, 0, 0, 1, 2, 2, 3, 5, 7, 12)
_RELEASE_S = 0.02


def tune(random: Generator, pitches: range, duration_s: float) -> list[Note]:
    """Makes up a bass part with runs, leaps, repeated notes and rests. Each note lasts until the next or a rest."""
    notes, time_s, pitch = [], 0.5, int(random.choice(pitches))
    while time_s < duration_s:
        for length in _FIGURES[random.integers(len(_FIGURES))]:
            end_s = time_s + abs(length) * _SIXTEENTH_S
            if length > 0:
                pitch = int(random.choice([pitch + step for step in _STEPS if pitch + step in pitches]))
                notes.append(Note(time_s, end_s, str(pitch), int(random.integers(80, 111))))
            time_s = end_s
    return notes


def render(notes: Sequence[Note], takes: Mapping[int, Samples]) -> Samples:
    """Plays each note's take from its onset, and fades it out from its offset."""
    samples = np.zeros(round((notes[-1].offset_s + 1) * RATE_HZ), np.float32)
    for note in notes:
        length_s = note.offset_s - note.onset_s + _RELEASE_S
        take = takes[int(note.label)][: round(length_s * RATE_HZ)]
        fade = np.minimum((length_s - np.arange(len(take)) / RATE_HZ) / _RELEASE_S, 1)
        samples[round(note.onset_s * RATE_HZ) :][: len(take)] += 0.5 * (note.velocity / 127) ** 2 * take * fade
    return samples


@dataclass(frozen=True)
class Tally:
    """Counts of notes, and the onset latency of each true note that was answered, rightly or not."""

    correct: int = 0
    true: int = 0
    transcribed: int = 0
    latencies_s: tuple[float, ...] = ()

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.correct + other.correct,
            self.true + other.true,
            self.transcribed + other.transcribed,
            self.latencies_s + other.latencies_s,
        )

    @property
    def recall(self) -> float:
        return 100 * self.correct / self.true

    @property
    def precision(self) -> float:
        return 100 * self.correct / max(self.transcribed, 1)

    @property
    def f_measure(self) -> float:
        return 200 * self.correct / (self.true + self.transcribed)

    @property
    def latency_ms(self) -> float:
        return 1000 * float(np.mean(self.latencies_s))


def tally(truth: Sequence[Note], found: Sequence[tuple[float, int]]) -> Tally:
    """Scores (estimated onset, pitch) pairs, which are in order.

    The paper does not say what makes a note correct. Here it has the pitch of a true note, and begins in a frame in
    which that note sounds. A true note makes only one correct.
    """
    onsets_s, pitches = np.array(found).reshape(-1, 2).T
    is_free, latencies_s = np.ones(len(found), bool), []
    for note in truth:
        during = is_free & (onsets_s > note.onset_s) & (onsets_s <= note.offset_s + FRAME_S)
        latencies_s += (onsets_s[during & (onsets_s <= note.offset_s)][:1] - note.onset_s).tolist()
        is_free[np.flatnonzero(during & (pitches == int(note.label)))[:1]] = False
    return Tally(int((~is_free).sum()), len(truth), len(found), tuple(latencies_s))
