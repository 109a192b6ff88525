"""The live tempo tracker, run over a list of notes."""

from collections.abc import Sequence
from typing import NamedTuple

from eventtracker._note import Note
from eventtracker._tempo import TempoTracker
from eventtracker.analysis.rhythm._notes import check_notes, note_rows


class Beat(NamedTuple):
    """One predicted beat, with the tempo and the confidence (0 to 1) at that moment."""

    time_s: float
    bpm: float
    confidence: float


def track_beats(notes: Sequence[Note], **settings: float | str | Sequence[float]) -> list[Beat]:
    """Returns the beats that [tempotracker] would send, up to the end of the last note. None depends on a later onset.

    Args:
        notes: The performance, in any order.
        **settings: Those of [tempotracker]: tempo, range, subdivisions, ahead, particles, selection.
    """
    check_notes(notes)
    tracker = TempoTracker(**settings)
    reports = []
    for onset_s, pitch, velocity in sorted(note_rows(notes).tolist()):
        reports += tracker.advance(onset_s)
        tracker.onset(onset_s, pitch, velocity)
    reports += tracker.advance(max(note.offset_s for note in notes))
    return [Beat(report.time_s, report.bpm, report.confidence) for report in reports if report.kind == "beat"]
