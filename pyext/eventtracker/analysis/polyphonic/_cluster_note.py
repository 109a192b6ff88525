"""A note with the parameters of its cluster, and how the pieces of one are joined across segments."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventtracker._note import Note
from eventtracker.analysis.polyphonic._gabor import FRAME_S
from eventtracker.analysis.polyphonic._loudness import velocity_of


@dataclass(frozen=True, kw_only=True)
class ClusterNote(Note):
    """A note that harmonic-temporal clustering found.

    Attributes:
        frequency_hz: Of the first partial.
        inharmonicity: B, where partial n lies at n * frequency_hz * sqrt(1 + B (n ** 2 - 1)).
        partial_weights: Each partial's share of the energy; they sum to 1.
        envelope: Power every 16 ms from the onset. A full-scale sine has a power of 0.5.
    """

    frequency_hz: float
    inharmonicity: float
    partial_weights: NDArray[np.float64] = field(compare=False, repr=False)
    envelope: NDArray[np.float32] = field(compare=False, repr=False)

    @property
    def intensity(self) -> float:
        """The note's energy: its power times seconds."""
        return float(self.envelope.sum()) * FRAME_S

    def _changed(self, **changes: Any) -> "ClusterNote":  # noqa: ANN401
        return replace(self, **changes)

    def plain(self) -> Note:
        """Returns the note without its cluster's parameters."""
        return Note(**{known.name: getattr(self, known.name) for known in fields(Note)})


class Piece(NamedTuple):
    """A note or a part of one. If it `follows` on from a note of its pitch, the two are one."""

    note: ClusterNote
    follows: bool


#: The longest silence across which a piece can follow on.
_LONGEST_GAP_S = 0.07
#: The furthest apart that two segments can place one onset.
_SAME_ONSET_S = 0.04


def join(pieces: Iterable[Piece]) -> Iterator[ClusterNote]:
    """Yields whole notes, in no set order, from pieces that come in order of onset."""
    latest: dict[str, ClusterNote] = {}
    for note, follows in pieces:
        if earlier := latest.get(note.label):
            touches = note.onset_s - earlier.offset_s <= _LONGEST_GAP_S
            if (follows and touches) or note.onset_s - earlier.onset_s < _SAME_ONSET_S:
                note = _joined(earlier, note)
            else:
                yield _ended_by(earlier, note.onset_s)
        latest[note.label] = note
    yield from latest.values()


def _ended_by(note: ClusterNote, time_s: float) -> ClusterNote:
    if note.offset_s <= time_s:
        return note
    return note._changed(offset_s=time_s, envelope=note.envelope[: round((time_s - note.onset_s) / FRAME_S)])


def _joined(first: ClusterNote, second: ClusterNote) -> ClusterNote:
    start = max(round((second.onset_s - first.onset_s) / FRAME_S), 0)
    envelope = np.zeros(max(len(first.envelope), start + len(second.envelope)), np.float32)
    envelope[: len(first.envelope)] = first.envelope
    envelope[start : start + len(second.envelope)] += second.envelope
    share = second.intensity / (first.intensity + second.intensity + 1e-300)
    return first._changed(
        offset_s=max(first.offset_s, second.offset_s),
        velocity=velocity_of(float(envelope.max())),
        frequency_hz=first.frequency_hz + share * (second.frequency_hz - first.frequency_hz),
        inharmonicity=first.inharmonicity + share * (second.inharmonicity - first.inharmonicity),
        partial_weights=first.partial_weights + share * (second.partial_weights - first.partial_weights),
        envelope=envelope,
    )
