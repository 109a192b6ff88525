"""Fits a network of yes-or-no outputs with the shared trainer."""

import tempfile
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from eventtracker.analysis.polyphonic._network import Network
from recipes.trainer import train

_RATE = 2e-3


def fit(
    batch: Callable[[int], tuple[np.ndarray, np.ndarray]], hidden: Sequence[int], steps: int, decay: float = 0.05
) -> Network:
    """Minimises cross-entropy. `batch` gives the features and targets for a step, counted from 0."""
    torch.manual_seed(0)
    inputs, outputs = (part.shape[1] for part in batch(0))
    layers = [nn.Linear(*sizes) for sizes in pairwise([inputs, *hidden, outputs])]
    network = nn.Sequential(*[module for layer in layers for module in (layer, nn.ReLU())][:-1])

    def loss_at(step: int) -> Tensor:
        features, targets = (torch.tensor(part, dtype=torch.float32) for part in batch(step - 1))
        return nn.functional.binary_cross_entropy_with_logits(network(features), targets)

    with tempfile.TemporaryDirectory() as folder:
        train(network, loss_at, steps, Path(folder, "checkpoint"), rate=_RATE, weight_decay=decay)
    return Network([torch.vstack([layer.weight.T, layer.bias]).detach().numpy() for layer in layers])
