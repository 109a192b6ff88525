"""Teaches the network that says where notes start and sound."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from eventtracker import Note
from eventtracker.analysis.polyphonic._evidence import CONTEXT_FRAMES, LOWEST_PITCH, PITCH_COUNT, features, picture
from eventtracker.analysis.polyphonic._gabor import FRAME_S
from eventtracker.analysis.polyphonic._network import Network
from eventtracker.analysis.polyphonic._whitening import whiten
from recipes.polyphonic.clips import Clip, clip_power
from recipes.polyphonic.fit import fit

_HIDDEN = (192, 96)
_BATCH = 512
_CONFUSED_SEMITONES = (-24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19, 24, 28)


def learn_evidence(clips: Iterable[Clip], steps: int) -> Network:
    """Draws its cases mostly from where mistakes are made: at onsets, and at the relatives of sounding notes."""
    pictures, rolls = [], []
    for samples, notes in clips:
        pictures.append(picture(whiten(clip_power(samples))))
        rolls.append(_roll(notes, len(pictures[-1])))
    seen, truth = np.concatenate(pictures), np.concatenate(rolls)
    random = np.random.default_rng(0)
    shares = np.cumsum(np.concatenate([_interest(roll).ravel() for roll in rolls]), dtype=np.float64)
    cases = random.permutation(np.searchsorted(shares, np.linspace(0.5, shares[-1] - 0.5, steps * _BATCH)))

    def batch(step: int) -> tuple[np.ndarray, np.ndarray]:
        frames, keys = np.divmod(cases[step * _BATCH : (step + 1) * _BATCH], PITCH_COUNT)
        return features(seen, frames, keys), truth[frames, keys]

    return fit(batch, _HIDDEN, steps)


def _roll(notes: list[Note], frames: int) -> np.ndarray:
    """Returns [frames, keys, (starting, sounding)]."""
    roll = np.zeros((frames, PITCH_COUNT, 2), np.float16)
    for note in notes:
        if 0 <= (key := int(note.label) - LOWEST_PITCH) < PITCH_COUNT:
            onset, offset = (time_s / FRAME_S + CONTEXT_FRAMES for time_s in (note.onset_s, note.offset_s))
            nearness = np.clip(1.5 - 0.6 * np.abs(np.arange(frames) - onset), 0, 1)
            roll[:, key, 0] = np.maximum(roll[:, key, 0], nearness)
            roll[round(onset) : round(offset), key, 1] = 1
    return roll


def _interest(roll: np.ndarray) -> np.ndarray:
    starting, sounding = roll[..., 0] > 0.5, roll[..., 1] > 0.5
    near_note = ndimage.maximum_filter1d(sounding, 21, axis=0)
    is_related = np.any([np.roll(sounding, shift, axis=1) for shift in _CONFUSED_SEMITONES], axis=0)
    interest = np.where(near_note, 14, np.where(is_related, 5, 1)).astype(np.uint8)
    interest[starting.any(axis=1)] *= 3
    interest[ndimage.maximum_filter1d(starting, 5, axis=0)] = 60
    interest[:CONTEXT_FRAMES] = interest[-CONTEXT_FRAMES:] = 0
    return interest
