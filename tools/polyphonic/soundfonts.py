"""Plays scores with FluidSynth and Debian's soundfonts."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np
import soundfile

from tools.polyphonic.compose import DRUMS, Part

#: Nothing is learned from this font, so that it can show how well the rest carries over.
HELD_OUT_FONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
_TICKS_PER_S = 1000
_DRUM_CHANNEL, _ALL_SOUND_OFF = 9, 120


def play(font: Path, pieces: list[list[Part]], length_s: float, rate_hz: int) -> Iterator[np.ndarray]:
    """Yields each piece, dry and in mono. They are rendered end to end because a font is slow to load."""
    if not font.exists():
        raise SystemExit(f"{font} is missing; install fluidsynth and the soundfonts named in docs/polyphonic.md")
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "score.mid"), Path(folder, "sound.wav")
        _midi_file(pieces, length_s).save(score)
        options = ["-niq", "-R0", "-C0", "-O", "float", "-r", str(rate_hz), "-F", str(sound)]
        subprocess.run(["fluidsynth", *options, str(font), str(score)], check=True, capture_output=True)
        with soundfile.SoundFile(sound) as file:
            for _ in pieces:
                yield file.read(round(length_s * rate_hz), "float32", fill_value=0).mean(axis=1)


def _midi_file(pieces: list[list[Part]], length_s: float) -> mido.MidiFile:
    timed = []
    for index, parts in enumerate(pieces):
        start_s = index * length_s
        for place, part in enumerate(parts):
            channel = _DRUM_CHANNEL if part.program == DRUMS else place
            timed.append((start_s, mido.Message("program_change", channel=channel, program=max(part.program, 0))))
            for note in part.notes:
                for time_s, velocity in ((note.onset_s, note.velocity), (note.offset_s, 0)):
                    message = mido.Message("note_on", channel=channel, note=note.pitch, velocity=velocity)
                    timed.append((start_s + time_s, message))
            stop = mido.Message("control_change", channel=channel, control=_ALL_SOUND_OFF)
            timed.append((start_s + length_s - 0.02, stop))
    timed.sort(key=lambda pair: pair[0])
    ticks = np.diff([round(time_s * _TICKS_PER_S) for time_s, _ in timed], prepend=0)
    track = mido.MidiTrack(message.copy(time=int(tick)) for (_, message), tick in zip(timed, ticks, strict=True))
    return mido.MidiFile(tracks=[track], ticks_per_beat=_TICKS_PER_S // 2)  # MIDI's default beat lasts half a second.
