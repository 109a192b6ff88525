"""One frame as the harmonic model sees it: a spectrum, and how much error to allow in each bin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from eventtracker.analysis.polyphonic._priors import HIGHEST_HZ
from eventtracker.io._audio import Samples

# As in hearing, a strong partial masks error near it. The masking spreads over _SPREAD_HZ plus a share of the
# frequency; the allowed error lies _ERROR_SHARE under its top, and follows it down with the power _WHITENING.
_SPREAD_HZ, _SPREAD_SHARE = 86.0, 0.15
_ERROR_SHARE, _WHITENING, _DEEPEST = 0.03, 0.7, 1e-4
#: The share is for bins this wide. A longer frame has narrower ones, but its partials are no steadier.
_REFERENCE_BIN_HZ = 22050 / 1024
_SILENT_POWER = 1e-10
_TREND_BINS = 4
#: Noise of any colour measures the first, give or take half of the second over the root of the number of bins.
#: A low note's crowded partials measure little more, so the few frames of noise that pass are left to the model.
_NOISE_ROUGHNESS, _NOISE_SCATTER = 1.13, 2.5
#: A Hann window spreads a sine's power over one and a half bins.
HANN_BINS = 1.5


@dataclass(frozen=True)
class Spectrum:
    """A frame that may hold notes.

    Attributes:
        values: With phases at the middle of the frame, and scaled so that the squared amplitudes sum to 1.
        precision: The paper's frequency weights over the variance of the residual (eq. 6).
        power: The frame's mean square before it was scaled.
    """

    values: NDArray[np.complex128]
    precision: NDArray[np.float64]
    power: float


class Analyser:
    """Takes the spectra of frames of one size."""

    def __init__(self, rate_hz: int, size: int) -> None:
        self.bin_hz = rate_hz / size
        self.bins = int(min(HIGHEST_HZ, 0.46 * rate_hz) / self.bin_hz)
        self._window = (1 - np.cos(2 * np.pi * np.arange(size) / size)) * 2 / size
        frequencies_hz = np.arange(self.bins, dtype=np.float32)[:, None] * self.bin_hz
        distances = np.abs(frequencies_hz - frequencies_hz.T) / (_SPREAD_HZ + _SPREAD_SHARE * frequencies_hz)
        self._spreading = np.exp(-np.minimum(distances, 30))
        self._spreading /= self._spreading.sum(axis=1, keepdims=True)

    def __call__(self, frame: Samples) -> Spectrum | None:
        """Returns None for silence and for noise."""
        values = fft.rfft((frame - frame.mean(dtype=np.float64)) * self._window)[: self.bins]
        values[1::2] *= -1
        total = float(np.vdot(values, values).real) / HANN_BINS
        if total < 2 * _SILENT_POWER:
            return None
        values /= np.sqrt(total)
        powers = (np.abs(values) ** 2 + 1e-12).astype(np.float32)
        if _is_noise(powers[2:]):
            return None
        masking = (self._spreading @ powers).astype(np.float64) * (_REFERENCE_BIN_HZ / self.bin_hz)
        error = _ERROR_SHARE * masking.max() * (masking / masking.max() + _DEEPEST) ** _WHITENING
        return Spectrum(values, 1 / error, total / 2)


def _is_noise(powers: NDArray[np.float32]) -> bool:
    """Whether the log spectrum, where the sound is, strays no further from its trend than that of noise does."""
    logs = np.log(powers)
    trend = ndimage.gaussian_filter1d(logs, _TREND_BINS, mode="nearest")
    weights = ndimage.gaussian_filter1d(powers, _TREND_BINS) ** 0.25
    roughness = np.sqrt(np.average((logs - trend) ** 2, weights=weights))
    return bool(roughness < _NOISE_ROUGHNESS + _NOISE_SCATTER / np.sqrt(len(powers)))
