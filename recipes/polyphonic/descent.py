"""Fits a network of yes-or-no outputs by AdamW."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.special import expit

from eventtracker.analysis.polyphonic._network import Network

_PEAK_RATE = 2e-3
_WARM_UP_STEPS = 200


def descend(
    batch: Callable[[int], tuple[np.ndarray, np.ndarray]], hidden: Sequence[int], steps: int, decay: float = 0.05
) -> Network:
    """Minimises cross-entropy. `batch` gives the features and targets for a step."""
    random = np.random.default_rng(0)
    inputs, outputs = (part.shape[1] for part in batch(0))
    sizes = pairwise([inputs, *hidden, outputs])
    network = Network([random.normal(0, rows**-0.5, (rows + 1, columns)).astype(np.float32) for rows, columns in sizes])
    moments = [np.zeros((2, *layer.shape), np.float32) for layer in network.layers]
    for step in range(steps):
        features, targets = batch(step)
        *seen, odds = network.activations(features)
        error = (expit(np.clip(odds, -20, 20)) - targets) / len(targets)
        rate = _PEAK_RATE * min((step + 1) / _WARM_UP_STEPS, 1) * (1 - step / steps)
        for layer, below, (mean, square) in zip(network.layers[::-1], seen[::-1], moments[::-1], strict=True):
            gradient = np.vstack([below.T @ error, error.sum(axis=0)]) + 1e-12  # Keeps the moments from denormals.
            if below is not features:
                error = (error @ layer[:-1].T) * (below > 0)
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            layer -= rate * (mean / (np.sqrt(square) + 1e-8) + decay * layer)
    return network
