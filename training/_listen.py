"""Hears which pitches a recording holds, well enough to check its name or its labels.

The measure is McLeod and Wyvill's normalised square difference, "A smarter way to find pitch" (2005). It looks for
the waveform's period, so a weak or missing fundamental does not mislead it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from eventtracker._pitch import hz_to_midi
from eventtracker.io._audio import Samples
from eventtracker.training._material import MATERIAL_RATE_HZ

_FRAME = 4096
_LONGEST_PERIOD = 1800  # 24.5 Hz, a tone below the piano.
_SHORTEST_PERIOD = 10
_LOUD_RATIO = 10 ** (-25 / 10)
_MIN_CLARITY = 0.8
# Far enough for a note that is 35 cents out and wavers, not so far as to reach its neighbour.
_TOLERANCE_SEMITONES = 0.6


@dataclass(frozen=True)
class Heard:
    """The pitches of a sound's louder frames.

    Attributes:
        pitches: MIDI numbers with their fractions, one for each frame that has a clear period.
        frame_count: The frames examined, clear or not.
    """

    pitches: NDArray[np.float64]
    frame_count: int

    @property
    def is_pitched(self) -> bool:
        return len(self.pitches) >= max(0.3 * self.frame_count, 1)

    @property
    def pitch(self) -> int:
        """The commonest pitch of a pitched sound."""
        return int(np.bincount(np.round(self.pitches).astype(int)).argmax())

    @property
    def steadiness(self) -> float:
        """The share of frames at the commonest pitch. Octaves count as one: they are the usual mistake in hearing."""
        return float(np.mean(np.abs((self.pitches - self.pitch + 6) % 12 - 6) < 1.5)) if len(self.pitches) else 1.0

    @property
    def is_melody(self) -> bool:
        """Few frames are enough: in a fast, low line most of them straddle two notes."""
        return len(self.pitches) >= max(0.08 * self.frame_count, 8) and self.steadiness < 0.7

    def holds(self, pitch: int) -> bool:
        """Gives a name the benefit of the doubt: a dying string often sounds an octave up."""
        return self.is_pitched and bool(np.mean(np.abs(self.pitches - pitch) < _TOLERANCE_SEMITONES) >= 0.25)


def listen(samples: Samples, max_frames: int) -> Heard:
    """Examines up to `max_frames` frames, spread over the louder parts of the sound."""
    padded = np.pad(samples, (0, max(_FRAME - len(samples), 0)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, _FRAME)[:: _FRAME // 4]
    power = np.einsum("ij,ij->i", frames, frames) / _FRAME - frames.mean(axis=1) ** 2
    loud = np.flatnonzero(power > _LOUD_RATIO * max(power.max(), 1e-12))
    if not len(loud):
        return Heard(np.zeros(0), 0)
    chosen = loud[np.unique(np.linspace(0, len(loud) - 1, max_frames).round().astype(int))]
    periods = [period for row in _similarity(frames[chosen]) if (period := _period(row))]
    return Heard(np.array([hz_to_midi(MATERIAL_RATE_HZ / period) for period in periods]), len(chosen))


def _similarity(frames: Samples) -> NDArray[np.float64]:
    """Returns [frame, lag]: 1 where a frame equals itself that many samples later."""
    centred = frames - frames.mean(axis=1, keepdims=True)
    size = fft.next_fast_len(_FRAME + _LONGEST_PERIOD, real=True)
    spectrum = fft.rfft(centred, size)
    products = fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:, :_LONGEST_PERIOD]
    energy = np.cumsum(np.pad(centred**2, ((0, 0), (1, 0))), axis=1, dtype=np.float64)
    head, tail = energy[:, : -_LONGEST_PERIOD - 1 : -1], energy[:, -1:] - energy[:, :_LONGEST_PERIOD]
    # The geometric mean, in place of the paper's arithmetic one, forgives a note that dies away within the frame.
    return products / np.sqrt(head * tail + (1e-3 * energy[:, -1:]) ** 2 + 1e-30)


def _period(similarity: NDArray[np.float64]) -> float | None:
    """Returns the shortest lag that fits about as well as the best one, or None if none fits."""
    before, middle, after = similarity[:-2], similarity[1:-1], similarity[2:]
    peaks = np.flatnonzero((middle > before) & (middle >= after) & (middle > 0.5))
    peaks = peaks[peaks + 1 >= max(int(np.argmax(similarity < 0)), _SHORTEST_PERIOD)]
    if not len(peaks) or similarity.min() >= 0:
        return None
    slope = (after[peaks] - before[peaks]) / 2
    shift = slope / (2 * middle[peaks] - before[peaks] - after[peaks])
    misfit = np.maximum(1 - middle[peaks] - slope * shift / 2, 0)
    if misfit.min() > 1 - _MIN_CLARITY:
        return None
    first = np.argmax(misfit <= 2 * misfit.min() + 0.02)
    return float(peaks[first] + 1 + shift[first])
