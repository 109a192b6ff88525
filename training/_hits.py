"""Splits a recording of one sound, played once or many times, into its hits."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from eventtracker.io._audio import Samples
from eventtracker.training._material import MATERIAL_RATE_HZ

_HOP = 256
_WINDOW = np.hanning(2 * _HOP + 1)[:-1].astype(np.float32)
_BAND_STARTS = (0, 3, 6, 12, 24, 48, 96)  # In bins of 86 Hz: octaves, from 260 Hz up.
_CHUNK_FRAMES = 4096
# In frames of 5.8 ms. The look back spans a period of the lowest note, so that its pulses are not taken for hits.
_BEFORE, _AFTER = 8, 5
_LEAD_IN = _BEFORE + 2
_MIN_BAND_RISE_DB = 5.0
_MIN_TOTAL_RISE_DB = 1.0
_SURE_RISE_DB = 12.0
_QUIETEST_HIT_DB = 36.0
_STRAY_DB = 20.0
_RING_DB = 50.0
_EARLY_PEAK = round(0.1 * MATERIAL_RATE_HZ)


@dataclass(frozen=True)
class Hit:
    """One hit or pluck, in samples.

    Attributes:
        start: The first sample at a tenth of the early peak.
        end: Where it has died away, or the next begins.
        is_from_quiet: Whether the one before had died away.
    """

    start: int
    end: int
    is_from_quiet: bool


def find_hits(samples: Samples, min_gap_s: float) -> list[Hit]:
    """Returns the hits in order. Silence has none. A rise within `min_gap_s` of a hit is part of that hit."""
    samples = samples - _resting_level(samples)
    bands = _band_powers(samples)
    level_db = _decibels(_max_after(bands.sum(axis=1), _AFTER))
    # A take that is trimmed tight has no quiet in it, and its softest moment is not noise.
    noise_db = min(np.percentile(level_db[_LEAD_IN:], 5), level_db.max() - 30)
    is_loud = level_db > max(level_db.max() - _QUIETEST_HIT_DB, noise_db + 12)
    frames = _without_strays(_attack_frames(bands, is_loud), level_db, min_gap_s * MATERIAL_RATE_HZ / _HOP)
    starts = [_exact_start(samples, (frame - _LEAD_IN) * _HOP) for frame in frames]
    limits = [*(start for start, _ in starts), len(samples)][1:]
    hits = []
    for (start, is_from_quiet), limit in zip(starts, limits, strict=True):
        levels_db = level_db[start // _HOP + _LEAD_IN - 1 : limit // _HOP + _LEAD_IN - _AFTER - 2]
        if len(levels_db):
            faded_db = min(max(levels_db.max() - _RING_DB, noise_db + 6), levels_db.max())
            length = int(np.flatnonzero(levels_db >= faded_db)[-1]) + 1
            hits.append(Hit(start, limit if length == len(levels_db) else start + length * _HOP, is_from_quiet))
    return hits


def _resting_level(samples: Samples) -> np.float32:
    """Returns the DC offset: the mean of the quietest stretch, since a brass note's own is not zero."""
    stretches = sliding_window_view(samples, min(_EARLY_PEAK, len(samples)))[::_EARLY_PEAK]
    return stretches[stretches.var(axis=1).argmin()].mean()


def _band_powers(samples: Samples) -> NDArray[np.float64]:
    """Returns [frame, band], after _LEAD_IN frames of silence so that a hit at the first sample rises too."""
    padded = np.pad(samples, (_LEAD_IN * _HOP, 4 * _HOP))
    frames = sliding_window_view(padded, len(_WINDOW))[::_HOP]
    chunks = (fft.rfft(frames[at : at + _CHUNK_FRAMES] * _WINDOW) for at in range(0, len(frames), _CHUNK_FRAMES))
    powers = [np.add.reduceat(chunk.real**2 + chunk.imag**2, _BAND_STARTS, axis=1) for chunk in chunks]
    return np.concatenate(powers, dtype=np.float64)


def _attack_frames(bands: NDArray[np.float64], is_loud: NDArray[np.bool_]) -> list[int]:
    """Returns the frames at which the sound rises across the spectrum."""
    after = _max_after(bands, _AFTER)
    before = _max_after(np.pad(bands, ((_BEFORE + 1, 0), (0, 0))), _BEFORE)[: len(bands)]
    # Bands far below the loudest hold clicks and breath, whose rises mean nothing.
    floor = 1e-4 * after.sum(axis=1, keepdims=True)
    rise_db = np.clip(_decibels(after + floor) - _decibels(before + floor), 0, 30).mean(axis=1)
    total_rise_db = _decibels(after.sum(axis=1)) - _decibels(before.sum(axis=1))
    is_broad = (rise_db > _MIN_BAND_RISE_DB) & (total_rise_db > _MIN_TOTAL_RISE_DB)
    is_attack = is_loud & (is_broad | (total_rise_db > _SURE_RISE_DB))
    if is_loud.any() and not is_attack[: is_loud.argmax() + _AFTER].any():
        is_attack[is_loud.argmax()] = True  # A note that swells from nothing.
    candidates = np.flatnonzero(is_attack)
    runs = [run for run in np.split(candidates, np.flatnonzero(np.diff(candidates) > _BEFORE) + 1) if len(run)]
    # A finger's noise just ahead of the note is not its start.
    power = after.sum(axis=1)
    return [int(run[np.argmax(power[run] >= 0.01 * power[run].max())]) for run in runs]


def _without_strays(frames: list[int], level_db: NDArray[np.float64], min_gap: float) -> list[int]:
    """Drops the bumps and rustles that are far softer than the hits on both sides, and rises with no room to ring."""
    peaks_db = [level_db[frame : frame + _BEFORE].max() for frame in frames]
    kept: list[int] = []
    for index, frame in enumerate(frames):
        beside_db = peaks_db[max(index - 1, 0) : index] + peaks_db[index + 1 : index + 2]
        is_stray = bool(beside_db) and peaks_db[index] < min(beside_db) - _STRAY_DB
        has_room = not kept or kept[-1] + min_gap <= frame <= len(level_db) - min_gap
        if is_stray:
            continue
        if has_room:
            kept.append(frame)
        elif frame < kept[-1] + min_gap and _was_false_start(level_db[kept[-1] : frame], peaks_db[index]):
            kept[-1] = frame
    return kept


def _was_false_start(levels_db: NDArray[np.float64], next_peak_db: float) -> bool:
    """Tells whether a sound was softer than the one just after it, and had faded by then."""
    return bool(levels_db[levels_db.argmax() :].min() + 6 < levels_db.max() < next_peak_db)


def _exact_start(samples: Samples, near: int) -> tuple[int, bool]:
    """Returns the start of the hit that comes just after `near`, and whether it rose from quiet."""
    near = max(near, 0)
    early = np.abs(samples[near : near + _AFTER * _HOP + _EARLY_PEAK])
    if not len(early):
        return near, False
    ringing = np.abs(samples[max(near - _BEFORE * _HOP, 0) : near]).max(initial=0)
    threshold = min(max(0.1 * early.max(), 1.3 * ringing), 0.8 * early.max())
    return near + int(np.argmax(early >= threshold)), bool(ringing < 0.1 * early.max())


def _max_after(values: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """Returns the largest of each row and the `count - 1` rows after it."""
    largest = values.copy()
    for shift in range(1, count):
        np.maximum(largest[:-shift], values[shift:], out=largest[:-shift])
    return largest


def _decibels(power: NDArray[np.float64]) -> NDArray[np.float64]:
    return 10 * np.log10(power + 1e-20)
