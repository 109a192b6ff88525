"""Turns clips into what the network is shown and what it should answer, and scores its answers."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from eventtracker._core import AGE_OUTPUT_UNIT, LAYOUT, CoreFrontEnd
from eventtracker._model_parts import SILENCE, SUSTAIN, FrontEndKind
from recipes.pitched.clips import FAMILIES, RANGES, Clip, draw_clip
from recipes.pitched.instruments import Orchestra
from recipes.pitched.network import PITCH_COUNT, TAPS, PitchNetwork
from recipes.pitched.playing import LOWEST_PITCH, RATE_HZ
from recipes.truth import Phases

PHASES = Phases(frame_s=0.01, attack_s=0.06, release_s=0.06)
#: For this long a note is still news.
YOUNG_S = 0.14
_SUMMARY = LAYOUT["summary_size"]
_KEPT = np.r_[:_SUMMARY, np.unique(TAPS)].astype(np.intc)
_TAP_ROWS = torch.tensor(np.searchsorted(_KEPT, TAPS))
_WINDOW_FRAMES, _SETTLING_FRAMES, _GLANCE_FRAMES = 128, 8, 4
#: For lines and for chords: the clips in a batch, the pitches run for each, and the clips kept to draw from.
_BATCHES = {False: (20, 9, 500), True: (9, 20, 250)}
_CHORDS_ONE_STEP_IN = 4


@dataclass(frozen=True)
class Lesson:
    """One clip, with time along the last axis. `temptation` is how present each pitch seemed when it was made."""

    features: Tensor
    phases: Tensor
    ages_s: Tensor
    temptation: np.ndarray
    mode: int


def mode_of(family: str, has_chords: bool) -> int:
    return 2 * FAMILIES.index(family) + has_chords


def features_of(samples: np.ndarray) -> Tensor:
    """Returns the features that the network reads, as [features, frames]."""
    front_end = CoreFrontEnd(FrontEndKind.HARMONIC, RATE_HZ, 1, 1.0)
    return torch.from_numpy(front_end.selected(samples.astype(np.float32), _KEPT)).half().T.contiguous()


def tapped(features: Tensor, pitches: Tensor) -> Tensor:
    """Returns [pitches, taps, frames]."""
    return features.index_select(0, _TAP_ROWS[pitches].flatten()).unflatten(0, (len(pitches), -1))


class Course:
    """A pool of clips, of which one is replaced at every step.

    Most pitches are plainly silent, so each window is run for a few alone: those that are played, and those that the
    network is most tempted by.
    """

    def __init__(self, network: PitchNetwork, orchestra: Orchestra, seed: int, family: str | None = None) -> None:
        """With a family, only that one is taught."""
        self.network, self.orchestra, self.seed, self.family = network, orchestra, seed, family
        self.pools: dict[bool, list[Lesson]] = {False: [], True: []}

    def loss_at(self, step: int) -> Tensor:
        random, has_chords = np.random.default_rng([self.seed, step]), step % _CHORDS_ONE_STEP_IN == 0
        if self.family:
            has_chords = self.family == "guitar" and step % 2 == 0
        (clip_count, row_count, pool_size), pool = _BATCHES[has_chords], self.pools[has_chords]
        for _ in range(1 if pool else 3 * clip_count):
            pool.append(self._lesson(draw_clip(random, self.orchestra, has_chords, self.family)))
        del pool[:-pool_size]
        lessons = [pool[index] for index in random.integers(len(pool), size=clip_count)]
        windows = zip(*(_window(random, lesson, row_count) for lesson in lessons), strict=True)
        summaries, taps, phases, ages_s, counted, pitches = (torch.stack(part) for part in windows)
        held = ((phases == SUSTAIN) & (ages_s > YOUNG_S))[:, :, None]
        modes = torch.tensor([lesson.mode for lesson in lessons])
        outputs = self.network(summaries.float(), taps.float(), pitches, modes, held)
        return (_losses(outputs, phases, ages_s) * counted[:, None]).sum() / counted.sum()

    @torch.no_grad()
    def _lesson(self, clip: Clip) -> Lesson:
        features, mode = features_of(clip.samples), mode_of(clip.family, clip.has_chords)
        phases, ages_s = PHASES.of(clip.notes, range(LOWEST_PITCH, LOWEST_PITCH + PITCH_COUNT), features.shape[1])
        pitches = torch.tensor(RANGES[clip.family]) - LOWEST_PITCH
        glances = tapped(features[:, ::_GLANCE_FRAMES].contiguous(), pitches).float()
        temptation = np.zeros((PITCH_COUNT, glances.shape[-1]), np.float32)
        temptation[pitches] = (
            self.network.senses(glances[None], pitches[None], torch.tensor([mode]))[1].sigmoid().squeeze()
        )
        return Lesson(features, torch.from_numpy(phases.T.copy()), torch.from_numpy(ages_s.T.copy()), temptation, mode)


def _window(random: Generator, lesson: Lesson, row_count: int) -> tuple[Tensor, ...]:
    start = max(int(random.integers(-30, lesson.features.shape[1] - _WINDOW_FRAMES + 1)), 0)
    frames = slice(start, start + _WINDOW_FRAMES)
    tempting = lesson.temptation[:, start // _GLANCE_FRAMES :][:, : _WINDOW_FRAMES // _GLANCE_FRAMES]
    odds = (tempting.max(axis=1) + tempting.mean(axis=1)) ** 1.5 + 1e-3 * tempting.any(axis=1)
    odds += 100 * (lesson.phases[:, frames] != SILENCE).any(1).numpy()
    pitches = torch.from_numpy(np.argsort(-odds / random.exponential(size=len(odds)))[:row_count].copy())
    features, counted = lesson.features[:, frames], torch.ones(_WINDOW_FRAMES)
    counted[: _SETTLING_FRAMES * (start > 0)] = 0
    phases, ages_s = lesson.phases[pitches, frames], lesson.ages_s[pitches, frames]
    return features[:_SUMMARY], tapped(features, pitches), phases, ages_s, counted, pitches


def _losses(outputs: Tensor, phases: Tensor, ages_s: Tensor) -> Tensor:
    young, age, presence, sounding, awake = outputs[:, :, 3:].unbind(2)
    is_young, is_sounding = (ages_s < YOUNG_S).float(), ((phases != SILENCE) & (phases <= SUSTAIN)).float()
    logits = functional.pad(outputs[:, :, :3], (0, 0, 1, 0))
    verdict = -logits.log_softmax(2).gather(2, phases.long()[:, :, None])[:, :, 0]
    verdict = verdict + 2 * functional.binary_cross_entropy_with_logits(young, is_young, reduction="none")
    age_error = functional.smooth_l1_loss(
        age, ages_s.clamp(max=1) / AGE_OUTPUT_UNIT, reduction="none", beta=PHASES.frame_s / AGE_OUTPUT_UNIT
    )
    verdict = verdict + 0.3 * age_error * is_young
    verdict = verdict + 0.2 * functional.binary_cross_entropy_with_logits(sounding, is_sounding, reduction="none")
    # A pitch that sleeps through its attack is lost, so presence errs on the side of waking.
    there = functional.binary_cross_entropy_with_logits(presence, is_sounding, 1 + 2 * is_young, reduction="none")
    return verdict * awake.detach() + 0.3 * there
