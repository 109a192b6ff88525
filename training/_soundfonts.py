"""Renders single notes from a General MIDI soundfont with FluidSynth, for the built-in models."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import mido
import numpy as np

from eventtracker import Note
from eventtracker._audio import read_audio
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording

_HELD_S, _SLOT_S = 1.2, 2.0
_TICKS_PER_S = 960  # mido's default: 480 to a beat of half a second


def render_program(soundfont: Path, program: int, pitches: Sequence[int]) -> Recording:
    """Returns one program's notes, soft and loud in turn. Those that are silent or off pitch are left out."""
    track = mido.MidiTrack([mido.Message("program_change", program=program)])
    for index, pitch in enumerate(pitches):
        rest = round((_SLOT_S - _HELD_S) * _TICKS_PER_S)
        track.append(mido.Message("note_on", note=pitch, velocity=(110, 70, 90)[index % 3], time=rest))
        track.append(mido.Message("note_off", note=pitch, time=round(_HELD_S * _TICKS_PER_S)))
        track.append(mido.Message("control_change", control=120))  # all sound off
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "notes.mid"), Path(folder, "notes.wav")
        mido.MidiFile(tracks=[track]).save(score)
        options = ["-niq", "-R0", "-C0", "-O", "float", "-o", "synth.dynamic-sample-loading=1"]
        command = ["fluidsynth", *options, "-r", str(MATERIAL_RATE_HZ), "-F", str(sound), str(soundfont), str(score)]
        subprocess.run(command, check=True, capture_output=True)
        samples, _ = read_audio(sound)
    notes = []
    for index, pitch in enumerate(pitches):
        start_s = (index + 1) * _SLOT_S - _HELD_S
        sound_of_note = samples[round(start_s * MATERIAL_RATE_HZ) :][: round(_HELD_S * MATERIAL_RATE_HZ)]
        early = np.abs(sound_of_note[: MATERIAL_RATE_HZ // 10])
        if early.max(initial=0) > 1e-4 and _has_pitch(sound_of_note, pitch):
            onset_s = start_s + int(np.argmax(early > 0.1 * early.max())) / MATERIAL_RATE_HZ
            notes.append(Note(onset_s, start_s + _HELD_S - 0.02, str(pitch)))
    return Recording(f"{soundfont.name} {program}", samples, tuple(notes), isolated=True)


def _has_pitch(samples: np.ndarray, pitch: int) -> bool:
    """Whether the sound repeats at the note's period, and not at half of it."""
    period = MATERIAL_RATE_HZ / (440 * 2 ** ((pitch - 69) / 12))
    body = samples[MATERIAL_RATE_HZ // 12 :][: MATERIAL_RATE_HZ // 4]

    def similarity(lag: float) -> float:
        lags = range(int(lag * 0.988), int(lag * 1.012) + 2)
        return max(float(np.corrcoef(body[:-n], body[n:])[0, 1]) for n in lags)

    return bool(body.std() > 1e-6) and similarity(period) > max(0.85, similarity(period / 2) + 0.03)
