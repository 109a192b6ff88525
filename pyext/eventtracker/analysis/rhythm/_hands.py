"""Shares a keyboard piece between two hands, by a beam search for the least effort."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from eventtracker.analysis.rhythm._engine import TICKS

#: (start, end, MIDI number)
Span = tuple[int, int, int]

_BEAM = 6
_REACH = 12  # semitones
_LEFT_TOP, _RIGHT_BOTTOM = 62, 59  # Beyond these a hand is on the other's ground.
# For each semitone: of moving, of stretching beyond its reach, and of lying on the other's ground.
_MOVE_COST, _STRETCH_COST, _TRESPASS_COST = 0.12, 1.0, 0.06
_SECOND_VOICE_COST, _CROSSING_COST = 0.7, 2.0
_HANDOVER_COST = 1.8  # for passing a lone line to the other hand in mid-phrase
_HURRIED_SPAN_COST = 0.12  # for each semitone by which a running hand must open


class _Hand(NamedTuple):
    centre: float
    last_start: int
    held: tuple[Span, ...]

    @property
    def struck(self) -> list[Span]:
        """What it last struck, and still held at the last onset."""
        return [span for span in self.held if span[0] == self.last_start]


class _Path(NamedTuple):
    cost: float
    left: _Hand
    right: _Hand
    cuts: tuple  # how many notes of the last chord went to the left hand, and then the cuts before; () at the start


def split_hands(spans: Sequence[Span]) -> tuple[list[Span], list[Span]]:
    """Returns the right hand's notes and the left's."""
    ordered = sorted(spans, key=lambda span: (span[0], span[2]))
    chords = [list(group) for _, group in groupby(ordered, key=lambda span: span[0])]
    paths = [_Path(0, _Hand(50, -4 * TICKS, ()), _Hand(70, -4 * TICKS, ()), ())]
    for chord in chords:
        grown = sorted(
            (_grow(path, chord, cut) for path in paths for cut in range(len(chord) + 1)), key=lambda p: p.cost
        )
        # Of paths that leave the hands in the same places, only the cheapest has a future.
        distinct = {(round(path.left.centre), round(path.right.centre)): path for path in reversed(grown)}
        paths = sorted(distinct.values(), key=lambda path: path.cost)[:_BEAM]
    right, left, cuts = [], [], paths[0].cuts
    for chord in reversed(chords):
        cut, cuts = cuts
        left += chord[:cut]
        right += chord[cut:]
    return right, left


def _grow(path: _Path, chord: list[Span], cut: int) -> _Path:
    now, lower, upper = chord[0][0], chord[:cut], chord[cut:]
    (left, left_cost), (right, right_cost) = _play(path.left, lower, now), _play(path.right, upper, now)
    trespass = sum(max(span[2] - _LEFT_TOP, 0) for span in lower) + sum(
        max(_RIGHT_BOTTOM - span[2], 0) for span in upper
    )
    is_crossed = max((span[2] for span in left.held), default=0) > min((span[2] for span in right.held), default=128)
    cost = left_cost + right_cost + _TRESPASS_COST * trespass + _CROSSING_COST * is_crossed
    if len(chord) == 1:
        taker, giver = (path.left, path.right) if lower else (path.right, path.left)
        is_same_line = len(giver.struck) == 1 and abs(giver.struck[0][2] - chord[0][2]) <= 7
        cost += _HANDOVER_COST * (is_same_line and giver.last_start > taker.last_start)
    return _Path(path.cost + cost, left, right, (cut, path.cuts))


def _play(hand: _Hand, struck: list[Span], now: int) -> tuple[_Hand, float]:
    held = [span for span in hand.held[-5:] if span[1] > now]
    if not struck:
        return _Hand(hand.centre, hand.last_start, tuple(held)), 0
    pitches, centre = [span[2] for span in held + struck], (struck[0][2] + struck[-1][2]) / 2
    stretch = max(min(max(pitches) - min(pitches), struck[-1][2] - struck[0][2] + _REACH + 3) - _REACH, 0)
    move = abs(centre - hand.centre) / (1 + (now - hand.last_start) / (2 * TICKS))
    has_two_voices = bool(held) or len({span[1] for span in struck}) > 1
    cost = _MOVE_COST * move + _STRETCH_COST * stretch + _SECOND_VOICE_COST * has_two_voices
    if hand.struck and now - hand.last_start <= TICKS // 2:
        cost += _HURRIED_SPAN_COST * max(struck[-1][2] - struck[0][2] - (hand.struck[-1][2] - hand.struck[0][2]), 0)
    return _Hand((hand.centre + centre) / 2, now, (*held, *struck)), cost
