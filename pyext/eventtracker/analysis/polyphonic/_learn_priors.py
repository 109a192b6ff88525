"""Learns the harmonic model's priors from single notes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from eventtracker._errors import EventTrackerError
from eventtracker._pitch import midi_to_hz
from eventtracker.analysis.polyphonic._chord_spectrum import HANN_BINS
from eventtracker.analysis.polyphonic._priors import (
    HIGHEST_PITCH,
    LOWEST_PITCH,
    REGISTER_SEMITONES,
    SHAPE_FACTORS,
    Priors,
    partial_count,
)
from eventtracker.io._audio import Samples

_PARTIALS = partial_count(LOWEST_PITCH)
#: Where a note is measured, as shares of its first second.
_PLACES = (0.15, 0.4, 0.7)
_SHORTEST_FRAME_S, _FEWEST_PERIODS = 0.046, 6
_OVERSAMPLING = 8
#: Partials weaker than this are lost in any real mixture, so how much weaker says nothing.
_FLOOR = 2e-3
#: A frame is left out if less of its power than this is at the partials of the note that it should hold.
_HARMONIC_SHARE = 0.5
_NEIGHBOURS_SEMITONES = 5.0
_SPARE_SEMITONES = 2
#: Keeps a few notes, all much alike, from ruling out the next one.
_LEAST_DEVIATION = 0.5


def learn_priors(notes: Iterable[tuple[int, Samples]], rate_hz: int, *, credit: str = "") -> Priors:
    """Learns from pairs of a MIDI number and the samples of that note alone, from its onset.

    The priors cover the notes' range and two semitones either side.
    """
    measured = [
        (pitch, spectrum)
        for pitch, samples in notes
        if LOWEST_PITCH <= pitch <= HIGHEST_PITCH and midi_to_hz(pitch + 1) < rate_hz / 2
        for place in _PLACES
        if (spectrum := _log_amplitudes(samples[round(place * min(len(samples), rate_hz)) :], pitch, rate_hz)).size
    ]
    if not measured:
        raise EventTrackerError("found no steady pitched note; give single notes from A0 to C8, of 0.3 s or longer")
    played, spectra = map(np.array, zip(*measured, strict=True))
    lowest = max(int(played.min()) - _SPARE_SEMITONES, LOWEST_PITCH)
    pitches = range(lowest, min(int(played.max()) + _SPARE_SEMITONES, HIGHEST_PITCH) + 1)
    tables = (
        _table(spectra[:, : partial_count(pitch)], played - pitch - REGISTER_SEMITONES // 2)
        for pitch in pitches[::REGISTER_SEMITONES]
    )
    return Priors(pitches, credit, tuple(tables))


def _log_amplitudes(samples: Samples, pitch: int, rate_hz: int) -> NDArray[np.float64]:
    """Measures the partials in the first frame of `samples`. The result is empty if the note is not there."""
    size = round(rate_hz * max(_SHORTEST_FRAME_S, _FEWEST_PERIODS / midi_to_hz(pitch)))
    if len(samples) < size or not np.ptp(samples[:size]) > 0:
        return np.zeros(0)
    frame = samples[:size] - samples[:size].mean(dtype=np.float64)
    magnitudes = np.abs(fft.rfft(frame * np.hanning(size), _OVERSAMPLING * size))
    tunings_hz = midi_to_hz(pitch) * 2 ** np.linspace(-0.6 / 12, 0.6 / 12, 81)
    places = np.rint(np.outer(tunings_hz, np.arange(1, _PARTIALS + 1)) * _OVERSAMPLING * size / rate_hz).astype(int)
    best = places[np.sqrt(magnitudes.take(places, mode="clip")).sum(axis=1).argmax()]
    amplitudes = ndimage.maximum_filter1d(magnitudes, _OVERSAMPLING // 2 + 1).take(best, mode="clip")
    if HANN_BINS * _OVERSAMPLING * (amplitudes**2).sum() < _HARMONIC_SHARE * (magnitudes**2).sum():
        return np.zeros(0)
    return np.log(np.hypot(amplitudes / np.linalg.norm(amplitudes), _FLOOR))


def _table(spectra: NDArray[np.float64], semitones_away: NDArray[np.int_]) -> NDArray[np.float64]:
    """Returns the mean of the nearby notes, the main ways in which they differ, and the deviation that is left."""
    closeness = -0.5 * (semitones_away / _NEIGHBOURS_SEMITONES) ** 2
    weights = np.exp(closeness - closeness.max())
    weights /= weights.sum()
    mean = weights @ spectra
    covariance = (spectra - mean).T * weights @ (spectra - mean)
    variances, directions = np.linalg.eigh(covariance)
    count = min(SHAPE_FACTORS, len(mean) // 3)
    loadings = np.zeros((len(mean), SHAPE_FACTORS))
    explained = np.maximum(variances[::-1][:count] - variances[::-1][count:].mean(), 0)
    loadings[:, :count] = directions[:, ::-1][:, :count] * np.sqrt(explained)
    deviation = np.sqrt(np.maximum(covariance.diagonal() - (loadings**2).sum(axis=1), _LEAST_DEVIATION**2))
    return np.column_stack([mean, deviation, loadings]).round(2)
