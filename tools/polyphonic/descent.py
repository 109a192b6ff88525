"""Fits a network of yes-or-no outputs."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.special import expit

from eventtracker.analysis.polyphonic._network import Network
from eventtracker.training._optimiser import Optimiser

_PEAK_RATE = 4e-3
_WARM_UP_STEPS = 100
#: The optimiser knows the hidden layers' matrices by these names.
_LAYERS = ("trunk1", "trunk2", "output")


def descend(batch: Callable[[int], tuple[np.ndarray, np.ndarray]], hidden: tuple[int, int], steps: int) -> Network:
    """Minimises cross-entropy. `batch` gives the features and targets for a step."""
    random = np.random.default_rng(0)
    inputs, outputs = (part.shape[1] for part in batch(0))
    sizes = pairwise([inputs, *hidden, outputs])
    network = Network([random.normal(0, rows**-0.5, (rows + 1, columns)).astype(np.float32) for rows, columns in sizes])
    layers = dict(zip(_LAYERS, network.layers, strict=True))
    optimiser = Optimiser(layers)
    for step in range(steps):
        features, targets = batch(step)
        *seen, odds = network.activations(features)
        error = (expit(np.clip(odds, -20, 20)) - targets) / len(targets)
        gradients = {}
        for name, below in zip(_LAYERS[::-1], seen[::-1], strict=True):
            gradients[name] = np.vstack([below.T @ error, error.sum(axis=0)])
            if below is not features:
                error = (error @ layers[name][:-1].T) * (below > 0)
        optimiser.step(gradients, _PEAK_RATE * min((step + 1) / _WARM_UP_STEPS, 1) * (1 - step / steps))
    return network
