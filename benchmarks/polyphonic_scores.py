"""The measures of polyphonic transcription, each in per cent."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from eventtracker import Note

FRAME_S = 0.016
ONSET_SLACK_S = 0.05
#: The HTC paper sets no limit on its time warping. With none, durations would not count at all.
WARP_FRAMES = 6


def note_f(truth: Sequence[Note], found: Sequence[Note]) -> float:
    """A note is right if it has the pitch of a true one, and its onset to within 50 ms."""
    true, guessed = (np.array([(n.onset_s, n.pitch) for n in notes]).reshape(-1, 2) for notes in (truth, found))
    apart = np.abs(true[:, None] - guessed).round(4)
    pairs = maximum_bipartite_matching(csr_array((apart[..., 0] <= ONSET_SLACK_S) & (apart[..., 1] == 0)))
    return 200 * int((pairs >= 0).sum()) / (len(truth) + len(found))


def frame_f(truth: Sequence[Note], found: Sequence[Note]) -> float:
    """Compares which pitches sound in each 16 ms frame."""
    rolls = _rolls(truth, found)
    return float(200 * rolls.all(axis=0).sum() / rolls.sum())


def htc_accuracy(truth: Sequence[Note], found: Sequence[Note]) -> float:
    """Kameoka et al., section 6.2: true frames less insertions and deletions, with each pitch aligned by warping."""
    true, guessed = np.pad(_rolls(truth, found), ((0, 0), (WARP_FRAMES, WARP_FRAMES), (0, 0)))
    guessed = np.pad(guessed, ((WARP_FRAMES, WARP_FRAMES), (0, 0)))
    costs = np.zeros((2 * WARP_FRAMES + 2, 128))  # By how far the guess is ahead, and a last row that is never taken.
    costs[-1] = np.inf
    for frame, row in enumerate(true):
        errors = guessed[frame : frame + 2 * WARP_FRAMES + 1] != row
        arriving = np.minimum(costs[:-1], costs[1:]) + errors
        walked = errors.cumsum(axis=0)
        costs[:-1] = np.minimum.accumulate(arriving - walked, axis=0) + walked
    return float(100 * (1 - costs.min(axis=0).sum() / true.sum()))


def chord_f(truth: Sequence[Collection[int]], found: Sequence[Collection[int]]) -> float:
    """Vincent and Plumbley's F over the notes of all frames."""
    pairs = [(set(true), set(guessed)) for true, guessed in zip(truth, found, strict=True)]
    return 200 * sum(len(a & b) for a, b in pairs) / sum(len(a) + len(b) for a, b in pairs)


def _rolls(*sides: Sequence[Note]) -> np.ndarray:
    frames = round(max(note.offset_s for notes in sides for note in notes) / FRAME_S) + 1
    rolls = np.zeros((len(sides), frames, 128), bool)
    for roll, notes in zip(rolls, sides, strict=True):
        for note in notes:
            roll[round(note.onset_s / FRAME_S) : round(note.offset_s / FRAME_S), note.pitch] = True
    return rolls
