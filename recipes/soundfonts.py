"""Plays notes and drum hits with FluidSynth and Debian's General MIDI soundfonts."""

import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile

from eventtracker import Note

#: Debian's fluid-soundfont-gm and musescore-general-soundfont-small, both under the MIT licence.
SOUNDFONTS = (Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"), Path("/usr/share/sounds/sf3/MuseScore_General_Lite.sf3"))
#: Nothing is learned from this font, so that it can show how well the rest carries over.
HELD_OUT_FONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
#: The program of a part whose pitches are General MIDI's drums.
DRUMS = -1
_TICKS_PER_S = 1000
_DRUM_CHANNEL, _ALL_SOUND_OFF = 9, 120


@dataclass(frozen=True)
class Part:
    """What one player plays. `program` is General MIDI's, counted from 0; `kit` is the drum kit's, for DRUMS."""

    program: int
    notes: list[Note]
    kit: int = 0


def play(font: Path, pieces: Sequence[Sequence[Part]], length_s: float, rate_hz: int) -> Iterator[np.ndarray]:
    """Yields each piece of up to nine parts, dry and in mono. All sound is cut 20 ms before a piece's end.

    A font is slow to load, so ask for many pieces at once. FluidSynth starts a note up to 64 samples late.
    """
    if not font.exists():
        raise SystemExit(f"{font} is missing; install fluidsynth and the soundfonts named in docs/development.md")
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "score.mid"), Path(folder, "sound.wav")
        _midi_file(pieces, length_s).save(score)
        options = ["-niq", "-R0", "-C0", "-O", "float", "-r", str(rate_hz), "-F", str(sound)]
        subprocess.run(["fluidsynth", *options, str(font), str(score)], check=True, capture_output=True)
        with soundfile.SoundFile(sound) as file:
            for index in range(len(pieces)):
                file.seek(min(round(index * length_s * rate_hz), file.frames))
                yield file.read(round(length_s * rate_hz), "float32", fill_value=0).mean(axis=1)


def play_singly(
    font: Path, keys: Sequence[tuple[int, int, int]], held_s: float, length_s: float, rate_hz: int, kit: int = 0
) -> Iterator[np.ndarray]:
    """Yields the sound of each (program, pitch, velocity), which starts at once and is let go after `held_s`."""
    pieces = [[Part(program, [Note(0, held_s, str(pitch), velocity)], kit)] for program, pitch, velocity in keys]
    return play(font, pieces, length_s, rate_hz)


def _midi_file(pieces: Sequence[Sequence[Part]], length_s: float) -> mido.MidiFile:
    timed = []
    for index, parts in enumerate(pieces):
        start_s = index * length_s
        for place, part in enumerate(parts):
            channel, program = (_DRUM_CHANNEL, part.kit) if part.program == DRUMS else (place, part.program)
            timed.append((start_s, mido.Message("program_change", channel=channel, program=program)))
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
