"""The section of a version 2 model that says how evidence becomes notes. core/notes/style.pxd explains each field."""

import struct
from dataclasses import dataclass

import numpy as np

from eventtracker._core import LAYOUT
from eventtracker._model_file import dynamics_of, float_arrays, float_bytes
from eventtracker._model_parts import DYNAMICS_SHAPES, Doubles, Dynamics

LINE, CHORDS = range(2)
_HEAD = struct.Struct("<II")
CALIBRATION_SHAPE = (LAYOUT["calibration_rows"], LAYOUT["confidence_terms"])
_SHAPES = [(3,), (LAYOUT["states_per_note"],), (3, *CALIBRATION_SHAPE), *DYNAMICS_SHAPES]


@dataclass(frozen=True)
class Style:
    """`calibrations` are the HMM's, the CPM's and hindsight's; `dynamics` are the HMM's and the CPM's."""

    confidence: float
    patience_s: float
    weight: float
    biases: Doubles
    calibrations: Doubles
    dynamics: tuple[Dynamics, Dynamics]


@dataclass(frozen=True)
class Styles:
    """The default decoder and number of voices, and the styles for one voice and for several. The last is the weight
    of core/evidence/key.pxd."""

    decoder: int
    voices: int
    by_texture: tuple[Style, Style]
    key_weight: float = 0.0

    def to_bytes(self) -> bytes:
        styles = b"".join(
            float_bytes(
                [s.confidence, s.patience_s, s.weight], s.biases, s.calibrations, *(d.flat() for d in s.dynamics)
            )
            for s in self.by_texture
        )
        return (
            _HEAD.pack(self.decoder, self.voices)
            + styles
            + (float_bytes([self.key_weight]) if self.key_weight else b"")
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> "Styles":
        arrays = [array.astype(np.float64) for array in float_arrays(data[_HEAD.size :], 2 * _SHAPES)]
        line, chords = (
            Style(first[0], first[1], first[2], biases, calibrations, dynamics_of(tables))
            for first, biases, calibrations, *tables in (arrays[: len(_SHAPES)], arrays[len(_SHAPES) :])
        )
        decoder, voices = _HEAD.unpack_from(data)
        rest = data[_HEAD.size + 4 * sum(array.size for array in arrays) :]
        return cls(decoder, voices, (line, chords), struct.unpack_from("<f", rest)[0] if rest else 0.0)
