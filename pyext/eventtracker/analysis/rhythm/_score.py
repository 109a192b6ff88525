"""A quantised performance."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._midi import write_score_midi
from eventtracker.analysis.rhythm._musicxml import write_musicxml
from eventtracker.analysis.rhythm._staves import Written
from eventtracker.analysis.rhythm._swing import EVEN
from eventtracker.analysis.rhythm._tempo_map import TempoMap
from eventtracker.io._atomic import PathLike
from eventtracker.io._note_files import MIDI_SUFFIXES, NOTE_HEADER, note_cells
from eventtracker.io._table import write_table

_XML_SUFFIXES = (".musicxml", ".xml")


def check_score_format(path: PathLike) -> None:
    """Refuses a name that `Score.save` has no format for."""
    if Path(path).suffix.lower() not in (".csv", *MIDI_SUFFIXES, *_XML_SUFFIXES):
        raise EventTrackerError(f"cannot tell a format from the name {path}; end it in .mid, .musicxml or .csv")


class Score:
    """What `quantize` returns. Its lists follow the notes in the order in which they were given."""

    def __init__(
        self,
        notes: Sequence[Note],
        meter: Meter,
        starts: NDArray[np.int64],
        ends: NDArray[np.int64],
        tempo: TempoMap,
        swing: float = EVEN,
    ) -> None:
        self._notes, self._meter, self._starts, self._ends, self._tempo = notes, meter, starts, ends, tempo
        self._swing = None if swing == EVEN else swing

    @property
    def meter(self) -> str:
        """The time signature, such as "6/8"."""
        return str(self._meter)

    @property
    def bpm(self) -> float:
        """The usual tempo, in the meter's beats a minute."""
        return 60 / self._tempo.usual_beat_s

    @property
    def swing(self) -> float | None:
        """If the score is marked "Swing", the share of a beat that its first eighth takes: 2/3 is triplet swing."""
        return self._swing

    @property
    def quarters(self) -> list[float]:
        """Each note's place, in quarter notes from the first full bar. Those of a pickup are negative."""
        origin = self._meter.bar_ticks * self._meter.is_pickup(int(self._starts.min()))
        return ((self._starts - origin) * float(self._meter.beat_quarters) / TICKS).tolist()

    @property
    def lengths(self) -> list[float]:
        """Each note's written length, in quarter notes."""
        return ((self._ends - self._starts) * float(self._meter.beat_quarters) / TICKS).tolist()

    def save(self, path: PathLike) -> None:
        """Writes MIDI with a tempo map (.mid), notation (.musicxml) or the notes with `score_quarters` (.csv)."""
        check_score_format(path)
        suffix = Path(path).suffix.lower()
        written = list(map(Written, self._starts.tolist(), self._ends.tolist(), self._notes))
        if suffix in MIDI_SUFFIXES:
            write_score_midi(path, written, self._meter, self._tempo, bool(self.swing))
        elif suffix in _XML_SUFFIXES:
            write_musicxml(path, written, self._meter, self.bpm, self.swing)
        else:
            rows = ([*note_cells(note), round(at, 5)] for note, at in zip(self._notes, self.quarters, strict=True))
            write_table(path, [*NOTE_HEADER, "score_quarters"], rows)
