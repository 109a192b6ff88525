"""Follows how stiff a recording's strings are. A piano's tenth partial is a quarter of a semitone sharp at C4."""

import numpy as np
from numpy.typing import NDArray

#: Against an ordinary piano. Winds, voices and bowed strings have none, and guitars a little.
STIFFNESSES = (0.0, 0.25, 0.6, 1.0, 1.5)
#: A piano's inharmonicity at C4. It doubles every so many semitones, from the wound strings up.
_AT_C4, _DOUBLING_SEMITONES, _WOUND_BELOW = 3e-4, 8.5, 48
#: No one frame has more say than the first, and another stiffness must lead by the second.
_MOST_NATS, _LEAD_NATS = 10.0, 15.0


def partial_ratios(pitch: int, count: int, stiffness: float) -> NDArray[np.float64]:
    """Returns each partial's frequency over the first's."""
    numbers = np.arange(1, count + 1, dtype=np.float64)
    inharmonicity = stiffness * _AT_C4 * 2 ** ((max(pitch, _WOUND_BELOW) - 60) / _DOUBLING_SEMITONES)
    return numbers * np.sqrt(1 + inharmonicity * (numbers**2 - 1))


class Stiffness:
    """Tries the other stiffnesses by turns, one a frame, and moves to any that keeps fitting better."""

    def __init__(self) -> None:
        self.value, self.rival = STIFFNESSES[:2]
        self._leads = dict.fromkeys(STIFFNESSES, 0.0)

    def hear(self, rival_gain_nats: float) -> None:
        """Takes how much better the rival fitted a frame's chord."""
        self._leads[self.rival] = max(self._leads[self.rival] + min(max(rival_gain_nats, -_MOST_NATS), _MOST_NATS), 0)
        if self._leads[self.rival] > _LEAD_NATS:
            self.value, self._leads = self.rival, dict.fromkeys(STIFFNESSES, 0.0)
        elif rival_gain_nats > _MOST_NATS / 2:
            return
        others = [other for other in STIFFNESSES if other != self.value]
        self.rival = next((other for other in others if other > self.rival), others[0])
