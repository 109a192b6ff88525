"""The score prior as tables: from subdivision depth, and counted from scores."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.rhythm import _engine
from eventtracker.analysis.rhythm._engine import STEPS, TICKS
from eventtracker.analysis.rhythm._meter import Meter

#: {(place in the bar, step to the next onset): how often}, in ticks.
StepCounts = Mapping[tuple[int, int], int]

# The depth prior weighs as much as this many counted steps from each place.
_DOUBT = 4.0


class Grid(NamedTuple):
    """The tables of the core's TempoGrid."""

    log_step: NDArray[np.float64]
    log_start: NDArray[np.float64]
    strength: NDArray[np.float64]


def depth_grid(meter: Meter, **changes: Any) -> Grid:  # noqa: ANN401
    """Returns the generic prior. `changes` replace fields of the core's TempoGridShape."""
    return Grid(*_engine.make_grid(_engine.shape_preset(meter.bar_beats, meter.is_compound) | changes))


def count_steps(scores: Iterable[NDArray[np.int64]], cycle_ticks: int) -> dict[tuple[int, int], int]:
    """Counts the steps between the ticks of each score, by their place in a bar or a beat."""
    pairs = np.concatenate([np.c_[ticks[:-1] % cycle_ticks, np.diff(ticks)] for ticks in scores])
    found, counts = np.unique(pairs[pairs[:, 1] < STEPS], axis=0, return_counts=True)
    return {(int(place), int(step)): int(count) for (place, step), count in zip(found, counts, strict=True)}


def counted_grid(grid: Grid, counts: StepCounts, cycle_ticks: int) -> Grid:
    """Leans a prior toward counted steps: by place in the beat, then, if the counts are of such bars, in the bar.

    A step that the prior rules out stays ruled out.
    """
    table = np.zeros((cycle_ticks, STEPS))
    for (place, step), count in counts.items():
        table[place, step] = count
    bar_ticks = len(grid.log_start)
    levels = [np.tile(table.reshape(-1, TICKS, STEPS).sum(0), (bar_ticks // TICKS, 1))]
    if cycle_ticks == bar_ticks:
        levels.append(table)
    chances = np.exp(grid.log_step)
    for level in levels:
        seen = level * (grid.log_step > -np.inf)
        chances = (seen + _DOUBT * chances) / (seen.sum(1, keepdims=True) + _DOUBT)
    with np.errstate(divide="ignore"):
        return grid._replace(log_step=np.log(chances))
