"""Where clusters start: at the spectrogram's largest peaks, as published, or wherever there is evidence of a note."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from eventtracker.analysis.polyphonic._evidence import LOWEST_PITCH
from eventtracker.analysis.polyphonic._gabor import Axis

# Both are generous: the fit and the judge drop what is not a note.
_STARTS, _SOUNDS = 0.2, 0.45
_CLOSEST_FRAMES = 3
_LONGEST_GAP_FRAMES = 4
_SHORTEST_FRAMES, _SHORTEST_UNSTRUCK_FRAMES = 3, 6
_PEAK_FRAMES = 20


@dataclass(frozen=True)
class Seeds:
    """Guesses at notes: a MIDI pitch, and the frames at which it starts and ends, with their fractions."""

    pitches: NDArray[np.float64]
    onsets: NDArray[np.float64]
    offsets: NDArray[np.float64]


def seeds_at_peaks(power: NDArray[np.float32], axis: Axis, count: int) -> Seeds:
    """Returns a guess at each of the `count` largest peaks."""
    frames, bins = np.nonzero((power == ndimage.maximum_filter(power, 5)) & (power > 0))
    largest = np.argsort(-power[frames, bins])[:count]
    onsets = frames[largest].astype(np.float64) - 0.2 * _PEAK_FRAMES
    return Seeds(69 + 12 * np.log2(axis.frequencies_hz[bins[largest]] / 440), onsets, onsets + _PEAK_FRAMES)


def seeds_from_evidence(starting: NDArray[np.float32], sounding: NDArray[np.float32]) -> Seeds:
    """Returns a guess for each peak of `starting`, and for each stretch of `sounding` that no such peak opens."""
    is_peak = (starting == ndimage.maximum_filter1d(starting, 2 * _CLOSEST_FRAMES + 1, axis=0)) & (starting > _STARTS)
    is_held = ndimage.binary_closing(sounding > _SOUNDS, np.ones((_LONGEST_GAP_FRAMES + 1, 1)))
    found = [
        (LOWEST_PITCH + key, *span)
        for key in np.flatnonzero((is_peak | is_held).any(axis=0))
        for span in _spans(starting[:, key], is_peak[:, key], is_held[:, key])
    ]
    return Seeds(*np.array(found, float).reshape(-1, 3).T)


def _spans(
    starting: NDArray[np.float32], is_peak: NDArray[np.bool_], is_held: NDArray[np.bool_]
) -> list[tuple[float, float]]:
    is_near_peak = ndimage.maximum_filter1d(is_peak, 2 * _LONGEST_GAP_FRAMES + 1)
    fades_in = is_held & ~np.roll(is_held, 1) & ~is_near_peak
    starts = np.flatnonzero(is_peak | fades_in)
    spans = []
    for start, limit in zip(starts, [*starts[1:], len(is_held)], strict=False):
        end = start + _SHORTEST_FRAMES
        while end < limit and (is_held[end] or (end <= start + _LONGEST_GAP_FRAMES and is_held[end + 1])):
            end += 1
        if is_peak[start] and limit - start >= _SHORTEST_FRAMES:
            near = np.arange(start - 2, start + 3)
            spans.append((float(np.average(near, weights=starting[near])), float(end)))
        elif end - start >= _SHORTEST_UNSTRUCK_FRAMES:
            spans.append((float(start), float(end)))
    return spans
