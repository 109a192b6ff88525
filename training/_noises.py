"""What lies between an instrument and the input, and the sounds that are no note."""

from functools import cache

import numpy as np
from numpy.random import Generator
from scipy import signal

from eventtracker._model_parts import Floats

_THUMPS = 1000


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def gain(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def _biquad(numerator: tuple[float, ...], angle: float, damping: float) -> list[float]:
    return [value / (1 + damping) for value in (*numerator, 1 + damping, -2 * np.cos(angle), 1 - damping)]


def _bell(angle: float, decibels: float, quality: float) -> list[float]:
    width, boost = np.sin(angle) / (2 * quality), gain(decibels / 2)
    return _biquad((1 + width * boost, -2 * np.cos(angle), 1 - width * boost), angle, width / boost)


def _low_pass(angle: float, quality: float) -> list[float]:
    part = (1 - np.cos(angle)) / 2
    return _biquad((part, 2 * part, part), angle, np.sin(angle) / (2 * quality))


def _high_pass(angle: float) -> list[float]:
    part = (1 + np.cos(angle)) / 2
    return _biquad((part, -2 * part, part), angle, np.sin(angle) / 1.4)


def _filtered(sections: list[list[float]], samples: Floats) -> Floats:
    # The tiny offset keeps the filters' tails from turning denormal, which is slow.
    return np.asarray(signal.sosfilt(sections, samples.astype(np.float64) + 1e-20), np.float32)


def thump(random: Generator, rate_hz: int) -> Floats:
    """Returns a knock, click or scrape with a peak of one: a finger landing, a slap, a dead note."""
    return _numbered_thump(int(random.integers(_THUMPS)), rate_hz)


@cache
def _numbered_thump(number: int, rate_hz: int) -> Floats:
    random = np.random.default_rng(number)
    decay_s = log_uniform(random, 0.002, 0.025)
    times_s = np.arange(round(5 * decay_s * rate_hz)) / rate_hz
    burst = random.normal(size=len(times_s)) * np.exp(-times_s / decay_s)
    if random.random() < 0.3:
        burst *= times_s
    angle = 2 * np.pi * log_uniform(random, 40, 3500) / rate_hz
    sound = _filtered([_low_pass(angle, log_uniform(random, 0.5, 2))], np.pad(burst, (0, rate_hz // 40)))
    return sound / np.abs(sound).max()


def equalise(random: Generator, samples: Floats, rate_hz: int, depth_db: float) -> Floats:
    """Another pickup, microphone or tone control."""

    def angle(low_hz: float, high_hz: float) -> float:
        return 2 * np.pi * log_uniform(random, low_hz, high_hz) / rate_hz

    sections = [_bell(angle(50, 0.4 * rate_hz), random.normal(0, depth_db), random.uniform(0.3, 1.5)) for _ in range(3)]
    if random.random() < depth_db / 20:
        sections.append(_low_pass(angle(0.05 * rate_hz, 0.4 * rate_hz), random.uniform(0.5, 1.5)))
    if random.random() < depth_db / 20:
        sections.append(_high_pass(angle(20, 130)))
    return _filtered(sections, samples)


def reverberate(random: Generator, samples: Floats, rate_hz: int) -> Floats:
    decay_s = random.uniform(0.02, 0.1)
    times_s = np.arange(round(5 * decay_s * rate_hz)) / rate_hz
    room = random.normal(size=len(times_s)) * np.exp(-times_s / decay_s) * (times_s > 0.004)
    room *= gain(random.uniform(-28, -10)) / np.linalg.norm(room)
    room[0] = 1
    return np.asarray(signal.oaconvolve(samples, room.astype(np.float32))[: len(samples)], np.float32)


def background(random: Generator, count: int, rate_hz: int) -> Floats:
    """Returns hiss and mains hum with an RMS of about one."""
    hiss = random.standard_normal(count, np.float32)
    if random.random() < 0.5:
        hiss = _filtered([_low_pass(log_uniform(random, 0.02, 2), 0.5)], hiss)
    numbers = np.arange(1, random.choice([1, 2, 3, 5, 7, 20]) + 1)
    amplitudes = numbers ** -random.uniform(0, 2) * 10 ** random.normal(0, random.choice([0, 0.4]), len(numbers))
    phases = random.uniform(0, 2 * np.pi, len(numbers)) * random.integers(2)
    angles = np.outer(np.arange(rate_hz // 5) * (2 * np.pi * random.choice([50, 60]) / rate_hz), numbers)
    hum = np.resize((np.sin(angles + phases) @ amplitudes).astype(np.float32), count)
    hiss_share, hum_share = (gain(random.uniform(-40, 0)), 1.0)[:: random.choice([1, -1])]
    return np.asarray(hiss * (hiss_share / hiss.std()) + hum * (hum_share / hum.std()), np.float32)
