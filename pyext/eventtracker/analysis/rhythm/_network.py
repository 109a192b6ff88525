"""The cue network: bidirectional LSTM layers over the onsets. recipes/rhythm trains it.

Two layers listen, knowing nothing. A third is told a meter and a tempo, and counts the bars under that guess.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._places import BEATS_S, METERS, PLACE_KINDS

Floats = NDArray[np.float32]
Weights = Mapping[str, Floats]

#: The sizes of the listening layers' outputs, in the order of Heard.
HEADS = (PLACE_KINDS, 2, len(METERS), len(METERS) * len(BEATS_S))


class Heard(NamedTuple):
    """Log probabilities for each onset, and the state that they were read from."""

    kind: Floats  # [onset, kind of place]
    joins: Floats  # [onset, (it stands alone, it belongs to the last chord)]
    meter: Floats  # [onset, meter]
    beat: Floats  # [onset, meter, length of that meter's beat]
    state: Floats


def listen(weights: Weights, features: Floats) -> Heard:
    state = _layer(weights, "entry", features).clip(0)
    padded = np.pad(state, ((1, 1), (0, 0)))
    state = state + _layer(weights, "local", np.hstack([padded[:-2], state, padded[2:]])).clip(0)
    state = (state - state.mean(1, keepdims=True)) / np.sqrt(state.var(1, keepdims=True) + 1e-5)
    heard = _both_ways(weights, "passes.0", state)
    state = state + 2 * heard + _layer(weights, "whole", heard.mean(0))
    state = 0.5 * state + 2 * _both_ways(weights, "passes.1", state)
    scores = _layer(weights, "exit", _layer(weights, "mix", state).clip(0))
    kind, joins, meter, beat = np.split(scores, np.cumsum(HEADS)[:-1], axis=1)
    beat = beat.reshape(len(state), len(METERS), -1)
    return Heard(log_softmax(kind), log_softmax(joins), log_softmax(meter), log_softmax(beat), state)


def count_bars(weights: Weights, heard: Heard, guess: Floats) -> Floats:
    """Returns [onset, kind of place] log probabilities, given the features of a meter and a tempo."""
    state = _layer(weights, "told", np.hstack([heard.state, guess])).clip(0)
    return log_softmax(_layer(weights, "count", np.hstack([state, 2 * _both_ways(weights, "passes.2", state)])))


def log_softmax(scores: Floats) -> Floats:
    scores = scores - scores.max(-1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(-1, keepdims=True))


def _layer(weights: Weights, name: str, values: Floats) -> Floats:
    return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]


def _both_ways(weights: Weights, name: str, inputs: Floats) -> Floats:
    """Runs the forward and the backward LSTM side by side."""
    from_input, from_state, input_bias, state_bias = (
        np.stack([weights[f"{name}.{part}_l0{way}"].T for way in ("", "_reverse")])
        for part in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
    )
    drives = np.stack([inputs, inputs[::-1]]) @ from_input + (input_bias + state_bias)[:, None]
    width = from_state.shape[1]
    states = np.zeros((2, len(inputs), width), np.float32)
    state = cell = np.zeros((2, width), np.float32)
    for index in range(len(inputs)):
        gates = (drives[:, index] + (state[:, None] @ from_state)[:, 0]).reshape(2, 4, width)
        opened = 0.5 + 0.5 * np.tanh(0.5 * gates)
        cell = opened[:, 1] * cell + opened[:, 0] * np.tanh(gates[:, 2])
        state = states[:, index] = opened[:, 3] * np.tanh(cell)
    return np.hstack([states[0], states[1, ::-1]])
