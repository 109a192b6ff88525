"""Passages as a version 2 model's network heard them, so that its decoders can be run on them again and again."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eventtracker import Model
from eventtracker._core import LAYOUT, CoreTracker
from eventtracker._tracker import Setting, _as_changes
from recipes.takes import Floats
from recipes.truth import Played

_BANDS = LAYOUT["max_bands"]


@dataclass(frozen=True)
class Heard:
    """A passage as the network heard it, and the truth, in order of onset."""

    ends: NDArray[np.int64]
    frames: Floats
    rate_hz: int
    notes: list[Played]

    @property
    def evidence(self) -> Floats:
        """[frames, notes, the floats of core/evidence/frame.pxd's Evidence]"""
        return self.frames[:, _BANDS + 2 :].reshape(len(self.frames), -1, 6 + _BANDS)


def open_tracker(model: Model, rate_hz: int, has_hindsight: bool = False, **settings: Setting) -> CoreTracker:
    tracker = CoreTracker(model._core, rate_hz, has_hindsight)
    tracker.configure(_as_changes(settings))
    return tracker


def hear(model: Model, samples: Floats, rate_hz: int, notes: list[Played], voices: int) -> Heard:
    return Heard(*open_tracker(model, rate_hz, voices=voices).listen(samples), rate_hz, notes)
