"""Lays notes out on staves and in voices."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean, median
from typing import NamedTuple

from eventtracker._note import Note
from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._hands import Span, split_hands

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
# What each clef shows with a ledger line or two. A note beyond costs the square of its further lines.
_EASY = {TREBLE: (59, 127), BASS: (0, 63)}
_CLEF_CHANGE_COST = 6.0


@dataclass
class Chord:
    start: int
    end: int
    pitches: list[int]


class Staff(NamedTuple):
    clef: Clef
    voices: list[list[Chord]]  # The upper one, then the lower. Within a voice no chords overlap.


def pitched_staves(spans: Sequence[Span]) -> list[Staff]:
    """Returns one staff, or a grand staff for chords that reach well to both sides of middle C."""
    spans = _without_overlaps(spans)
    pitches = sorted(pitch for _, _, pitch in spans) or [_MIDDLE_C]
    low, high = pitches[len(pitches) // 20], pitches[-1 - len(pitches) // 20]
    has_chords = len({start for start, _, _ in spans}) < 0.9 * len(spans)
    if has_chords and low < _MIDDLE_C - 2 and high > _MIDDLE_C + 5:
        hands = split_hands(spans)
        return [Staff(clef, _voices(_without_gaps(hand))) for clef, hand in zip((TREBLE, BASS), hands, strict=True)]
    # A bass guitar's or double bass's part is written an octave above its sound.
    is_low = low < _LOWEST_ON_BASS_STAFF or median(pitches) < _LOWEST_ON_BASS_STAFF + 7
    return [Staff(TREBLE if median(pitches) >= _MIDDLE_C else LOW_BASS if is_low else BASS, _voices(spans))]


def clef_for(pitches: Sequence[int], in_force: Clef) -> Clef:
    """Returns the clef for a bar of one hand. It changes only to save many ledger lines."""
    lines = {
        clef: [max(low - pitch, pitch - high, 0) / 3.5 for pitch in pitches] for clef, (low, high) in _EASY.items()
    }
    effort = {clef: sum(count**2 for count in counts) for clef, counts in lines.items()}
    return min(effort, key=lambda clef: effort[clef] + _CLEF_CHANGE_COST * (clef != in_force))


def _without_overlaps(spans: Sequence[Span]) -> list[Span]:
    """Legato holds each key into the next note. On paper that would be a tie and a second voice."""
    struck = defaultdict(list)
    for start, end, pitch in spans:
        struck[start].append((end, pitch))
    starts, trimmed = sorted(struck), []
    for start, end, pitch in spans:
        first = bisect_right(starts, start)
        for later in starts[first : first + 8]:
            near = [(abs(other - pitch), other_end) for other_end, other in struck[later] if abs(other - pitch) <= 7]
            if later < end and near:
                interval, next_end = min(near)
                is_legato = end - later <= (later - start) * (1 if interval <= 2 else 0.5) and end <= next_end
                end = later if is_legato else end
                break
        trimmed.append((start, end, pitch))
    return trimmed


def _without_gaps(hand: Sequence[Span]) -> list[Span]:
    """Ends a hand's notes with its next ones where they miss by little: that is touch, and no rest or second voice."""
    starts, joined = sorted({start for start, _, _ in hand}), []
    for start, end, pitch in hand:
        first = bisect_right(starts, start)
        nearest = min(starts[first : first + 16], key=lambda later: abs(later - end), default=end)
        is_close = 3 * abs(nearest - end) <= nearest - start and abs(nearest - end) <= TICKS // 2
        is_staccato = first < len(starts) and end < nearest <= start + TICKS // 2
        joined.append((start, nearest if is_close or is_staccato else end, pitch))
    return joined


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
            for voice, chord in zip(voices, sorted(chords, key=lambda chord: -fmean(chord.pitches)), strict=True):
                _append(voice, chord)
    return _uncrossed(voices)


def _uncrossed(voices: list[list[Chord]]) -> list[list[Chord]]:
    """Gives each passage of two voices its higher one as the first, whose stems go up."""
    passages: list[list[list[Chord]]] = []
    end = -1
    for chord, voice in sorted(((c, v) for v in (0, 1) for c in voices[v]), key=lambda pair: pair[0].start):
        if chord.start >= end:
            passages.append([[], []])
        passages[-1][voice].append(chord)
        end = max(end, chord.end)
    for passage in passages:
        passage.sort(key=lambda chords: -fmean([pitch for chord in chords for pitch in chord.pitches] or [0]))
    return [[chord for passage in passages for chord in passage[voice]] for voice in (0, 1)]


def _chords(struck: list[Span], next_start: int | None) -> list[Chord]:
    """Notes struck together make one chord, or two if only some of them are held past the next onset."""
    ends = {pitch: end for _, end, pitch in struck}
    held = [pitch for pitch, end in ends.items() if next_start is not None and end > next_start]
    short = [pitch for pitch in ends if pitch not in held]
    return [Chord(struck[0][0], max(ends[pitch] for pitch in group), sorted(group)) for group in (held, short) if group]


def _voice_for(chord: Chord, voices: list[list[Chord]], following: list[Span]) -> int:
    busy = [bool(voice) and voice[-1].end > chord.start for voice in voices]
    if all(busy):
        return min((0, 1), key=lambda index: abs(fmean(voices[index][-1].pitches) - fmean(chord.pitches)))
    if any(busy):
        return busy.index(False)
    is_held_under = bool(following) and chord.end > following[0][0] and chord.pitches[-1] < following[0][2]
    return int(is_held_under)


def _append(voice: list[Chord], chord: Chord) -> None:
    if voice:
        voice[-1].end = min(voice[-1].end, chord.start)
    voice.append(chord)
