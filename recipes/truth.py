"""What was played, and which phase that puts each note in at each frame."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eventtracker._model_parts import ATTACK, RELEASE, SUSTAIN
from recipes.takes import Floats


@dataclass
class Played:
    """One note or hit, as a listener would write it down."""

    onset_s: float
    offset_s: float
    pitch: int


@dataclass(frozen=True)
class Phases:
    """The time from frame to frame, and how long an attack and a release last."""

    frame_s: float
    attack_s: float
    release_s: float

    def of(self, notes: Iterable[Played], pitches: Sequence[int], frame_count: int) -> tuple[NDArray[np.int8], Floats]:
        """Returns the phases and the sounding notes' ages, each as [frames, pitches]. Notes are in order of onset."""
        times_s = (np.arange(frame_count) + 0.8) * self.frame_s  # a frame's last samples hardly show in it
        phases = np.zeros((frame_count, len(pitches)), np.int8)
        ages_s = np.full(phases.shape, 9, np.float32)
        for note in (note for note in notes if note.pitch in pitches):
            column, end_s = pitches.index(note.pitch), max(note.offset_s, note.onset_s + self.attack_s * 2 / 3)
            edges_s = [note.onset_s, note.onset_s + self.attack_s, end_s, end_s + self.release_s]
            onset, sustain, end, silence = np.searchsorted(times_s, edges_s)
            phases[onset:silence, column] = RELEASE
            phases[onset:end, column] = SUSTAIN
            phases[onset : min(sustain, end), column] = ATTACK
            ages_s[onset:end, column] = times_s[onset:end] - note.onset_s
        return phases, ages_s
