"""How the benchmarks and tests score rhythms and beats."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._score import Score
from eventtracker.io._table import read_table

_SCALES = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4)
_BEAT_TOLERANCE_S = 0.07
SETTLING_S = 5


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

    Found beats are further apart than twice the tolerance, so a true one can match only one of them.
    """
    beats, found = np.asarray(true_s), np.asarray(found_s)
    found = found[(found >= start_s) & (found <= end_s)]
    scores = []
    for level in (beats, np.union1d(beats, (beats[1:] + beats[:-1]) / 2), beats[::2], beats[1::2]):
        expected = level[(level >= start_s) & (level <= end_s)]
        hits = min((near := np.abs(expected[:, None] - found) <= _BEAT_TOLERANCE_S).any(0).sum(), near.any(1).sum())
        scores.append(float(200 * hits / (len(expected) + len(found))))
    return scores[0], max(scores)


def bar_scores(score: Score, performance: Path) -> tuple[float, float, float]:
    """Returns beat F, downbeat F, and 100 if the meter is right, by the table of that name in the folder `beats`."""
    rows = read_table(performance.parent / "beats" / performance.name)
    beats_s = np.array([float(row["beat_s"]) for row in rows])
    downbeats_s = beats_s[[row["is_downbeat"] == "1" for row in rows]]
    beat, downbeat = (
        beat_f(true_s, score._tempo.time_at(np.arange(0, score._ends.max(), step)), SETTLING_S, true_s[-1] + 0.07)[0]
        for true_s, step in ((beats_s, TICKS), (downbeats_s, score._meter.bar_ticks))
    )
    return beat, downbeat, 100 * (score.meter in {row["meter"] for row in rows})
