"""Plays an instrument's takes at any pitch."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from eventtracker.training._tape import read_at
from recipes.pitched.playing import HIGHEST_PITCH, LOWEST_PITCH, RATE_HZ, TAKE_RATE_HZ
from recipes.takes import Floats


@dataclass(frozen=True)
class Instrument:
    """Takes by their pitch, and how often to play it against the others of its family."""

    name: str
    takes: dict[int, list[Floats]]
    share: float = 1.0

    def reach(self, lowest: int = LOWEST_PITCH, highest: int = HIGHEST_PITCH, beyond: int = 4) -> range:
        return range(max(min(self.takes) - beyond, lowest), min(max(self.takes) + beyond, highest) + 1)

    def choose(self, random: Generator, pitch: int, shift: float, lasting_s: float = 0.0) -> tuple[Floats, int]:
        """Returns a take that was recorded about `shift` semitones under the pitch, and its own pitch. Shifting
        every take of a clip makes the instrument a smaller or a larger one."""
        recorded = np.array(list(self.takes))
        nearest = int(recorded[np.argmin(np.abs(recorded + shift - pitch) + random.uniform(0, 2, len(recorded)))])
        takes = [take for take in self.takes[nearest] if len(take) > lasting_s * TAKE_RATE_HZ]
        takes = takes or [max(self.takes[nearest], key=len)]
        return takes[random.integers(len(takes))], nearest


def repitched(take: Floats, semitones: np.ndarray, skipped_s: float = 0.0) -> Floats:
    """Plays a take along a curve with one value for each sample. The result is shorter if the take runs out."""
    steps = np.exp2(semitones / 12) * (TAKE_RATE_HZ / RATE_HZ)
    skipped = min(skipped_s * TAKE_RATE_HZ, 0.4 * len(take))
    return read_at(take, np.cumsum(steps, dtype=np.float64) + (skipped - steps[0]))
