"""Trains a model on the user's material, choosing the recipe that suits it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from threadpoolctl import threadpool_limits

from eventtracker import EventTrackerError, Model, Note, track
from eventtracker._core import LAYOUT
from eventtracker._model_parts import ModelParts, Network
from eventtracker._note import IGNORED
from eventtracker._pitch import note_name
from eventtracker._progress import Progress, no_progress
from eventtracker.training._bank import Bank, cut
from eventtracker.training._labelling import labelled_by, nearest_built_in, on_hits, starting_point
from eventtracker.training._line import UNKNOWN
from eventtracker.training._material import Material
from eventtracker.training._named import cut_hits, teach
from eventtracker.training._network import new_network, transplant
from eventtracker.training._recipe import BLOWN, PAPERS_PERCUSSIVE, PAPERS_PITCHED, PLUCKED, Build, as_model
from eventtracker.training._refine import Schedule
from eventtracker.training._splicer import Source
from eventtracker.training._synthesis import synthetic_bank

PRESETS = ("default", "papers")

_ADAPTING = Schedule(lines=200, steps_per_line=4, rate=0.002)
_FROM_SCRATCH = Schedule(lines=160, steps_per_line=12, rate=0.008)
_SYNTHETIC_SHARE = 0.15
_MARGIN_SEMITONES = 2
_NO_CLEAR_NOTE = (
    "no clear note was found in the recordings; record one note at a time, each a tenth of a second or longer, or "
    "put each unpitched sound in a file named after it"
)


@dataclass(frozen=True)
class Fit:
    """A model and what training learned about it.

    Attributes:
        model: Trained on all the material.
        held_out: The true and the found notes in lines spliced from takes that it had not yet heard.
        recorded: How many takes of each label were used.
        remarks: What the user should know, one sentence each.
        careless: As `held_out`, with the takes played far less evenly than they were recorded.
    """

    model: Model
    held_out: list[tuple[list[Note], list[Note]]]
    recorded: dict[str, int]
    remarks: tuple[str, ...] = ()
    careless: list[tuple[list[Note], list[Note]]] = field(default_factory=list)


def fit(material: Material, *, preset: str = "default", seed: int = 0, progress: Progress = no_progress) -> Fit:
    """The same material, preset and seed give the same model."""
    if preset not in PRESETS:
        raise EventTrackerError(f"the preset is {preset}; choose {' or '.join(PRESETS)}")
    if seed < 0:
        raise EventTrackerError(f"the seed is {seed}; choose 0 or more")
    if material.sounds and preset == "default":
        return _fit_named_sounds(material, seed, progress)
    # The matrices are small, so the second core does more good making lines than sharing products.
    with threadpool_limits(1, "blas"):
        return _Fitting(material, preset == "papers", seed, progress).run()


def _fit_named_sounds(material: Material, seed: int, progress: Progress) -> Fit:
    hits = cut_hits([on_hits(recording) for recording in material.recordings])
    recorded = {name: len(own) for name, own in hits.items() if name != IGNORED}
    if not recorded:
        raise EventTrackerError(_NO_CLEAR_NOTE)
    taught = teach(hits, material.sounds, seed, progress)
    return Fit(
        taught.model, taught.as_recorded, recorded, (f"{taught.remark}.",) * bool(taught.remark), taught.careless
    )


class _Fitting:
    def __init__(self, material: Material, is_papers: bool, seed: int, progress: Progress) -> None:
        self.sounds, self.is_papers, self.seed, self.progress = material.sounds, is_papers, seed, progress
        self.remarks: list[str] = []
        self.info = {"preset": PRESETS[is_papers], "seed": str(seed)}
        self.base: ModelParts | None = None
        recordings = material.recordings
        if self.sounds:
            self.recipe = PAPERS_PERCUSSIVE
            recordings = tuple(map(on_hits, recordings))
        else:
            self.recipe = PAPERS_PITCHED if is_papers else PLUCKED
            progress("listening", 0)
            name = nearest_built_in(recordings)
            base = starting_point(name)
            if unlabelled := sum(recording.notes is None for recording in recordings):
                self.remarks.append(f"The built-in {name} model labelled {unlabelled} unlabelled recording(s).")
            recordings = tuple(labelled_by(base, recording) for recording in recordings)
            progress("listening", 1)
            if not is_papers:
                self.base, self.info["adapted from"] = base._parts, name
        self.kept, self.aside = cut(recordings, self.recipe.front_end.rate_hz)
        if self.base and not self.kept.is_plucked:
            self.recipe = BLOWN
        if not _counts(self.kept):
            self.kept, self.aside = self.kept + self.aside, Bank()
        self.recorded = _counts(self.kept + self.aside)
        if not self.recorded:
            raise EventTrackerError(_NO_CLEAR_NOTE)

    def run(self) -> Fit:
        names = [name for name in self.sounds if name in self.recorded]
        pitches = [self.sounds[name] for name in names] if names else self.pitch_range()
        build = Build(self.recipe, pitches, names, self.seed, self.progress)
        kept, everything = (
            Source(bank, variety=self.recipe.own_variety) for bank in (self.kept, self.kept + self.aside)
        )
        aside = [Source(self.aside, variety=self.recipe.own_variety / 2)] if _counts(self.aside) else []
        parts = replace(build.by_em([everything]), info=self.info | {"takes": str(sum(self.recorded.values()))})
        if self.is_papers:
            unaware = as_model(build.by_em([kept]) if aside else parts)
        else:
            network, schedule, extra = self.starting_point(build)
            parts, unaware = build.refined(parts, network, schedule, [kept, *extra], aside, [everything, *extra])
        return Fit(as_model(parts), _held_out(build, unaware, aside), self.recorded, tuple(self.remarks))

    def pitch_range(self) -> range:
        """All that was recorded, a little to either side, and all that the built-in model knew."""
        lowest, highest = LAYOUT["lowest_pitch"], LAYOUT["highest_pitch"]
        recorded = sorted(map(int, self.recorded))
        for pitch in (recorded[0], recorded[-1]):
            if not lowest <= pitch <= highest:
                raise EventTrackerError(
                    f"a note is labelled {note_name(pitch)}; a model holds {note_name(lowest)} to "
                    f"{note_name(highest)}, so correct that label or leave the take out"
                )
        if self.base:
            recorded += [recorded[0] - _MARGIN_SEMITONES, recorded[-1] + _MARGIN_SEMITONES, *self.base.pitches]
        return range(max(min(recorded), lowest), min(max(recorded), highest) + 1)

    def starting_point(self, build: Build) -> tuple[Network, Schedule, list[Source]]:
        """Returns the first weights, how to train them, and made-up sources that keep what they already know."""
        random = np.random.default_rng(self.seed)
        if self.base is None or self.base.network is None:
            return new_network(random, self.recipe.widths, np.zeros(0, np.intc), len(build.pitches)), _FROM_SCRATCH, []
        pitches = range(build.pitches[0], build.pitches[-1] + 1)
        made_up = synthetic_bank(
            random, pitches, self.recipe.front_end.rate_hz, 120, 0.7 if self.kept.is_plucked else 0.2
        )
        return transplant(self.base.network, self.base.pitches, pitches), _ADAPTING, [Source(made_up, _SYNTHETIC_SHARE)]


def _counts(bank: Bank) -> dict[str, int]:
    return dict(Counter(take.label for take in bank.takes if take.label != IGNORED))


def _held_out(build: Build, model: Model, aside: Sequence[Source]) -> list[tuple[list[Note], list[Note]]]:
    pairs = []
    for line in build.lines([replace(source, variety=0) for source in aside], 4 * len(aside), 15.0, tidy=True):
        labels = [IGNORED if stroke.note == UNKNOWN else build.labels[stroke.note] for stroke in line.strokes]
        truth = [Note(s.onset_s, s.released_s, label) for s, label in zip(line.strokes, labels, strict=True)]
        pairs.append((truth, track(line.samples, build.recipe.front_end.rate_hz, model)))
    return pairs
