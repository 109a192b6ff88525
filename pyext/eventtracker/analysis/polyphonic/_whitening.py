"""Evens out a spectrogram, so that quiet passages and weak upper partials count."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from eventtracker.analysis.polyphonic._gabor import Axis

#: Filters 31 ms long (one standard deviation) in the bass, and 10 ms long at 1.7 kHz.
AXIS = Axis(low_hz=24, high_hz=7200, knee_hz=800, step=0.8 / 160, width=1 / 160)
_COLOUR_BINS, _COLOUR_FRAMES = 24, 63
_LEVEL_FRAMES = 63
#: Below this (-110 dBFS) nothing is turned up any further.
_QUIETEST_POWER = 1e-11


def whiten(power: NDArray[np.float32]) -> NDArray[np.float32]:
    """Returns magnitudes with half of the local colour taken out, and the loudest within half a second near 1."""
    colour = _smooth(_smooth(power, _COLOUR_BINS, 1), _COLOUR_BINS, 1)
    colour = _smooth(colour, _COLOUR_FRAMES, 0)
    colour += 1e-4 * colour.max(axis=1, keepdims=True) + _QUIETEST_POWER
    magnitude = np.sqrt(power / np.sqrt(colour))
    level = _smooth(ndimage.maximum_filter1d(magnitude.max(axis=1), _LEVEL_FRAMES), _LEVEL_FRAMES // 2, 0)
    return magnitude / np.maximum(level, _QUIETEST_POWER**0.25)[:, None]


def _smooth(values: NDArray[np.float32], size: int, axis: int) -> NDArray[np.float32]:
    return np.maximum(ndimage.uniform_filter1d(values, size | 1, axis), 0)  # A running sum can dip below zero.
