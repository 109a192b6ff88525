"""Chooses the number of notes: the probability that each fitted cluster is a note, and is a new one."""

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.polyphonic._clusters import Clusters, Shares
from eventtracker.analysis.polyphonic._evidence import LOWEST_PITCH
from eventtracker.analysis.polyphonic._seeds import Seeds

#: Semitones from a cluster to the notes that it could be mistaken for, or be a part of.
_RELATIVES = np.array([-28, -24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19, 24])
_ATTACK_FRAMES = 5
_TINY = 1e-9


def describe(
    seeds: Seeds, clusters: Clusters, shares: Shares, starting: NDArray[np.float32], sounding: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Returns a row of features for each cluster, all of about unit size.

    They say how much of the sound it won, how like a note its shape is, what the evidence for it was, and what
    else was going on.
    """
    keys = seeds.pitches.astype(int) - LOWEST_PITCH
    frames = np.arange(len(starting))
    age = frames - np.rint(seeds.onsets)[:, None]
    during = (age >= 0) & (frames < seeds.offsets[:, None])
    attack, before = during & (age < _ATTACK_FRAMES), (age < -2) & (age >= -2 - _ATTACK_FRAMES)
    early, at_onset = during & (age < 3 * _ATTACK_FRAMES), np.abs(age) <= 2

    def mean(values: NDArray[np.floating], span: NDArray[np.bool_]) -> NDArray[np.float64]:
        return (values * span).sum(axis=1) / np.maximum(span.sum(axis=1), 1)

    won = shares.envelopes.totals()
    won_at_pitch, everything = (keys[:, None] == keys).astype(np.float32) @ won, won.sum(axis=0) + _TINY
    strength = (starting[:, keys].T * at_onset).max(axis=1)
    held = mean(sounding[:, keys].T, during)
    partials = shares.combs.moments()[0] + _TINY
    nearby = np.abs(seeds.onsets[:, None] - seeds.onsets) < 60
    together = np.abs(seeds.onsets[:, None] - seeds.onsets) < 2.5
    overlap = during.astype(np.float32) @ during.T.astype(np.float32) / during.sum(axis=1, keepdims=True)
    interval = keys - keys[:, None]
    is_earlier_twin = (interval == 0) & (seeds.onsets < seeds.onsets[:, None])
    gap = np.where(is_earlier_twin, seeds.onsets[:, None] - seeds.offsets, np.inf).min(axis=1)
    columns = [
        *(np.log(mean(won / everything, span) + 1e-3) / 2 + 1 for span in (during, attack, early)),
        *(np.log(mean(won_at_pitch, span) / everything.max() + 1e-3) / 2 + 1 for span in (before, attack, early)),
        *np.log(partials / partials.sum(axis=1, keepdims=True) + 3e-3).T / 2 + 1.5,
        *np.log(clusters.kernel_weights + 1e-2).T[::2] + 2,
        np.minimum(np.abs(clusters.pitches - seeds.pitches), 1) * 4,
        clusters.inharmonicities * 2e3,
        clusters.widths - 1.5,
        np.tanh((clusters.onsets - seeds.onsets) / 6),
        np.tanh((clusters.offsets - seeds.offsets) / 12),
        *(2 * mean(sounding[:, keys].T, span) - 1 for span in (before, attack, early)),
        _log_odds(strength),
        _log_odds(held),
        _log_odds(mean(starting[:, keys].T, at_onset)),
        np.log(during.sum(axis=1)) - 3,
        np.log1p(np.clip(gap, 0, 100)) / 2 - 1,
        (keys - 44) / 15,
        (keys - (overlap * held) @ keys / (overlap @ held + _TINY)) / 15,
        np.log1p(overlap @ held) - 1,
        np.log1p(together @ strength) - 1,
        _log_odds(nearby @ strength**3 / (nearby @ strength**2 + _TINY)),
        _log_odds(nearby @ held**3 / (nearby @ held**2 + _TINY)),
    ]
    for semitones in _RELATIVES:
        is_relative = interval == semitones
        columns += [2 * (is_relative * overlap) @ held, 2 * (is_relative & together) @ strength]
    return np.column_stack(columns).astype(np.float32)


def _log_odds(probabilities: NDArray[np.floating]) -> NDArray[np.float64]:
    return np.log((probabilities + 0.01) / (1.01 - probabilities)) / 2
