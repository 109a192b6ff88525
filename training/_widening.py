"""Widens the range of a built-in pitched model. Its network hears every pitch with the same weights, so a new note
only needs biases, which it takes from the nearest old one."""

import struct

import numpy as np

from eventtracker import Model
from eventtracker._core import LAYOUT
from eventtracker._model_file import common_sections, float_bytes, front_end_of, info_of, pack, sections_of
from eventtracker._model_parts import states_of

_NETWORK_HEAD = struct.Struct("<5I")
_TEXTURES = 2


def widened(model: Model, pitches: range) -> Model:
    nearest = (np.array(pitches) - model.pitches[0]).clip(0, len(model.pitches) - 1)
    templates = model.templates[[0, *states_of(nearest)]]
    sections = sections_of(model.to_bytes())
    sections |= common_sections(front_end_of(model._core), pitches, (), templates, info_of(model._core))
    sections[b"PNET"] = _network(sections[b"PNET"], len(model.pitches), nearest, pitches[0] - model.pitches[0])
    return Model.from_bytes(pack(sections, version=2))


def _network(section: bytes, note_count: int, nearest: np.ndarray, semitones: int) -> bytes:
    """See PNET in docs/file-format.md."""
    width, *_, tap_count = _NETWORK_HEAD.unpack_from(section)
    taps = np.frombuffer(section, "<i4", tap_count, _NETWORK_HEAD.size)
    taps = taps + semitones * LAYOUT["bins_per_semitone"] * LAYOUT["grid_lanes"]
    floats = np.frombuffer(section, "<f4", offset=_NETWORK_HEAD.size + taps.nbytes)
    weights, biases, rest = np.split(floats, np.cumsum([tap_count * width, _TEXTURES * note_count * width]))
    biases = biases.reshape(_TEXTURES, note_count, width)[:, nearest]
    return section[: _NETWORK_HEAD.size] + taps.astype("<i4").tobytes() + float_bytes(weights, biases, rest)
