"""What every made-up player shares: the clip that they play into, and the truth about it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eventtracker.training._noises import gain, thump
from recipes.takes import Floats
from recipes.truth import Played

Doubles = NDArray[np.float64]

#: The rate of the network's front end.
RATE_HZ = 12800
#: Takes are kept at twice that, so that linear interpolation can repitch them.
TAKE_RATE_HZ = 2 * RATE_HZ
CLIP_S = 5.0
LOWEST_PITCH, HIGHEST_PITCH = 21, 98


@dataclass
class Stage:
    """A clip in the making."""

    random: Generator
    samples: Floats = field(default_factory=lambda: np.zeros(round(CLIP_S * RATE_HZ), np.float32))
    notes: list[Played] = field(default_factory=list)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: float) -> float:
        return choices[self.random.integers(len(choices))]

    def add(self, sound: np.ndarray, start_s: float) -> None:
        start = round(start_s * RATE_HZ)
        sound = sound[max(-start, 0) :]
        room = self.samples[max(start, 0) :][: len(sound)]
        room += sound[: len(room)]

    def add_thump(self, start_s: float, level: float, low_db: float, high_db: float) -> None:
        self.add(thump(self.random, RATE_HZ) * (level * gain(self.random.uniform(low_db, high_db))), start_s)

    def tuning(self) -> float:
        """The whole instrument's offset in semitones: mostly small, now and then bad."""
        return self.random.uniform(-0.44, 0.36) if self.chance(0.25) else self.random.normal(0, 0.1)


def times_until(end_s: float, start_s: float = 0.0) -> Floats:
    steps = np.arange(round((end_s - start_s) * RATE_HZ), dtype=np.float32)
    return np.asarray(steps / RATE_HZ + np.float32(start_s), np.float32)


def ramp(times_s: np.ndarray, start_s: float, length_s: float) -> np.ndarray:
    """A smooth step from 0 to 1."""
    share = ((times_s - start_s) / length_s).clip(0, 1)
    return share * share * (3 - 2 * share)


def wander(random: Generator, times_s: np.ndarray, every_s: float, size: float) -> np.ndarray:
    """A random curve that changes direction about this often."""
    knots_s = np.arange(times_s[0] - random.random() * every_s, times_s[-1] + every_s, every_s)
    return np.interp(times_s, knots_s, random.normal(0, size, len(knots_s))).astype(times_s.dtype)


def vibrato(random: Generator, ages_s: np.ndarray, depth: float, rate_hz: float) -> np.ndarray:
    """It may be there from the start, but mostly grows."""
    growth = 1 if random.random() < 0.25 else ramp(ages_s, random.uniform(0, 0.25), random.uniform(0.05, 0.4))
    return depth * growth * np.sin(2 * np.pi * (rate_hz * random.uniform(0.93, 1.07) * ages_s + random.random()))
