"""A rhythm model fitted to a user's performances, and its file."""

import json
from dataclasses import dataclass
from typing import Any

from eventtracker._errors import EventTrackerError
from eventtracker.analysis.rhythm._engine import STEPS, TICKS
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._prior import StepCounts
from eventtracker.io._atomic import PathLike, atomic_path
from eventtracker.io._read import read_fields

_KIND, _VERSION = "rhythm model", 1
_MOST_BYTES = 64_000_000

#: The fields of the core's TempoTiming that are single numbers, each with the range that a file may give it.
TIMING_LIMITS = {
    "onset_s": (0.003, 1.0),
    "outlier_s": (0.003, 2.0),
    "offset_s": (0.003, 2.0),
    "push_s": (0.0, 1.0),
    "push_per_span": (0.0, 1.0),
    "push_ratio": (0.0, 1.0),
    "drift": (0.0, 1.0),
    "drift_per_span": (0.0, 1.0),
    "sway": (0.0, 1.0),
    "lean": (0.0, 0.5),
    "hold_ratio": (0.0, 0.9),
    "change": (0.0, 1.0),
}
BEAT_LIMITS_S = (0.05, 10.0)


@dataclass(frozen=True)
class RhythmModel:
    """How one player times their notes, and which rhythms they play. `fit_rhythm` makes one."""

    _timing: dict[str, Any]
    _beat_s: float
    _meter: Meter | None  # None: the beat is a quarter note, and the steps were counted by their place in it.
    _counts: StepCounts

    def save(self, path: PathLike) -> None:
        """Writes the model as JSON, replacing `path` atomically."""
        fields = {
            "format": f"eventtracker {_KIND}",
            "version": _VERSION,
            "meter": self._meter and str(self._meter),
            "beat_s": self._beat_s,
            "timing": self._timing,
            "steps": [[place, step, count] for (place, step), count in sorted(self._counts.items())],
        }
        lines = ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in fields.items())
        with atomic_path(path) as temporary:
            temporary.write_text(f"{{\n{lines}\n}}\n", encoding="ascii")

    @classmethod
    def load(cls, path: PathLike) -> "RhythmModel":
        """Reads a file that `save` wrote."""
        fields = read_fields(path, _KIND, _VERSION, _MOST_BYTES, "make one with eventtracker fit-rhythm")
        try:
            meter = None if fields["meter"] is None else Meter.parse(fields["meter"])
            beat_s = _number(fields["beat_s"], "beat_s", *BEAT_LIMITS_S)
            return cls(_read_timing(fields["timing"]), beat_s, meter, _read_counts(fields["steps"], cycle_ticks(meter)))
        except (KeyError, TypeError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).partition(";")[0]
            raise EventTrackerError(f"{path} is a damaged rhythm model ({cause}); fit it again") from None


def cycle_ticks(meter: Meter | None) -> int:
    """Returns the span within which a model counts its steps."""
    return meter.bar_ticks if meter else TICKS


def is_stable(memory: list[float]) -> bool:
    """Tells whether a sway with these two coefficients dies away."""
    return abs(memory[1]) < 0.99 and abs(memory[0]) < 0.99 * (1 - memory[1])


def _number(value: object, name: str, low: float, high: float) -> float:
    if not isinstance(value, int | float) or not low <= value <= high:
        raise ValueError(f"{name} is {str(value)[:20]}, not {low:g} to {high:g}")
    return value


def _read_timing(fields: dict[str, Any]) -> dict[str, Any]:
    timing: dict[str, Any] = {name: _number(fields[name], name, *limits) for name, limits in TIMING_LIMITS.items()}
    timing["log_tempo"] = bool(_number(fields["log_tempo"], "log_tempo", 0, 1))
    timing["sway_memory"] = [_number(value, "sway_memory", -2, 2) for value in fields["sway_memory"]]
    timing["share"] = [_number(value, "share", 1e-9, 1) for value in fields["share"]]
    if len(timing["share"]) != 4 or len(timing["sway_memory"]) != 2 or not is_stable(timing["sway_memory"]):
        raise ValueError("it needs four shares, and two sway_memory values under which a sway dies away")
    return timing


def _read_counts(rows: list[list[object]], cycle: int) -> StepCounts:
    return {
        (int(_number(place, "a place", 0, cycle - 1)), int(_number(step, "a step", 0, STEPS - 1))): int(
            _number(count, "a count", 0, 1e12)
        )
        for place, step, count in rows
    }
