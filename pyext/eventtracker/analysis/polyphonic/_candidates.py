"""Pre-selects chords by how well their notes' typical magnitude spectra span the frame's."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from eventtracker._pitch import midi_to_hz
from eventtracker.analysis.polyphonic._chord_spectrum import Spectrum
from eventtracker.analysis.polyphonic._stiffness import partial_ratios

Pitches = tuple[int, ...]

_DETUNINGS = np.linspace(-0.66, 0.66, 23)  # Semitones.
#: Spectra are compared after a square root, so that the partials' places count for more than their heights.
_COMPRESSION = 0.5
_BEAM = 8


def typical_spectra(
    tables: Mapping[int, NDArray[np.float64]], bin_hz: float, bins: int, stiffness: float
) -> NDArray[np.float32]:
    """Returns [pitches, detunings, bins], from the means of the amplitude priors."""
    spectra = np.zeros((len(tables), len(_DETUNINGS), bins), np.float32)
    for rows, (pitch, table) in zip(spectra, tables.items(), strict=True):
        ratios = partial_ratios(pitch, len(table), stiffness)
        places = np.outer(midi_to_hz(pitch) / bin_hz * 2 ** (_DETUNINGS / 12), ratios)[..., None]
        near = np.rint(places).astype(int) + np.arange(-2, 3)
        heights = np.exp(_COMPRESSION * table[:, :1] - (near - places) ** 2 / 1.2) * (near < bins)
        np.add.at(rows, (np.arange(len(rows))[:, None, None], np.minimum(near, bins - 1)), heights)
    return spectra


class Candidates:
    """Ranks chords for one frame.

    Attributes:
        detunings: For each pitch, how far from it the frame's best match lies, in semitones.
    """

    def __init__(
        self, spectrum: Spectrum, typical: NDArray[np.float32], pitches: range, tuning: NDArray[np.float64]
    ) -> None:
        weights = (spectrum.precision ** (_COMPRESSION / 2)).astype(np.float32)
        heard = np.abs(spectrum.values).astype(np.float32) ** _COMPRESSION * weights
        norms = np.sqrt(typical**2 @ weights**2)
        matches = typical @ (heard * weights) / norms
        off_centre = np.abs(_DETUNINGS - tuning[:, None])
        best = np.arange(len(pitches)), (matches * (1 - 0.1 * off_centre**2) * (off_centre < 0.5)).argmax(axis=1)
        spectra = typical[best] * weights / norms[best][:, None]
        self.detunings = dict(zip(pitches, _DETUNINGS[best[1]].tolist(), strict=True))
        self._pitches, self._matches = pitches, matches[best]
        self._gram = spectra @ spectra.T + 1e-4 * np.eye(len(pitches))

    def larger(self, chords: list[Pitches]) -> list[Pitches]:
        """Returns the chords with one more note whose projection leaves least of the frame, best first."""
        explained: dict[Pitches, float] = {}
        for chord in chords:
            held = [pitch - self._pitches[0] for pitch in chord]
            inverse = np.linalg.inv(self._gram[np.ix_(held, held)])
            spanned = inverse @ self._gram[held]
            unmatched = np.maximum(self._matches - self._matches[held] @ spanned, 0)
            gains = unmatched**2 / np.maximum(1 - (spanned * self._gram[held]).sum(axis=0), 1e-3)
            before = self._matches[held] @ inverse @ self._matches[held]
            for index in np.argsort(-gains)[:_BEAM]:
                if index not in held:
                    explained[with_note(chord, self._pitches[index])] = before + gains[index]
        return sorted(explained, key=explained.__getitem__, reverse=True)[:_BEAM]


def with_note(chord: Pitches, pitch: int) -> Pitches:
    """Returns the chord with a pitch added, in order."""
    return tuple(sorted({*chord, pitch}))
