"""A synthetic bass line whose notes are known, for the demo and for tests that need no recordings."""

from collections.abc import Sequence

import numpy as np

from eventtracker._note import Note
from eventtracker._pitch import midi_to_hz

#: Four bars of a walking line in E.
WALKING_LINE = (28, 32, 35, 37, 38, 37, 35, 32, 33, 37, 40, 42, 43, 42, 35, 28)

_HIGHEST_PARTIAL_HZ = 4000.0
_PLUCK_POINT = 0.19  # of the string's length, from the bridge
_PICKUP_POINT = 0.14
_ATTACK_S = 0.003
_DAMPING_S = 0.02
_LEAD_IN_S = 0.25


def bass_line(
    rate_hz: int, pitches: Sequence[int] = WALKING_LINE, beat_s: float = 0.45
) -> tuple[np.ndarray, list[Note]]:
    """Returns float32 samples, one note a beat, and the notes in them. It is the same sound at every rate."""
    notes = [
        Note(_LEAD_IN_S + beat * beat_s, _LEAD_IN_S + (beat + 0.9) * beat_s, str(pitch))
        for beat, pitch in enumerate(pitches)
    ]
    samples = np.zeros(round((2 * _LEAD_IN_S + len(pitches) * beat_s) * rate_hz), np.float32)
    for pitch, note in zip(pitches, notes, strict=True):
        sound = _pluck(midi_to_hz(pitch), note.offset_s - note.onset_s, rate_hz)
        samples[round(note.onset_s * rate_hz) :][: len(sound)] += sound
    return samples, notes


def _pluck(frequency_hz: float, duration_s: float, rate_hz: int) -> np.ndarray:
    """A plucked string as a magnetic pickup hears it: the higher a partial, the sooner it dies."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    sound = np.zeros_like(time_s)
    for partial in range(1, int(_HIGHEST_PARTIAL_HZ / frequency_hz) + 1):
        partial_hz = partial * frequency_hz
        gain = np.sin(np.pi * partial * _PLUCK_POINT) * np.sin(np.pi * partial * _PICKUP_POINT) / partial**1.5
        sound += gain * np.exp(-time_s * (0.7 + partial_hz / 150)) * np.sin(2 * np.pi * partial_hz * time_s)
    envelope = np.minimum(time_s / _ATTACK_S, 1) * np.minimum((duration_s - time_s) / _DAMPING_S, 1)
    return 0.4 * sound * envelope
