"""A training line with the truth about it, and the states that the truth allows in each frame."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eventtracker._model_parts import ATTACK, RELEASE, STATES_PER_NOTE, SUSTAIN, Doubles, Floats

#: The note of a stroke about which nothing is known: its frames teach nothing.
UNKNOWN = -1


@dataclass(frozen=True)
class Stroke:
    """One note in a line. It certainly sounds until `held_s`, and by `released_s` it has certainly been let go.

    `note` is its index in the model. `bend` holds times and semitones, if its pitch moves.
    """

    note: int
    onset_s: float
    held_s: float
    released_s: float
    bend: tuple[Doubles, Doubles] | None = None


@dataclass(frozen=True)
class Line:
    """Samples at the model's rate; strokes in order of onset."""

    samples: Floats
    strokes: tuple[Stroke, ...]


@dataclass(frozen=True)
class Targets:
    """For each frame: the states that count as right [frames, 3], with repeats, or all UNKNOWN; the latest note;
    and the time since its onset."""

    states: NDArray[np.intp]
    notes: NDArray[np.intp]
    ages_s: Doubles


def frame_targets(line: Line, frame_times_s: Doubles, note_count: int, attack_s: float) -> Targets:
    """Phases have no sharp edges, so around each boundary the states on both sides count as right."""
    states = np.zeros((len(frame_times_s), 3), np.intp)
    notes = np.zeros(len(frame_times_s), np.intp)
    ages_s = np.full(len(frame_times_s), np.inf)
    starts = np.searchsorted(frame_times_s, [stroke.onset_s for stroke in line.strokes] + [np.inf])
    for stroke, start, end in zip(line.strokes, starts, starts[1:], strict=False):
        times_s, rows = frame_times_s[start:end], states[start:end]
        age_s = ages_s[start:end] = times_s - stroke.onset_s
        if stroke.note == UNKNOWN:
            rows[times_s < stroke.released_s + 0.05] = UNKNOWN
            continue
        notes[start:end] = stroke.note
        first = STATES_PER_NOTE * stroke.note
        rows[:] = first + SUSTAIN
        if stroke.bend:
            semitones = np.interp(times_s - 0.02, *stroke.bend)[:, None] + [-0.3, 0, 0.3]
            nearest = (stroke.note + semitones.round().astype(int)).clip(0, note_count - 1)
            rows[:] = STATES_PER_NOTE * nearest + SUSTAIN
        rows[times_s > stroke.held_s, 1:] = [first + RELEASE, 0]
        rows[times_s > stroke.released_s, 0] = first + RELEASE
        rows[(times_s > stroke.released_s) & (times_s < stroke.released_s + 0.02), 2] = first + RELEASE
        rows[times_s > stroke.released_s + 0.1] = 0
        rows[age_s < 1.2 * attack_s, 2] = first + ATTACK
        rows[age_s < 0.85 * attack_s] = first + ATTACK
        if start and end > start and age_s[0] < 0.002 and states[start - 1, 0] != UNKNOWN:
            rows[0, 1:] = states[start - 1, :2]
    return Targets(states, notes, ages_s)
