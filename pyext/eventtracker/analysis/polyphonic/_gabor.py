"""The Gabor wavelet spectrogram, on a logarithmic frequency axis that may turn linear in the bass."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

RATE_HZ = 16000
HOP = 256
FRAME_S = HOP / RATE_HZ
#: How many standard deviations of each filter are kept.
_REACH = 3.5


@dataclass(frozen=True)
class Axis:
    """Frequency as x = log(f + knee), along which every filter has one width, so every steady partial has one shape.

    With no knee this is the constant-Q axis of Kameoka et al., whose bass filters ring for most of a second.

    Attributes:
        step: From one bin to the next, in x.
        width: The standard deviation of a filter's gain, in x.
    """

    low_hz: float
    high_hz: float
    knee_hz: float
    step: float
    width: float

    def bin_at(self, frequency_hz: NDArray[np.floating]) -> NDArray[np.float64]:
        """Returns the bins of frequencies, with their fractions."""
        return np.log((frequency_hz + self.knee_hz) / (self.low_hz + self.knee_hz)) / self.step

    @cached_property
    def frequencies_hz(self) -> NDArray[np.float64]:
        """The centre of each bin."""
        count = int(self.bin_at(np.array(self.high_hz))) + 1
        return (self.low_hz + self.knee_hz) * np.exp(self.step * np.arange(count)) - self.knee_hz


def gabor_power(samples: NDArray[np.float32], axis: Axis) -> NDArray[np.float32]:
    """Returns [frames, bins] power, in which a sine peaks at its mean square. Frame i is centred on sample i * HOP.

    The samples are a whole number of hops. They are filtered circularly, so the ends need a margin.
    """
    frames = len(samples) // HOP
    places, gains = _filters(axis, frames)
    bands = fft.ifft(fft.rfft(samples)[places] * gains, overwrite_x=True)
    per_frame = bands.shape[1] // frames
    power = np.roll(bands.real**2 + bands.imag**2, per_frame // 2, axis=1).reshape(len(bands), frames, per_frame)
    return np.ascontiguousarray((power @ np.full(per_frame, 1 / per_frame, np.float32)).T)


@lru_cache(maxsize=2)
def _filters(axis: Axis, frames: int) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    """Returns the Fourier coefficients that each filter reads, and its gain at each."""
    spacing_hz = 1 / (frames * FRAME_S)
    centres_hz = axis.frequencies_hz[:, None]
    widths_hz = (centres_hz + axis.knee_hz) * axis.width
    per_frame = int(2 * _REACH * widths_hz.max() * FRAME_S) // 2 * 2 + 1  # Odd, to lie evenly about the frame's time.
    places = np.rint(centres_hz / spacing_hz).astype(np.int32) + np.arange(frames * per_frame) - frames * per_frame // 2
    distances = np.abs(places * spacing_hz - centres_hz) / widths_hz
    is_read = (places > 0) & (places <= frames * HOP // 2) & (distances < 2 * _REACH)
    gains = np.where(is_read, np.exp(-0.5 * distances**2), 0) * np.sqrt(2) * per_frame / HOP
    return np.where(is_read, places, 0).astype(np.int32), gains.astype(np.float32)
