"""Turns a live instrument into notes."""

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note

__all__ = ["EventTrackerError", "Note"]
