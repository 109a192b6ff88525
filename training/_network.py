"""The refined shape score as training sees it: its wiring, its first weights and its gradient.

The core's network.pxd is the same forward pass, one frame at a time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eventtracker._core import AGE_UNIT, LAYOUT
from eventtracker._model_parts import STATES_PER_NOTE, Floats, Ints, Network, network_shapes, states_of

_AGE_LOSS_WEIGHT = 0.3
_SEMITONE_STRIDE = LAYOUT["bins_per_semitone"] * LAYOUT["grid_lanes"]


@dataclass(frozen=True)
class Batch:
    """Frames, each judged on a sample of the notes.

    Attributes:
        summaries: [frames, features]
        patches: [frames, sampled notes, taps]
        notes: [frames, sampled notes]
        log_counts: How many notes each sampled one stands for, as a logarithm.
        right: Whether silence, then each sampled note's three states, count as right.
        ages_s: The time since the onset, or NaN where it does not matter.
        weights: How much each frame counts.
    """

    summaries: Floats
    patches: Floats
    notes: Ints
    log_counts: Floats
    right: NDArray[np.bool_]
    ages_s: Floats
    weights: Floats


def pitch_taps(lowest_pitch: int) -> Ints:
    """Where a note reads the grid (see grid.pxd), by frequency ratio, bins to either side, and lane."""
    similarity, spectra, memory = range(8), (8, 9, 10, 11, 15), (12, 13, 14)
    longer = (1, 2, 5, 6)
    readings = [
        (1, (-3, -2, -1, 0, 1, 2, 3), similarity),
        (1, (-6, 6), longer),
        (1, (-3, 0, 3), memory),
        *((ratio, (0,), (*similarity, 13)) for ratio in (2, 1 / 2)),
        *((ratio, (-1, 1), longer) for ratio in (2, 1 / 2)),
        (1 / 2, (-3, 3), longer),
        *((ratio, (0,), longer) for ratio in (3, 1 / 3, 3 / 2, 2 / 3, 4 / 3, 4)),
        *((harmonic, (0,), spectra) for harmonic in (1, 2, 3, 4, 5)),
        *((harmonic, (0,), (9, 10, 11)) for harmonic in (6, 7, 8, 0.5, 1.5, 2.5)),
        *((harmonic, (-2, 2), (10, 11)) for harmonic in (2, 3, 4, 5)),
    ]
    per_semitone = LAYOUT["bins_per_semitone"]
    taps = [
        (per_semitone * lowest_pitch + round(12 * per_semitone * np.log2(ratio)) + side) * LAYOUT["grid_lanes"] + lane
        for ratio, sides, lanes in readings
        for side in sides
        for lane in lanes
    ]
    return LAYOUT["summary_size"] + np.array(taps, np.intc)


def new_network(random: Generator, widths: tuple[int, int, int], taps: Ints, note_count: int) -> Network:
    weights = {}
    for name, shape in network_shapes(widths, len(taps), note_count).items():
        scale = 0.0 if name.endswith("bias") else 0.1 if name in ("head", "outputs") else 1.0
        weights[name] = (random.normal(size=shape) * scale / np.sqrt(max(shape[0], 1))).astype(np.float32)
    return Network(taps, weights)


def transplant(network: Network, pitches: tuple[int, ...], new_pitches: range) -> Network:
    """Returns a copy for another range. A note that is new starts as the nearest old one."""
    shared = network.widths[2]
    nearest = np.clip(np.array(new_pitches) - pitches[0], 0, len(pitches) - 1)
    states = shared + states_of(nearest)
    columns = np.concatenate([np.arange(shared + 1), states, [shared + 1 + STATES_PER_NOTE * len(pitches)]])
    weights = {name: array.copy() for name, array in network.weights.items()}
    for name, shape in network_shapes(network.widths, len(network.taps), len(new_pitches)).items():
        if name.startswith("head"):
            weights[name] = np.zeros(shape, np.float32)
            weights[name][..., : len(columns)] = network.weights[name][..., columns]
    weights["shared1_bias"] = weights["shared1_bias"][nearest]
    return Network((network.taps + (new_pitches[0] - pitches[0]) * _SEMITONE_STRIDE).astype(np.intc), weights)


class Pass:
    """One forward pass, which remembers what the backward pass needs."""

    def __init__(self, weights: dict[str, Floats], summaries: Floats, patches: Floats, notes: Ints) -> None:
        frames, sampled = notes.shape
        note_count, shared = weights["shared1_bias"].shape
        self.weights, self.summaries, self.notes = weights, summaries, notes
        self.patches = patches.reshape(frames * sampled, patches.shape[2])
        self.trunk1 = _rectified(summaries @ weights["trunk1"], weights["trunk1_bias"])
        self.trunk2 = _rectified(self.trunk1 @ weights["trunk2"], weights["trunk2_bias"])
        self.head = self.trunk2 @ weights["head"] + weights["head_bias"]
        biases = weights["shared1_bias"][notes] + self.head[:, None, :shared]
        self.shared1 = _rectified(self.patches @ weights["shared1"], biases.reshape(frames * sampled, shared))
        self.shared2 = _rectified(self.shared1 @ weights["shared2"], weights["shared2_bias"])
        states = states_of(notes)
        self.columns = shared + np.pad(states, ((0, 0), (1, 0)))
        self.age_column = shared + 1 + STATES_PER_NOTE * note_count
        #: Of silence, then each sampled note's three states.
        self.scores = np.take_along_axis(self.head, self.columns, axis=1)
        self.scores[:, 1:] += (self.shared2 @ weights["outputs"].T).reshape(frames, -1)

    def gradient(self, batch: Batch) -> tuple[float, dict[str, Floats]]:
        """The loss is minus the log of the probability given to the right states, plus the error in the age."""
        weights, (frames, sampled) = self.weights, self.notes.shape
        shares = batch.weights / batch.weights.sum()
        scores = self.scores.copy()
        scores[:, 1:] += np.repeat(batch.log_counts, STATES_PER_NOTE, axis=1)
        odds = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -25))
        right_odds = odds * batch.right
        total, right_total = odds.sum(axis=1, keepdims=True), right_odds.sum(axis=1, keepdims=True)
        d_scores = (odds / total - right_odds / right_total) * shares[:, None]
        age_error = np.nan_to_num(self.head[:, self.age_column] - batch.ages_s / AGE_UNIT)
        age_cost = np.sqrt(age_error**2 + 0.04)
        loss = shares @ (np.log(total / right_total)[:, 0] + _AGE_LOSS_WEIGHT * (age_cost - 0.2))

        d_outputs = d_scores[:, 1:].reshape(-1, STATES_PER_NOTE)
        d_shared2 = (d_outputs @ weights["outputs"]) * (self.shared2 > 0)
        d_shared1 = (d_shared2 @ weights["shared2"].T) * (self.shared1 > 0)
        d_head = np.zeros_like(self.head)
        np.put_along_axis(d_head, self.columns, d_scores, axis=1)
        d_head[:, : d_shared1.shape[1]] = d_shared1.reshape(frames, sampled, d_shared1.shape[1]).sum(axis=1)
        d_head[:, self.age_column] = _AGE_LOSS_WEIGHT * shares * age_error / age_cost
        d_trunk2 = (d_head @ weights["head"].T) * (self.trunk2 > 0)
        d_trunk1 = (d_trunk2 @ weights["trunk2"].T) * (self.trunk1 > 0)
        is_note = np.arange(len(weights["shared1_bias"]))[:, None] == self.notes.ravel()
        return float(loss), {
            "trunk1": self.summaries.T @ d_trunk1,
            "trunk1_bias": d_trunk1.sum(axis=0),
            "trunk2": self.trunk1.T @ d_trunk2,
            "trunk2_bias": d_trunk2.sum(axis=0),
            "head": self.trunk2.T @ d_head,
            "head_bias": d_head.sum(axis=0),
            "shared1": self.patches.T @ d_shared1,
            "shared1_bias": is_note.astype(np.float32) @ d_shared1,
            "shared2": self.shared1.T @ d_shared2,
            "shared2_bias": np.ones(len(d_shared2), np.float32) @ d_shared2,
            "outputs": d_outputs.T @ self.shared2,
        }


def _rectified(sums: Floats, biases: Floats) -> Floats:
    sums += biases
    return np.maximum(sums, 0, out=sums)
