"""What training learns from, whatever form the user's files had."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from eventtracker import Note

MATERIAL_RATE_HZ = 44100


@dataclass(frozen=True)
class Recording:
    """One audio file.

    Attributes:
        source: Its name, for messages.
        samples: Mono, at MATERIAL_RATE_HZ.
        notes: Sorted by onset; None if nothing says what was played.
        isolated: Each note starts from quiet and rings out until its offset, and its onset is exact: the first
            sample at a tenth of its early peak. Otherwise this is a played line, whose labels may be a little off.
    """

    source: str
    samples: NDArray[np.float32]
    notes: tuple[Note, ...] | None
    isolated: bool


@dataclass(frozen=True)
class Material:
    """All the recordings of one instrument.

    Attributes:
        recordings: In a fixed order.
        sounds: The MIDI number of each named sound; empty for a pitched instrument.
        remarks: What the user should know about their files, one sentence each.
    """

    recordings: tuple[Recording, ...]
    sounds: dict[str, int] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
