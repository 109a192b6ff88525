"""A few seconds of a training line while it is being played."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from eventtracker._model_parts import Doubles, Floats
from eventtracker._note import IGNORED
from eventtracker.training._bank import OVERSAMPLING, Bank
from eventtracker.training._line import Stroke
from eventtracker.training._noises import gain, thump

PASSAGE_S = 4.0
_ROOM_AFTER_S = 7.0


@dataclass(frozen=True)
class Manner:
    """How a passage is played.

    Attributes:
        variety: 0 keeps the instrument's own sound, and 1 makes it stand for any instrument of its kind.
        mess: From 0 to 1, how much finger noise, ringing and distortion there is.
        ornaments: The share of notes with vibrato, a bend, a slide or a hammer-on.
        may_scoop: Whether a note that is not plucked may start off pitch, by more than its take does.
    """

    variety: float
    mess: float
    ornaments: float
    may_scoop: bool


class Tape:
    """Collects sounds and the truth about them. `labels` are the model's."""

    def __init__(self, bank: Bank, labels: list[str], rate_hz: int, manner: Manner, random: Generator) -> None:
        self.labels, self.rate_hz, self.random = labels, rate_hz, random
        self.variety, self.mess, self.ornaments = manner.variety, manner.mess, manner.ornaments
        #: How much of the mess is that of fingers on strings.
        self.string_mess = manner.mess * bank.is_plucked
        self.may_scoop = manner.may_scoop and not bank.is_plucked
        self.takes = [take for take in bank.takes if take.label != IGNORED]
        self.ignored = [take for take in bank.takes if take.label == IGNORED]
        self.samples = np.zeros(round((PASSAGE_S + _ROOM_AFTER_S) * rate_hz), np.float32)
        self.strokes: list[Stroke] = []

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def add(self, sound: Floats, start_s: float) -> None:
        start = round(start_s * self.rate_hz)
        sound = sound[max(-start, 0) :][: max(len(self.samples) - max(start, 0), 0)]
        self.samples[max(start, 0) :][: len(sound)] += sound

    def add_thump(self, start_s: float, level: float, low_db: float, high_db: float) -> None:
        self.add(thump(self.random, self.rate_hz) * (level * gain(self.random.uniform(low_db, high_db))), start_s)


def read_at(samples: Floats, positions: Doubles) -> Floats:
    """Interpolates at rising positions, as far as the samples go."""
    positions = positions[: np.searchsorted(positions, len(samples) - 1)]
    whole = positions.astype(np.intp)
    before = samples[whole]
    return before + (samples[whole + 1] - before) * (positions - whole).astype(np.float32)


def at_speed(samples: Floats, speed: float) -> Floats:
    """Plays a piece of a bank at the model's rate."""
    return read_at(samples, np.arange(0, len(samples), OVERSAMPLING * speed))
