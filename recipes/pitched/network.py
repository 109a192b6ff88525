"""The pitch network in PyTorch. core/evidence/pitch_network.pxd runs it, and explains it."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from eventtracker._core import LAYOUT
from recipes.pitched.clips import FAMILIES
from recipes.pitched.playing import HIGHEST_PITCH, LOWEST_PITCH
from recipes.recurrence import Memory

PITCH_COUNT = HIGHEST_PITCH - LOWEST_PITCH + 1
SENSE, MEMORY, VERDICT, WHOLE, TOLD, EARSHOT = 48, 32, 32, 64, 4, 36
#: A pitch wakes when its presence passes these log odds, and stays awake for this many frames.
WAKING_LOG_ODDS, AWAKE_FRAMES = -3.0, 12


def _taps() -> list[int]:
    """Where MIDI 0 would read the pitch map, in (lane, semitones from it, thirds of a semitone to the side)."""
    whole = (1, 2, 3, 4, 5, 6, 7, 8)
    between = (1 / 3, 0.5, 2 / 3, 1.5, 2.5, 10)
    places: list[tuple[int, float, int]] = [(8, harmonic, 0) for harmonic in (1, 2, 3, 4, 6)]
    places += [(9, harmonic, 0) for harmonic in (0.5, 1.5, 2.5, *whole[:7])]
    places += [(9, harmonic, side) for harmonic in whole[:3] for side in (-2, 2)]
    for lane in (10, 11):
        places += [(lane, harmonic, 0) for harmonic in whole + between]
        places += [(lane, harmonic, side) for harmonic in whole[:5] for side in (-1, 1)]
        places += [(lane, harmonic, side) for harmonic in whole[:3] for side in (-3, 3)]
    places += [(12, 1, 0)] + [(13, harmonic, 0) for harmonic in whole[:6]]
    places += [(14, harmonic, 0) for harmonic in (0.5, 1.5, *whole)] + [(15, harmonic, 0) for harmonic in whole[:5]]
    for lane in (0, 1, 2, 3):
        places += [(lane, 1, side) for side in (-3, -1, 0, 1, 3)] + [(lane, ratio, 0) for ratio in (0.5, 2, 3)]
    places += [(lane, ratio, side) for lane in (1, 2) for ratio in (0.5, 1 / 3) for side in (-1, 1)]
    places += [(2, 1, -6), (2, 1, 6), (2, 1 / 3, 0), (2, 1.5, 0), (4, 1, 0), (4, 2, 0)]
    places += [(lane, ratio, side) for lane in (5, 6, 7) for ratio, side in ((1, -1), (1, 0), (1, 1), (2, 0), (0.5, 0))]
    bins = [round(12 * LAYOUT["bins_per_semitone"] * math.log2(ratio)) + side for _, ratio, side in places]
    return sorted(LAYOUT["summary_size"] + LAYOUT["grid_lanes"] * b + p[0] for b, p in zip(bins, places, strict=True))


_STRIDE = LAYOUT["grid_lanes"] * LAYOUT["bins_per_semitone"]
#: Each pitch's indexes into a frame's features: [pitches, taps].
TAPS = np.array(_taps()) + _STRIDE * np.arange(LOWEST_PITCH, HIGHEST_PITCH + 1)[:, None]
_HEIGHT_CURVES = 0.3 * torch.cos(torch.outer(torch.linspace(0, math.pi, PITCH_COUNT), torch.arange(12)))


class Layer(nn.Linear):
    """A dense layer over [..., units, frames]."""

    def forward(self, inputs: Tensor) -> Tensor:
        rows = inputs.flatten(0, -3)
        sums = torch.bmm(self.weight.expand(len(rows), -1, -1), rows).unflatten(0, inputs.shape[:-2])
        return sums if self.bias is None else sums + self.bias[:, None]


class Hearing(nn.Module):
    """What the other pitches tell one, by their distance from it."""

    def __init__(self, told_from: int, width: int) -> None:
        super().__init__()
        self.tell = Layer(told_from, TOLD)
        self.weights = nn.Parameter(0.1 * torch.randn(2 * EARSHOT + 1, TOLD * width))

    def forward(self, hidden: Tensor, loudness: Tensor, pitches: Tensor) -> Tensor:
        """`hidden` is [clips, rows, units, frames], and `pitches` [clips, rows]."""
        clips, rows = pitches.shape
        told = (self.tell(hidden) * loudness).flatten(1, 2)
        distances = (pitches[:, None, :] - pitches[:, :, None]).clamp(-EARSHOT, EARSHOT) + EARSHOT
        weights = self.weights.index_select(0, distances.flatten()).view(clips, rows, rows, TOLD, -1)
        weights = weights.transpose(2, 3).reshape(clips, rows * TOLD, -1)
        return torch.bmm(weights.transpose(1, 2), told).unflatten(1, (rows, -1))


class PitchNetwork(nn.Module):
    """A mode is a family, and line or chords. It only shifts biases, as the pitch's own height does."""

    def __init__(self) -> None:
        super().__init__()
        modes = 2 * len(FAMILIES)
        self.sense, self.presence = Layer(TAPS.shape[1], SENSE, bias=False), Layer(SENSE, 1)
        self.height, self.sense_mode = (
            nn.Parameter(torch.zeros(rows, SENSE)) for rows in (_HEIGHT_CURVES.shape[1], modes)
        )
        self.whole, self.whole_mode = Layer(LAYOUT["summary_size"], WHOLE), nn.Parameter(torch.zeros(modes, WHOLE))
        self.context = Layer(WHOLE, MEMORY + VERDICT)
        self.context_mode = nn.Parameter(torch.zeros(modes, MEMORY + VERDICT))
        self.own, self.first_hearing = Layer(SENSE, MEMORY, bias=False), Hearing(SENSE, MEMORY)
        self.memory, self.sounding = Memory(MEMORY), Layer(MEMORY, 1)
        self.recall, self.second_hearing = Layer(MEMORY, VERDICT, bias=False), Hearing(MEMORY, VERDICT)
        self.verdict = Layer(VERDICT, 5)
        with torch.no_grad():
            self.verdict.bias[:4] = -2

    def height_biases(self) -> Tensor:
        """[pitches, units]. They vary smoothly, so that no pitch is learned by heart."""
        return _HEIGHT_CURVES @ self.height

    def senses(self, tapped: Tensor, pitches: Tensor, modes: Tensor) -> tuple[Tensor, Tensor]:
        """The part that runs for every pitch: returns its units, and the log odds that the pitch is there."""
        biases = self.height_biases()[pitches] + self.sense_mode[modes][:, None]
        sensed = (self.sense(tapped) + biases[..., None]).relu_()
        return sensed, self.presence(sensed)

    def forward(self, summaries: Tensor, tapped: Tensor, pitches: Tensor, modes: Tensor, held: Tensor) -> Tensor:
        """Returns [clips, rows, 8, frames]: the five outputs, presence, sounding, and whether the pitch is awake.

        Args:
            summaries: [clips, features, frames]
            tapped: [clips, rows, taps, frames], for any few pitches of each clip.
            pitches: [clips, rows], counted from the lowest.
            modes: [clips]
            held: [clips, rows, 1, frames]: where a note is held, which keeps its pitch awake.
        """
        sensed, presence = self.senses(tapped, pitches, modes)
        woken = ((presence.detach() > WAKING_LOG_ODDS) | held).cumsum(-1)
        awake = (woken > nn.functional.pad(woken, (AWAKE_FRAMES, -AWAKE_FRAMES))).float()
        whole = torch.relu(self.whole(summaries) + self.whole_mode[modes][..., None])
        context = (self.context(whole) + self.context_mode[modes][..., None])[:, None].split([MEMORY, VERDICT], 2)
        heard = self.first_hearing(sensed, _loudness(presence), pitches)
        given = (self.own(sensed) + heard).add_(context[0]).relu_()
        state = self.memory(given.flatten(0, 1), awake.flatten(0, 1)).view_as(given)
        sounding = self.sounding(state)
        heard = self.second_hearing(state, _loudness(sounding) * awake, pitches)
        verdict = self.verdict((self.recall(state) + heard).add_(context[1]).relu_())
        return torch.cat([verdict, presence, sounding, awake], 2)


def _loudness(log_odds: Tensor) -> Tensor:
    """A pitch that is hardly there says nothing at all, so it need not be run."""
    return torch.relu(torch.sigmoid(log_odds) - 1 / (1 + math.exp(-WAKING_LOG_ODDS)))
