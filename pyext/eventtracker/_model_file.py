"""Writes a model's parts as the bytes of a .evt file, and views the sections that the core accepted as arrays."""

import math
import struct
import zlib
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eventtracker._core import LAYOUT, CoreModel, state_phases
from eventtracker._model_parts import (
    MOVE_COUNT,
    PHASE_COUNT,
    Dynamics,
    Floats,
    FrontEnd,
    FrontEndKind,
    ModelParts,
    Network,
    Rule,
    network_shapes,
)

MAGIC = b"\x89EVT\r\n\x1a\n"
_HEADER = struct.Struct("<8sIII")
_FRONT_END = struct.Struct("<IIIf")
_RULE = struct.Struct("<Ifffff")
_NETWORK = struct.Struct("<IIII")


def pack(sections: dict[bytes, bytes]) -> bytes:
    """Returns the file that holds these sections."""
    padded = {tag: data + bytes(-len(data) % 4) for tag, data in sections.items()}
    body = b"".join(tag + struct.pack("<I", len(data)) + data for tag, data in padded.items())
    return _HEADER.pack(MAGIC, LAYOUT["format_version"], _HEADER.size + len(body), zlib.crc32(body)) + body


def encode_sections(parts: ModelParts) -> dict[bytes, bytes]:
    names = [name.encode().ljust(LAYOUT["label_bytes"], b"\0") for name in parts.names] or [b""] * len(parts.pitches)
    notes = b"".join(struct.pack("<I", pitch) + name for pitch, name in zip(parts.pitches, names, strict=True))
    rule = parts.rule
    sections = {
        b"FRNT": _FRONT_END.pack(*astuple(parts.front_end)),
        b"NOTE": struct.pack("<II", not parts.names, len(parts.pitches)) + notes,
        b"TMPL": _float_bytes(parts.templates),
        b"DYNA": _float_bytes(*(dynamics.flat() for dynamics in parts.dynamics)),
        b"RULE": _RULE.pack(*astuple(rule)[:-2]) + _float_bytes(rule.log_priors, rule.calibration),
        b"INFO": "".join(f"{key}: {value}\n" for key, value in parts.info.items()).encode(),
    }
    if network := parts.network:
        order = network_shapes(network.widths, len(network.taps), len(parts.pitches))
        sections[b"NETW"] = (
            _NETWORK.pack(*network.widths, len(network.taps))
            + network.taps.astype("<u4").tobytes()
            + _float_bytes(*(network.weights[name] for name in order))
        )
    return sections


def encode(parts: ModelParts) -> bytes:
    return pack(encode_sections(parts))


def decode(model: CoreModel) -> ModelParts:
    def section(tag: bytes) -> bytes:
        return model.section(tag) or b""

    note_count, by_band = len(model.pitches), (PHASE_COUNT, LAYOUT["max_bands"])
    kind, *front_end = _FRONT_END.unpack_from(section(b"FRNT"))
    dynamics = _arrays(section(b"DYNA"), [(PHASE_COUNT, MOVE_COUNT), by_band, by_band, by_band] * 2)
    hmm, cpm = (Dynamics(*(array.astype(np.float64) for array in dynamics[at : at + 4])) for at in (0, 4))
    tables = _arrays(section(b"RULE")[_RULE.size :], [(PHASE_COUNT,), (2, LAYOUT["calibration_terms"])])
    rule: list[Any] = [*_RULE.unpack_from(section(b"RULE")), *(table.astype(np.float64) for table in tables)]
    lines = section(b"INFO").rstrip(b"\0").decode(errors="replace").splitlines()
    return ModelParts(
        front_end=FrontEnd(FrontEndKind(kind), *front_end),
        pitches=model.pitches,
        names=() if model.is_pitched else model.labels,
        templates=_arrays(section(b"TMPL"), [(len(state_phases(note_count)), LAYOUT["template_bins"])])[0],
        dynamics=(hmm, cpm),
        rule=Rule(*rule),
        network=_decode_network(section(b"NETW"), note_count) if section(b"NETW") else None,
        info=dict(line.split(": ", 1) for line in lines if ": " in line and line.isprintable()),
    )


def _decode_network(data: bytes, note_count: int) -> Network:
    first, second, shared, tap_count = _NETWORK.unpack_from(data)
    taps = np.frombuffer(data, "<u4", tap_count, _NETWORK.size).astype(np.intc)
    shapes = network_shapes((first, second, shared), tap_count, note_count)
    arrays = _arrays(data[_NETWORK.size + 4 * tap_count :], list(shapes.values()))
    return Network(taps, dict(zip(shapes, arrays, strict=True)))


def _float_bytes(*arrays: ArrayLike) -> bytes:
    return b"".join(np.asarray(array, "<f4").tobytes() for array in arrays)


def _arrays(data: bytes, shapes: list[tuple[int, ...]]) -> list[Floats]:
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    pieces = np.split(np.frombuffer(data, "<f4", ends[-1]).astype(np.float32), ends[:-1])
    return [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]
