"""For each pitch and frame, the probability that a note starts and that one sounds.

One function serves every pitch. It reads the whitened spectrogram at the pitch's partials, beside them, and where
the partials of related pitches lie, over a third of a second either way.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from eventtracker.analysis.polyphonic._network import shipped
from eventtracker.analysis.polyphonic._whitening import AXIS

LOWEST_PITCH, PITCH_COUNT = 21, 88
#: Frames that must lie on either side of one that is read.
CONTEXT_FRAMES = 24

# The spectrogram is laid on a grid of thirds of a semitone, so that a frequency ratio is a fixed number of cells.
_PER_SEMITONE = 3
_GRID_PITCHES = np.arange(-8 * _PER_SEMITONE, 156 * _PER_SEMITONE) / _PER_SEMITONE


def _cells(ratios: list[float], nudges: list[int]) -> set[int]:
    return {round(12 * _PER_SEMITONE * np.log2(ratio)) + nudge for ratio in ratios for nudge in nudges}


_TAPS = sorted(
    _cells([1, 2, 3, 4, 5, 6], [-1, 0, 1])
    | _cells([7, 8, 9, 10], [0, 1])
    | _cells([11, 12, 13], [1])
    | _cells([1, 2, 3], [-3, 3])
    | _cells([1], [-6, 6])
    | _cells([1 / 5, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 4 / 5, 5 / 4, 4 / 3, 3 / 2, 5 / 3, 5 / 2, 7 / 2, 9 / 2], [0])
)
_BAND_EDGES = AXIS.bin_at(np.array([24, 300, 1000, 3000])).astype(int)
#: Near frames are read singly and far ones averaged: (frames away, which of _SPANS).
_SPANS = (1, 3, 9)
_MOMENTS = np.array([(-17, 2), (-9, 1), (-5, 1), (-3, 0), (-1, 0), (0, 0), (1, 0), (3, 0), (5, 1), (9, 1), (17, 2)])
_ROW = len(_GRID_PITCHES) + len(_BAND_EDGES)


def _places() -> NDArray[np.intp]:
    """Returns [pitches, values]: where to read in a flattened picture, from the start of a frame."""
    own = (LOWEST_PITCH + np.arange(PITCH_COUNT) - int(_GRID_PITCHES[0])) * _PER_SEMITONE
    bands = np.tile(len(_GRID_PITCHES) + np.arange(len(_BAND_EDGES)), (PITCH_COUNT, 1))
    cells = np.hstack([own[:, None] + _TAPS, bands])
    rows = (_MOMENTS[:, 0] * len(_SPANS) + _MOMENTS[:, 1]) * _ROW
    return (rows[None, :, None] + cells[:, None, :]).reshape(PITCH_COUNT, -1)


_PLACES = _places()
_REGISTERS = (2 * np.exp(-(((np.arange(PITCH_COUNT)[:, None] - np.arange(0, 89, 8)) / 8) ** 2))).astype(np.float32)
#: Every few frames all pitches are tried; in between, only those that showed this much promise.
_STRIDE, _PROMISING = 4, 0.05
_ROWS_AT_ONCE = 1024


def picture(whitened: NDArray[np.float32]) -> NDArray[np.uint8]:
    """Returns [frames, spans, cells]: the compressed spectrogram on the grid, then its mean in a few wide bands."""
    compressed = np.log1p(150 * whitened)
    bins = AXIS.bin_at(440 * 2 ** ((_GRID_PITCHES - 69) / 12))
    below = np.clip(bins.astype(int), 0, whitened.shape[1] - 2)
    fraction = np.clip(bins - below, 0, 1).astype(np.float32)
    grid = compressed[:, below] * (1 - fraction) + compressed[:, below + 1] * fraction
    grid *= (bins >= 0) & (bins < whitened.shape[1])
    bands = np.add.reduceat(compressed, _BAND_EDGES, axis=1) / np.diff([*_BAND_EDGES, whitened.shape[1]])
    row = np.hstack([grid, bands], dtype=np.float32)
    spans = np.stack([ndimage.uniform_filter1d(row, span, axis=0) for span in _SPANS], axis=1)
    return np.clip(spans * 48 + 0.5, 0, 255).astype(np.uint8)


def features(picture: NDArray[np.uint8], frames: NDArray[np.intp], keys: NDArray[np.intp]) -> NDArray[np.float32]:
    """Returns a row for each pair of a frame and a key (a pitch less LOWEST_PITCH)."""
    places = _PLACES[keys]
    places += frames[:, None] * (len(_SPANS) * _ROW)
    rows = np.hstack([picture.ravel().take(places), _REGISTERS[keys] * 48 + 96], dtype=np.float32)
    rows -= 96
    rows /= 48
    return rows


def evidence(whitened: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Returns `starting` and `sounding`, both [frames, keys]. They are zero within CONTEXT_FRAMES of either end."""
    seen, network = picture(whitened), shipped("evidence")
    found = np.zeros((len(whitened), PITCH_COUNT, 2), np.float32)
    is_open = np.zeros((len(whitened), PITCH_COUNT), bool)
    is_open[CONTEXT_FRAMES:-CONTEXT_FRAMES] = whitened[CONTEXT_FRAMES:-CONTEXT_FRAMES].max(axis=1, keepdims=True) > 1e-3

    def read(is_wanted: NDArray[np.bool_]) -> None:
        frames, keys = np.nonzero(is_wanted & is_open)
        for start in range(0, len(frames), _ROWS_AT_ONCE):
            some = frames[start : start + _ROWS_AT_ONCE], keys[start : start + _ROWS_AT_ONCE]
            found[some] = network.probabilities(features(seen, *some))
        is_open[frames, keys] = False

    read(np.arange(len(whitened))[:, None] % _STRIDE == 0)
    read(ndimage.maximum_filter1d(found.max(axis=2), 2 * _STRIDE + 1, axis=0) > _PROMISING)
    return found[..., 0], found[..., 1]
