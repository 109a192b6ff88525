"""Channels and pitch bend: one channel for a line, and MIDI Polyphonic Expression (MPE) for bent chords."""

from collections.abc import Iterable, Iterator, Sequence

import mido
import numpy as np

from eventtracker._note import Note

DRUM_CHANNEL = 9  # Channel 10. All are counted from zero.

_BEND_RANGE, _MPE_ZONE, _NO_PARAMETER = (0, 0), (0, 6), (127, 127)  # registered parameter numbers
_PARAMETER_HIGH, _PARAMETER_LOW, _VALUE_HIGH, _VALUE_LOW = 101, 100, 6, 38  # controllers
_LOWER_MANAGER, _UPPER_MANAGER = 0, 15
# In semitones. A synthesiser that ignores the declaration assumes 2, or 48 under MPE, so those are preferred.
_LINE_RANGES, _MPE_RANGE = (2, 12, 24, 48), 48
_UNHEARD_SEMITONES = 0.08  # A bend may be cut short by this much, to fit the narrower range.


class Channels:
    """Gives a channel to each pitched note. Bend moves a whole channel, so bent notes that overlap need one each."""

    def __init__(self, notes: Sequence[Note], starts: Sequence[int], ends: Sequence[int]) -> None:
        """`starts` and `ends` are in ticks, and `starts` rises."""
        widest = max((abs(semitones) for note in notes for _, semitones in note.bends), default=None)
        self.has_bends = widest is not None
        most_at_once = (np.arange(1, len(starts) + 1) - np.searchsorted(np.sort(ends), starts, "right")).max(initial=0)
        self._is_mpe = self.has_bends and most_at_once > 1
        fitting = (span for span in _LINE_RANGES if (widest or 0) <= span + _UNHEARD_SEMITONES)
        self._range = _MPE_RANGE if self._is_mpe else next(fitting, _LINE_RANGES[-1])
        # The zone stops short of the drums if it can. No note goes there in any case: most players would drum it.
        self._members = DRUM_CHANNEL - 1 if most_at_once < DRUM_CHANNEL else 15
        used = [at for at in range(1, self._members + 1) if at != DRUM_CHANNEL] if self._is_mpe else [0]
        self._free_at = dict.fromkeys(used, -1)

    def declarations(self) -> Iterator[mido.Message]:
        if self._is_mpe:
            yield from _parameter(_LOWER_MANAGER, _MPE_ZONE, self._members)
        for channel in self._free_at if self.has_bends else ():
            yield from _parameter(channel, _BEND_RANGE, self._range)

    def take(self, end: int) -> int:
        """Returns the channel that has been silent longest, so that no release is bent by the next note."""
        channel = min(self._free_at, key=self._free_at.__getitem__)
        self._free_at[channel] = max(self._free_at[channel], end)
        return channel

    def wheel(self, semitones: float) -> int:
        return min(max(round(8192 * semitones / self._range), -8192), 8191)


def _parameter(channel: int, number: tuple[int, int], value: int) -> Iterator[mido.Message]:
    """Sets a registered parameter, and then selects none, so that a stray data entry cannot change it."""
    selectors = (_PARAMETER_HIGH, _PARAMETER_LOW)
    values = [(_VALUE_HIGH, value), (_VALUE_LOW, 0)] if number == _BEND_RANGE else [(_VALUE_HIGH, value)]
    for control, byte in (*zip(selectors, number, strict=True), *values, *zip(selectors, _NO_PARAMETER, strict=True)):
        yield mido.Message("control_change", channel=channel, control=control, value=byte)


def mpe_members(controls: Iterable[mido.Message]) -> set[int]:
    """Returns the channels that a file's control changes give to the notes of MPE zones."""
    members: set[int] = set()
    selected: dict[tuple[int, int], int] = {}
    for message in controls:
        selected[message.channel, message.control] = message.value
        number = tuple(selected.get((message.channel, control)) for control in (_PARAMETER_HIGH, _PARAMETER_LOW))
        if (
            message.control == _VALUE_HIGH
            and number == _MPE_ZONE
            and message.channel in (_LOWER_MANAGER, _UPPER_MANAGER)
        ):
            members |= {abs(message.channel - step) for step in range(1, min(message.value, 15) + 1)}
    return members
