"""Trains a model of named sounds with the learner that Pd and Max use, and tests it on hits that it has not heard."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.random import Generator

from eventtracker import Model, Note, track
from eventtracker._learn import LIMITS, CoreLesson
from eventtracker._matching import match_notes
from eventtracker._model_parts import Floats
from eventtracker._note import IGNORED
from eventtracker._progress import Progress
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording
from eventtracker.training._noises import equalise, gain
from eventtracker.training._trials import Trials

#: Each sound's hits, cut as the learner wants them. Those of IGNORED should give no note.
Hits = dict[str, list[Floats]]

_RATE_HZ, _LEAD = LIMITS["rate_hz"], LIMITS["lead"]
_TOGETHER_S, _SHORTEST_S = 0.04, 0.1
_TRIAL_EFFORT, _EFFORT = 0.6, 2.5  # times a live lesson's
_RECOGNISED_SHARE = 0.7
_LINE_S = 25.0


@dataclass(frozen=True)
class Playing:
    """How far a test line's hits stray from the takes, and how often two of them come at once."""

    semitones: float
    tone_db: float
    level_db: float
    together: float


_AS_RECORDED, _CARELESS = Playing(0.1, 0, 2, 0), Playing(1.5, 9, 5, 0.5)


@dataclass(frozen=True)
class Taught:
    model: Model
    remark: str
    trials: Trials


def cut_hits(recordings: Sequence[Recording]) -> Hits:
    """A hit that was struck with another is used only if its sound never comes alone."""
    alone: Hits = {}
    crowded: Hits = {}
    for recording in recordings:
        samples = np.pad(soxr.resample(recording.samples, MATERIAL_RATE_HZ, _RATE_HZ), (_LEAD, 0), "edge")
        samples -= np.median(samples)
        onsets_s = np.array([note.onset_s for note in recording.notes or ()])
        for note in recording.notes or ():
            next_s = onsets_s[onsets_s > note.onset_s + _TOGETHER_S].min(initial=np.inf)
            length_s = min(max(note.offset_s, note.onset_s + _SHORTEST_S), next_s) - note.onset_s
            hit = samples[round(note.onset_s * _RATE_HZ) :][: min(round(length_s * _RATE_HZ), LIMITS["longest_hit"])]
            if len(hit) > _LEAD and hit.any():
                is_alone = np.count_nonzero(np.abs(onsets_s - note.onset_s) <= _TOGETHER_S) == 1
                (alone if is_alone else crowded).setdefault(note.label, []).append(hit)
    return _within_limits(crowded | alone)


def _within_limits(hits: Hits) -> Hits:
    """Thins out the sounds that have the most."""
    room = LIMITS["samples"] - LIMITS["longest_hit"]
    for most in range(LIMITS["hits"], 0, -1):
        kept = {name: _some(own, most) for name, own in hits.items()}
        lengths = [len(hit) for own in kept.values() for hit in own]
        if len(lengths) <= LIMITS["hits"] and sum(lengths) <= room:
            break
    return kept


def _some(hits: list[Floats], most: int) -> list[Floats]:
    count = min(len(hits), most)
    return [hits[index * len(hits) // count] for index in range(count)]


def teach(hits: Hits, numbers: Mapping[str, int], seed: int, progress: Progress) -> Taught:
    """Each half of the hits teaches a model that the other half tests. The model that is returned learns from all."""
    random = np.random.default_rng(seed)
    progress("learning", 0)
    base = _starting_model(hits, random)
    is_kit = bool(base.labels)
    trials = Trials()
    for half in range(2):
        aside = {name: own[half::2] for name, own in hits.items() if len(own) > 1}
        if set(aside) - {IGNORED}:
            kept = hits | {name: hits[name][1 - half :: 2] for name in aside}
            model = _learned(base, kept, numbers, seed, _TRIAL_EFFORT)[0]
            for scored, playing in ((trials.tidy, _AS_RECORDED), (trials.careless, _CARELESS)):
                samples, truth = _line(aside, playing, is_kit, random)
                scored.append((truth, track(samples, _RATE_HZ, model)))
        progress("learning", (half + 1) / 6)
    model, remark = _learned(base, hits, numbers, seed, _EFFORT)
    progress("learning", 1)
    return Taught(model, remark, trials)


def _starting_model(hits: Hits, random: Generator) -> Model:
    """`drums` if it knows these sounds by their names already. A beatboxer's kick, say, is not one that it knows."""
    drums, named = Model.load("drums"), {name: own for name, own in hits.items() if name != IGNORED}
    if set(named) <= set(drums.labels):
        samples, truth = _line(named, _AS_RECORDED, False, random)
        if match_notes(truth, track(samples, _RATE_HZ, drums)).f_measure >= _RECOGNISED_SHARE:
            return drums
    return Model.load("sounds")


def _learned(base: Model, hits: Hits, numbers: Mapping[str, int], seed: int, effort: float) -> tuple[Model, str]:
    lesson = CoreLesson(base.to_bytes(), _RATE_HZ)
    for name in sorted(hits):
        for hit in hits[name]:
            lesson.take(None if name == IGNORED else name, numbers.get(name, -1), hit)
    data, remark = lesson.teach(base.to_bytes(), seed % 2**64, effort, drops_untaught=True)
    return Model.from_bytes(data), remark


def _line(hits: Hits, playing: Playing, is_kit: bool, random: Generator) -> tuple[Floats, list[Note]]:
    """Each hit rings on under the next."""
    samples, truth = np.zeros(int((_LINE_S + 2) * _RATE_HZ), np.float32), []
    for onset_s, name in _strokes(sorted(hits), playing.together * is_kit, random):
        speed = 2 ** (random.normal(0, playing.semitones) / 12)
        hit = soxr.resample(hits[name][random.integers(len(hits[name]))], _RATE_HZ * speed, _RATE_HZ, "LQ")
        edges = np.minimum(np.arange(len(hit)) * 2 / _LEAD, np.linspace(4, 0, len(hit))).clip(0, 1)
        hit = equalise(random, (hit * edges).astype(np.float32), _RATE_HZ, playing.tone_db)
        samples[round(onset_s * _RATE_HZ - _LEAD / speed) :][: len(hit)] += hit * gain(
            random.normal(0, playing.level_db)
        )
        if name != IGNORED:
            truth.append(Note(onset_s, onset_s + _SHORTEST_S, name))
    return samples + random.normal(0, 1e-4 * np.abs(samples).max(), len(samples)).astype(np.float32), truth


def _strokes(names: list[str], together: float, random: Generator) -> Iterator[tuple[float, str]]:
    onset_s = 0.3
    while onset_s < _LINE_S:
        count = 1 + (len(names) > 1 and random.random() < together)
        struck = random.choice(names, count, replace=False).tolist()
        yield from ((onset_s, name) for name in struck[: 1 if set(struck) == {"hihat", "openhat"} else 2])
        onset_s += random.uniform(0.11, 0.2) * random.choice([1, 1, 1, 2])
