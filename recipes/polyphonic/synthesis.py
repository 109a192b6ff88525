"""Invented instruments and rooms, which give far more timbres than two soundfonts hold."""

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from eventtracker import Note
from eventtracker._pitch import midi_to_hz
from recipes.additive import add_partials, control_times, upsampled
from recipes.polyphonic.compose import SUSTAINED
from recipes.soundfonts import DRUMS, Part

RATE_HZ = 16000
_HIGHEST_HZ = 7600


def synthesize(random: Generator, parts: list[Part], length_s: float) -> np.ndarray:
    """Plays each part on an instrument of its own."""
    mix = np.zeros(round(length_s * RATE_HZ))
    for part in (part for part in parts if part.program != DRUMS):
        instrument = _Blown(random) if part.program in SUSTAINED else _Struck(random)
        for note in part.notes:
            start = round(note.onset_s * RATE_HZ)
            sound = instrument.play(note)[: len(mix) - start]
            mix[start : start + len(sound)] += sound * (note.velocity / 100) ** 1.7
    return mix


def record(random: Generator, dry: np.ndarray, onsets_s: list[float]) -> np.ndarray:
    """Adds the knocks of keys and pedals, a room, a microphone's colour, hiss, rumble and hum."""
    dry = dry / (dry.std() + 1e-9) + _knocks(random, len(dry), onsets_s)
    time_s = np.arange(RATE_HZ) / RATE_HZ
    room = random.normal(size=RATE_HZ) * 1e-3 ** (time_s / random.uniform(0.2, 1.5)) * (time_s > 0.004)
    room *= 10 ** (random.uniform(-18, 2) / 20) / np.linalg.norm(room)
    room[0] = 1
    room[random.integers(20, 400, 5)] += random.normal(0, 0.2, 5)
    wet = signal.fftconvolve(dry, room)[: len(dry)]
    frequencies_hz = np.maximum(fft.rfftfreq(len(dry), 1 / RATE_HZ), 10)
    colour = _Colour(random, 4)(frequencies_hz) * (frequencies_hz / 500) ** random.normal(0, 0.3)
    colour /= 1 + (random.uniform(20, 110) / frequencies_hz) ** 2
    noise = fft.irfft(fft.rfft(random.normal(size=len(dry))) * frequencies_hz ** -random.uniform(0, 1.1))
    mains = 2 * np.pi * random.choice([50, 60]) * np.arange(len(dry)) / RATE_HZ
    hum = sum(np.sin(n * mains) * random.random() / n for n in range(1, 6)) * random.choice([0, 0, 0, 1])
    sound = fft.irfft(fft.rfft(wet) * colour)
    background = (noise / noise.std() + hum) * 10 ** (random.uniform(-60, -22) / 20)
    background += _rumble(random, len(dry)) * 10 ** (random.uniform(-50, -12) / 20)
    return (0.05 * (sound / sound.std() + background)).astype(np.float32)


def _rumble(random: Generator, count: int) -> np.ndarray:
    noise = signal.lfilter(*signal.butter(2, random.uniform(50, 300), fs=RATE_HZ), random.normal(size=count))
    return noise / noise.std()


def _knocks(random: Generator, count: int, onsets_s: list[float]) -> np.ndarray:
    hits = np.zeros(count)
    times_s = np.r_[onsets_s, random.uniform(0, count / RATE_HZ, 4)]
    hits[np.minimum(times_s * RATE_HZ, count - 1).astype(int)] = np.exp(random.normal(0, 0.5, len(times_s)))
    ringing = signal.lfilter([1], [1, -np.exp(-1 / (RATE_HZ * random.uniform(0.02, 0.09)))], hits)
    return ringing * _rumble(random, count) * 10 ** (random.uniform(-45, -10) / 20)


class _Colour:
    """A random smooth gain over frequency."""

    def __init__(self, random: Generator, spread_db: float) -> None:
        self._knots = np.linspace(np.log(25), np.log(8000), random.integers(6, 24))
        self._gains_db = random.normal(0, spread_db, len(self._knots))

    def __call__(self, frequencies_hz: np.ndarray) -> np.ndarray:
        return 10 ** (np.interp(np.log(frequencies_hz), self._knots, self._gains_db) / 20)


class _Struck:
    """Pairs of stiff strings that beat and die away, with a hammer's thump."""

    def __init__(self, random: Generator) -> None:
        self._random, self._body = random, _Colour(random, 4)
        self._stiffness, self._ring_s = 3e-4 * np.exp(random.normal(0, 0.5)), random.uniform(0.4, 1.5)
        self._corner_hz, self._slope = random.uniform(450, 1500), random.uniform(1.8, 3.5)
        self._strike, self._thump = random.uniform(0.09, 0.16), random.uniform(0.03, 0.4)
        self._damping_s, self._seed = random.uniform(0.02, 0.09), int(random.integers(2**31))

    def play(self, note: Note) -> np.ndarray:
        pitch, random = int(note.label), self._random
        key = np.random.default_rng([self._seed, pitch])
        n = np.arange(1, 41)
        stiffness = self._stiffness * 2 ** (max(pitch - 60, -12) / 8.5)
        tuned = pitch + key.normal(0, 0.03) + 0.2 * ((pitch - 64) / 40) ** 3
        hz = midi_to_hz(tuned) * n * np.sqrt(1 + stiffness * (n**2 - 1))
        n, hz = n[hz < _HIGHEST_HZ], hz[hz < _HIGHEST_HZ]
        gains = self._body(hz) * (0.1 + np.abs(np.sin(np.pi * n * self._strike))) * np.exp(key.normal(0, 0.55, len(n)))
        gains /= (1 + (hz / (self._corner_hz * note.velocity / 70)) ** self._slope) * (1 + (90 / hz) ** 3) * n**0.7
        decay = (0.5 + hz / 450) ** 0.9 / self._ring_s * np.exp(key.normal(0, 0.4, len(n)))
        ratios = np.r_[hz, hz * (1 + key.normal(0, 0.0008, len(n)))] / hz[0]
        held_s = note.offset_s - note.onset_s
        ages_s = control_times(held_s + 6 * self._damping_s, RATE_HZ)
        decayed = np.outer(np.r_[1.6 * decay, 0.35 * decay], ages_s).clip(0, 30)
        levels = np.r_[gains, 0.3 * gains][:, None] * np.exp(-decayed)
        phases = np.tile(2 * np.pi * (random.random(len(n)) + 0.25), 2)
        sound = add_partials(np.full(len(ages_s), hz[0]), ratios, levels, phases, RATE_HZ)
        sound *= np.exp(key.normal(0, 0.2)) / np.linalg.norm(gains)
        time_s = np.arange(len(sound)) / RATE_HZ
        thump = signal.lfilter([0.3], [1, -0.95], random.normal(size=2400)) * np.exp(-time_s[:2400] / 0.03)
        sound[:2400] += self._thump * thump * 2 ** ((pitch - 60) / 24)
        return sound * np.minimum(time_s / 0.004, 1) * np.exp(-np.maximum(time_s - held_s, 0) / self._damping_s)


class _Blown:
    """A held tone with formants, breath, vibrato, drift and a scoop into the note."""

    def __init__(self, random: Generator) -> None:
        self._random, self._body = random, _Colour(random, 6)
        self._corner_hz, self._slope = random.uniform(500, 2500), random.uniform(1.5, 4)
        self._tilt, self._even = random.uniform(-0.5, 1.1), random.choice([1, 1, 1, 0.1])
        self._vibrato, self._rise_s = random.choice([0, 0.05, 0.15, 0.3]), random.uniform(0.015, 0.08)
        self._gain, self._tuning = np.exp(random.normal(0, 0.3)), random.normal(0, 0.07)

    def play(self, note: Note) -> np.ndarray:
        pitch, random, held_s = int(note.label), self._random, note.offset_s - note.onset_s
        time_s = control_times(held_s + 0.15, RATE_HZ)
        knots_s = np.arange(0, held_s + 0.4, 0.12)
        drift, swell = (np.interp(time_s, knots_s, random.normal(size=len(knots_s))) for _ in range(2))
        vibrato = np.sin(2 * np.pi * (random.uniform(4.5, 7) * time_s + random.random())) * np.minimum(time_s * 4, 1)
        bend = self._tuning + random.normal(0, 0.07) + 0.03 * drift + self._vibrato * vibrato
        bend += random.normal(0, 0.3) * np.exp(-time_s / 0.03)
        n = np.arange(1, min(int(_HIGHEST_HZ / midi_to_hz(pitch)), 60) + 1)
        hz = n * midi_to_hz(pitch)
        gains = self._body(hz) * n**-self._tilt / (1 + (hz / self._corner_hz) ** self._slope)
        gains[1:4:2] *= self._even
        gains *= np.exp(random.normal(0, 0.45, len(n)))
        first, last = gains[:, None] * np.exp(random.normal(0, 0.3, (2, len(n), 1)))
        levels, phases = first + (last - first) * time_s / time_s[-1], 2 * np.pi * random.random(len(n))
        sound = add_partials(midi_to_hz(pitch) * 2 ** (bend / 12), n, levels, phases, RATE_HZ)
        sound = sound / sound.std() + random.normal(0, 0.02, len(sound))
        shape = (1 - np.exp(-time_s / self._rise_s)) * np.exp(-np.maximum(time_s - held_s, 0) / 0.025)
        return self._gain * sound * upsampled(shape * np.exp(0.12 * swell + 0.3 * self._vibrato * vibrato))
