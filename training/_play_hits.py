"""Plays a random pattern of named sounds, each ringing on under the next."""

import numpy as np

from eventtracker._model_parts import Floats
from eventtracker._note import IGNORED
from eventtracker.training._bank import LEAD_IN_S
from eventtracker.training._line import Stroke
from eventtracker.training._noises import equalise, gain, log_uniform
from eventtracker.training._tape import PASSAGE_S, Tape, at_speed

#: A hit counts as sounding for this long. What rings on after that is background.
HIT_HELD_S = 0.06


def play_hits(tape: Tape, time_s: float) -> float:
    """Plays from this time on, and returns when the passage ends."""
    random, everything = tape.random, tape.takes + tape.ignored
    step_s = log_uniform(random, 0.08, 0.25)
    labels = sorted({take.label for take in everything})
    while time_s < PASSAGE_S:
        label = labels[random.integers(len(labels))]
        takes = [take for take in everything if take.label == label]
        speed = 2 ** (random.normal(0, 0.1 + 1.0 * tape.variety) / 12)
        sound = at_speed(takes[random.integers(len(takes))].samples, speed)
        if tape.chance(tape.variety):
            sound = _blended(tape, sound, at_speed(takes[random.integers(len(takes))].samples, speed))
        if tape.variety:
            sound = _struck_otherwise(tape, sound)
        tape.add(sound * gain(random.normal(0, 3)), time_s - LEAD_IN_S / speed)
        if label != IGNORED:
            tape.strokes.append(
                Stroke(tape.labels.index(label), time_s, time_s + HIT_HELD_S, time_s + 1.5 * HIT_HELD_S)
            )
        time_s += step_s * (1, 1, 1, 1, 2, 3)[random.integers(6)] * random.uniform(0.8, 1.2)
    return time_s + 0.1


def _blended(tape: Tape, sound: Floats, other: Floats) -> Floats:
    """No two fingers, palms or wires land at quite the same moment: adds another take, later and softer."""
    delay_s = log_uniform(tape.random, 0.0002, 0.025)
    delay = round(delay_s * tape.rate_hz)
    other = other[: len(sound) - delay] * (np.abs(sound).max() / np.abs(other).max())
    level = tape.random.uniform(-1, 1) * (1.0 if delay_s < 0.002 else 0.5)
    sound[delay : delay + len(other)] += level * other
    return sound


def _struck_otherwise(tape: Tape, sound: Floats) -> Floats:
    times_s = np.arange(len(sound), dtype=np.float32) / tape.rate_hz - LEAD_IN_S
    settling = np.exp(-(times_s / log_uniform(tape.random, 0.003, 0.05)).clip(0, 20))
    sound = sound * np.exp(tape.random.normal(0, 0.5 * tape.variety) * (1 - settling))
    return equalise(tape.random, sound, tape.rate_hz, 4 * tape.variety)
