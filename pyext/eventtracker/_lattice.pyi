import numpy as np
from numpy.typing import NDArray

class Lattice:
    log_likelihood: float
    def __init__(
        self,
        dynamics: NDArray[np.float64],
        log_shapes: NDArray[np.float32],
        counts: NDArray[np.float64],
        rescales: NDArray[np.float64],
        carried_limit: int,
        best_only: bool = False,
    ) -> None: ...
    def posteriors(self, lag: int | None = None) -> NDArray[np.float64]: ...
    def expectations(self) -> tuple[NDArray[np.float64], dict[str, NDArray[np.float64]]]: ...
    def viterbi(self, lag: int | None = None) -> NDArray[np.intp]: ...
