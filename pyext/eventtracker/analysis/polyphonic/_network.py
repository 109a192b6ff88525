"""The small learned functions that start clusters and judge them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Network:
    """Rectified layers, each a matrix whose last row is its bias."""

    layers: list[NDArray[np.float32]]

    def activations(self, features: NDArray[np.float32]) -> list[NDArray[np.float32]]:
        """Returns the input of each layer, then the log odds."""
        found = [features]
        for layer in self.layers:
            values = found[-1] @ layer[:-1]
            values += layer[-1]
            found.append(values if layer is self.layers[-1] else np.maximum(values, 0, out=values))
        return found

    def probabilities(self, features: NDArray[np.float32]) -> NDArray[np.float32]:
        """Maps [cases, features] to [cases, outputs]."""
        return expit(self.activations(features)[-1])

    def save(self, name: str) -> None:
        """Replaces the shipped network of that name."""
        np.savez(DATA / f"{name}.npz", *(layer.astype(np.float16) for layer in self.layers))
        shipped.cache_clear()


@cache
def shipped(name: str) -> Network:
    """Returns one of the networks that come with the package."""
    with np.load(DATA / f"{name}.npz") as file:
        return Network([file[key].astype(np.float32) for key in file.files])
