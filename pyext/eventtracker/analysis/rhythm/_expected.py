"""What a listener expects of music in strict time, before there is much of it to go by."""

import math

from eventtracker.analysis.rhythm._meter import Meter

_SHARES, _RARE_SHARE = {Meter(4, 4): 0.6, Meter(3, 4): 0.16, Meter(6, 8): 0.12}, 0.02
_QUARTER_BPM, _DOTTED_BPM = 120, 90
_TEMPO_SPREAD = 0.25  # in the logarithm


def log_prior(meter: Meter, bpm: float, hint_bpm: float | None) -> float:
    """Returns the log chance of a meter and a tempo, up to a constant. A user's tempo replaces the usual one."""
    usual_bpm = hint_bpm or (_DOTTED_BPM if meter.is_compound else _QUARTER_BPM / math.sqrt(meter.beat_quarters))
    return math.log(_SHARES.get(meter, _RARE_SHARE)) - 0.5 * (math.log(bpm / usual_bpm) / _TEMPO_SPREAD) ** 2
