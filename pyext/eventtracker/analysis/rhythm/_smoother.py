"""The Kalman smoother: the forward and backward passes multiplied (Cemgil and Kappen, appendix B.2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._chain import Chain

Reals = NDArray[np.floating]

#: The state's axes. Time is counted from the onset.
TIME, PERIOD, SWAY, LAST_SWAY = range(4)


class Smoothed(NamedTuple):
    """What all the onsets say about the state at each one.

    Noise of variance q that entered along an axis has posterior mean q * slope and variance q - q * q * curvature.
    """

    mean: Reals
    covariance: Reals
    slope: Reals
    curvature: Reals
    filtered_covariance: Reals
    gains: Reals
    log_likelihood: float


def smooth(chain: Chain) -> Smoothed:
    (mean, covariance), filtered, (pull, precision), onset_variances, gains, log_likelihood = chain.passes()
    precision[1:, TIME, TIME] += 1 / onset_variances[1:]  # The starting state already holds the first onset.
    widened = np.eye(mean.shape[1]) + precision @ covariance
    slope = np.linalg.solve(widened, pull[..., None] - precision @ mean[..., None])
    curvature = np.linalg.solve(widened, precision)
    return Smoothed(
        mean + (covariance @ slope)[..., 0],
        covariance - covariance @ curvature @ covariance,
        slope[..., 0],
        curvature,
        filtered[1],
        gains,
        log_likelihood,
    )
