"""How the benchmarks and tests score rhythms and beats."""

import numpy as np
from numpy.typing import ArrayLike

_SCALES = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4)
_BEAT_TOLERANCE_S = 0.07


def wrong_intervals(true_quarters: ArrayLike, found_quarters: ArrayLike) -> float:
    """Returns the percentage of wrong intervals between successive places in the true score.

    A chord stands where its middle note was put. To halve or double every note value is no error.
    """
    truth, found = np.asarray(true_quarters), np.asarray(found_quarters)
    places, firsts, sizes = np.unique(np.sort(truth), return_index=True, return_counts=True)
    intervals = np.diff(found[np.lexsort((found, truth))][firsts + sizes // 2])
    return 100 * min(float(np.mean(np.abs(scale * intervals - np.diff(places)) > 0.01)) for scale in _SCALES)


def beat_f(true_s: ArrayLike, found_s: ArrayLike, start_s: float, end_s: float) -> tuple[float, float]:
    """Returns the F-measure of the beats between two times, in percent, and then the best at half or double tempo too.

    Beats are further apart than twice the tolerance, so each can match only one other.
    """
    beats, found = np.asarray(true_s), np.asarray(found_s)
    found = found[(found >= start_s) & (found <= end_s)]
    scores = []
    for level in (beats, np.union1d(beats, (beats[1:] + beats[:-1]) / 2), beats[::2], beats[1::2]):
        expected = level[(level >= start_s) & (level <= end_s)]
        hits = (np.abs(expected[:, None] - found) <= _BEAT_TOLERANCE_S).any(axis=1).sum()
        scores.append(float(200 * hits / (len(expected) + len(found))))
    return scores[0], max(scores)
