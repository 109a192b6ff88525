"""How loud a note is, as MIDI has it."""

import math

_LOUDEST_DB, _RANGE_DB = -3.0, 60.0


def velocity_of(power: float) -> int:
    """Maps a mean square onto 1 to 127 as the live tracker does: a full-scale sine gives 127, and 60 dB less 1."""
    below_db = _LOUDEST_DB - 10 * math.log10(max(power, 1e-30))
    return round(min(max(127 - 126 * below_db / _RANGE_DB, 1), 127))
