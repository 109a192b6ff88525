"""What lies between an instrument and the tracker: a room, a microphone, a preamplifier and their noise."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from eventtracker.training._noises import background, gain, log_uniform
from recipes.takes import Floats


@dataclass(frozen=True)
class Channel:
    """The chance of a room and its loudest level against the direct sound; how uneven the tone may be; the highest
    corner of a low cut; and the loudest noise against the peak."""

    room_chance: float = 0.5
    room_db: float = -3.0
    tone_db: float = 5.0
    low_cut_hz: float = 150.0
    noise_db: float = -38.0


def tone_curve(random: Generator, frequencies_hz: Floats, depth_db: float) -> Floats:
    """Returns the gains of a random tilt with hills and dales about an octave wide."""
    octaves = np.linspace(-5, 5, 14)
    decibels = random.normal(0, depth_db / 3) * octaves + random.normal(0, depth_db, len(octaves))
    return np.interp(frequencies_hz, 500 * 2**octaves, 10 ** (decibels / 20)).astype(np.float32)


def coloured_noise(random: Generator, count: int, rate_hz: int, centre_hz: float, octaves: float) -> Floats:
    """Returns a band of noise with an RMS of one."""
    low_hz, high_hz = centre_hz / 2 ** (octaves / 2), min(centre_hz * 2 ** (octaves / 2), 0.49 * rate_hz)
    low, high = np.exp(-2 * np.pi * np.array([min(low_hz, 0.4 * rate_hz), high_hz]) / rate_hz)
    poles = np.poly([low, high, high])
    noise = signal.lfilter([1, -1], poles, random.standard_normal(count))
    return np.asarray(noise / (noise.std() + 1e-12), np.float32)


def room_response(random: Generator, rate_hz: int, level_db: float) -> Floats:
    """The direct sound, a few reflections, and a tail whose highs die first."""
    decay_s = log_uniform(random, 0.15, 2.0) / 6.9
    times_s = np.arange(round(4 * decay_s * rate_hz), dtype=np.float32) / rate_hz
    dark = coloured_noise(random, len(times_s), rate_hz, 400, 4) * np.exp(-times_s / decay_s)
    bright = random.standard_normal(len(times_s), np.float32) * np.exp(-times_s / (0.6 * decay_s))
    response = (0.4 * dark + bright) * (times_s / log_uniform(random, 0.004, 0.04)).clip(0, 1)
    response *= gain(level_db) / np.linalg.norm(response)
    reflections = random.integers(rate_hz // 1000, rate_hz // 40, 5)
    response[reflections] += random.normal(0, 0.3 * gain(level_db / 2), 5)
    response[0] = 1
    return response


def compressed(random: Generator, samples: Floats, rate_hz: int) -> Floats:
    """A compressor, or a phone's automatic gain."""
    pole = np.exp(-1 / (log_uniform(random, 0.01, 0.2) * rate_hz))
    power = signal.lfilter([1 - pole], [1, -pole], samples**2 + 1e-12)
    threshold = power.max() * gain(-2 * random.uniform(8, 30))
    return np.asarray(samples * (power + threshold) ** -random.uniform(0.1, 0.35), np.float32)


def through_channel(random: Generator, dry: Floats, rate_hz: int, channel: Channel) -> Floats:
    """Returns the sound as an input might get it, with a peak below one."""
    size = fft.next_fast_len(len(dry) + 5 * rate_hz // 4, real=True)
    frequencies_hz = fft.rfftfreq(size, 1 / rate_hz).astype(np.float32)
    spectrum = fft.rfft(dry, size) * _minimum_phase_tone(random, size, rate_hz, channel.tone_db * random.random())
    if random.random() < 0.5:
        spectrum *= (1j * frequencies_hz / (1j * frequencies_hz + log_uniform(random, 15, channel.low_cut_hz))) ** 2
    if random.random() < 0.15:
        spectrum /= (1 + 1j * frequencies_hz / log_uniform(random, 0.06 * rate_hz, 0.4 * rate_hz)) ** 2
    if random.random() < channel.room_chance:
        spectrum *= fft.rfft(room_response(random, rate_hz, channel.room_db - random.uniform(0, 20)), size)
    samples = _normalised(fft.irfft(spectrum, size)[: len(dry)])
    if random.random() < 0.15:
        samples = _normalised(compressed(random, samples, rate_hz))
    if random.random() < 0.12:
        driven = samples * gain(random.uniform(2, 18))
        samples = _normalised(np.tanh(driven) if random.random() < 0.5 else driven.clip(-1, 1))
    if random.random() < 0.9:
        samples += background(random, len(samples), rate_hz) * gain(random.uniform(-80, channel.noise_db))
    if random.random() < 0.6 * channel.room_chance:  # traffic and air conditioning
        rumble = coloured_noise(random, len(samples), rate_hz, log_uniform(random, 30, 300), 2)
        samples += rumble * gain(random.uniform(-65, channel.noise_db + 4))
    return samples * np.float32(random.choice([-1, 1]) * gain(random.uniform(-20, -3)))


def _minimum_phase_tone(random: Generator, size: int, rate_hz: int, depth_db: float) -> np.ndarray:
    """A real filter never rings before the sound, which would tell the network that a note is coming."""
    points = 2048
    cepstrum = fft.irfft(np.log(tone_curve(random, fft.rfftfreq(points, 1 / rate_hz), depth_db)))
    cepstrum[1 : points // 2] *= 2
    cepstrum[points // 2 + 1 :] = 0
    return np.asarray(fft.rfft(fft.irfft(np.exp(fft.rfft(cepstrum))), size))


def _normalised(samples: Floats) -> Floats:
    return np.asarray(samples / (np.abs(samples).max() + 1e-9), np.float32)
