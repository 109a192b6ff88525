"""Makes the clips, and trains the drum network on them."""

from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator, default_rng
from torch import Tensor, nn

from recipes import trainer
from recipes.drums import clips, kits, network
from recipes.drums.clips import CLIP_FRAMES, MOST_SOUNDS, Clip

_CHUNK_FRAMES = 64
_CHUNKS = CLIP_FRAMES // _CHUNK_FRAMES
_KIT_STREAMS, _SOUND_STREAMS = 42, 22
_POOR_STREAMS, _POOR_AFTER_STEP = 3, 2000  # of the kits', once it knows the drums
_FEATURE_STEP = 1 / 24  # Features are stored as bytes.
_CLIP = np.dtype([
    ("features", np.int8, (CLIP_FRAMES, network.FEATURES)),
    ("ages_ms", np.float16, (CLIP_FRAMES, len(clips.GROUPS))),
    ("variants", np.int8, (CLIP_FRAMES,)),
])  # fmt: skip


def material(store: kits.Store, work: Path, counts: tuple[int, int, int]) -> list[np.ndarray]:
    """Returns the clips of kits, of other sounds and of poor inputs, which are kept in `work`."""
    front_end, indexes = clips.FRONT_END.open(), np.arange(network.FEATURES, dtype=np.intc)
    makers: list[Callable[[kits.Store, Generator], Clip]] = [clips.kit_clip, clips.sounds_clip, clips.poor_clip]
    made = []
    for seed, (make, count) in enumerate(zip(makers, counts, strict=True)):
        path = work / f"{make.__name__}-{count}.npy"
        if not path.exists():
            rows = np.zeros(count, _CLIP)
            for index in range(count):
                clip = make(store, default_rng([seed, index]))
                steps = (front_end.selected(clip.samples, indexes) / _FEATURE_STEP).round().clip(-127, 127)
                rows[index] = steps, clip.ages_ms, clip.variants
            np.save(path, rows)
        made.append(np.load(path, mmap_mode="r"))
    return made


class Streams(nn.Module):
    """Plays clips side by side, a chunk a step. The memory carries over from chunk to chunk, as it does when live,
    and is saved with the weights."""

    memory: Tensor
    examples: Tensor

    def __init__(self, kit_clips: np.ndarray, sound_clips: np.ndarray, poor_clips: np.ndarray) -> None:
        super().__init__()
        self.network = network.DrumNetwork()
        self.sources = [kit_clips] * _KIT_STREAMS + [sound_clips] * _SOUND_STREAMS
        self.later_sources = [poor_clips] * _POOR_STREAMS + self.sources[_POOR_STREAMS:]
        self.register_buffer("memory", torch.zeros(len(self.sources), network.MEMORY))
        self.register_buffer("examples", torch.zeros(_SOUND_STREAMS, MOST_SOUNDS, network.TIMBRE))

    def forward(self, step: int) -> Tensor:
        features, ages_ms, variants, goes_on = self._chunks(step)
        # Half of the clips start on the last one's memory: a player may change instruments, and plays for hours.
        keeps_memory = goes_on | (torch.arange(len(goes_on)) % 2 == step // _CHUNKS % 2)
        said, memory = self.network(features, self.memory * keeps_memory[:, None])
        kit, other = slice(_KIT_STREAMS), slice(_KIT_STREAMS, None)
        verdicts = network.verdict_losses(said, ages_ms)
        openness = network.openness_losses(said[:, kit], ages_ms[:, kit], variants[:, kit])
        examples = self.examples * goes_on[other, None, None]
        timbre, added = network.timbre_losses(said[:, other], ages_ms[:, other], variants[:, other], examples)
        self.memory, self.examples = memory.detach(), examples + added
        kit_loss = verdicts[:, kit, :-1].sum() + 0.1 * verdicts[:, kit, -1].sum() + 0.15 * openness.sum()
        return (kit_loss + verdicts[:, other, -1].sum() + 0.4 * timbre.sum()) / variants.numel()

    def _chunks(self, step: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Returns the features, ages and variants, each [frames, streams, ...], and which streams are mid-clip."""
        rounds, places = np.divmod(step + np.arange(len(self.sources)), _CHUNKS)
        sources = self.later_sources if step > _POOR_AFTER_STEP else self.sources
        picks = [
            (source[_shuffled(stream, len(source))[round_ % len(source)]], place * _CHUNK_FRAMES)
            for stream, (source, round_, place) in enumerate(zip(sources, rounds, places, strict=True))
        ]
        features, ages_ms, variants = (
            torch.from_numpy(np.stack([clip[field][start : start + _CHUNK_FRAMES] for clip, start in picks], 1))
            for field in ("features", "ages_ms", "variants")
        )
        features = features * _FEATURE_STEP
        tones = np.stack([_tone(stream, round_) for stream, round_ in enumerate(rounds)])
        features[..., : tones.shape[1]] += torch.from_numpy(tones)
        return features, ages_ms.float(), variants.long(), torch.from_numpy(places > 0)


@lru_cache(2 * (_KIT_STREAMS + _SOUND_STREAMS))
def _tone(stream: int, round_: int) -> np.ndarray:
    """What a few decibels of equalisation would add to the bands' levels, so that no clip comes twice the same."""
    knots = default_rng([stream, round_]).normal(0, 0.15, 8)
    places = np.concatenate([(np.arange(count) + 0.5) / count for count in (40, 20, 20, 8)])
    return np.interp(places, np.linspace(0, 1, len(knots)), knots).astype(np.float32)


@cache
def _shuffled(stream: int, count: int) -> np.ndarray:
    return default_rng(stream).permutation(count)


def trained(made: list[np.ndarray], steps: int, checkpoint: Path) -> network.DrumNetwork:
    torch.manual_seed(0)
    streams = Streams(*made)
    trainer.train(streams, streams, steps, checkpoint, rate=3e-3, weight_decay=0.05)
    return streams.network
