"""Sets the model up for one meter and one manner of playing."""

import math
from dataclasses import dataclass
from typing import Any

from eventtracker.analysis.rhythm._engine import Onsets, search_preset
from eventtracker.analysis.rhythm._inference import Problem
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._model import RhythmModel, cycle_ticks
from eventtracker.analysis.rhythm._prior import counted_grid, depth_grid

# Bars and the lengths of notes are known here, so the live tracker's other cues count for less.
_OFFLINE = {"particles": 96, "echo_weight": 1, "empty_beat_cost": 0, "accent_levels": 2}
_OFFLINE |= {"snap_cost": 0, "swing_rate": 0}
_HINT_SPREAD = 0.12


@dataclass(frozen=True)
class Manner:
    """A way of playing: its timing, and how its search and its prior differ from the live tracker's."""

    timing: dict[str, Any]
    search: dict[str, Any]
    fine_cost: float
    triplet_share: float
    dotted_beat_ratio: float  # the usual length of a compound meter's beat, over that of a simple one's


_LIVE_STRICT, _LIVE_RUBATO = search_preset()["manners"]
# Shares of plain onsets, outliers, holds and changes of tempo. Strict time never drops a beat to suit a barline.
_STRICT_TIMING = _LIVE_STRICT | {"share": [0.95, 0.05, 1e-6, 1e-7]}
# With hindsight, freer playing can be followed than the live tracker dares to.
_RUBATO_TIMING = _LIVE_RUBATO | {"push_ratio": 0.1, "sway": 0.06, "lean": 0.08}
STRICT = Manner(_STRICT_TIMING, {"accent_weight": 0.4, "habit_doubt": 6, "pull_per_s": 0.5}, 0.2, 0.1, 1.4)
# Where timing is free, a fine grid can explain anything. Listeners then hear the simpler rhythm, and so must the model.
RUBATO = Manner(_RUBATO_TIMING, {"accent_weight": 0.25, "habit_doubt": 20, "pull_per_s": 0.15}, 1.3, 0.04, 2.0)


@dataclass(frozen=True)
class Hints:
    """What the user has said about the piece. Tempi are in the meter's beats."""

    bpm: float | None = None
    range_bpm: tuple[float, float] | None = None
    subdivisions: tuple[float, float] | None = None
    model: RhythmModel | None = None
    swing: bool | None = None

    def allow(self, bpm: float) -> bool:
        is_in_range = not self.range_bpm or self.range_bpm[0] <= bpm <= self.range_bpm[1]
        return is_in_range and (not self.bpm or abs(math.log(bpm / self.bpm)) < 2 * _HINT_SPREAD)


def set_up(onsets: Onsets, meter: Meter, manner: Manner, hints: Hints) -> Problem:
    shape: dict[str, Any] = {"fine_cost": manner.fine_cost}
    if meter.is_compound:
        # A dotted beat is long, so its finer divisions are less unusual.
        shape = {"fine_cost": 0.7 * manner.fine_cost, "depth_cost": 0.8}
    else:
        shape["scheme_share"] = [1 - manner.triplet_share, 0.8 * manner.triplet_share, 0.2 * manner.triplet_share]
    if hints.subdivisions:
        shape["finest"] = [int(parts) for parts in hints.subdivisions]
    grid = depth_grid(meter, **shape)
    timing = manner.timing
    if model := hints.model:
        timing = model._timing
        if meter.is_compound == bool(model._meter and model._meter.is_compound):
            grid = counted_grid(grid, model._counts, cycle_ticks(model._meter))

    search = search_preset() | _OFFLINE | manner.search
    search |= {"manners": [timing, timing], "manner_count": 1, "phrase_ticks": meter.bar_ticks}
    return Problem(onsets, grid, search | _expected_tempo(search, meter, manner, hints))


def _expected_tempo(search: dict[str, Any], meter: Meter, manner: Manner, hints: Hints) -> dict[str, float]:
    usual_s = search["usual_period_s"] * math.sqrt(4 / meter.unit * (2 if meter.is_compound else 1))
    usual_s *= manner.dotted_beat_ratio if meter.is_compound else 1
    if hints.bpm or hints.model:
        usual_s = 60 / hints.bpm if hints.bpm else hints.model._beat_s  # type: ignore[union-attr]
    shortest_s, longest_s = min(usual_s / 2.2, 0.25), max(2 * usual_s, 2.5)
    if hints.range_bpm:
        shortest_s, longest_s = 0.98 * 60 / hints.range_bpm[1], 1.02 * 60 / hints.range_bpm[0]
    return {
        "usual_period_s": min(max(usual_s, shortest_s), longest_s),
        "period_spread": _HINT_SPREAD if hints.bpm else search["period_spread"],
        "shortest_period_s": shortest_s,
        "longest_period_s": longest_s,
    }
