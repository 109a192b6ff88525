"""Writes a piece in another meter or at another tempo, as another composer might have."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from eventtracker.analysis.rhythm._meter import Meter
from recipes.rhythm.pieces import Piece

FASTEST_NOTE_S = 0.07
# {meter: (other meter, its beats in one of ours, chance, shortest and longest beat that it is written with)}
_SPELLINGS = {
    "4/4": (("2/2", 1 / 2, 0.6, 0.4, 0.72), ("2/4", 1, 0.05, 0.35, 3), ("2/4", 1 / 2, 0.1, 0.4, 3)),
    "2/4": (("4/4", 1, 0.12, 0.35, 2), ("2/2", 1, 0.08, 0.4, 1)),
    "3/4": (("3/8", 1, 0.15, 0.22, 0.5), ("3/2", 1, 0.05, 0.6, 2), ("6/8", 1 / 3, 0.05, 0.7, 4)),
    "6/8": (("3/8", 3, 0.15, 0.24, 0.7), ("3/4", 3, 0.12, 0.25, 0.7), ("12/8", 1, 0.03, 0.4, 2)),
}
# {meter: (odd meter, its beats in one of ours, beats in the two bars or one that it is cut from)}
_CUTS = {"3/4": ("5/4", 1, 6), "6/8": ("5/8", 3, 6), "4/4": ("7/8", 2, 8), "2/4": ("7/8", 2, 8)}


def retimed(piece: Piece, stretch: float) -> Piece:
    gaps = np.diff(np.unique(piece.notes["start"].round(3)))
    return replace(piece, beat_s=min(max(piece.beat_s * stretch, 0.24, FASTEST_NOTE_S / np.percentile(gaps, 20)), 4))


def respelt(piece: Piece, rng: Generator) -> Piece:
    """The same sound has several spellings: a quick 4/4 is often 2/2, and 6/8 is two bars of 3/8."""
    for meter, beats, chance, shortest_s, longest_s in _SPELLINGS.get(str(piece.meter), ()):
        if shortest_s < piece.beat_s / beats < longest_s and rng.random() < chance:
            return _scaled(piece, meter, beats)
    return piece


def made_odd(piece: Piece) -> Piece:
    """Cuts a beat out of every bar or two, if that gives five or seven."""
    if str(piece.meter) not in _CUTS or piece.swing != 0.5:
        return piece
    meter, beats, span = _CUTS[str(piece.meter)]
    odd = _scaled(piece, meter, beats)
    notes = odd.notes[(odd.notes["start"] + 0.001) % span < span - 1]
    notes["length"] = np.minimum(notes["length"], span - 1 - (notes["start"] + 0.001) % span)
    notes["start"] -= (notes["start"] + 0.001) // span
    return odd.with_notes(notes)


def _scaled(piece: Piece, meter: str, beats: float) -> Piece:
    notes = piece.notes.copy()
    notes["start"] *= beats
    notes["length"] *= beats
    return replace(piece, notes=notes, meter=Meter.parse(meter), beat_s=piece.beat_s / beats)
