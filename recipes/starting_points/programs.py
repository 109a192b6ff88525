"""Turns a soundfont's program into a labelled recording of single notes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eventtracker import Note
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording
from recipes.soundfonts import play_singly

_HELD_S, _REST_S = 1.2, 0.8


def render_program(soundfont: Path, program: int, pitches: Sequence[int]) -> Recording:
    """Returns one program's notes, soft and loud in turn. Those that are silent or off pitch are left out."""
    keys = [(program, pitch, (110, 70, 90)[index % 3]) for index, pitch in enumerate(pitches)]
    rest = np.zeros(round(_REST_S * MATERIAL_RATE_HZ), np.float32)
    sounds = play_singly(soundfont, keys, _HELD_S, _HELD_S + 0.02, MATERIAL_RATE_HZ)
    samples = np.concatenate([piece for sound in sounds for piece in (rest, sound)])
    notes = []
    for index, pitch in enumerate(pitches):
        start_s = index * (len(samples) // len(pitches)) / MATERIAL_RATE_HZ + _REST_S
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
