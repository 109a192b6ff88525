"""Synthetic notes whose pitch and timing are known exactly."""

import numpy as np

from eventtracker import Note

RATE = 44100


def tone(pitch, duration_s, *, bend=lambda t: 0 * t, level=0.3, decay=2.0, fundamental=1.0, rate=RATE):
    """A plucked string; `bend` maps seconds to semitones."""
    t = np.arange(round(duration_s * rate)) / rate
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch + bend(t) - 69) / 12)) / rate
    count = min(14, int(4000 / (440 * 2 ** ((pitch - 69) / 12))))
    sound = sum(
        (fundamental if k == 1 else 1) / k**1.2 * np.sin(k * phase) * np.exp(-decay * t * (1 + 0.3 * k))
        for k in range(1, count + 1)
    )
    sound *= np.minimum(t / 0.002, 1) * np.minimum((duration_s - t) / 0.008, 1)
    return (level * sound / np.abs(sound).max()).astype(np.float32)


def melody(pitches, step_s=0.25, *, gap_s=0.03, start_s=0.1, rate=RATE, **options):
    """Returns samples and the true notes."""
    samples = np.zeros(round((start_s + len(pitches) * step_s + 0.3) * rate), np.float32)
    notes = []
    for index, pitch in enumerate(pitches):
        onset_s, sound = start_s + index * step_s, tone(pitch, step_s - gap_s, rate=rate, **options)
        samples[round(onset_s * rate) :][: len(sound)] += sound
        notes.append(Note(onset_s, onset_s + step_s - gap_s, str(round(pitch))))
    return samples, notes


def padded(sound, rate=RATE):
    return np.pad(sound, (rate // 10, rate // 4))


def held(pitch, length_s, bend=lambda t: 0 * t, level=lambda t: 1, partials=8):
    """A note that is blown or sung: it takes 30 ms to speak and does not decay."""
    t = np.arange(round(length_s * RATE)) / RATE
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch + bend(t) - 69) / 12)) / RATE
    sound = sum(np.sin(k * phase) / k**1.5 for k in range(1, min(partials, int(2 ** ((111 - pitch) / 12))) + 1))
    return (0.2 * sound * level(t) * np.minimum(t / 0.03, 1) * np.minimum((length_s - t) / 0.03, 1)).astype(np.float32)


def phrase(sounds):
    return padded(np.concatenate([np.pad(sound, (0, RATE // 8)) for sound in sounds]))


def with_hiss(sound):
    """At -80 dB, as from a good interface."""
    return sound + np.random.default_rng(0).normal(0, 1e-4, len(sound)).astype(np.float32)


def pitches_of(notes):
    return [note.pitch for note in notes]
