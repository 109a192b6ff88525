"""Turns a live instrument into notes."""

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker._note_files import read_notes, write_notes

__all__ = ["EventTrackerError", "Note", "read_notes", "write_notes"]
