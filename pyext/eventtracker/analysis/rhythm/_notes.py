"""What the rhythm model takes from a list of notes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eventtracker._drums import number_sounds
from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker.io._limits import MAX_STREAMED_S

MAX_NOTES = 100_000
#: Notes that are mostly this short are hits, whose ends mean nothing.
HIT_S = 0.06


def check_notes(notes: Sequence[Note]) -> None:
    """Refuses notes that no tempo can be found in, or that would take unreasonably long."""
    if not notes:
        raise EventTrackerError("there are no notes to find a rhythm in; check the input")
    if len(notes) > MAX_NOTES:
        raise EventTrackerError(f"there are {len(notes)} notes; split the piece into parts of {MAX_NOTES} or fewer")
    for note in notes:
        if not (0 <= note.onset_s <= note.offset_s <= MAX_STREAMED_S and math.isfinite(note.velocity)):
            raise EventTrackerError(
                f"a note runs from {note.onset_s} to {note.offset_s} s; give rising times from 0 to {MAX_STREAMED_S}"
            )


def note_rows(notes: Sequence[Note]) -> NDArray[np.float64]:
    """Returns rows of (onset_s, pitch, velocity).

    A named sound with no number of its own gets one from its name alone, so that no later note can change it.
    """
    numbers = {label: number_sounds([label], {})[label] for label in {n.label for n in notes if n.pitch is None}}
    rows = [(note.onset_s, numbers[note.label] if note.pitch is None else note.pitch, note.velocity) for note in notes]
    return np.clip(np.array(rows, float), (0, 0, 1), (np.inf, 127, 127))
