"""Joins the chords of overlapping frames into notes.

A frame holds four notes at most, and a fading one comes and goes among them. So the chords say only which pitches
sound. A note begins where its own partials rise.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from eventtracker._note import Note
from eventtracker._pitch import midi_to_hz
from eventtracker.analysis.polyphonic._loudness import velocity_of
from eventtracker.io._audio import Samples

_PARTIALS = 6
#: A pitch is struck when this share of its partials is new within three frames.
_STRUCK_SHARE = 0.35
#: A struck note must be among the chords this soon, and this often. One that fades in needs more frames.
_LATEST_FRAMES, _FEWEST_FRAMES, _FEWEST_UNSTRUCK_FRAMES = 4, 2, 6
_LONGEST_GAP_FRAMES = 6


class Frame(NamedTuple):
    """The mean square of each note in a frame's chord, and for every MIDI pitch its partials' level and rise."""

    powers: dict[int, float]
    levels: NDArray[np.float64]
    rises: NDArray[np.float64]


class Partials:
    """Measures each pitch's lowest partials in successive frames, on a compressed scale."""

    def __init__(self, rate_hz: int, size: int) -> None:
        places = np.outer([midi_to_hz(pitch) for pitch in range(128)], np.arange(1, _PARTIALS + 1)) * size / rate_hz
        self._bins, self._window = np.minimum(np.rint(places).astype(int), size // 2), np.hanning(size)
        self._before = np.zeros(self._bins.shape)

    def __call__(self, samples: Samples) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Returns the levels, and how far they have risen since the frame before."""
        magnitudes = np.abs(fft.rfft((samples - samples.mean()) * self._window))
        now = ndimage.maximum_filter1d(magnitudes, 3)[self._bins] ** 0.5
        rises, self._before = np.maximum(now - self._before, 0), now
        return now.sum(axis=1), rises.sum(axis=1)


@dataclass
class _Run:
    onset: float
    fewest: int
    first: int
    last: int
    count: int = 0
    power: float = 0.0


def join_frames(frames: Iterable[Frame], hop_s: float, duration_s: float) -> Iterator[Note]:
    """Yields notes, in no set order. A note's confidence is the share of its frames whose chords hold it."""
    runs: dict[int, _Run] = {}
    struck_at = np.full(128, -np.inf)

    def close(pitch: int) -> Iterator[Note]:
        run = runs.pop(pitch)
        span_s = max(run.onset, 0) * hop_s, min((run.last + 1) * hop_s, duration_s)
        if run.count >= run.fewest and span_s[0] < span_s[1]:
            yield Note(*span_s, str(pitch), velocity_of(run.power), confidence=run.count / (run.last + 1 - run.first))

    for index, (before, frame, after) in enumerate(_with_neighbours(frames)):
        risen = before.rises + frame.rises + after.rises
        is_peak = (frame.rises > before.rises) & (frame.rises >= after.rises)
        is_struck = is_peak & (risen > _STRUCK_SHARE * np.maximum(frame.levels, after.levels))
        struck_at[is_struck] = index + (after.rises - before.rises)[is_struck] / risen[is_struck]
        for pitch, power in frame.powers.items():
            is_new = index - struck_at[pitch] <= _LATEST_FRAMES
            if is_new and pitch in runs and runs[pitch].onset != struck_at[pitch]:
                runs[pitch].last = min(runs[pitch].last, index - 1)
                yield from close(pitch)
            if pitch not in runs:
                onset, fewest = (struck_at[pitch], _FEWEST_FRAMES) if is_new else (index, _FEWEST_UNSTRUCK_FRAMES)
                runs[pitch] = _Run(float(onset), fewest, index, index)
            run = runs[pitch]
            run.last, run.count, run.power = index, run.count + 1, max(run.power, power)
        for pitch in [pitch for pitch, run in runs.items() if run.last < index - _LONGEST_GAP_FRAMES]:
            yield from close(pitch)
    for pitch in list(runs):
        yield from close(pitch)


def _with_neighbours(frames: Iterable[Frame]) -> Iterator[tuple[Frame, Frame, Frame]]:
    silence = Frame({}, np.zeros(128), np.zeros(128))
    following = chain(frames, [silence])
    before, frame = silence, next(following)
    for after in following:
        yield before, frame, after
        before, frame = frame, after
