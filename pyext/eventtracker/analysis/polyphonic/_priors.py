"""What the harmonic model expects a note's partials to be, and the file that holds it."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from eventtracker._errors import EventTrackerError
from eventtracker._pitch import midi_to_hz
from eventtracker.analysis.polyphonic._network import DATA
from eventtracker.io._atomic import PathLike, atomic_path
from eventtracker.io._read import read_fields

BUILT_IN_PATH = DATA / "priors.json"
LOWEST_PITCH, HIGHEST_PITCH = 21, 108
#: One table serves this many neighbouring pitches.
REGISTER_SEMITONES = 3
SHAPE_FACTORS = 4
HIGHEST_HZ = 6000.0
_MOST_PARTIALS = 60

_KIND, _VERSION = "chord priors", 1
_MOST_BYTES = 1_000_000
_REMEDY = "make one with eventtracker learn-priors"
_LEAST_DEVIATION, _LARGEST_VALUE = 0.05, 20


def partial_count(pitch: float) -> int:
    """Returns how many of a note's partials are modelled (eq. 3)."""
    return min(int(HIGHEST_HZ / midi_to_hz(pitch)), _MOST_PARTIALS)


@dataclass(frozen=True, eq=False)
class Priors:
    """Log-Gaussian priors on the amplitudes of partials. Get them from `learn_priors` or `Priors.load`.

    Attributes:
        pitches: The MIDI numbers that may be found.
        credit: What they were learned from.
    """

    pitches: range
    credit: str
    # For each register from the lowest pitch, [partials, (mean, deviation, a loading for each shape factor)] of the
    # natural log of the amplitude, in a note whose squared amplitudes sum to 1.
    _tables: tuple[NDArray[np.float64], ...]

    @classmethod
    def load(cls, path: PathLike) -> "Priors":
        """Reads a file that `save` wrote."""
        fields = read_fields(path, _KIND, _VERSION, _MOST_BYTES, _REMEDY)
        try:
            pitches = range(_pitch(fields["lowest_pitch"]), _pitch(fields["highest_pitch"]) + 1)
            priors = cls(pitches, str(fields["credit"]), tuple(np.array(table, float) for table in fields["registers"]))
        except (KeyError, TypeError, ValueError, OverflowError):
            priors = None
        if priors is None or not _is_sound(priors):
            raise EventTrackerError(f"{path} is damaged; {_REMEDY}")
        return priors

    def save(self, path: PathLike) -> None:
        """Writes JSON, atomically."""
        fields = {
            "format": f"eventtracker {_KIND}",
            "version": _VERSION,
            "credit": self.credit,
            "lowest_pitch": self.pitches[0],
            "highest_pitch": self.pitches[-1],
            "registers": [table.tolist() for table in self._tables],
        }
        lines = ",\n".join(f'"{name}": {json.dumps(value, separators=(",", ":"))}' for name, value in fields.items())
        with atomic_path(path) as temporary:
            temporary.write_bytes(f"{{\n{lines}\n}}\n".encode())


def table_for(priors: Priors, pitch: int) -> NDArray[np.float64]:
    """Returns a pitch's rows of mean, deviation and loadings."""
    return priors._tables[(pitch - priors.pitches[0]) // REGISTER_SEMITONES][: partial_count(pitch)]


def resolve(priors: Priors | PathLike | None) -> Priors:
    """Returns the priors themselves, those in a file, or the built-in ones."""
    if priors is None:
        return _built_in()
    return priors if isinstance(priors, Priors) else Priors.load(priors)


@cache
def _built_in() -> Priors:
    return Priors.load(BUILT_IN_PATH)


def _pitch(value: float) -> int:
    """Takes 60.0 too, as some programs save every number."""
    if value != int(value):
        raise ValueError(value)
    return int(value)


def _is_sound(priors: Priors) -> bool:
    if not LOWEST_PITCH <= priors.pitches.start < priors.pitches.stop <= HIGHEST_PITCH + 1:
        return False
    registers = priors.pitches[::REGISTER_SEMITONES]
    return len(registers) == len(priors._tables) and all(
        table.shape == (partial_count(pitch), 2 + SHAPE_FACTORS)
        and (np.abs(table) <= _LARGEST_VALUE).all()
        and (table[:, 1] >= _LEAST_DEVIATION).all()
        for pitch, table in zip(registers, priors._tables, strict=True)
    )
