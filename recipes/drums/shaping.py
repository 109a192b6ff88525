"""Turns one recorded hit into another drum of its kind: retuned, damped, or heard from somewhere else."""

import numpy as np
import soxr
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter, oaconvolve

Sound = NDArray[np.float32]
RATE_HZ = 32000
#: Every hit starts this many samples before its onset.
LEAD = 32
TIMES_S = ((np.arange(3 * RATE_HZ) - LEAD).clip(0) / RATE_HZ).astype(np.float32)


def from_onset(samples: Sound) -> Sound:
    """Cuts or pads the start so that the first sample at a tenth of the early peak is at LEAD."""
    head = np.abs(samples[: RATE_HZ // 8])
    onset = int(np.argmax(head >= 0.1 * head.max()))
    return np.pad(samples, (LEAD, 0))[onset : onset + 2 * RATE_HZ]


def loudness(hit: Sound) -> float:
    """The root mean square of the first 50 ms."""
    return float(np.linalg.norm(hit[: RATE_HZ // 20]) / np.sqrt(RATE_HZ // 20)) + 1e-9


def levelled(hit: Sound) -> Sound:
    """At a loudness of 1, and faded out, since a cut would be a click."""
    fade = min(len(hit) // 3, RATE_HZ // 4)
    hit = (hit / loudness(hit)).astype(np.float32)
    hit[-fade:] *= np.linspace(1, 0, fade, dtype=np.float32)
    return hit


def retuned(hit: Sound, octaves: float) -> Sound:
    return from_onset(soxr.resample(hit, RATE_HZ * 2**octaves, RATE_HZ, "LQ"))[: len(TIMES_S)]


def damped(hit: Sound, decay_per_s: float, attack: float = 0.0) -> Sound:
    """`attack` is the gain of the first few milliseconds, in nepers: a harder or softer beater."""
    times_s = TIMES_S[: min(len(hit), int(RATE_HZ * 8 / max(decay_per_s, 1)))]
    return hit[: len(times_s)] * np.exp(attack / (1 + 250 * times_s) ** 2 - decay_per_s * times_s)


def resonance(samples: Sound, centre_hz: float, sharpness: float) -> Sound:
    """A two-pole band-pass with a gain of 1 at its centre; `sharpness` is its Q."""
    angle = 2 * np.pi * min(centre_hz / RATE_HZ, 0.46)
    width = np.sin(angle) / (2 * sharpness)
    return lfilter([width, 0, -width], [1 + width, -2 * np.cos(angle), 1 - width], samples).astype(np.float32)


def bumps(depth_db: float, count: int, rng: Generator) -> list[tuple[float, float, float]]:
    """Draws the (Hz, Q, dB) of an equaliser."""
    return [(log_uniform(50, 14000, rng), log_uniform(0.4, 2.5, rng), rng.normal(0, depth_db)) for _ in range(count)]


def equalised(hit: Sound, settings: list[tuple[float, float, float]]) -> Sound:
    for centre_hz, sharpness, gain_db in settings:
        gain = float(10 ** (gain_db / 20))
        hit = hit + (gain - 1) * resonance(hit, centre_hz, sharpness * np.sqrt(gain))
    return hit


def scattered(hit: Sound, length_s: float, wetness: float, rng: Generator) -> Sound:
    """Adds a burst of reflections, which gives the same partials other strengths and phases."""
    count = int(length_s * RATE_HZ)
    response = noise(count, rng) * np.linspace(1, 0, count, dtype=np.float32)
    response *= wetness / np.linalg.norm(response)
    response[0] += 1
    return oaconvolve(hit, response)[: len(TIMES_S)].astype(np.float32)


def summed(*hits: Sound) -> Sound:
    total = np.zeros(max(map(len, hits)), np.float32)
    for hit in hits:
        total[: len(hit)] += hit
    return total


def noise(count: int, rng: Generator) -> Sound:
    return rng.standard_normal(count, np.float32)


def log_uniform(low: float, high: float, rng: Generator) -> float:
    return float(low * (high / low) ** rng.random())


def gain_between(low_db: float, high_db: float, rng: Generator) -> float:
    return float(10 ** (rng.uniform(low_db, high_db) / 20))
