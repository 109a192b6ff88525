"""Turns a live instrument into notes."""

from eventtracker._errors import EventTrackerError
from eventtracker._model import BUILT_IN_MODELS, Model
from eventtracker._note import Note
from eventtracker._tracker import PARAMETERS, Event, Parameter, Tracker, track
from eventtracker.io._note_files import read_notes, write_notes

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
