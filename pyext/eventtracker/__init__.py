"""Turns a live instrument into notes."""

import importlib
from typing import TYPE_CHECKING

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker.io._note_files import read_notes, write_notes

if TYPE_CHECKING:
    from eventtracker._model import BUILT_IN_MODELS, Model
    from eventtracker._tracker import PARAMETERS, Event, Parameter, Tracker, track
else:
    # These wait for their first use, so that the demo, which tracks in Pd, runs before the bindings are compiled.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'eventtracker' has no attribute '{name}'")
        home = "_model" if name in ("BUILT_IN_MODELS", "Model") else "_tracker"
        globals()[name] = getattr(importlib.import_module(f"eventtracker.{home}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "BUILT_IN_MODELS",
    "PARAMETERS",
    "Event",
    "EventTrackerError",
    "Model",
    "Note",
    "Parameter",
    "Tracker",
    "read_notes",
    "track",
    "write_notes",
]
