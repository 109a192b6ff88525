"""Runs the core's tempo model over a whole performance. Structs of the core travel as dicts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_Reals = NDArray[np.float64]
_Integers = NDArray[np.int64]
_Cue = NDArray[np.float32] | None
_Grid = tuple[_Reals, _Reals, _Reals]

TICKS: int  # in a beat
STEPS: int  # columns of a grid's table
MAX_BAR_BEATS: int
PERIOD_BINS: int
PLAIN: int
OUTLIER: int
HOLD: int
CHANGE: int
SELECTIONS: dict[str, int]

def search_preset() -> dict[str, Any]:
    """Returns the live tracker's TempoSearch. Its manners are strict time, then rubato."""

def shape_preset(bar_beats: int, compound: bool) -> dict[str, Any]:
    """Returns the live tracker's TempoGridShape, for a bar of any length."""

def make_grid(shape: dict[str, Any]) -> _Grid: ...

class Onsets:
    """Notes, as sorted rows of (onset_s, pitch, velocity), gathered into chords. The cues may be changed in place."""

    of_note: _Integers
    time_s: _Reals
    accent_rise: _Reals
    log_join: _Reals
    def __init__(self, notes: _Reals) -> None: ...
    def __len__(self) -> int: ...

def run_filter(
    onsets: Onsets, grid: _Grid, search: dict[str, Any], seed: int, place_fit: _Cue, period_fit: _Cue
) -> tuple[_Integers, _Integers, float, _Integers]:
    """Returns the best particle's ticks, gestures and log joint, and the leading particles' moves at each onset.

    The cues are [onset, tick in the bar] and [onset, period bin], as in the core's TempoOnset. Give both or neither.
    """
