"""The live tempo tracker, for Python."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

_Setting = float | str | Sequence[float]

class TempoReport(NamedTuple):
    kind: Literal["beat", "position"]
    time_s: float  # When the beat was due, or the note began.
    bpm: float
    beats: float  # A note's place in the score.
    confidence: float

class TempoParameter(NamedTuple):
    name: str
    unit: str
    summary: str
    choices: tuple[str, ...]
    value_count: int
    initial: tuple[float, ...]

TEMPO_PARAMETERS: tuple[TempoParameter, ...]

def check_settings(**changes: _Setting) -> dict[str, tuple[float, float]]:
    """Returns every setting's values, or raises EventTrackerError. A single value comes twice."""

class TempoTracker:
    """What [tempotracker] runs. Times are seconds; the settings are those of TEMPO_PARAMETERS."""

    def __init__(self, **settings: _Setting) -> None: ...
    def configure(self, **changes: _Setting) -> None: ...
    def onset(self, onset_s: float, pitch: float = -1, velocity: float = 100) -> None: ...
    def tap(self, now_s: float) -> None: ...
    def reset(self) -> None: ...
    def advance(self, until_s: float) -> list[TempoReport]:
        """Lets time pass, and returns what came due. Call it with the present time before each onset or tap."""
