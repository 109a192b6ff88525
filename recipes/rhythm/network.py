"""Trains the cue network. eventtracker.analysis.rhythm._network runs the same layers in NumPy."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, layer_norm, pad

from eventtracker.analysis.rhythm._features import describe_guess
from eventtracker.analysis.rhythm._network import HEADS
from eventtracker.analysis.rhythm._places import BEATS_S, METERS, PLACE_KINDS, place_kinds
from recipes.rhythm.examples import Example
from recipes.trainer import train

_WIDTH = 80
_BATCH_ONSETS, _LONGEST_CROP = 2560, 128
_LOSS_WEIGHTS = {"kind": 0.6, "kind when told": 1.0, "joins": 1.0, "meter": 0.3, "beat": 0.25}
_UNKNOWN = -100  # the target that cross_entropy passes over


class Batch(NamedTuple):
    """Each is [piece, onset, ...]."""

    features: Tensor
    guess: Tensor
    kind: Tensor
    joins: Tensor
    meter: Tensor
    beat: Tensor


class CueNetwork(nn.Module):
    def __init__(self, features: int, guesses: int) -> None:
        super().__init__()
        self.entry = nn.Linear(features, _WIDTH)
        self.local = nn.Linear(3 * _WIDTH, _WIDTH)
        self.passes = nn.ModuleList(
            nn.LSTM(_WIDTH, _WIDTH // 2, batch_first=True, bidirectional=True) for _ in range(3)
        )
        self.whole = nn.Linear(_WIDTH, _WIDTH)
        self.mix = nn.Linear(_WIDTH, _WIDTH)
        self.exit = nn.Linear(_WIDTH, sum(HEADS))
        self.told = nn.Linear(_WIDTH + guesses, _WIDTH)
        self.count = nn.Linear(2 * _WIDTH, PLACE_KINDS)
        for name, bias in self.passes.named_parameters():
            if "bias_ih" in name:  # Forget gates start open.
                bias.data[_WIDTH // 2 : _WIDTH] += 1.5

    def forward(self, features: Tensor, guess: Tensor) -> tuple[Tensor, ...]:
        """Returns the scores of HEADS, and those of the kinds of place under the guess."""
        state = self._thinned(self.entry(self._thinned(features, 0.12)).relu(), 0.05)
        padded = pad(state, (0, 0, 1, 1))
        state = layer_norm(state + self.local(torch.cat([padded[:, :-2], state, padded[:, 2:]], 2)).relu(), (_WIDTH,))
        heard = self._thinned(self.passes[0](state)[0], 0.1)
        state = state + 2 * heard + self.whole(heard.mean(1, keepdim=True))
        state = self._thinned(0.5 * state + 2 * self.passes[1](state)[0], 0.1)
        told = self.told(torch.cat([state, guess], 2)).relu()
        counted = self.count(torch.cat([told, 2 * self.passes[2](told)[0]], 2))
        return *self.exit(self.mix(state).relu()).split(list(HEADS), 2), counted

    def _thinned(self, values: Tensor, share: float) -> Tensor:
        """Dropout of whole channels. There are few songs, and without it the network learns them by heart."""
        if not self.training:
            return values
        return values * ((torch.rand(len(values), 1, values.shape[2]) > share) / (1 - share))


def draw_batch(examples: list[Example], rng: Generator) -> Batch:
    """Returns crops of one length."""
    lengths = np.array([len(example.ticks) for example in examples])
    length = min(rng.choice(lengths), _LONGEST_CROP)
    # Short pieces fit few batches, so they have those that they do fit to themselves.
    fitting = np.flatnonzero((lengths >= length) & ((lengths < 1.5 * length) | (length == _LONGEST_CROP)))
    rows = [_crop(examples[index], length, rng) for index in rng.choice(fitting, min(_BATCH_ONSETS // length, 40))]
    return Batch(*(torch.from_numpy(np.stack(column)) for column in zip(*rows, strict=True)))


def _crop(example: Example, length: int, rng: Generator) -> tuple[NDArray, ...]:
    spare, meter = len(example.ticks) - length, example.meter
    first = min(max(int(rng.integers(-20, spare + 20)), 0), spare)
    span = slice(first, first + length)
    octaves = np.log2(example.beat_s[span, None] / BEATS_S)
    near = np.exp(-((6 * octaves) ** 2)).astype(np.float32) + 1e-12
    return (
        example.features[span].astype(np.float32),
        describe_guess(meter, example.beat_s.mean() * rng.lognormal(0, 0.11), example.times_s[span]),
        place_kinds(meter)[example.ticks[span] % meter.bar_ticks],
        (np.diff(example.ticks, prepend=-1)[span] == 0).astype(np.int64),
        np.full(length, METERS.index(meter) if meter in METERS else _UNKNOWN),
        near / near.sum(1, keepdims=True) * (meter in METERS),
    )


def losses(network: CueNetwork, batch: Batch) -> dict[str, Tensor]:
    kind, joins, meter, beats, counted = network(batch.features, batch.guess)
    beat = beats.unflatten(2, (len(METERS), -1))[torch.arange(len(beats)), :, batch.meter[:, 0].clamp(0)]
    scores = (kind, counted, joins, meter, beat)
    targets = (batch.kind, batch.kind, batch.joins, batch.meter, batch.beat)
    return {
        name: cross_entropy(found.flatten(0, 1), target.flatten(0, 1), reduction="sum") / batch.kind.numel()
        for name, found, target in zip(_LOSS_WEIGHTS, scores, targets, strict=True)
    }


def train_network(examples: list[Example], steps: int, seed: int, checkpoint: Path) -> CueNetwork:
    torch.manual_seed(seed)
    sample = draw_batch(examples, np.random.default_rng(seed))
    network = CueNetwork(sample.features.shape[2], sample.guess.shape[2])

    def loss_at(step: int) -> Tensor:
        rng = np.random.default_rng([seed, step])
        torch.manual_seed(int(rng.integers(2**31)))
        parts = losses(network, draw_batch(examples, rng))
        return torch.stack([_LOSS_WEIGHTS[name] * loss for name, loss in parts.items()]).sum()

    train(network, loss_at, steps, checkpoint, rate=4e-3, weight_decay=0.2)
    return network.eval()
