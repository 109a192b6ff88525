from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def hann_kernel(bins: NDArray[np.float64]) -> NDArray[np.float64]: ...

class Posterior:
    cost: float
    fundamentals: NDArray[np.float64]
    amplitudes: NDArray[np.complex128]
    frequencies: NDArray[np.float64]
    expected_log_amplitudes: NDArray[np.float64]
    def __init__(
        self,
        spectrum: NDArray[np.complex128],
        precision: NDArray[np.float64],
        pitch_prior: NDArray[np.float64],
        notes: NDArray[np.intc],
        numbers: NDArray[np.float64],
        amplitude_prior: NDArray[np.float64],
    ) -> None: ...
    def note_log_volume(self) -> float: ...
    def laplace_log_volume(self) -> float: ...
    def group_log_volume(self, members: Sequence[int], points: int) -> float: ...
    def dependence_bits(self, one: int, other: int, points: int) -> float: ...
