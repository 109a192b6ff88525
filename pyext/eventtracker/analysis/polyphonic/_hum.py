"""Silences what is only mains hum, which is otherwise a perfectly good low note.

The live tracker's measure (core/features/mains.pxd) cannot serve here. It times one period within 85 ms, and leaves
the verdict to a network that listens for attacks. These methods take any steady tone for a note, so they need a
verdict that holds by itself and spares a chord over a G1: the share of a whole second's power that lies on the mains.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import fft

from eventtracker.io._audio import Samples

_MAINS_HZ = (50, 60)
_HIGHEST_HZ = 1000
_LOUDEST_POWER = 1e-3  # -30 dBFS
#: Hum has this share of the power within a hertz of the mains' multiples, and a part of that at the first two.
_ON_LINES, _ON_FIRST_LINES = 0.8, 0.05


def without_hum(blocks: Iterable[Samples], rate_hz: int) -> Iterator[Samples]:
    """Yields the same samples, with zeros for each second or so that holds nothing but hum."""
    held = np.zeros(0, np.float32)
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) >= 2 * rate_hz:
            yield _muted(held[:rate_hz], rate_hz)
            held = held[rate_hz:]
    yield _muted(held, rate_hz)


def _muted(samples: Samples, rate_hz: int) -> Samples:
    if len(samples) < rate_hz or samples.var() > _LOUDEST_POWER:
        return samples
    # Without a window, a note at either end of the second counts in full.
    frequencies_hz = fft.rfftfreq(len(samples), 1 / rate_hz)
    powers = np.abs(fft.rfft(samples)) ** 2 * (frequencies_hz > 25)
    total = powers[frequencies_hz < _HIGHEST_HZ].sum() + 0.02 * powers.sum()
    for mains_hz in _MAINS_HZ:
        multiples = np.rint(frequencies_hz / mains_hz)
        on_lines = powers * ((np.abs(frequencies_hz - multiples * mains_hz) <= 1) & (frequencies_hz < _HIGHEST_HZ))
        if on_lines.sum() > _ON_LINES * total and on_lines[multiples <= 2].sum() > _ON_FIRST_LINES * total:
            return np.zeros_like(samples)
    return samples
