"""What a version 1 model is made of, as arrays. The core's structs of the same names document each field."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from eventtracker import _core

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Ints = NDArray[np.intc]

SILENCE, ATTACK, SUSTAIN, RELEASE = _core.PHASES
STAY, ADVANCE, REST, STRIKE, GLIDE, CARRY_STAY, CARRY_ADVANCE = _core.MOVES
PHASE_COUNT, MOVE_COUNT = len(_core.PHASES), len(_core.MOVES)
STATES_PER_NOTE = _core.LAYOUT["states_per_note"]
#: Of the arrays of the HMM's dynamics and then the CPM's.
DYNAMICS_SHAPES = 2 * [(PHASE_COUNT, MOVE_COUNT), *3 * [(PHASE_COUNT, _core.LAYOUT["max_bands"])]]
DECODERS = ("hmm", "cpm")
state_phases = _core.state_phases


def states_of(notes: np.ndarray) -> np.ndarray:
    """Returns every state of each note in turn, along the last axis."""
    states = STATES_PER_NOTE * notes[..., None] + np.array([ATTACK, SUSTAIN, RELEASE])
    return states.reshape(*notes.shape[:-1], STATES_PER_NOTE * notes.shape[-1])


class FrontEndKind(IntEnum):
    PAPERS = 0
    PITCHED = 1
    PERCUSSIVE = 2
    HARMONIC = 3
    BANDED = 4


@dataclass(frozen=True)
class FrontEnd:
    kind: FrontEndKind
    rate_hz: int
    band_count: int
    count_scale: float

    def open(self) -> _core.CoreFrontEnd:
        return _core.CoreFrontEnd(self.kind, self.rate_hz, self.band_count, self.count_scale)


@dataclass(frozen=True)
class Dynamics:
    """`moves` is [phases, moves]; the rest are [phases, bands]."""

    moves: Doubles
    prior_shape: Doubles
    prior_rate: Doubles
    damping: Doubles

    def flat(self) -> Doubles:
        return np.concatenate([self.moves, self.prior_shape, self.prior_rate, self.damping], axis=None)


@dataclass(frozen=True)
class Rule:
    decoder: int
    lag_ms: float
    confidence: float
    patience_s: float
    shape_weight: float
    faint_doubt: float
    log_priors: Doubles
    calibration: Doubles


@dataclass(frozen=True)
class Network:
    """`taps` are those of the lowest note; `weights` has the names and shapes of `network_shapes`."""

    taps: Ints
    weights: dict[str, Floats]

    @property
    def widths(self) -> tuple[int, int, int]:
        """Those of the two trunk layers and of the shared layers."""
        return len(self.weights["trunk1_bias"]), len(self.weights["trunk2_bias"]), len(self.weights["shared2_bias"])


def network_shapes(widths: tuple[int, int, int], tap_count: int, note_count: int) -> dict[str, tuple[int, ...]]:
    """Returns the shape of each array of weights, in the order of the file."""
    first, second, shared = widths
    head = -(-(shared + STATES_PER_NOTE * note_count + 2) // 32) * 32
    return {
        "trunk1": (_core.LAYOUT["summary_size"], first),
        "trunk1_bias": (first,),
        "trunk2": (first, second),
        "trunk2_bias": (second,),
        "head": (second, head),
        "head_bias": (head,),
        "shared1": (tap_count, shared),
        "shared1_bias": (note_count, shared),
        "shared2": (shared, shared),
        "shared2_bias": (shared,),
        "outputs": (STATES_PER_NOTE, shared),
    }


@dataclass(frozen=True)
class ModelParts:
    """`names` is empty for a pitched model; `dynamics` are the HMM's and the CPM's."""

    front_end: FrontEnd
    pitches: tuple[int, ...]
    names: tuple[str, ...]
    templates: Floats
    dynamics: tuple[Dynamics, Dynamics]
    rule: Rule
    network: Network | None = None
    info: dict[str, str] = field(default_factory=dict)
