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

    `note` is its index in the model.
    """

    note: int
    onset_s: float
    held_s: float
    released_s: float


@dataclass(frozen=True)
class Line:
    """Samples at the model's rate; strokes in order of onset."""

    samples: Floats
    strokes: tuple[Stroke, ...]


def frame_states(line: Line, frame_times_s: Doubles, attack_s: float) -> NDArray[np.intp]:
    """Returns the states that count as right as [frames, 3], with repeats, or all UNKNOWN. Phases have no sharp
    edges, so around each boundary the states on both sides count."""
    states = np.zeros((len(frame_times_s), 3), np.intp)
    starts = np.searchsorted(frame_times_s, [stroke.onset_s for stroke in line.strokes] + [np.inf])
    for stroke, start, end in zip(line.strokes, starts, starts[1:], strict=False):
        times_s, rows = frame_times_s[start:end], states[start:end]
        age_s = times_s - stroke.onset_s
        if stroke.note == UNKNOWN:
            rows[times_s < stroke.released_s + 0.05] = UNKNOWN
            continue
        first = STATES_PER_NOTE * stroke.note
        rows[:] = first + SUSTAIN
        rows[times_s > stroke.held_s, 1:] = [first + RELEASE, 0]
        rows[times_s > stroke.released_s, 0] = first + RELEASE
        rows[(times_s > stroke.released_s) & (times_s < stroke.released_s + 0.02), 2] = first + RELEASE
        rows[times_s > stroke.released_s + 0.1] = 0
        rows[age_s < 1.2 * attack_s, 2] = first + ATTACK
        rows[age_s < 0.85 * attack_s] = first + ATTACK
        if start and end > start and age_s[0] < 0.002 and states[start - 1, 0] != UNKNOWN:
            rows[0, 1:] = states[start - 1, :2]
    return states
