"""Reads the notes of a standard MIDI file."""

import io
import re
from collections import defaultdict, deque
from collections.abc import Iterator

import mido

from eventtracker._drums import drum_name
from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker.io._atomic import PathLike
from eventtracker.io._midi_channels import DRUM_CHANNEL, mpe_members
from eventtracker.io._read import read_bytes

_DEFAULT_BEAT_US = 500_000
# MIDI has no place for the names of sounds, so they travel as text events.
_SOUND_TEXT = re.compile(r"sound ([0-9]{1,3}) = (.+)", re.DOTALL)


def read_midi(path: PathLike) -> list[Note]:
    """Returns the notes of every track, by onset. Those on channel 10 are named sounds, unless MPE has taken it."""
    names: dict[int, str] = {}
    starts: list[tuple[float, mido.Message]] = []
    offsets_s: dict[int, float] = {}
    sounding: defaultdict[tuple[int, int], deque[int]] = defaultdict(deque)
    now_s, controls = 0.0, []
    for now_s, message in _timed_messages(_parse(path)):
        if message.type == "note_on" and message.velocity:
            sounding[message.channel, message.note].append(len(starts))
            starts.append((now_s, message))
        elif message.type in ("note_on", "note_off") and sounding[message.channel, message.note]:
            offsets_s[sounding[message.channel, message.note].popleft()] = now_s
        elif message.type == "control_change":
            controls.append(message)
        elif message.type == "text" and (named := _SOUND_TEXT.fullmatch(message.text)):
            names[int(named[1])] = named[2].encode("latin-1").decode(errors="replace")
    has_drums = DRUM_CHANNEL not in mpe_members(controls)

    def label(message: mido.Message) -> str:
        is_named = message.channel == DRUM_CHANNEL and (has_drums or message.note in names)
        return names.get(message.note, drum_name(message.note)) if is_named else str(message.note)

    return [
        Note(onset_s, offsets_s.get(index, now_s), label(message), message.velocity, pitch=message.note)
        for index, (onset_s, message) in enumerate(starts)
    ]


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
