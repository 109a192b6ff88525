"""Follows a recording's tuning, which differs by register: pianos are stretched, and winds go sharp at the top."""

from collections.abc import Sequence

import numpy as np

_REGISTER_SEMITONES = 4.0
#: Tuning to A = 440 Hz counts as this many pitches heard.
_PRIOR_PITCHES = 1.0
_FARTHEST_SEMITONES = 0.3


class Tuning:
    """Each pitch has one vote however long it is held, so that one sour note cannot move the rest.

    Attributes:
        offsets: For each pitch, how sharp it is expected to be, in semitones.
    """

    def __init__(self, pitches: range) -> None:
        self._lowest = pitches[0]
        self._closeness = np.exp(-0.5 * (np.subtract.outer(pitches, pitches) / _REGISTER_SEMITONES) ** 2)
        self._sums, self._counts, self.offsets = np.zeros((3, len(pitches)))

    def hear(self, pitches: Sequence[int], exact_pitches: Sequence[float]) -> None:
        """Notes where some pitches were found."""
        for pitch, exact in zip(pitches, exact_pitches, strict=True):
            self._sums[pitch - self._lowest] += exact - pitch
            self._counts[pitch - self._lowest] += 1
        votes = self._closeness @ (self._counts > 0) + _PRIOR_PITCHES
        mean = self._closeness @ (self._sums / np.maximum(self._counts, 1)) / votes
        self.offsets = np.clip(mean, -_FARTHEST_SEMITONES, _FARTHEST_SEMITONES)
