"""Reads and writes note files, choosing the format by the file's suffix."""

import re
from collections.abc import Iterable
from pathlib import Path

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker._pitch import is_midi_number, parse_note_name
from eventtracker.io._atomic import PathLike, atomic_path
from eventtracker.io._label_table import read_label_table
from eventtracker.io._limits import MAX_STREAMED_S
from eventtracker.io._midi import read_midi
from eventtracker.io._midi_writer import DEFAULT_BPM, check_tempo, write_midi
from eventtracker.io._table import TEXT_MARK, Text, write_table

NOTE_HEADER = ("onset_s", "offset_s", "label", "velocity")
MIDI_SUFFIXES = (".mid", ".midi")
#: In order of preference, where a recording has several label files.
NOTE_SUFFIXES = (".csv", ".tsv", ".txt", *MIDI_SUFFIXES)

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_NOT_TEXT = re.compile(rf"[\W0-9].*|(?-i:X)|true|false|{_MONTH}\W*[0-9].*", re.IGNORECASE | re.DOTALL)


def read_notes(path: PathLike) -> list[Note]:
    """Reads a MIDI file, a CSV file or an Audacity label track.

    Returns:
        The notes in the file's order. Note names become MIDI numbers: "E1" is read as "28".

    Raises:
        EventTrackerError: The file cannot be read; the message names the line and the remedy.
    """
    return read_midi(path) if Path(path).suffix.lower() in MIDI_SUFFIXES else read_label_table(path)


def write_notes(path: PathLike, notes: Iterable[Note], *, tempo: float | None = None) -> None:
    """Writes notes as MIDI (.mid), CSV (.csv) or an Audacity label track (.txt), replacing `path` atomically.

    Args:
        path: The file to write.
        notes: Their bends go only into MIDI. Where bent notes overlap, each gets a channel of its own (MPE).
        tempo: The MIDI file's tempo in BPM, 120 by default. The notes keep their times in seconds.
    """
    check_note_format(path, tempo)
    notes = list(notes)
    for note in notes:
        if not 0 <= note.onset_s <= note.offset_s <= MAX_STREAMED_S:
            raise EventTrackerError(
                f"a note runs from {note.onset_s} to {note.offset_s} s; give rising times from 0 to {MAX_STREAMED_S}"
            )
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_table(path, NOTE_HEADER, map(note_cells, notes))
    elif suffix == ".txt":
        _write_label_track(path, notes)
    else:
        write_midi(path, notes, tempo or DEFAULT_BPM)


def check_note_format(path: PathLike, tempo: float | None = None) -> None:
    """Refuses a name that `write_notes` has no format for, or a tempo that it cannot write there."""
    if Path(path).suffix.lower() not in (".csv", ".txt", *MIDI_SUFFIXES):
        raise EventTrackerError(f"cannot tell a format from the name {path}; end it in .mid, .csv or .txt")
    if tempo is not None:
        check_tempo(tempo)
        if Path(path).suffix.lower() not in MIDI_SUFFIXES:
            raise EventTrackerError(f"{path} cannot hold a tempo; end its name in .mid")


def note_cells(note: Note) -> list[object]:
    """Returns a note's row under NOTE_HEADER."""
    label = Text(note.label) if _needs_mark(note.label) else note.label
    return [f"{note.onset_s:.4f}", f"{note.offset_s:.4f}", label, note.velocity]


def _needs_mark(label: str) -> bool:
    """Tells whether a sound's name could be taken for a formula, a number, a date or a note."""
    return not is_midi_number(label) and (bool(_NOT_TEXT.fullmatch(label)) or parse_note_name(label) is not None)


def _write_label_track(path: PathLike, notes: list[Note]) -> None:
    with atomic_path(path) as temporary, open(temporary, "w", encoding="utf-8", errors="replace", newline="") as file:
        for note in notes:
            label = TEXT_MARK * _needs_mark(note.label) + " ".join(note.label.split())
            file.write(f"{note.onset_s:.6f}\t{note.offset_s:.6f}\t{label}\n")
