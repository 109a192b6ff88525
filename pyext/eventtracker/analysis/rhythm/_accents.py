"""Groups notes into onsets, and adds the cues that only hindsight gives: how long notes last and what they overlap."""

from collections.abc import Sequence

import numpy as np

from eventtracker._note import Note
from eventtracker.analysis.rhythm._engine import Onsets
from eventtracker.analysis.rhythm._notes import HIT_S, note_rows

_LENGTH_WEIGHT = 0.7
_FULLNESS_WEIGHT = 1.5
# A note that begins as the last one ends, or strikes it again, is seldom a late member of its chord.
_LOG_JOIN_IN_TURN = -6.0
# One that comes quickly while all of the last chord is held may be part of an arpeggio.
_LOG_JOIN_ROLLED = 2.5


def gather_onsets(notes: Sequence[Note]) -> Onsets:
    """`notes` are in order of onset, and there is at least one."""
    rows = note_rows(notes)
    onsets = Onsets(rows)
    firsts = np.flatnonzero(np.diff(onsets.of_note, prepend=-1))
    ends_s = np.maximum.reduceat([note.offset_s for note in notes], firsts)
    lengths_s = np.maximum(ends_s - onsets.time_s, 0)

    # Long notes favour strong positions. Drum hits have no length, so the wait for the next onset counts too.
    waits_s = np.diff(onsets.time_s, append=max(ends_s[-1], onsets.time_s[-1]))
    length = np.log(np.clip(np.maximum(lengths_s, waits_s), 0.1, 3))
    onsets.accent_rise[1:] += _LENGTH_WEIGHT * np.clip(np.diff(length) / np.sqrt(length.var() + 0.05), -3, 3)

    # So do chords, however soft, while passing notes and ornaments come alone.
    fullness = np.log(np.bincount(onsets.of_note))
    onsets.accent_rise[1:] += _FULLNESS_WEIGHT * np.diff(fullness)
    np.clip(onsets.accent_rise, -3, 3, out=onsets.accent_rise)

    is_sustained = np.median(lengths_s) > HIT_S
    has_ended = is_sustained & (ends_s[:-1] < onsets.time_s[1:] + 0.02)
    held_s = np.minimum.reduceat([note.offset_s for note in notes], firsts) - onsets.time_s
    is_rolled = is_sustained & (waits_s < 0.2) & (held_s > 2 * waits_s)
    onsets.log_join[1:] = _LOG_JOIN_IN_TURN * has_ended + _LOG_JOIN_ROLLED * is_rolled[:-1]
    return onsets
