"""Teaches the network that says which fitted clusters are notes."""

from collections.abc import Iterable

import numpy as np

from eventtracker import Note
from eventtracker.analysis.polyphonic._evidence import CONTEXT_FRAMES
from eventtracker.analysis.polyphonic._gabor import FRAME_S
from eventtracker.analysis.polyphonic._htc import fit_candidates
from eventtracker.analysis.polyphonic._network import Network
from eventtracker.analysis.polyphonic._seeds import Seeds
from recipes.polyphonic.clips import Clip, clip_power
from recipes.polyphonic.fit import fit

_HIDDEN = (48, 24)
_BATCH, _EPOCHS = 256, 20
_ONSET_SLACK_S = 0.07


def cases(clips: Iterable[Clip]) -> tuple[np.ndarray, np.ndarray]:
    """Returns the features of every cluster fitted to the clips, and whether each begins a note and is part of one."""
    fitted = ((fit_candidates(clip_power(samples)), notes) for samples, notes in clips)
    features, truth = zip(*((found[2], _truth(found[0], notes)) for found, notes in fitted if found), strict=True)
    return np.concatenate(features), np.concatenate(truth)


def learn_judge(features: np.ndarray, truth: np.ndarray) -> Network:
    """The cases should come from clips that the evidence network has not met."""
    steps = _EPOCHS * len(features) // _BATCH
    chosen = np.random.default_rng(0).integers(len(features), size=(steps, _BATCH))
    return fit(lambda step: (features[chosen[step]], truth[chosen[step]]), _HIDDEN, steps, decay=0.5)


def _truth(seeds: Seeds, notes: list[Note]) -> np.ndarray:
    onsets_s, offsets_s = ((frames - CONTEXT_FRAMES) * FRAME_S for frames in (seeds.onsets, seeds.offsets))
    begins, covered_s = np.zeros((2, len(onsets_s)))
    for note in notes:
        at_pitch = seeds.pitches == note.pitch
        distances_s = np.where(at_pitch, np.abs(onsets_s - note.onset_s), np.inf)
        if distances_s.min() < _ONSET_SLACK_S:
            begins[distances_s.argmin()] = 1
        covered_s += at_pitch * np.maximum(np.minimum(offsets_s, note.offset_s) - np.maximum(onsets_s, note.onset_s), 0)
    return np.column_stack([begins, np.maximum(begins, covered_s > 0.5 * (offsets_s - onsets_s))]).astype(np.float32)
