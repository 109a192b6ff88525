"""Key signatures and note names, on the line of fifths: F is -1, C is 0, G is 1, F sharp is 6."""

from collections import Counter
from collections.abc import Sequence
from math import log
from typing import NamedTuple

_LETTERS = "FCGDAEB"
# Roughly how much a key uses each semitone above its tonic.
_MAJOR = (5, 0.2, 3.5, 0.25, 4, 3, 0.6, 5, 0.3, 3, 0.4, 2.5)
_MINOR = (5, 0.4, 3.5, 4, 0.4, 3, 0.4, 5, 2.5, 0.7, 1.5, 2)


class Spelling(NamedTuple):
    step: str
    alter: int
    octave: int


def find_key(pitches: Sequence[int]) -> int:
    """Returns the signature, in sharps, of the likeliest key. `pitches` are in order, and the opening counts double."""
    counts = Counter(pitch % 12 for pitch in (*pitches, *pitches[: len(pitches) // 5]))

    def fit(key: int, tonic: int, usage: tuple[float, ...]) -> float:
        return sum(count * log(usage[(pitch - 7 * key - tonic) % 12] / sum(usage)) for pitch, count in counts.items())

    return max(range(-6, 7), key=lambda key: (round(max(fit(key, 0, _MAJOR), fit(key, 9, _MINOR)), 6), -abs(key)))


def spell_pitch(pitch: int, key: int, leads: int = 0) -> Spelling:
    """In C, the black keys are C sharp, E flat, F sharp, G sharp and B flat; other keys shift that along.

    One that `leads` a semitone up (1) is sharp, so D sharp; one that leads down (-1) is flat, so A flat and D flat.
    """
    flattest = key + {-1: -5, 0: -3, 1: -2}[leads]
    fifths = (7 * pitch - flattest) % 12 + flattest
    if not -8 <= fifths <= 12:  # no double sharps or flats
        fifths += 12 if fifths < 0 else -12
    alter, letter = divmod(fifths + 1, 7)
    # MusicXML has no octave below that of C0, so what lies there is written an octave up.
    return Spelling(_LETTERS[letter], alter, max((pitch - alter) // 12 - 1, 0))


def alter_in_key(step: str, key: int) -> int:
    return (key + 6 - _LETTERS.index(step)) // 7
