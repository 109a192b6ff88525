"""Cuts recordings into the pieces that training lines are spliced from."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import soxr

from eventtracker import Note
from eventtracker._model_parts import Floats
from eventtracker._note import IGNORED
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording

#: Pieces are kept at twice the model's rate, so that linear interpolation can repitch them.
OVERSAMPLING = 2
LEAD_IN_S = 0.03
_LONGEST_TAKE_S = 2.0
_SHORTEST_TAKE_S = 0.06
_PHRASE_S = 4.0
_FADED_DB = -24.0
_PLUCKED_RISE_S = 0.03
_HELD_ASIDE_ONE_IN = 6


@dataclass(frozen=True)
class Take:
    """One note or hit. Its onset is LEAD_IN_S into the samples; from there it takes `rise_s` to come near its peak,
    and `fade_s` to die away."""

    label: str
    samples: Floats
    rise_s: float
    fade_s: float


@dataclass(frozen=True)
class Phrase:
    """A stretch of real playing, which has the ways from note to note that splicing can only imitate."""

    samples: Floats
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Bank:
    """The pieces of one instrument. Phrases have their notes among the takes too."""

    takes: tuple[Take, ...] = ()
    phrases: tuple[Phrase, ...] = ()

    @cached_property
    def is_plucked(self) -> bool:
        """Whether most notes are at their loudest at once, unlike those that are blown or bowed."""
        return 2 * sum(take.rise_s < _PLUCKED_RISE_S for take in self.takes) >= len(self.takes)

    def __add__(self, other: "Bank") -> "Bank":
        return Bank(self.takes + other.takes, self.phrases + other.phrases)


def make_take(label: str, samples: Floats, rate_hz: int) -> Take:
    block = rate_hz // 40
    body = samples[round(LEAD_IN_S * rate_hz) :]
    peaks = np.abs(np.pad(body, (0, block - len(body) % block))).reshape(-1, block).max(axis=1)
    last_loud = np.flatnonzero(peaks >= peaks.max() * 10 ** (_FADED_DB / 20))[-1]
    rise_s = int(np.argmax(np.abs(body) >= 0.75 * peaks.max())) / rate_hz
    return Take(label, samples, rise_s, min(int(last_loud + 1) * block, len(body)) / rate_hz)


def cut(recordings: Iterable[Recording], model_rate_hz: int) -> tuple[Bank, Bank]:
    """Returns the pieces to train on, and those held aside to measure and calibrate with."""
    rate_hz = OVERSAMPLING * model_rate_hz
    singles: list[Take] = []
    played: list[Bank] = []
    for recording in recordings:
        # By way of the model's rate, which leaves the room above it empty.
        samples = soxr.resample(soxr.resample(recording.samples, MATERIAL_RATE_HZ, model_rate_hz), 1, OVERSAMPLING)
        notes = recording.notes or ()
        if recording.isolated:
            singles += _takes(samples, notes, rate_hz)
        else:
            played += (Bank(_takes(p.samples, p.notes, rate_hz), (p,)) for p in _phrases(samples, notes, rate_hz))
    totals, seen = Counter(take.label for take in singles), Counter[str]()
    kept, aside = Bank(), Bank()
    for take in singles:
        # Files are often sorted by loudness, so each label starts its count at another place.
        place = seen[take.label] + list(totals).index(take.label)
        seen[take.label] += 1
        if totals[take.label] >= 3 and place % min(totals[take.label], _HELD_ASIDE_ONE_IN) == 0:
            aside += Bank((take,))
        else:
            kept += Bank((take,))
    for index, bank in enumerate(played):
        if index % _HELD_ASIDE_ONE_IN == 2:
            aside += bank
        else:
            kept += bank
    return kept, aside


def _takes(samples: Floats, notes: tuple[Note, ...], rate_hz: int) -> tuple[Take, ...]:
    takes = []
    lead_in = round(LEAD_IN_S * rate_hz)
    for index, note in enumerate(notes):
        next_onset_s = notes[index + 1].onset_s if index + 1 < len(notes) else np.inf
        end_s = min(note.offset_s, next_onset_s - 0.005, note.onset_s + _LONGEST_TAKE_S)
        start = round(note.onset_s * rate_hz) - lead_in
        piece = np.pad(samples[max(start, 0) : round(end_s * rate_hz)], (max(-start, 0), 0))
        if len(piece) < lead_in + _SHORTEST_TAKE_S * rate_hz / 2 or not piece[lead_in:].any():
            continue
        # A note that is still ringing is kept out of the lead-in.
        crowded = index > 0 and notes[index - 1].offset_s > note.onset_s - 2 * LEAD_IN_S
        piece[:lead_in] *= np.linspace(-7 if crowded else 0, 2, lead_in).clip(0, 1)
        piece[-lead_in // 3 :] *= np.linspace(1, 0, len(piece[-lead_in // 3 :]))
        takes.append(make_take(note.label, piece, rate_hz))
    return tuple(takes)


def _phrases(samples: Floats, notes: tuple[Note, ...], rate_hz: int) -> list[Phrase]:
    groups: list[list[Note]] = []
    for note in notes:
        if not groups or note.onset_s - groups[-1][0].onset_s > _PHRASE_S:
            groups.append([])
        groups[-1].append(note)
    phrases = []
    for index, group in enumerate(groups):
        next_onset_s = groups[index + 1][0].onset_s if index + 1 < len(groups) else np.inf
        start_s = max(group[0].onset_s - 0.005, 0)
        end_s = min(next_onset_s - 0.005, group[-1].offset_s + 0.5, start_s + 2 * _PHRASE_S)
        piece = samples[round(start_s * rate_hz) : round(end_s * rate_hz)]
        shifted = (replace(n, onset_s=n.onset_s - start_s, offset_s=min(n.offset_s, end_s) - start_s) for n in group)
        if len(piece) > _SHORTEST_TAKE_S * rate_hz and any(note.label != IGNORED for note in group):
            phrases.append(Phrase(piece, tuple(shifted)))
    return phrases
