"""Gradient descent: Muon for the layers' matrices, Adam for the rest.

Neighbouring features are strongly correlated. Muon (Jordan et al. 2024) makes each step orthogonal, so the weak
directions learn as fast as the strong ones.
"""

import numpy as np

from eventtracker._model_parts import Floats

_MATRICES = ("trunk1", "trunk2", "head", "shared1", "shared2")
_MOMENTUM, _SQUARE_MEMORY = 0.9, 0.99
_WEIGHT_DECAY = 0.03


class Optimiser:
    """Changes the weights in place."""

    def __init__(self, weights: dict[str, Floats]) -> None:
        self._weights = weights
        self._means = {name: np.zeros_like(array) for name, array in weights.items()}
        self._squares = {name: np.zeros_like(array) for name, array in weights.items()}
        self._steps = 0

    def step(self, gradients: dict[str, Floats], rate: float) -> None:
        self._steps += 1
        for name, gradient in gradients.items():
            if not gradient.size:
                continue
            weights, mean, square = self._weights[name], self._means[name], self._squares[name]
            # The tiny term keeps the memory of an idle weight from turning denormal, which is slow.
            mean += (1 - _MOMENTUM) * (gradient - mean) + 1e-15
            if name in _MATRICES:
                direction = _orthogonal(_MOMENTUM * mean + (1 - _MOMENTUM) * gradient)
                weights *= 1 - rate * _WEIGHT_DECAY
                weights -= (rate * 0.2 * max(gradient.shape) ** 0.5) * direction
            else:
                square += (1 - _SQUARE_MEMORY) * (gradient**2 + 1e-20 - square)
                weights -= rate * mean / (np.sqrt(square / (1 - _SQUARE_MEMORY**self._steps)) + 1e-8)


def _orthogonal(matrix: Floats) -> Floats:
    """Brings every singular value near one, by Newton-Schulz iteration."""
    is_tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if is_tall else matrix) / (np.linalg.norm(matrix) + 1e-12)
    wide = wide + 1e-9
    for _ in range(4):
        gram = wide @ wide.T
        wide = 3.4445 * wide + (2.0315 * gram @ gram - 4.775 * gram) @ wide
    return wide.T if is_tall else wide
