"""A trained model."""

import os
from functools import cached_property
from importlib import resources
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eventtracker._core import LAYOUT, CoreModel
from eventtracker._errors import EventTrackerError
from eventtracker._model_file import decode, float_arrays, front_end_of, info_of, templates_of
from eventtracker._model_parts import DECODERS, ModelParts
from eventtracker._pitch import note_name
from eventtracker._styles import Styles
from eventtracker.io._atomic import PathLike, atomic_path

BUILT_IN_MODELS = ("bass", "tuba", "general", "guitar", "voice", "winds", "strings", "drums", "sounds")


class Model:
    """What the tracker knows about one instrument. It never changes.

    Get one from `Model.load`, `Model.from_bytes` or `eventtracker.training.train`.

    >>> Model.load("bass").labels[0]
    '23'
    """

    def __init__(self, core: CoreModel, /) -> None:
        self._core = core

    @classmethod
    def load(cls, source: PathLike) -> "Model":
        """Reads a .evt file, or a built-in model given by name as a string."""
        if isinstance(source, str) and source in BUILT_IN_MODELS:
            return cls.from_bytes(resources.files("eventtracker.models").joinpath(f"{source}.evt").read_bytes())
        try:
            with open(source, "rb") as file:
                return cls.from_bytes(file.read(LAYOUT["max_model_bytes"] + 1))
        except OSError as error:
            raise EventTrackerError(
                f"cannot read the model {os.fspath(source)}: {error.strerror}; "
                f"give a .evt file or one of {', '.join(BUILT_IN_MODELS)}"
            ) from error
        except EventTrackerError as error:
            raise EventTrackerError(f"{os.fspath(source)}: {error}") from None

    @classmethod
    def from_bytes(cls, data: bytes) -> "Model":
        """Reads the contents of a .evt file."""
        return cls(CoreModel(bytes(data)))

    def to_bytes(self) -> bytes:
        """Returns the contents of its file, with any sections that this release does not know."""
        return self._core.data

    def save(self, path: PathLike) -> None:
        """Writes a .evt file. If that fails, a file that was there stays whole."""
        with atomic_path(path) as temporary:
            Path(temporary).write_bytes(self.to_bytes())

    def __reduce__(self) -> tuple[object, tuple[bytes]]:
        return Model.from_bytes, (self.to_bytes(),)

    @property
    def labels(self) -> tuple[str, ...]:
        """Each note's MIDI number as text, or each sound's name."""
        return self._core.labels

    @property
    def pitches(self) -> tuple[int, ...]:
        """The MIDI number that is sent for each label."""
        return self._core.pitches

    @property
    def is_pitched(self) -> bool:
        return self._core.is_pitched

    @property
    def templates(self) -> NDArray[np.float32]:
        """Spectra that sum to one, [1 + 3 * notes, bins]: silence, then each note's attack, sustain and release."""
        return templates_of(self._core)

    @property
    def template_frequencies_hz(self) -> NDArray[np.float64]:
        """The centre of each bin of the templates."""
        bins = LAYOUT["template_bins"]
        return (np.arange(bins) + 0.25) * (front_end_of(self._core).rate_hz / 2 / bins)

    def describe(self) -> dict[str, str]:
        """Returns facts for people to read. Their names and wording may change."""
        front_end = front_end_of(self._core)
        if self.is_pitched:
            notes = {"notes": f"{len(self.pitches)}, {note_name(self.pitches[0])} to {note_name(self.pitches[-1])}"}
        else:
            sounds = zip(self.labels, self.pitches, strict=True)
            notes = {"sounds": ", ".join(f"{label} ({pitch})" for label, pitch in sounds)}
        hop_ms = 1000 * front_end.open().hop / front_end.rate_hz
        facts = notes | {
            "front end": f"{front_end.kind.name.lower()}, {front_end.rate_hz} Hz, a frame every {hop_ms:.1f} ms",
            **self._describe_decoding(),
            "size": f"{len(self.to_bytes()) / 1000:.0f} kB",
        }
        return facts | {name: value for name, value in info_of(self._core).items() if name not in facts}

    def _describe_decoding(self) -> dict[str, str]:
        if self._core.version == 1:
            rule = self._parts.rule
            leave = f"after {rule.lag_ms:.0f} ms" if rule.lag_ms >= 0 else f"at confidence {rule.confidence:g}"
            score = "refined" if self._parts.network else "templates"
            return {"shape score": score, "decoder": DECODERS[rule.decoder], "notes leave": leave}
        styles = Styles.from_bytes(self._core.section(b"STYL") or b"")
        trust = self._core.section(b"CONF") or self._core.section(b"conf")
        confidence = float_arrays(trust, [()])[0] if trust else styles.by_texture[styles.voices > 1].confidence
        return {
            "shape score": "a network with memory",
            "decoder": DECODERS[styles.decoder],
            "voices": str(styles.voices),
            "notes leave": f"at confidence {confidence:.3g}",
        }

    @cached_property
    def _parts(self) -> ModelParts:
        return decode(self._core)
