"""Plays a piece as a made-up musician would: with rubato, touch, pedal, spread chords and ornaments."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter

from eventtracker.analysis.rhythm._engine import TICKS
from recipes.rhythm.pieces import DRUMS, VOICE, Piece

Reals = NDArray[np.float64]


class Performance(NamedTuple):
    """The notes in order of onset, each with its place in the score and the length of a beat there."""

    onset_s: Reals
    offset_s: Reals
    pitch: NDArray[np.int64]
    velocity: Reals
    is_drum: NDArray[np.bool_]
    beats: Reals
    beat_s: Reals


def perform(piece: Piece, rng: Generator) -> Performance:
    notes = piece.notes[np.lexsort((piece.notes["pitch"], piece.notes["start"].round(3)))]
    notes = notes[np.r_[True, (np.diff(notes["start"]) > 0.001) | (np.diff(notes["pitch"]) != 0)]]  # no unisons
    beats, pitch = notes["start"], notes["pitch"]
    places, chord = np.unique(beats.round(3), return_inverse=True)
    freedom = rng.uniform(0, 0.12) if piece.is_band else rng.uniform(0.15, 1.3) * min(piece.beat_s / 0.6, 1) ** 0.5
    grid, times_s, beat_s = _tempo_curve(piece, places, freedom, rng)

    onset_s = np.interp(beats, grid, times_s)
    length_s = _touch(np.interp(beats + notes["length"], grid, times_s) - onset_s, notes, piece, rng)
    onset_s += rng.normal(0, rng.uniform(0.001, 0.014), len(places))[chord] + _spread_s(notes, chord, piece, rng)
    played = Performance(
        onset_s,
        onset_s + length_s,
        pitch,
        _velocities(notes, chord, piece, rng),
        notes["part"] == DRUMS,
        beats,
        np.interp(beats, grid, beat_s),
    )
    columns = played if piece.is_band else _ornamented(played, rng)
    order = np.argsort(columns[0], kind="stable")
    order = order[rng.random(len(order)) > rng.choice([0, 0.01, 0.04])]  # missed notes
    return Performance(*(column[order] for column in columns))


def _wander(count: int, memory: float, rng: Generator) -> Reals:
    """Returns noise of unit variance that takes about `memory` steps to forget."""
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=count), zi=[keep * rng.normal()])[0]


def _tempo_curve(piece: Piece, places: Reals, freedom: float, rng: Generator) -> tuple[Reals, Reals, Reals]:
    """Returns a grid of beats, the time of each, and the underlying length of a beat there."""
    bar = piece.meter.bar_beats
    grid = np.arange(int(places[-1] + 2 * bar) * TICKS) / TICKS
    drift = 0.09 * freedom * _wander(len(grid), 8 * bar * TICKS, rng)
    pace = drift + 0.08 * freedom * _wander(len(grid), rng.uniform(0.5, 3) * TICKS, rng)
    phrase = bar * rng.choice([2, 4, 4, 8])
    for end in np.arange(phrase, grid[-1], phrase) + rng.integers(-1, bar):
        pace += freedom * rng.exponential(0.2) * np.exp(-np.abs(grid - end) / np.where(grid < end, 0.4 * bar, 0.3))
    # Each interval is a little uneven, and those next to a barline or a beat are stretched.
    interval = np.searchsorted(places, grid + 0.002)
    gaps = np.diff(places, prepend=places[0] - 1, append=places[-1] + 1)
    uneven = rng.normal(0, 0.07 * freedom, len(gaps)) - freedom * rng.uniform(0, 0.06) * np.log(gaps / np.median(gaps))
    for cycle, most in ((bar, 0.12), (1, 0.05)):
        is_strong = np.abs(places - (places / cycle).round() * cycle) < 0.01
        uneven += freedom * most * (rng.random() * np.r_[is_strong, 0] + rng.random() * np.r_[0, is_strong])
    is_held = (rng.random(len(gaps)) < 0.04 * freedom) & (gaps > 1.5 * np.median(gaps))
    pace += (uneven + is_held * rng.uniform(0.1, 0.7, len(gaps)))[interval]
    tick_s = piece.beat_s / TICKS * np.exp(pace) * 2 * np.where(grid % 1 < 0.499, piece.swing, 1 - piece.swing)
    return grid, np.cumsum(tick_s) - tick_s + 1, piece.beat_s * np.exp(drift + (pace - drift).mean())


def _touch(written_s: Reals, notes: NDArray[np.void], piece: Piece, rng: Generator) -> Reals:
    """Returns how long each key is held."""
    count = len(notes)
    if rng.random() < 0.04:  # triggers, with no length
        return np.full(count, 0.05)
    if rng.random() < (0.5 if piece.is_band else 0.1):
        return written_s * rng.uniform(0.6, 1) * rng.lognormal(0, rng.uniform(0, 0.1), count)
    held_s = written_s * rng.uniform(0.75, 1.05) * rng.lognormal(0, rng.uniform(0.08, 0.3), count) + rng.uniform(
        0, 0.04
    )
    # Staccato comes in passages, a hand at a time, and the pedal lets the hand leave long notes early.
    passage = (notes["start"] // piece.meter.bar_beats).astype(int) // rng.integers(1, 5) * 2 + (notes["pitch"] > 60)
    is_short = (rng.random(passage.max() + 1) < rng.random() ** 2)[passage] & (written_s < rng.uniform(0.3, 0.7))
    is_left = rng.random(count) < rng.random() ** 3
    held_s = np.where(is_left, np.minimum(held_s, rng.lognormal(-1, 0.6, count)), held_s)
    held_s = np.where(is_short, np.minimum(held_s, rng.lognormal(-2.5, 0.35, count)), held_s)
    if rng.random() < 0.15:  # The pedal, or open strings, hold the notes on.
        cycle = rng.choice([1, piece.meter.bar_beats])
        held_s = np.maximum(
            held_s, (cycle - (notes["start"] + 0.001) % cycle) * piece.beat_s * (rng.random(count) < 0.7)
        )
    return held_s


def _spread_s(notes: NDArray[np.void], chord: NDArray[np.int64], piece: Piece, rng: Generator) -> Reals:
    """Returns each note's distance from its chord's time: hands are not together, and some chords are rolled."""
    sizes = np.bincount(chord)
    rank = np.arange(len(notes)) - (np.cumsum(sizes) - sizes)[chord]
    spread_s = rng.normal(0, rng.uniform(0.002, 0.012), len(notes))
    if piece.is_band:
        is_strummed = rng.random() < 0.6 and not (notes["part"] == DRUMS).any()
        rank = np.where(notes["start"] % 1 > 0.1, sizes[chord] - 1 - rank, rank)
        return spread_s + is_strummed * (rank - (sizes[chord] - 1) / 2) * rng.uniform(0.003, 0.022)
    is_rolled = rng.random(len(sizes)) < rng.exponential(0.03) * min(piece.beat_s, 1.5)
    spread_s += (is_rolled * rng.uniform(0.02, 0.07, len(sizes)))[chord] * (rank - (sizes[chord] - 1) * 0.7)
    return spread_s - rng.uniform(0, 0.025) * ((rank == sizes[chord] - 1) & (rank > 0))


def _velocities(notes: NDArray[np.void], chord: NDArray[np.int64], piece: Piece, rng: Generator) -> Reals:
    if rng.random() < 0.08:
        return np.full(len(notes), 100.0)
    beats = notes["start"] + 0.001
    on_beat, on_bar = beats % 1 < 0.01, beats % piece.meter.bar_beats < 0.01
    is_top = np.diff(chord, append=-1) != 0
    level = rng.uniform(0, 0.2) * _wander(chord[-1] + 1, 25, rng)[chord]
    level += rng.normal(0, rng.uniform(0.04, 0.15), len(notes)) + rng.uniform(0, 0.25) * (notes["part"] == VOICE)
    level += rng.uniform(0, 0.15) * (is_top & (np.bincount(chord)[chord] > 1)) + rng.uniform(0, 0.008) * (
        notes["pitch"] - 60
    )
    level += rng.uniform(0, 0.08) * np.log(np.clip(notes["length"], 0.2, 2))
    most = 0.25 if piece.is_band else 0.1
    beat_accent = rng.uniform(-0.6, 0) if piece.is_band and rng.random() < 0.12 else rng.uniform(0, most)
    if piece.swing != 0.5 and rng.random() < 0.5:  # Jazz players lean on the short note.
        beat_accent = rng.uniform(-0.25, 0)
    level += beat_accent * on_beat + rng.uniform(0, most) * on_bar
    return np.clip(rng.uniform(45, 80) * np.exp(level), 1, 127).round()


def _ornamented(played: Performance, rng: Generator) -> list[NDArray]:
    """Adds grace notes before some upper notes, and trills on some long ones."""
    columns: list[list[NDArray]] = [[column] for column in played]
    is_upper = played.pitch > np.percentile(played.pitch, 70)
    for index in np.flatnonzero(is_upper & (rng.random(len(is_upper)) < rng.exponential(0.012))):
        each_s, length_s = rng.uniform(0.06, 0.1), played.offset_s[index] - played.onset_s[index]
        is_trill = length_s > 0.35 and rng.random() < 0.4
        steps = np.arange(1, min(length_s / each_s, 16)) if is_trill else -np.arange(1, rng.choice([2, 2, 3, 4]))
        added = Performance(*(np.repeat(column[index], len(steps)) for column in played))
        added = added._replace(
            onset_s=added.onset_s + steps * each_s,
            offset_s=added.onset_s + (steps + 1) * each_s,
            pitch=added.pitch + 2 * (steps % 2).astype(int),
            velocity=np.ceil(0.85 * added.velocity),
            beats=added.beats + is_trill * steps * each_s / added.beat_s,
        )
        for column, values in zip(columns, added, strict=True):
            column.append(values)
    return [np.concatenate(column) for column in columns]
