"""Gathers the core's events into notes."""

import sys
from bisect import bisect_left
from collections import defaultdict
from dataclasses import replace
from operator import attrgetter

from eventtracker._note import Note

Row = tuple[int, int, int, int, str, int, float, float, float, float]
_ON, _OFF, _BEND = range(3)
_ONSET = attrgetter("onset_s")


class NoteBook:
    """Pairs each note-on with its note-off. Only a live tracker's notes have a time at which they were sent."""

    def __init__(self, rate_hz: float, is_live: bool, keeps_bends: bool = False) -> None:
        self._rate_hz, self._is_live, self._keeps_bends = rate_hz, is_live, keeps_bends
        self._sounding: dict[str, tuple[Row, list[tuple[float, float]]]] = {}
        self._notes: list[Note] = []

    def take(self, events: list[Row]) -> None:
        """Empties the list."""
        for row in events:
            kind, _, sound_sample, _, label, _, _, bend, _, _ = row
            if kind == _ON:
                self._sounding[label] = row, []
            elif kind == _OFF:
                self._write(*self._sounding.pop(label), sound_sample / self._rate_hz)
            elif kind == _BEND and self._keeps_bends and label in self._sounding:
                self._sounding[label][1].append((sound_sample / self._rate_hz, bend))
        events.clear()

    def notes(self) -> list[Note]:
        return sorted(self._notes, key=_ONSET)

    def _write(self, on: Row, bends: list[tuple[float, float]], offset_s: float) -> None:
        _, emitted_sample, onset_sample, pitch, label, velocity, confidence, *_ = on
        self._notes.append(
            Note(
                onset_sample / self._rate_hz,
                offset_s,
                sys.intern(label),
                velocity,
                pitch=pitch,
                confidence=confidence,
                emitted_s=emitted_sample / self._rate_hz if self._is_live else None,
                bends=tuple(bend for bend in bends if bend[0] < offset_s),
            )
        )


def with_bends_of(bent: list[Note], notes: list[Note]) -> list[Note]:
    """Gives each note the bends that notes of its pitch in the other list had while it sounded."""
    curves: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for note in bent:
        curves[note.label] += note.bends

    def during(note: Note) -> tuple[tuple[float, float], ...]:
        curve = curves[note.label]
        return tuple(curve[bisect_left(curve, (note.onset_s,)) : bisect_left(curve, (note.offset_s,))])

    return [replace(note, bends=during(note)) for note in notes]
