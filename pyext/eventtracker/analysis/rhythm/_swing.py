"""Tells swung eighths from even ones, from dotted rhythms and from triplets."""

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._prior import Grid

EVEN = 0.5
_LIGHTEST, _LIGHT, _DOTTED, _HARDEST = 0.535, 0.63, 0.72, 0.79
_BEATS_S, _QUICK_BEAT_S = (0.22, 1.0), 0.67
_STEADY = 0.07  # how far a beat in strict time may be from its usual length
_USUAL = 2 / 3
_FEWEST_PAIRS = 6
_LITERAL_COST = 5.0


def measure_swing(ticks: NDArray[np.int64], times_s: NDArray[np.float64], is_told: bool = False) -> float:
    """Returns the share of a beat that its first eighth takes, or EVEN if the playing does not swing.

    Only the beats of the reading count, and not its note values, which swing would have confused.
    """
    ticks, firsts = np.unique(ticks, return_index=True)
    times_s, is_on = times_s[firsts], ticks % TICKS == 0
    if is_on.sum() < 2:
        return _USUAL if is_told else EVEN
    divided, first_off, counts = np.unique(ticks[~is_on] // TICKS, return_index=True, return_counts=True)
    places = np.interp(times_s[~is_on][first_off], times_s[is_on], ticks[is_on]) / TICKS - divided
    shares = places[(counts == 1) & (places > 0.4) & (places < 0.85)]
    if len(shares) < _FEWEST_PAIRS:
        return _USUAL if is_told else EVEN
    low, usual, high = np.percentile(shares, [15, 50, 85])
    is_mostly_pairs = len(shares) >= max(0.65 * len(divided), 0.2 * len(np.unique(ticks // TICKS)))
    is_of_one_kind = low > EVEN and high - low < 0.15
    # A march has dotted pairs among plain beats. The hardest swing has the same pairs, but runs on in them.
    is_dotted = usual > _DOTTED and len(shares) < 0.6 * len(np.unique(ticks // TICKS))
    if is_told or (is_mostly_pairs and is_of_one_kind and not is_dotted and _LIGHTEST <= usual <= _HARDEST):
        return float(np.clip(usual, _LIGHTEST, _HARDEST))
    return EVEN


def swung_pulse(times_s: NDArray[np.float64], is_told: bool) -> tuple[float, float] | None:
    """Returns the beat's length and its swing, if steady long-short pairs fill much of the playing.

    This needs no reading, and so finds the swing that has misled one: light swing passes for even notes at any tempo,
    and quick, hard swing for dotted quarters. Slower pairs at 2:1 or 3:1 may be what they seem, so count only if told.
    """
    gaps_s = np.diff(times_s)
    pairs_s = gaps_s[:-1] + gaps_s[1:]
    shares = gaps_s[:-1] / np.maximum(pairs_s, 1e-9)
    is_pair = (shares > _LIGHTEST) & (shares < _HARDEST) & (pairs_s > _BEATS_S[0]) & (pairs_s < _BEATS_S[1])
    if is_pair.sum() < _FEWEST_PAIRS:
        return None
    is_pair &= np.abs(pairs_s / np.percentile(pairs_s[is_pair], 50, method="lower") - 1) < _STEADY
    beat_s, share = float(pairs_s[is_pair].mean()), float(np.median(shares[is_pair]))
    is_common = 2 * is_pair.sum() >= 0.4 * len(gaps_s)
    return (beat_s, share) if is_common and (is_told or share < _LIGHT or beat_s < _QUICK_BEAT_S) else None


def swung_grid(grid: Grid) -> Grid:
    """Discourages writing a long-short pair out as triplets or as a dotted rhythm."""
    place, step = np.indices(grid.log_step.shape)
    is_late = np.isin((place + step) % TICKS, (2 * TICKS // 3, 3 * TICKS // 4))
    return grid._replace(log_step=grid.log_step - _LITERAL_COST * (is_late & (step > TICKS // 2)))
