"""Standard MIDI files to and from notes."""

import io
import math
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import mido

from eventtracker._drums import drum_name, number_sounds
from eventtracker._errors import EventTrackerError
from eventtracker._note import IGNORED, Note
from eventtracker._pitch import is_midi_number
from eventtracker.io._atomic import PathLike, atomic_path
from eventtracker.io._read import read_bytes

TICKS_PER_BEAT = 960
_DEFAULT_BEAT_US = 500_000
_DRUM_CHANNEL = 9  # Channel 10, counted from zero.
# MIDI has no place for the names of sounds, so they travel as text events.
_SOUND_TEXT = re.compile(r"sound ([0-9]{1,3}) = (.+)", re.DOTALL)


def read_midi(path: PathLike) -> list[Note]:
    """Returns the notes of every track, by onset. Those on channel 10 are named sounds."""
    names: dict[int, str] = {}
    starts: list[tuple[float, mido.Message]] = []
    offsets_s: dict[int, float] = {}
    sounding: defaultdict[tuple[int, int], deque[int]] = defaultdict(deque)
    now_s = 0.0
    for now_s, message in _timed_messages(_parse(path)):
        if message.type == "note_on" and message.velocity:
            sounding[message.channel, message.note].append(len(starts))
            starts.append((now_s, message))
        elif message.type in ("note_on", "note_off") and sounding[message.channel, message.note]:
            offsets_s[sounding[message.channel, message.note].popleft()] = now_s
        elif message.type == "text" and (named := _SOUND_TEXT.fullmatch(message.text)):
            names[int(named[1])] = named[2].encode("latin-1").decode(errors="replace")

    def label(message: mido.Message) -> str:
        is_named = message.channel == _DRUM_CHANNEL
        return names.get(message.note, drum_name(message.note)) if is_named else str(message.note)

    return [
        Note(onset_s, offsets_s.get(index, now_s), label(message), message.velocity, pitch=message.note)
        for index, (onset_s, message) in enumerate(starts)
    ]


def write_midi(path: PathLike, notes: Sequence[Note]) -> None:
    """Writes a type 0 file at 120 BPM."""
    ticks_per_s = TICKS_PER_BEAT * 1e6 / _DEFAULT_BEAT_US
    tempo = mido.MetaMessage("set_tempo", tempo=_DEFAULT_BEAT_US)
    track = chain([tempo], _note_messages(notes, lambda time_s: round(time_s * ticks_per_s)))
    with atomic_path(path) as temporary:
        mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_BEAT, tracks=[track]).save(temporary)


def note_track(notes: Sequence[Note], tick_at: Callable[[float], int]) -> mido.MidiTrack:
    """Returns a track of the notes, named sounds on channel 10. `tick_at` turns a note's times into ticks."""
    return mido.MidiTrack(_note_messages(notes, tick_at))


def _note_messages(notes: Sequence[Note], tick_at: Callable[[float], int]) -> Iterator[mido.Message]:
    """Each time is rounded on its own, from the start of the file, so that errors never add up."""
    notes = sorted((note for note in notes if note.label != IGNORED), key=lambda note: note.onset_s)
    named = [note for note in notes if not is_midi_number(note.label)]
    known = {note.label: note.pitch for note in named if note.pitch is not None and 0 <= note.pitch <= 127}
    numbers = number_sounds((note.label for note in named), known)
    for name, number in numbers.items():
        yield mido.MetaMessage("text", text=f"sound {number} = {name}".encode(errors="replace").decode("latin-1"))

    now = 0
    ends: dict[tuple[int, int], int] = {}

    def message(tick: int, key: tuple[int, int], velocity: int) -> mido.Message:
        nonlocal now
        wait, now = tick - now, tick
        return mido.Message(
            "note_on" if velocity else "note_off", channel=key[0], note=key[1], velocity=velocity, time=wait
        )

    def note_offs(until: float) -> Iterator[mido.Message]:
        for end, key in sorted((end, key) for key, end in ends.items() if end <= until):
            del ends[key]
            yield message(end, key, 0)

    for note in notes:
        key = (_DRUM_CHANNEL, numbers[note.label]) if note.label in numbers else (0, int(note.label))
        start = max(tick_at(note.onset_s), now)
        if key in ends:  # A key cannot sound twice at once: a late note-off would cut this note short.
            ends[key] = min(ends[key], start)
        yield from note_offs(start)
        yield message(start, key, min(max(int(note.velocity), 1), 127))
        ends[key] = max(tick_at(note.offset_s), start + 1)
    yield from note_offs(math.inf)


def _parse(path: PathLike) -> mido.MidiFile:
    data = read_bytes(path)
    start = data.find(b"MThd", 0, 256)  # RIFF and MacBinary wrappers put their own header first.
    if start < 0:
        raise EventTrackerError(f"{path} is not a MIDI file; export it again as a standard MIDI file")
    chunks = []
    while start < len(data):
        end = start + 8 + int.from_bytes(data[start + 4 : start + 8])
        if data[start : start + 4] in (b"MThd", b"MTrk"):  # The standard has readers skip other chunks.
            chunks.append(data[start:end])
        start = end
    try:
        midi = mido.MidiFile(file=io.BytesIO(b"".join(chunks)), clip=True)
    except (OSError, EOFError, ValueError, LookupError, mido.KeySignatureError) as error:
        cause = "it is cut short" if isinstance(error, EOFError) else error
        raise EventTrackerError(f"{path} is a damaged MIDI file ({cause}); export it again") from error
    if midi.type == 2 and len(midi.tracks) > 1:
        raise EventTrackerError(f"{path} is a type 2 MIDI file of separate songs; export one as type 0 or 1")
    if midi.ticks_per_beat <= 0 and not midi.ticks_per_beat & 0xFF:
        raise EventTrackerError(f"{path} is a damaged MIDI file (its ticks have no length); export it again")
    return midi


def _timed_messages(midi: mido.MidiFile) -> Iterator[tuple[float, mido.Message]]:
    """Yields (seconds, message) in time order."""
    division = midi.ticks_per_beat
    if division > 0:
        tick_s = _DEFAULT_BEAT_US / 1e6 / division
    else:  # SMPTE time: minus the frame rate in the high byte, ticks a frame in the low one.
        frames_per_s = -(division >> 8)
        tick_s = 1 / ((30 / 1.001 if frames_per_s == 29 else frames_per_s) * (division & 0xFF))
    change_s, ticks_since_change = 0.0, 0
    for message in mido.merge_tracks(midi.tracks, skip_checks=True):
        ticks_since_change += message.time
        now_s = change_s + ticks_since_change * tick_s
        if message.type == "set_tempo" and division > 0:
            change_s, ticks_since_change, tick_s = now_s, 0, message.tempo / 1e6 / division
        yield now_s, message
