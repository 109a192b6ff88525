"""Lays notes out on staves and in voices."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import mean, median
from typing import NamedTuple

from eventtracker._note import Note

_MIDDLE_C = 60
_LOWEST_ON_BASS_STAFF = 36  # C2, on its second ledger line


class Written(NamedTuple):
    """A note with its place in the score, in ticks."""

    start: int
    end: int
    note: Note


class Clef(NamedTuple):
    sign: str
    line: int
    octave_change: int = 0


TREBLE, BASS, LOW_BASS, PERCUSSION = Clef("G", 2), Clef("F", 4), Clef("F", 4, -1), Clef("percussion", 3)


@dataclass
class Chord:
    start: int
    end: int
    pitches: list[int]


class Staff(NamedTuple):
    clef: Clef
    voices: list[list[Chord]]  # The upper one, then the lower. Within a voice no chords overlap.


#: (start, end, MIDI number)
Span = tuple[int, int, int]


def pitched_staves(spans: Sequence[Span]) -> list[Staff]:
    """Returns one staff, or a grand staff for chords that reach well to both sides of middle C."""
    pitches = sorted(pitch for _, _, pitch in spans) or [_MIDDLE_C]
    low, high = pitches[len(pitches) // 20], pitches[-1 - len(pitches) // 20]
    has_chords = len({start for start, _, _ in spans}) < 0.9 * len(spans)
    if has_chords and low < _MIDDLE_C - 5 and high > _MIDDLE_C + 5:
        return [
            Staff(TREBLE, _voices([span for span in spans if span[2] >= _MIDDLE_C])),
            Staff(BASS, _voices([span for span in spans if span[2] < _MIDDLE_C])),
        ]
    # A bass guitar's or double bass's part is written an octave above its sound.
    is_low = low < _LOWEST_ON_BASS_STAFF or median(pitches) < _LOWEST_ON_BASS_STAFF + 7
    return [Staff(TREBLE if median(pitches) >= _MIDDLE_C else LOW_BASS if is_low else BASS, _voices(spans))]


def drum_staff(spans: Sequence[Span]) -> Staff:
    return Staff(PERCUSSION, _voices(spans))


def _voices(spans: Sequence[Span]) -> list[list[Chord]]:
    """Two voices let a note be held under or over moving ones. Where both are busy, one is cut short."""
    onsets = [list(group) for _, group in groupby(sorted(spans), key=lambda span: span[0])]
    voices: list[list[Chord]] = [[], []]
    for struck, following in zip(onsets, [*onsets[1:], []], strict=False):
        chords = _chords(struck, following[0][0] if following else None)
        if len(chords) == 1:
            _append(voices[_voice_for(chords[0], voices, following)], chords[0])
        else:
            for voice, chord in zip(voices, sorted(chords, key=lambda chord: -mean(chord.pitches)), strict=True):
                _append(voice, chord)
    return voices


def _chords(struck: list[Span], next_start: int | None) -> list[Chord]:
    """Notes struck together make one chord, or two if only some of them are held past the next onset."""
    ends = {pitch: end for _, end, pitch in struck}
    held = [pitch for pitch, end in ends.items() if next_start is not None and end > next_start]
    short = [pitch for pitch in ends if pitch not in held]
    return [Chord(struck[0][0], max(ends[pitch] for pitch in group), sorted(group)) for group in (held, short) if group]


def _voice_for(chord: Chord, voices: list[list[Chord]], following: list[Span]) -> int:
    busy = [bool(voice) and voice[-1].end > chord.start for voice in voices]
    if all(busy):
        return min((0, 1), key=lambda index: abs(mean(voices[index][-1].pitches) - mean(chord.pitches)))
    if any(busy):
        return busy.index(False)
    is_held_under = bool(following) and chord.end > following[0][0] and chord.pitches[-1] < following[0][2]
    return int(is_held_under)


def _append(voice: list[Chord], chord: Chord) -> None:
    if voice:
        voice[-1].end = min(voice[-1].end, chord.start)
    voice.append(chord)
