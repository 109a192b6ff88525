"""Turns a song into other kinds of music: a piano piece, a study in running notes, counterpoint, a lone line."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._meter import Meter
from recipes.rhythm.pieces import NOTE, PIANO, VOICE, Piece, make_notes
from recipes.rhythm.rebar import FASTEST_NOTE_S, retimed

Notes = NDArray[np.void]

_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
# Broken chords, as places among the notes of a chord from the bottom up.
_FIGURES = {
    2: ((0, 2), (0, 1), (2, 0), (0, 0)),
    3: ((0, 1, 2), (0, 2, 1), (2, 1, 0), (0, 2, 3), (2, 0, 1)),
    4: ((0, 2, 1, 2), (0, 1, 2, 3), (0, 1, 2, 1), (3, 2, 1, 0), (0, 3, 0, 3), (3, 1, 2, 0), (0, 2, 3, 2)),
    6: ((0, 1, 2, 3, 2, 1), (0, 2, 1, 2, 1, 2), (0, 1, 2, 3, 4, 5), (5, 4, 3, 2, 1, 0), (0, 2, 3, 4, 3, 2)),
    8: ((0, 2, 1, 2, 0, 2, 1, 2), (0, 1, 2, 3, 4, 3, 2, 1), (0, 1, 2, 3, 4, 5, 6, 7)),
}


def arrange(song: Piece, rng: Generator) -> Piece:
    """Songs are moderate and sparse beside instrumental music, so some are made brisk or broad, and filled in."""
    pace = rng.choice([-0.45, 0.05, 0.5], p=[0.4, 0.48, 0.12])
    song = retimed(song, rng.lognormal(pace, 0.22))
    notes, kind = _disguised(song, rng), rng.random()
    if kind < 0.3 and (notes["part"] == PIANO).sum() > 60:
        notes = notes[notes["part"] == PIANO]
    elif kind < 0.38:
        notes = _line(notes, rng.choice([-1, 1]))
    elif kind < 0.58:
        notes = _counterpoint(song.with_notes(notes), rng)
    if kind >= 0.58 and rng.random() < 0.3:
        notes = _in_sections(notes, _broken_chords(song.with_notes(notes), rng), song.meter, rng)
    elif len(notes) > 30 and rng.random() < (0.55 if abs(pace) > 0.1 or 0.38 <= kind < 0.58 else 0.15):
        notes = _in_sections(notes, _with_runs(song.with_notes(notes), rng), song.meter, rng)
    return song.with_notes(notes) if len(notes) > 30 else song


def _disguised(song: Piece, rng: Generator) -> Notes:
    """Changes what would let a network know the song again: its key, its registers, and some of its rhythms."""
    notes, bar = song.notes.copy(), song.meter.bar_beats
    bars = ((notes["start"] + 0.001) // bar).astype(int)
    keys = np.cumsum(rng.choice([-5, 2, 5, 7, -3], bars.max() + 1) * (rng.random(bars.max() + 1) < 0.06))
    notes["pitch"] += (keys[bars] + rng.integers(12)) % 12 - 5
    is_upper = notes["pitch"] > np.median(notes["pitch"])
    notes["pitch"] += 12 * np.where(is_upper, rng.choice([0, 0, 0, 1]), rng.choice([0, 0, 0, 0, -1, 1]))
    slots = np.rint(notes["start"] % bar * 12).astype(int) + is_upper * 200
    is_dropped = (rng.random(400) < rng.choice([0, 0.1, 0.25]))[slots] & (rng.random(bars.max() + 1) < 0.7)[bars]
    notes = notes[~is_dropped & (rng.random(len(notes)) > 0.2 * rng.random() ** 2)]
    notes["pitch"] = np.clip(notes["pitch"], 21, 108)
    return notes if len(notes) > 30 else song.notes


def _line(notes: Notes, side: int) -> Notes:
    """Returns the top line (side 1) or the bass (-1), one note at a time."""
    ordered = notes[np.lexsort((-side * notes["pitch"], notes["start"].round(3)))]
    ordered = ordered[np.unique(ordered["start"].round(3), return_index=True)[1]]
    kept, free_at, held = [], -1.0, 0
    for index, (start, length, pitch, _) in enumerate(ordered.tolist()):
        if start > free_at - 0.01 or side * (pitch - held) > 0:
            kept.append(index)
            free_at, held = start + length, pitch
    line = ordered[kept]
    line["length"][:-1] = np.minimum(line["length"][:-1], np.diff(line["start"]))
    return line


def _counterpoint(song: Piece, rng: Generator) -> Notes:
    """Two or three lines, which may enter in turn and hold notes over the beat."""
    notes = song.notes
    lines = [_line(notes, 1), _line(notes, -1), _line(notes[notes["part"] == notes["part"].max()], 1)][
        : rng.integers(2, 4)
    ]
    wait = song.meter.bar_beats * rng.choice([0, 0, 2, 3])
    for entry, index in enumerate(rng.permutation(len(lines))):
        line = lines[index][lines[index]["start"] >= entry * wait]
        is_tied = np.flatnonzero((np.diff(line["pitch"]) == 0) & (rng.random(max(len(line) - 1, 0)) < 0.6))
        line["length"][is_tied] += line["length"][is_tied + 1]
        lines[index] = np.delete(line, is_tied + 1)
    return np.concatenate(lines)


def _division(song: Piece, rng: Generator) -> int:
    """Returns how many running notes to put in a beat."""
    parts, weights = np.array(
        [(3, 6, 12), (1, 2, 0.3)] if song.meter.is_compound else [(2, 3, 4, 6, 8), (1, 0.5, 3, 0.3, 0.5)]
    )
    weights = weights * np.exp(-0.5 * (np.log(song.beat_s / parts / 0.16) / 0.5) ** 2)
    weights[1:] *= song.beat_s / parts[1:] > FASTEST_NOTE_S
    return int(rng.choice(parts, p=weights / weights.sum()))


def _with_runs(song: Piece, rng: Generator) -> Notes:
    """Fills the top line or the bass with scales and turns, each of which leads to the line's next note."""
    notes, parts, side = song.notes, _division(song, rng), rng.choice([-1, 1, 1])
    counts = np.bincount(notes["pitch"] % 12, minlength=12)
    tonic = max(range(12), key=lambda root: counts[(root + _MAJOR) % 12].sum())
    scale = np.flatnonzero(np.isin((np.arange(128) - tonic) % 12, _MAJOR))
    line, share, leaps = _line(notes, side), rng.uniform(0.6, 1.1), rng.uniform(0, 0.4)
    degrees, rows, shortened = np.searchsorted(scale, line["pitch"]).tolist(), [], set()
    shapes: dict[int, list[int]] = {}  # A piece keeps to its own few figures.
    for index, ((start, _, pitch, part), (end, *_)) in enumerate(pairwise(line.tolist())):
        steps = round(count := (end - start) * parts)
        is_on_grid = abs(count - steps) + abs(start * parts - round(start * parts)) < 0.02
        if not (2 <= steps <= 24 and is_on_grid and rng.random() < share):
            continue
        if steps not in shapes or rng.random() < 0.3:
            turns = np.cumprod(np.where(rng.random(steps) < 0.35, -1, 1))
            shapes[steps] = np.cumsum(turns * np.where(rng.random(steps) < leaps, 2, 1)).tolist()
        missed = degrees[index + 1] - degrees[index] - shapes[steps][-1]
        for step, offset in enumerate(shapes[steps][:-1], 1):
            degree = min(max(degrees[index] + offset + int(missed * step / (steps + 1)), 12), 62)
            rows.append((start + step / parts, 1 / parts, scale[degree], part))
        shortened.add((start, pitch))
    notes = notes.copy()
    notes["length"][[key in shortened for key in notes[["start", "pitch"]].tolist()]] = 1 / parts
    return np.concatenate([notes, np.array(rows, NOTE)])


def _broken_chords(song: Piece, rng: Generator) -> Notes:
    """Keeps the tune, and sometimes the bass, and breaks each beat's chord into a figure."""
    notes, parts = song.notes, min(_division(song, rng), 8)
    parts = 6 if song.meter.is_compound and parts == 8 else parts
    figure = np.array(_FIGURES[parts][rng.integers(len(_FIGURES[parts]))])
    keeps_bass = rng.random() < 0.4
    result = [_line(notes, -1 if keeps_bass else 1)]
    result[0]["part"] = VOICE
    for beat in range(int(np.ceil(notes["start"].min())), int(notes["start"].max())):
        chord = np.unique(
            notes["pitch"][(notes["start"] < beat + 0.5) & (notes["start"] + notes["length"] > beat + 0.1)]
        )
        if len(chord):
            ladder = chord[0] + np.add.outer(12 * np.arange(8), np.unique((chord - chord[0]) % 12)).ravel()
            pitches = np.minimum(ladder[figure] + 24 * keeps_bass, 100)
            result.append(make_notes(beat + np.arange(parts) / parts, 1 / parts, pitches, PIANO))
    return np.concatenate(result)


def _in_sections(plain: Notes, busy: Notes, meter: Meter, rng: Generator) -> Notes:
    """Takes each few bars from one arrangement or the other."""
    is_busy, span = rng.random(64) < rng.uniform(0.5, 1.3), meter.bar_beats * rng.choice([1, 2, 4, 8])
    chosen = [is_busy[((notes["start"] + 0.001) // span).astype(int) % 64] for notes in (plain, busy)]
    return np.concatenate([plain[~chosen[0]], busy[chosen[1]]])
