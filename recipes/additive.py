"""The one additive synthesiser. A made-up instrument says only which partials it has, and how they move."""

import numpy as np

from eventtracker._model_parts import Floats

#: Pitches and levels are given once for this many samples.
CONTROL_SAMPLES = 32


def control_times(length_s: float, rate_hz: int) -> np.ndarray:
    """The times at which a sound of at least this length is described."""
    return np.arange(0, length_s, CONTROL_SAMPLES / rate_hz)


def upsampled(values: np.ndarray) -> Floats:
    """From the control rate, along the last axis, by straight lines."""
    values = values.astype(np.float32)
    slopes = np.diff(values, append=values[..., -1:])[..., None]
    steps = np.arange(CONTROL_SAMPLES, dtype=np.float32) / CONTROL_SAMPLES
    return np.asarray((values[..., None] + slopes * steps).reshape(*values.shape[:-1], -1))


def add_partials(hz: np.ndarray, ratios: np.ndarray, levels: np.ndarray, phases: np.ndarray, rate_hz: int) -> Floats:
    """Sums sinusoids at `ratios` times the fundamental. `hz` and `levels` [partials, time] are at the control rate."""
    turns = np.cumsum(upsampled(hz), dtype=np.float64) / rate_hz
    is_harmonic = bool(np.all(ratios == ratios.round()))
    angles = (2 * np.pi * (turns % 1 if is_harmonic else turns)).astype(np.float32)
    sound = np.zeros_like(angles)
    for ratio, level, phase in zip(ratios, levels, phases, strict=True):
        if level.any():
            sound += upsampled(level) * np.sin(np.float32(ratio) * angles + np.float32(phase))
    return sound
