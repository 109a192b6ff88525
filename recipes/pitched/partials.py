"""Sounds made of partials, and plucked instruments that never existed."""

import numpy as np
from numpy.random import Generator

from eventtracker._pitch import midi_to_hz
from eventtracker.training._noises import log_uniform
from recipes.additive import CONTROL_SAMPLES, add_partials
from recipes.pitched.playing import RATE_HZ, TAKE_RATE_HZ
from recipes.pitched.sampler import Instrument
from recipes.takes import Floats, trimmed

HIGHEST_PARTIAL_HZ = 0.45 * RATE_HZ
MOST_PARTIALS = 32


def sound_partials(random: Generator, hz: np.ndarray, ratios: np.ndarray, levels: np.ndarray, rate_hz: int) -> Floats:
    """Sounds the partials that can be heard, in phase or not. `hz` and `levels` are at the control rate."""
    spread, in_band = random.choice([0, 0.5, np.pi, np.pi]), levels * (ratios[:, None] * hz < HIGHEST_PARTIAL_HZ)
    heard = in_band.max(axis=1) > 1e-3 * levels.max()
    return add_partials(hz, ratios[heard], in_band[heard], random.uniform(-1, 1, heard.sum()) * spread, rate_hz)


def invented_string(random: Generator, pitches: range, share: float) -> Instrument:
    """A stiff string with its own plucking point and pickup, or a plain oscillator with a decay."""
    is_oscillator, slope = random.random() < 0.4, random.uniform(0.4, 2.0)
    numbers = np.arange(1.0, MOST_PARTIALS + 1)
    spectrum = numbers**-slope
    if is_oscillator:
        spectrum[random.choice([1, 2, 3, 4, 6, 8, 12, MOST_PARTIALS]) :] = 0
        spectrum[1::2] *= random.random() > 0.15
    else:
        spectrum *= np.abs(np.sin(np.pi * numbers * random.uniform(0.06, 0.45)))
        spectrum *= np.abs(np.sin(np.pi * numbers * random.uniform(0.04, 0.3))) / np.sqrt(numbers)
    if random.random() < 0.25 and spectrum[1:3].all():
        spectrum[0] *= 10 ** random.uniform(-1.8, -0.5)
    ratios = numbers * np.sqrt(1 + (not is_oscillator) * log_uniform(random, 1e-5, 2e-4) * (numbers**2 - 1))
    decays = log_uniform(random, 0.1, 6) + (random.random() < 0.75) * log_uniform(random, 0.02, 3) * (numbers - 1)
    times_s = np.arange(0, 3 if decays[0] < 1.5 else 1.5, CONTROL_SAMPLES / TAKE_RATE_HZ)
    levels = spectrum[:, None] * np.exp(-(decays[:, None] * times_s).clip(0, 20))
    levels *= (times_s / log_uniform(random, 0.001, 0.01)).clip(0, 1) * (times_s[::-1] / 0.05).clip(0, 1)
    takes = {}
    for pitch in pitches:
        sound = sound_partials(random, np.full(len(times_s), midi_to_hz(pitch)), ratios, levels, TAKE_RATE_HZ)
        takes[pitch] = [trimmed(sound, TAKE_RATE_HZ)]
    return Instrument("invented", takes, share)
