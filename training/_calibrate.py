"""Fits the confidence that the tracker reports to how often it is right."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from eventtracker import Model
from eventtracker._core import CoreTracker
from eventtracker._matching import LATE_S
from eventtracker._model_parts import Doubles
from eventtracker.training._line import UNKNOWN, Line

#: Where the fit starts and what it is drawn towards: the decoder's and the network's log odds, averaged.
UNCALIBRATED = np.array([0.0, 0.3, 0.5, 0.1, 0.0, 0.0])
_PULL = 3.0
#: These keep a model from falling silent, however badly the calibration lines went.
_BOUNDS = ((-1, 2), (0, 5), (0.25, 5), (0, 5), (-1, 1), (0, 5))


def calibrate(model: Model, decoder: int, lines: Sequence[Line], rate_hz: int) -> Doubles:
    """Returns the weights of the confidence's terms, by logistic regression on every note that was considered."""
    considered = [_considered(model, decoder, line, rate_hz) for line in lines]
    terms, right = (np.concatenate(column) for column in zip(*considered, strict=True))

    def cost(weights: Doubles) -> tuple[float, Doubles]:
        sums, offsets = terms @ weights, weights - UNCALIBRATED
        value = np.logaddexp(0, sums).sum() - sums @ right + _PULL * offsets @ offsets
        return value, terms.T @ (special.expit(sums) - right) + 2 * _PULL * offsets

    return np.asarray(optimize.minimize(cost, UNCALIBRATED, jac=True, bounds=_BOUNDS).x)


def _considered(model: Model, decoder: int, line: Line, rate_hz: int) -> tuple[Doubles, Doubles]:
    tracker = CoreTracker(model._core, rate_hz)
    tracker.configure([(0, [decoder]), (1, [0.98])])  # a patient tracker shows the whole range of confidence
    ends, _, notes, terms, _ = tracker.trace(line.samples)
    times_s = ends / rate_hz
    right, known = np.zeros(len(ends)), notes >= 0
    for stroke in line.strokes:
        in_time = (times_s >= stroke.onset_s) & (times_s <= stroke.onset_s + LATE_S)
        right[in_time & (notes == stroke.note)] = 1
        if stroke.note == UNKNOWN:
            known &= ~in_time
    # A note leaves in the first frame that passes the threshold, so only frames that set a new record matter.
    merits, record = terms @ UNCALIBRATED, -np.inf
    for frame in np.flatnonzero(notes >= 0):
        if notes[frame] != notes[frame - 1]:
            record = -np.inf
        known[frame] &= merits[frame] > record + 0.2
        record = max(record, merits[frame])
    return terms[known], right[known]
