"""Writes notes as a standard MIDI file."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import mido

from eventtracker._drums import number_sounds
from eventtracker._errors import EventTrackerError
from eventtracker._note import IGNORED, Note
from eventtracker._pitch import is_midi_number
from eventtracker.io._atomic import PathLike, atomic_path
from eventtracker.io._midi_channels import DRUM_CHANNEL, Channels

TICKS_PER_BEAT = 960
DEFAULT_BPM, _SLOWEST_BPM, _FASTEST_BPM = 120, 20, 400
_RELEASE_TICKS = TICKS_PER_BEAT // 2  # from the last note to the centring of the wheel

# What happens at one tick comes in this order, so that a note begins at its own pitch.
_OFF, _BEND, _ON = range(3)
_Event = tuple[int, int, int, int, int, int]  # tick, kind, the note's place in the file, channel, key, value


def check_tempo(bpm: float) -> None:
    if not _SLOWEST_BPM <= bpm <= _FASTEST_BPM:
        raise EventTrackerError(f"tempo is {bpm:g} BPM; choose {_SLOWEST_BPM} to {_FASTEST_BPM}")


def write_midi(path: PathLike, notes: Sequence[Note], bpm: float = DEFAULT_BPM) -> None:
    """Writes a type 0 file. The tempo changes the notes' ticks, and not their seconds."""
    check_tempo(bpm)
    beat_us = mido.bpm2tempo(bpm)
    ticks_per_s = TICKS_PER_BEAT * 1e6 / beat_us
    tempo = mido.MetaMessage("set_tempo", tempo=beat_us)
    track = chain([tempo], note_messages(notes, lambda time_s: round(time_s * ticks_per_s)))
    with atomic_path(path) as temporary:
        mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_BEAT, tracks=[track]).save(temporary)


def note_messages(notes: Sequence[Note], tick_at: Callable[[float], int]) -> Iterator[mido.Message]:
    """Yields a track of the notes and their bends, with named sounds on channel 10.

    `tick_at` turns a time into ticks. Each is rounded on its own, from the start, so that errors never add up.
    """
    notes = sorted((note for note in notes if note.label != IGNORED), key=lambda note: note.onset_s)
    named = [note for note in notes if not is_midi_number(note.label)]
    known = {note.label: note.pitch for note in named if note.pitch is not None and 0 <= note.pitch <= 127}
    numbers = number_sounds((note.label for note in named), known)
    for name, number in numbers.items():
        yield mido.MetaMessage("text", text=f"sound {number} = {name}".encode(errors="replace").decode("latin-1"))

    pitched = [note for note in notes if note.label not in numbers]
    starts = [tick_at(note.onset_s) for note in pitched]
    channels = Channels(pitched, starts, [tick_at(note.offset_s) for note in pitched])
    yield from channels.declarations()
    now, wheels, owners, keys = 0, dict[int, int](), dict[int, int](), dict[tuple[int, int], int]()
    for tick, kind, index, channel, key, value in _events(notes, numbers, channels, tick_at):
        messages = []
        if kind == _BEND and index >= owners.get(channel, 0):  # On a shared channel the newest note has the wheel.
            if wheels.get(channel) != value:
                messages.append(mido.Message("pitchwheel", channel=channel, pitch=value))
            wheels[channel], owners[channel] = value, index
        # A key cannot sound twice at once: the earlier note ends here, since its late note-off would cut this one.
        if (channel, key) in keys and (kind == _ON or (kind == _OFF and keys[channel, key] == index)):
            del keys[channel, key]
            messages.append(mido.Message("note_off", channel=channel, note=key, velocity=0))
        if kind == _ON:
            keys[channel, key] = index
            messages.append(mido.Message("note_on", channel=channel, note=key, velocity=value))
        for message in messages:
            message.time, now = tick - now, tick
            yield message
    for place, channel in enumerate(channel for channel, wheel in wheels.items() if wheel):
        yield mido.Message("pitchwheel", channel=channel, pitch=0, time=0 if place else _RELEASE_TICKS)


def _events(
    notes: Sequence[Note], numbers: dict[str, int], channels: Channels, tick_at: Callable[[float], int]
) -> Iterator[_Event]:
    """Yields every note's events in order of time, holding only those of the sounding notes."""
    waiting: list[_Event] = []
    for index, note in enumerate(notes):
        start = tick_at(note.onset_s)
        while waiting and waiting[0][0] < start:
            yield heapq.heappop(waiting)
        end, is_drum = max(tick_at(note.offset_s), start + 1), note.label in numbers
        channel, key = (DRUM_CHANNEL, numbers[note.label]) if is_drum else (channels.take(end), int(note.label))
        heapq.heappush(waiting, (start, _ON, index, channel, key, min(max(int(note.velocity), 1), 127)))
        heapq.heappush(waiting, (end, _OFF, index, channel, key, 0))
        if channels.has_bends and not is_drum:
            for tick, semitones in _curve(note, start, end, tick_at).items():
                heapq.heappush(waiting, (tick, _BEND, index, channel, key, channels.wheel(semitones)))
    yield from sorted(waiting)


def _curve(note: Note, start: int, end: int, tick_at: Callable[[float], int]) -> dict[int, float]:
    """Returns {tick: semitones}. The first bend is heard a little after the attack, and holds from its start."""
    if not all(math.isfinite(time_s + semitones) for time_s, semitones in note.bends):
        raise EventTrackerError(f"the note at {note.onset_s} s has a bend that is not a number; correct or remove it")
    bends = sorted(note.bends)
    curve = {start: bends[0][1] if bends else 0.0}
    return curve | {max(tick, start): semitones for time_s, semitones in bends if (tick := tick_at(time_s)) < end}
