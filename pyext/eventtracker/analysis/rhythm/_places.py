"""What the cue network tells apart: kinds of place in the bar, meters and tempi."""

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._engine import PERIOD_BINS, TICKS
from eventtracker.analysis.rhythm._meter import Meter

#: The meters that are chosen among when none is given.
METERS = tuple(map(Meter.parse, ("4/4", "2/4", "3/4", "2/2", "3/2", "3/8", "6/8", "9/8", "12/8")))
#: The lengths of a beat, as the core bins them.
BEATS_S = 0.2 * 2 ** (np.arange(PERIOD_BINS) / 6)

DOWNBEAT, HALF_BAR, UPBEAT, BEAT = range(4)
# Within a beat, by tick: its half, its quarters, its thirds, its sixths and its eighths. The last kind is all the rest.
_OFF_BEATS = ((12,), (6,), (18,), (8,), (16,), (4,), (20,), (3, 15), (9, 21))
_DOTTED_HALF = (
    BEAT + len(_OFF_BEATS) + 1
)  # Halfway through a dotted beat is a far weaker place than through a plain one.
PLACE_KINDS = _DOTTED_HALF + 2


def place_kinds(meter: Meter) -> NDArray[np.int64]:
    """Returns the kind of each tick in a bar."""
    kinds = np.full((meter.bar_beats, TICKS), PLACE_KINDS - 1)
    for kind, ticks in enumerate(_OFF_BEATS, BEAT + 1):
        kinds[:, ticks] = kind
    if meter.is_compound:
        kinds[:, TICKS // 2] = _DOTTED_HALF
    kinds[:, 0] = BEAT
    kinds[-1, 0] = UPBEAT
    if meter.bar_beats >= 4 and meter.bar_beats % 2 == 0:
        kinds[meter.bar_beats // 2, 0] = HALF_BAR
    kinds[0, 0] = DOWNBEAT
    return kinds.ravel()
