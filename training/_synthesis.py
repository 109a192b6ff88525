"""Made-up instruments, which keep a model from believing that all notes sound like the ones it was given."""

import numpy as np
from numpy.random import Generator

from eventtracker._model_parts import Doubles
from eventtracker._pitch import midi_to_hz
from eventtracker.training._bank import LEAD_IN_S, OVERSAMPLING, Bank, Take, make_take
from eventtracker.training._noises import log_uniform, thump
from eventtracker.training._partials import add_partials, control_times

_MOST_PARTIALS = 32


def synthetic_bank(random: Generator, pitches: range, model_rate_hz: int, count: int, plucked_share: float) -> Bank:
    """Returns `count` notes, each of another timbre, spread evenly over the pitches."""
    spread = np.linspace(pitches[0], pitches[-1], count).round().astype(int)
    rate_hz = OVERSAMPLING * model_rate_hz
    return Bank(tuple(_note(random, int(pitch), rate_hz, random.random() < plucked_share) for pitch in spread))


def _amplitudes(random: Generator, numbers: Doubles, plucked: bool) -> Doubles:
    amplitudes = numbers ** -random.uniform(0.3, 2.2)
    kind = random.random()
    if kind < 0.3:  # an oscillator: a few partials or many, perhaps the odd ones alone
        amplitudes[random.choice([1, 2, 3, 4, 6, 8, 12, _MOST_PARTIALS]) :] = 0
        amplitudes[1::2] *= random.random() > 0.15
    elif plucked:  # the plucking point and the pickup each cancel the partials that have a node there
        amplitudes *= np.sin(np.pi * numbers * random.uniform(0.06, 0.45))
        amplitudes *= np.sin(np.pi * numbers * random.uniform(0.04, 0.3)) / np.sqrt(numbers)
    else:
        amplitudes *= 10 ** (random.normal(0, 0.25, len(numbers)))
    if random.random() < 0.2 and amplitudes[1:3].all():
        amplitudes[0] *= 10 ** random.uniform(-1.8, -0.5)
    return amplitudes


def _note(random: Generator, pitch: int, rate_hz: int, plucked: bool) -> Take:
    times_s = control_times(1.2, rate_hz)
    fundamental_hz = midi_to_hz(pitch)
    numbers = np.arange(1.0, min(_MOST_PARTIALS, 0.22 * rate_hz / fundamental_hz) + 0.01)
    is_string = plucked and random.random() < 0.7
    stiffness = log_uniform(random, 1e-5, 4e-4) if is_string else 0.0
    # A string that is plucked hard starts sharp; a wind note may start either way.
    start_semitones = 0.25 * random.random() ** 2 if is_string else random.normal(0, 0.15) * (not plucked)
    hz = fundamental_hz * (1 + 0.058 * start_semitones * np.exp(-times_s / 0.08))
    decay_per_s = log_uniform(random, 0.3, 12) if plucked else 0.0
    extra_decay_per_partial = log_uniform(random, 0.02, 4) if plucked and random.random() < 0.8 else 0.0
    phase_spread, first_phase = random.choice([0, 0.3, np.pi]), random.choice([0, np.pi / 2])
    amplitudes = _amplitudes(random, numbers, plucked)
    numbers, amplitudes = numbers[amplitudes != 0], amplitudes[amplitudes != 0]
    phases = first_phase + random.uniform(-phase_spread, phase_spread, len(numbers))
    decays_per_s = np.minimum(decay_per_s + extra_decay_per_partial * (numbers - 1), 50)
    levels = amplitudes[:, None] * np.exp(-np.outer(decays_per_s, times_s))
    ratios = numbers * np.sqrt(1 + stiffness * (numbers**2 - 1))
    sound = add_partials(hz, ratios, levels, phases, rate_hz)[: round(1.2 * rate_hz)]
    rise_s = log_uniform(random, 0.0003, 0.008) if plucked else log_uniform(random, 0.002, 0.06)
    sound *= np.minimum(np.arange(len(sound)) / (rise_s * rate_hz), 1) / np.abs(sound).max()
    if is_string and random.random() < 0.6:
        knock = thump(random, rate_hz)
        sound[: len(knock)] += knock * log_uniform(random, 0.05, 1.0)
    onset = int(np.argmax(np.abs(sound) > 0.1))
    lead_in = np.zeros(max(round(LEAD_IN_S * rate_hz) - onset, 0), np.float32)
    return make_take(str(pitch), np.concatenate([lead_in, 0.3 * sound]), rate_hz)
