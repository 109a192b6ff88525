"""What was learned from scores: the cue network's weights, and how often each step is taken in each meter."""

from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._places import METERS
from eventtracker.analysis.rhythm._prior import Grid, counted_grid

# The depth prior keeps this share, so that a rhythm which no song had can still be written.
# Strict timing can tell such a rhythm from a usual one, and so is given more.
_UNSEEN_SHARE, _STRICT_UNSEEN_SHARE = 0.2, 0.6


@cache
def learned() -> dict[str, NDArray[np.float32]]:
    """Returns the arrays that `python -m recipes.rhythm.rebuild` saved."""
    with np.load(Path(__file__).with_name("data") / "learned.npz") as arrays:
        return {name: values.astype(np.float32) for name, values in arrays.items()}


def nearest_meter(meter: Meter) -> Meter:
    """Returns the one of METERS that is played most like this one."""
    return min(
        METERS,
        key=lambda known: (
            known.is_compound != meter.is_compound,
            abs(np.log2(float(known.beat_quarters / meter.beat_quarters))) > 0.9 and not meter.is_compound,
            known.bar_beats != meter.bar_beats,
        ),
    )


def learned_grid(grid: Grid, meter: Meter, is_strict: bool) -> Grid:
    """Returns the prior counted from the songs, and from bands' music too in strict time, in place of a depth prior."""
    known, counts = nearest_meter(meter), Counter[tuple[int, int]]()
    for name, weight in (("songs", 1), ("bands", 3 * is_strict)):
        rows: NDArray = learned().get(f"{name} in {known.count}-{known.unit}", np.zeros((0, 3)))
        for place, step, count in rows.tolist():
            counts[int(place), int(step)] += weight * int(count)
    counted = counted_grid(grid, counts, known.bar_ticks).log_step
    unseen = _STRICT_UNSEEN_SHARE if is_strict else _UNSEEN_SHARE
    return grid._replace(log_step=np.logaddexp(counted + np.log(1 - unseen), grid.log_step + np.log(unseen)))
