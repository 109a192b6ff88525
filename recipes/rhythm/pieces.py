"""Written music: the songs of the corpus."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eventtracker.analysis.rhythm._meter import Meter

VOICE, PIANO, DRUMS = range(3)
NOTE = np.dtype([("start", float), ("length", float), ("pitch", int), ("part", int)])

_FEWEST_NOTES = 100
_RESPELT = {"6/4": Meter(6, 8), "6/16": Meter(6, 8), "9/4": Meter(9, 8), "4/8": Meter(2, 4), "4/2": Meter(4, 4)}


@dataclass(frozen=True)
class Piece:
    """Starts and lengths are in the meter's beats, counted from a barline."""

    notes: NDArray[np.void]
    meter: Meter
    beat_s: float
    is_band: bool = False  # played in strict time
    swing: float = 0.5  # the share of a beat that its first eighth takes

    def with_notes(self, notes: NDArray[np.void]) -> "Piece":
        return replace(self, notes=notes)


def make_notes(start: NDArray[np.float64], length: ArrayLike, pitch: ArrayLike, part: ArrayLike) -> NDArray[np.void]:
    notes = np.zeros(np.shape(start), NOTE)
    notes["start"], notes["length"], notes["pitch"], notes["part"] = start, length, pitch, part
    return notes


def read_songs(folder: Path, meters: tuple[Meter, ...]) -> list[Piece]:
    """Returns the longest stretch of regular bars in each song, if it is in one of `meters`."""
    songs = (_read_song(path) for path in sorted(folder.glob("*.csv")))
    return [song for song in songs if song and song.meter in meters]


def _read_song(path: Path) -> Piece | None:
    with open(path, newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = ("score_quarters", "length_quarters", "label", "part", "quarters_in_bar")
    start, length, pitch, part, in_bar = np.array([[float(row[name]) for name in names] for row in rows]).T
    count, unit = np.array([row["meter"].split("/") for row in rows], int).T
    moved = np.diff(start - in_bar) / (4 * count / unit)[1:]
    breaks = (np.abs(moved - moved.round()) > 0.01) | (np.diff(count) != 0) | (np.diff(unit) != 0)
    stretch = np.cumsum(np.r_[0, breaks])
    kept = np.flatnonzero(stretch == np.bincount(stretch).argmax())
    first = kept[0]
    if len(kept) < _FEWEST_NOTES:
        return None
    written = Meter(int(count[first]), int(unit[first]))
    beat = float(written.beat_quarters)
    # The accompaniment is the part with the most notes.
    parts = np.where(part[kept] == np.bincount(part.astype(int)).argmax(), PIANO, VOICE)
    notes = make_notes((start[kept] - start[first] + in_bar[first]) / beat, length[kept] / beat, pitch[kept], parts)
    beat_s = 60 * beat / (float(rows[first]["quarters_per_minute"] or 0) or 85)
    return Piece(notes, _RESPELT.get(str(written), written), beat_s)
