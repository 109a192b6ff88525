from typing import Any

from eventtracker.analysis.rhythm._engine import Onsets, _Cue, _Grid, _Integers, _Reals

_Pair = tuple[_Reals, _Reals]  # [onset, 4] and [onset, 4, 4]

class Chain:
    """A score for the onsets, which sweeps may change. The first onset keeps its place."""

    def __init__(
        self,
        onsets: Onsets,
        grid: _Grid,
        search: dict[str, Any],
        ticks: _Integers,
        gestures: _Integers,
        place_fit: _Cue,
    ) -> None: ...
    @property
    def score(self) -> tuple[_Integers, _Integers]:
        """The ticks and the gestures."""

    def log_joint(self) -> float: ...
    def sweep(self, options: _Integers, power: float, slices: int, seed: int) -> bool:
        """Redraws each step in turn from its conditional raised to `power`. Returns whether any changed."""

    def passes(self) -> tuple[_Pair, _Pair, _Pair, _Reals, _Reals, float]:
        """Returns the predicted states, filtered states, backward messages, onset variances, gains and log likelihood.

        Time is counted from each onset.
        """
