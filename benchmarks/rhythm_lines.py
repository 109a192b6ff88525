"""Short bass lines and tunes of mostly even notes, written out and labelled by a language model."""

from typing import NamedTuple

import numpy as np

from eventtracker import Note
from eventtracker.analysis.rhythm._meter import Meter


class Line(NamedTuple):
    meter: str
    bpm: float
    notes_a_beat: int
    pitches: str  # MIDI numbers, and a dash for each step that the last one is held
    repeats: int = 1


LINES = {
    "walking blues": Line("4/4", 120, 1, "36 40 43 45 46 45 43 40 41 45 48 50 51 50 48 45"),
    "walking two-five": Line("4/4", 150, 1, "38 40 41 42 43 47 50 49 48 47 45 43 36 40 43 37", 2),
    "walking down": Line("4/4", 96, 1, "45 43 41 40 38 41 45 44 43 41 40 38 36 - - -"),
    "walking turnaround": Line("4/4", 168, 1, "34 38 41 42 43 41 38 37 36 39 43 42 41 39 36 35", 2),
    "walking two bars": Line("4/4", 110, 1, "33 37 40 42 45 42 40 37"),
    "slow walk": Line("4/4", 76, 1, "31 35 38 35 36 40 43 40 38 42 45 42 43 38 31 -"),
    "root and fifth": Line("4/4", 138, 1, "36 31 36 31 41 36 41 36 43 38 43 38 36 31 33 35"),
    "pedal quarters": Line("4/4", 126, 1, "33 33 33 33 29 29 29 29 36 36 36 36 31 31 31 31"),
    "quarter riff": Line("4/4", 144, 1, "28 28 31 33 28 28 34 33", 3),
    "skipping walk": Line("4/4", 128, 2, "41 - 45 - 48 - 47 - 46 - 50 - 53 52 50 - 48 - 46 - 45 - 43 - 41 - - -"),
    "rock eighths": Line("4/4", 132, 2, "28 28 28 28 28 28 31 30 33 33 33 33 33 33 35 31", 2),
    "punk eighths": Line("4/4", 166, 2, "33 33 33 33 33 33 33 33 38 38 38 38 40 40 40 40", 2),
    "disco octaves": Line("4/4", 118, 2, "33 45 33 45 33 45 33 45 31 43 31 43 32 44 32 44", 2),
    "boogie eighths": Line("4/4", 148, 2, "31 31 35 35 38 38 40 40 41 41 40 40 38 38 35 35", 2),
    "minor riff": Line("4/4", 100, 2, "28 - 31 33 35 33 31 33 28 - 31 33 38 35 33 31"),
    "soul riff": Line("4/4", 108, 2, "36 36 43 45 48 45 43 40", 4),
    "slow riff": Line("4/4", 84, 2, "38 38 41 38 43 38 45 43", 2),
    "sixteenth riff": Line("4/4", 98, 4, "28 28 40 28 31 28 33 34 35 35 38 35 33 31 28 26", 2),
    "nursery tune": Line("4/4", 112, 1, "60 60 67 67 69 69 67 - 65 65 64 64 62 62 60 -"),
    "stepping tune": Line("4/4", 124, 1, "64 64 65 67 67 65 64 62 60 60 62 64 64 62 62 -", 2),
    "round": Line("4/4", 136, 1, "65 67 69 65 65 67 69 65 69 70 72 - 69 70 72 -"),
    "chorale": Line("4/4", 72, 1, "67 69 71 72 74 72 71 69 71 67 69 66 67 - - -"),
    "quick tune": Line("4/4", 160, 1, "69 72 76 74 72 71 69 68 69 71 72 74 76 77 76 -", 2),
    "scale in quarters": Line("4/4", 100, 1, "60 62 64 65 67 69 71 72"),
    "scale in eighths": Line("4/4", 90, 2, "62 64 66 67 69 71 73 74 76 74 73 71 69 67 66 64 62 - - -"),
    "broken chords": Line("4/4", 104, 2, "60 64 67 72 67 64 60 64 57 60 64 69 64 60 57 60", 2),
    "reel": Line("4/4", 156, 2, "74 - 78 74 69 74 78 74 76 - 79 76 73 76 79 76", 2),
    "ballad": Line("4/4", 78, 2, "64 67 69 71 72 71 69 67 69 - 67 64 62 - - -", 2),
    "waltz bass": Line("3/4", 140, 1, "36 43 43 31 43 43 36 43 43 29 41 41", 2),
    "walking waltz": Line("3/4", 120, 1, "38 41 45 31 35 38 36 40 43 33 37 40"),
    "waltz tune": Line("3/4", 150, 1, "60 64 67 72 - 71 69 65 69 67 - - 65 62 65 64 60 64 62 64 62 60 - -"),
    "minuet": Line("3/4", 116, 2, "74 - 67 69 71 72 74 - 67 - 67 - 76 - 72 74 76 78 79 - 67 - 67 -"),
    "slow three": Line("3/4", 84, 1, "67 67 69 66 67 69 71 71 72 71 69 67 69 67 66 67 - -"),
    "eighths in three": Line("3/4", 96, 2, "45 52 57 52 60 52 43 50 55 50 59 50", 2),
    "jig": Line("6/8", 112, 3, "67 71 74 79 74 71 69 72 76 81 76 72 67 71 74 79 78 76 74 72 69 67 - -"),
    "rolling chords": Line("6/8", 70, 3, "45 52 57 60 57 52 48 55 60 64 60 55 50 57 62 66 62 57 41 48 53 57 53 48"),
    "bass in six": Line("6/8", 80, 3, "33 33 33 40 40 40 31 31 31 38 38 38", 2),
    "lilt": Line("6/8", 90, 3, "60 - 60 60 62 64 64 62 64 65 67 - 72 72 72 67 67 67 64 62 60 60 - -"),
    "short jig": Line("6/8", 120, 3, "69 66 62 69 66 62 71 67 64 71 67 64"),
    "riff in six": Line("6/8", 76, 3, "28 31 33 35 33 31", 4),
}


def play(line: Line, is_human: bool, seed: int = 0) -> tuple[list[Note], list[float]]:
    """Returns the notes and their places in quarters, from a sequencer or from a steady player with slight accents."""
    rng, meter, words = np.random.default_rng(seed), Meter.parse(line.meter), line.pitches.split() * line.repeats
    steps = np.flatnonzero(np.array(words) != "-")
    beats, beat_s = steps / line.notes_a_beat, 60 / line.bpm
    onsets_s = 0.5 + beats * beat_s + is_human * rng.normal(0, 0.01, len(steps))
    offsets_s = onsets_s + 0.9 * beat_s * np.diff(steps, append=len(words)) / line.notes_a_beat
    touch = 4 * (beats % 1 == 0) + 4 * (beats % meter.bar_beats == 0) + rng.normal(0, 6, len(steps))
    rows = zip(onsets_s.tolist(), offsets_s.tolist(), steps, 80 + is_human * touch, strict=True)
    notes = [Note(onset_s, offset_s, words[step], int(velocity)) for onset_s, offset_s, step, velocity in rows]
    return notes, (beats * float(meter.beat_quarters)).tolist()
