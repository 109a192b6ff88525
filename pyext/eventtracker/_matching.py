"""The rule by which live notes are scored."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from eventtracker._note import IGNORED, Note

#: A note-on is correct if it has the right label and is sent within this window around the true onset.
EARLY_S, LATE_S = 0.030, 0.150


@dataclass(frozen=True)
class Matching:
    """True notes set against found ones. Precision, recall and F run from 0 to 1.

    Attributes:
        pairs: Each correct note, as (true, found).
        missed: The true notes that were not found.
        wrong: The found notes that are not true.
    """

    pairs: tuple[tuple[Note, Note], ...] = ()
    missed: tuple[Note, ...] = ()
    wrong: tuple[Note, ...] = ()

    @property
    def correct_count(self) -> int:
        return len(self.pairs)

    @property
    def true_count(self) -> int:
        return len(self.pairs) + len(self.missed)

    @property
    def found_count(self) -> int:
        return len(self.pairs) + len(self.wrong)

    @property
    def precision(self) -> float:
        return self.correct_count / max(self.found_count, 1)

    @property
    def recall(self) -> float:
        return self.correct_count / max(self.true_count, 1)

    @property
    def f_measure(self) -> float:
        return 2 * self.correct_count / max(self.true_count + self.found_count, 1)

    @property
    def latencies_s(self) -> list[float]:
        """From the true onset to the note-on, for each correct note."""
        return [sent_s(found) - true.onset_s for true, found in self.pairs]


def sent_s(note: Note) -> float:
    """Returns when a note was sent, or its onset if it was not found live."""
    return note.onset_s if note.emitted_s is None else note.emitted_s


def match_notes(truth: Sequence[Note], found: Sequence[Note]) -> Matching:
    """Scores one recording. Each true note, in order, takes the earliest free note-on that is correct for it.

    A true note labelled IGNORED counts neither way, and excuses what is sent in the LATE_S after it.
    """
    found = sorted(found, key=sent_s)
    times_s = [sent_s(note) for note in found]
    is_free = [True] * len(found)
    pairs, missed = [], []
    onsets_s: defaultdict[str, list[float]] = defaultdict(list)
    for true in sorted(truth, key=lambda note: note.onset_s):
        onsets_s[true.label].append(true.onset_s)
        if true.label == IGNORED:
            continue
        window = range(bisect_left(times_s, true.onset_s - EARLY_S), bisect_right(times_s, true.onset_s + LATE_S))
        index = next((i for i in window if is_free[i] and found[i].label == true.label), None)
        if index is None:
            missed.append(true)
        else:
            is_free[index] = False
            pairs.append((true, found[index]))

    def follows(label: str, time_s: float, early_s: float) -> bool:
        return bisect_left(onsets_s[label], time_s - LATE_S) < bisect_right(onsets_s[label], time_s + early_s)

    def is_excused(note: Note) -> bool:
        is_double = note.label != IGNORED and follows(note.label, sent_s(note), EARLY_S)
        return follows(IGNORED, sent_s(note), 0.0) and not is_double

    wrong = (note for note, free in zip(found, is_free, strict=True) if free and not is_excused(note))
    return Matching(tuple(pairs), tuple(missed), tuple(wrong))


def pool(matchings: Iterable[Matching]) -> Matching:
    """Adds up the scores of several recordings."""
    parts = list(matchings)
    return Matching(
        tuple(pair for part in parts for pair in part.pairs),
        tuple(note for part in parts for note in part.missed),
        tuple(note for part in parts for note in part.wrong),
    )
