"""Tells grace notes from the notes of a chord, among those that share a place in the score."""

from collections.abc import Sequence
from itertools import groupby

from eventtracker.analysis.rhythm._staves import Written

#: {(start, MIDI number of the main note): the grace notes before it, in order}
Graces = dict[tuple[int, int], list[int]]

_WIDEST_STEP = 2  # semitones
_SOONEST_S = 0.025  # Closer than this, two notes are heard as one chord.
_LONGEST_OVERLAP_S = 0.1


def split_graces(pitched: Sequence[Written]) -> tuple[list[Written], Graces]:
    """Returns the main notes and their graces. A grace is a step from the next note, and let go as that sounds."""
    main, graces = [], Graces()
    for start, group in groupby(
        sorted(pitched, key=lambda item: (item.start, item.note.onset_s)), lambda item: item.start
    ):
        items = list(group)
        lead_ins: list[list[int]] = [[] for _ in items]
        for index, item in enumerate(items):
            pitch = int(item.note.label)
            target = next((at for at in range(index + 1, len(items)) if _leads_to(item, items[at])), None)
            if target is not None:
                lead_ins[target] += [*lead_ins[index], pitch]
                continue
            main.append(item)
            if lead_ins[index]:
                graces[start, pitch] = lead_ins[index]
    return main, graces


def _leads_to(first: Written, second: Written) -> bool:
    is_step = 0 < abs(int(first.note.label) - int(second.note.label)) <= _WIDEST_STEP
    is_before = second.note.onset_s - first.note.onset_s >= _SOONEST_S
    is_let_go = first.note.offset_s <= min(second.note.onset_s + _LONGEST_OVERLAP_S, second.note.offset_s - _SOONEST_S)
    return is_step and is_before and is_let_go
