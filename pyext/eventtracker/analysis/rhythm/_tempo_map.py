"""Score time against clock time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eventtracker.analysis.rhythm._engine import TICKS

Reals = NDArray[np.float64]

_SHORTEST_TICK_S = 0.1 / TICKS  # 600 BPM


@dataclass(frozen=True)
class TempoMap:
    """The tempo is steady between these points, and beyond the first and the last."""

    ticks: NDArray[np.int64]
    times_s: Reals
    first_beat_s: float
    last_beat_s: float

    @classmethod
    def through(cls, ticks: NDArray[np.int64], times_s: Reals, first_beat_s: float, last_beat_s: float) -> "TempoMap":
        """Moves any point that would make time stand still, or begin before 0."""
        least_s = (ticks - ticks[0]) * _SHORTEST_TICK_S
        return cls(ticks, np.maximum.accumulate(np.maximum(times_s - least_s, 0)) + least_s, first_beat_s, last_beat_s)

    def swung(self, share: float) -> "TempoMap":
        """Returns a map with a point on every eighth: the beats stay, and each first eighth takes `share` of one."""
        is_even = self.ticks % TICKS != TICKS // 2
        is_even[[0, -1]] = True
        played = self.ticks + (self.ticks % TICKS == TICKS // 2) * (share - 0.5) * TICKS
        halves = np.arange(-(-2 * self.ticks[0] // TICKS), 2 * self.ticks[-1] // TICKS + 1)
        ticks = np.union1d(self.ticks[[0, -1]], halves * (TICKS // 2))
        late = (ticks % TICKS == TICKS // 2) * (share - 0.5) * TICKS
        times_s = np.interp(ticks + late, played[is_even], self.times_s[is_even])
        return self.through(ticks, times_s, self.first_beat_s, self.last_beat_s)

    @property
    def usual_beat_s(self) -> float:
        if len(self.ticks) < 2:
            return self.first_beat_s
        # Over a few notes at a time, since single intervals lean long and short.
        stride = min(4, len(self.ticks) - 1)
        spans = [values[stride:] - values[:-stride] for values in (self.times_s, self.ticks)]
        return float(np.median(spans[0] / spans[1]) * TICKS)

    def time_at(self, ticks: ArrayLike) -> Reals:
        return _extend(ticks, self.ticks, self.times_s, self.first_beat_s / TICKS, self.last_beat_s / TICKS)

    def tick_at(self, times_s: ArrayLike) -> Reals:
        return _extend(times_s, self.times_s, self.ticks, TICKS / self.first_beat_s, TICKS / self.last_beat_s)


def _extend(at: ArrayLike, xs: NDArray, ys: NDArray, first_slope: float, last_slope: float) -> Reals:
    x = np.asarray(at, float)
    return np.interp(x, xs, ys) + first_slope * np.minimum(x - xs[0], 0) + last_slope * np.maximum(x - xs[-1], 0)
