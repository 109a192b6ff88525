"""Key signatures and note names, on the line of fifths: F is -1, C is 0, G is 1, F sharp is 6."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

_LETTERS = "FCGDAEB"


class Spelling(NamedTuple):
    step: str
    alter: int
    octave: int


def find_key(pitches: Iterable[int]) -> int:
    """Returns the signature, in sharps, that leaves the fewest accidentals. Of equals, the simplest wins."""
    counts = Counter(7 * pitch % 12 for pitch in pitches)
    return max(range(-6, 7), key=lambda key: (sum(counts[(key + at) % 12] for at in range(-1, 6)), -abs(key)))


def spell_pitch(pitch: int, key: int) -> Spelling:
    """In C, the black keys are C sharp, E flat, F sharp, G sharp and B flat; other keys shift that along."""
    fifths = (7 * pitch - (key - 3)) % 12 + key - 3
    if not -8 <= fifths <= 12:  # no double sharps or flats
        fifths += 12 if fifths < 0 else -12
    alter, letter = divmod(fifths + 1, 7)
    # MusicXML has no octave below that of C0, so what lies there is written an octave up.
    return Spelling(_LETTERS[letter], alter, max((pitch - alter) // 12 - 1, 0))


def alter_in_key(step: str, key: int) -> int:
    return (key + 6 - _LETTERS.index(step)) // 7
