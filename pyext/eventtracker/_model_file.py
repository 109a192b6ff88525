"""Writes a model's parts as the bytes of a .evt file, and views the sections that the core accepted as arrays."""

import math
import struct
import zlib
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eventtracker._core import LAYOUT, CoreModel, state_phases
from eventtracker._model_parts import (
    DYNAMICS_SHAPES,
    PHASE_COUNT,
    Doubles,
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


def pack(sections: dict[bytes, bytes], version: int = 1) -> bytes:
    """Returns the file that holds these sections."""
    padded = {tag: data + bytes(-len(data) % 4) for tag, data in sections.items()}
    body = b"".join(tag + struct.pack("<I", len(data)) + data for tag, data in padded.items())
    return _HEADER.pack(MAGIC, version, _HEADER.size + len(body), zlib.crc32(body)) + body


def sections_of(data: bytes) -> dict[bytes, bytes]:
    """Takes a file that the core has accepted."""
    sections: dict[bytes, bytes] = {}
    position = _HEADER.size
    while position < len(data):
        tag, size = struct.unpack_from("<4sI", data, position)
        sections.setdefault(tag, data[position + 8 : position + 8 + size])
        position += 8 + size
    return sections


def common_sections(
    front_end: FrontEnd, pitches: Sequence[int], names: Sequence[str], templates: Floats, info: dict[str, str]
) -> dict[bytes, bytes]:
    """Returns the sections that every version has. `names` is empty for a pitched model."""
    padded = [name.encode().ljust(LAYOUT["label_bytes"], b"\0") for name in names] or [b""] * len(pitches)
    notes = b"".join(struct.pack("<I", pitch) + name for pitch, name in zip(pitches, padded, strict=True))
    return {
        b"FRNT": _FRONT_END.pack(*astuple(front_end)),
        b"NOTE": struct.pack("<II", bool(pitches) and not names, len(pitches)) + notes,
        b"TMPL": float_bytes(templates),
        b"INFO": _info_bytes(info),
    }


def _info_bytes(info: dict[str, str]) -> bytes:
    return "".join(f"{key}: {value}\n" for key, value in info.items()).encode()


def with_info(model: CoreModel, info: dict[str, str]) -> bytes:
    """Returns the model's file with these facts added."""
    return pack(sections_of(model.data) | {b"INFO": _info_bytes(info_of(model) | info)}, model.version)


def encode_sections(parts: ModelParts) -> dict[bytes, bytes]:
    rule = parts.rule
    sections = common_sections(parts.front_end, parts.pitches, parts.names, parts.templates, parts.info) | {
        b"DYNA": float_bytes(*(dynamics.flat() for dynamics in parts.dynamics)),
        b"RULE": _RULE.pack(*astuple(rule)[:-2]) + float_bytes(rule.log_priors, rule.calibration),
    }
    sections[b"INFO"] = sections.pop(b"INFO")
    if network := parts.network:
        order = network_shapes(network.widths, len(network.taps), len(parts.pitches))
        sections[b"NETW"] = (
            _NETWORK.pack(*network.widths, len(network.taps))
            + network.taps.astype("<u4").tobytes()
            + float_bytes(*(network.weights[name] for name in order))
        )
    return sections


def encode(parts: ModelParts) -> bytes:
    return pack(encode_sections(parts))


def front_end_of(model: CoreModel) -> FrontEnd:
    kind, *rest = _FRONT_END.unpack_from(model.section(b"FRNT") or b"")
    return FrontEnd(FrontEndKind(kind), *rest)


def templates_of(model: CoreModel) -> Floats:
    shape = (len(state_phases(len(model.pitches))), LAYOUT["template_bins"])
    return float_arrays(model.section(b"TMPL") or b"", [shape])[0]


def info_of(model: CoreModel) -> dict[str, str]:
    lines = (model.section(b"INFO") or b"").rstrip(b"\0").decode(errors="replace").splitlines()
    return dict(line.split(": ", 1) for line in lines if ": " in line and line.isprintable())


def dynamics_of(arrays: Sequence[Floats | Doubles]) -> tuple[Dynamics, Dynamics]:
    """Takes arrays of DYNAMICS_SHAPES."""
    hmm, cpm = (Dynamics(*(array.astype(np.float64) for array in arrays[at : at + 4])) for at in (0, 4))
    return hmm, cpm


def decode(model: CoreModel) -> ModelParts:
    """Takes a version 1 model."""
    rule_bytes, network = model.section(b"RULE") or b"", model.section(b"NETW")
    tables = float_arrays(rule_bytes[_RULE.size :], [(PHASE_COUNT,), (2, LAYOUT["calibration_terms"])])
    rule: list[Any] = [*_RULE.unpack_from(rule_bytes), *(table.astype(np.float64) for table in tables)]
    return ModelParts(
        front_end=front_end_of(model),
        pitches=model.pitches,
        names=() if model.is_pitched else model.labels,
        templates=templates_of(model),
        dynamics=dynamics_of(float_arrays(model.section(b"DYNA") or b"", DYNAMICS_SHAPES)),
        rule=Rule(*rule),
        network=_decode_network(network, len(model.pitches)) if network else None,
        info=info_of(model),
    )


def _decode_network(data: bytes, note_count: int) -> Network:
    first, second, shared, tap_count = _NETWORK.unpack_from(data)
    taps = np.frombuffer(data, "<u4", tap_count, _NETWORK.size).astype(np.intc)
    shapes = network_shapes((first, second, shared), tap_count, note_count)
    arrays = float_arrays(data[_NETWORK.size + 4 * tap_count :], list(shapes.values()))
    return Network(taps, dict(zip(shapes, arrays, strict=True)))


def float_bytes(*arrays: ArrayLike) -> bytes:
    return b"".join(np.asarray(array, "<f4").tobytes() for array in arrays)


def float_arrays(data: bytes, shapes: Sequence[tuple[int, ...]]) -> list[Floats]:
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    pieces = np.split(np.frombuffer(data, "<f4", ends[-1]).astype(np.float32), ends[:-1])
    return [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]
