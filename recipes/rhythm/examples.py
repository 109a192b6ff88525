"""Performances with their answers, as the cue network sees them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._engine import TICKS, Onsets
from eventtracker.analysis.rhythm._features import Played, describe
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._places import METERS
from recipes.rhythm.arrange import arrange
from recipes.rhythm.bands import compose, compose_for_piano
from recipes.rhythm.perform import perform
from recipes.rhythm.pieces import Piece
from recipes.rhythm.rebar import made_odd, respelt

_BAND_SHARE, _MADE_UP_SHARE, _ODD_SHARE = 0.28, 0.14, 0.06


class Example(NamedTuple):
    features: NDArray[np.float16]
    times_s: NDArray[np.float64]
    ticks: NDArray[np.int64]
    beat_s: NDArray[np.float64]
    meter: Meter
    is_band: bool


def draw_examples(songs: list[Piece], count: int, rng: Generator) -> list[Example]:
    """Songs in the rarer meters are drawn more often, so that the network hears enough of each."""
    meters = np.array([METERS.index(song.meter) for song in songs])
    weights = np.bincount(meters)[meters] ** -0.15
    drawn = rng.choice(len(songs), count, p=weights / weights.sum())
    return [_example(_piece(songs[index], rng), rng) for index in drawn]


def _piece(song: Piece, rng: Generator) -> Piece:
    kind = rng.random()
    if kind < _BAND_SHARE:
        piece = compose(rng)
    elif kind < _BAND_SHARE + _MADE_UP_SHARE:
        piece = compose_for_piano(rng)
        piece = arrange(piece, rng) if rng.random() < 0.5 else piece
    else:
        piece = respelt(arrange(song, rng), rng)
    return made_odd(piece) if rng.random() < _ODD_SHARE and len(piece.notes) > 30 else piece


def _example(piece: Piece, rng: Generator) -> Example:
    played = perform(piece, rng)
    onsets = Onsets(np.c_[played.onset_s, played.pitch, played.velocity])
    notes = Played(played.offset_s, played.pitch, played.velocity, played.is_drum, onsets.of_note)
    firsts = np.searchsorted(onsets.of_note, np.arange(len(onsets)))
    ticks = np.maximum.accumulate(np.rint(played.beats[firsts] * TICKS).astype(np.int64))
    features = describe(notes, onsets.time_s).astype(np.float16)
    return Example(features, onsets.time_s, ticks, played.beat_s[firsts], piece.meter, piece.is_band)
