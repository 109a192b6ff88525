import numpy as np
from numpy.typing import NDArray

class Profiles:
    def __init__(
        self,
        centres: NDArray[np.float64],
        widths: NDArray[np.float64],
        weights: NDArray[np.float64],
        beta: float,
        places: int,
    ) -> None: ...
    def moments(self) -> NDArray[np.float64]: ...
    def totals(self) -> NDArray[np.float32]: ...

def share_out(data: NDArray[np.float32], combs: Profiles, envelopes: Profiles, background: float) -> float: ...
