"""Trains a model on the user's material, choosing the recipe that suits it."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from statistics import median

from threadpoolctl import threadpool_limits

from eventtracker import EventTrackerError, Model
from eventtracker._core import LAYOUT
from eventtracker._matching import Matching
from eventtracker._model_file import front_end_of, with_info
from eventtracker._note import IGNORED
from eventtracker._pitch import note_name
from eventtracker._progress import Progress, no_progress
from eventtracker.training._adapting import SCHEDULE, adapt
from eventtracker.training._bank import Bank, cut
from eventtracker.training._labelling import labelled_by, on_hits
from eventtracker.training._material import Material, Recording
from eventtracker.training._named import cut_hits, teach
from eventtracker.training._nearest import nearest_model
from eventtracker.training._papers import PERCUSSIVE, PITCHED, fit_by_em
from eventtracker.training._splicer import Source
from eventtracker.training._trials import TrialLines, Trials, pooled
from eventtracker.training._widening import widened

PRESETS = ("default", "papers")

#: How far lines stray from the instrument's own sound. Each note of a wind has its own way of starting off pitch, which
#: is worth learning as it is.
_PLUCKED_VARIETY, _BLOWN_VARIETY = 0.2, 0.08
_CHANCE_LEAD = 0.01  # in F, on a few lines
_MARGIN_SEMITONES = 2
_NO_BETTER = "Training did no better than the built-in {}, so this is a copy of it."
_NO_CLEAR_NOTE = (
    "no clear note was found in the recordings; record one note at a time, each a tenth of a second or longer, or "
    "put each unpitched sound in a file named after it"
)


@dataclass(frozen=True)
class Fit:
    """A model and what training learned about it.

    Attributes:
        model: Trained on all the material.
        trials: How it did on takes that it had not yet heard.
        recorded: How many takes of each label were used.
        remarks: What the user should know, one sentence each.
    """

    model: Model
    trials: Trials
    recorded: dict[str, int]
    remarks: tuple[str, ...] = ()


def fit(material: Material, *, preset: str = "default", seed: int = 0, progress: Progress = no_progress) -> Fit:
    """The same material, preset and seed give the same model."""
    if preset not in PRESETS:
        raise EventTrackerError(f"the preset is {preset}; choose {' or '.join(PRESETS)}")
    if seed < 0:
        raise EventTrackerError(f"the seed is {seed}; choose 0 or more")
    with threadpool_limits(1, "blas"):  # the matrices are too small to share
        if material.sounds and preset == "default":
            fitted = _fit_named_sounds(material, seed, progress)
        else:
            fitted = _Fitting(material, preset == "papers", seed, progress).run()
    info = {"preset": preset, "seed": str(seed), "takes": str(sum(fitted.recorded.values()))}
    return replace(fitted, model=Model.from_bytes(with_info(fitted.model._core, info)))


def _fit_named_sounds(material: Material, seed: int, progress: Progress) -> Fit:
    hits = cut_hits([on_hits(recording) for recording in material.recordings])
    recorded = {name: len(own) for name, own in hits.items() if name != IGNORED}
    if not recorded:
        raise EventTrackerError(_NO_CLEAR_NOTE)
    taught = teach(hits, material.sounds, seed, progress)
    return Fit(taught.model, taught.trials, recorded, (f"{taught.remark}.",) * bool(taught.remark))


class _Fitting:
    """Pitched material, or any material in the papers' preset."""

    def __init__(self, material: Material, is_papers: bool, seed: int, progress: Progress) -> None:
        self.sounds, self.is_papers, self.seed, self.progress = material.sounds, is_papers, seed, progress
        self.remarks: list[str] = []
        self.papers = PERCUSSIVE if self.sounds else PITCHED
        recordings = tuple(map(on_hits, material.recordings)) if self.sounds else self.listen(material)
        front_end = self.papers.front_end if is_papers else front_end_of(self.base._core)
        self.kept, self.aside = cut(recordings, front_end.rate_hz)
        if not _counts(self.kept):
            self.kept, self.aside = self.kept + self.aside, Bank()
        self.recorded = _counts(self.kept + self.aside)
        if not self.recorded:
            raise EventTrackerError(_NO_CLEAR_NOTE)

    def listen(self, material: Material) -> tuple[Recording, ...]:
        """Chooses the model to start from, and returns the recordings with labels."""
        self.progress("listening", 0)
        self.base_name, self.base = nearest_model(material.recordings)
        if unlabelled := sum(recording.notes is None for recording in material.recordings):
            self.remarks.append(f"A {self.base_name} model labelled {unlabelled} unlabelled recording(s).")
        with ThreadPoolExecutor() as threads:
            recordings = tuple(threads.map(partial(labelled_by, self.base), material.recordings))
        self.progress("listening", 1)
        return recordings

    def run(self) -> Fit:
        model, unaware = self.by_em() if self.is_papers else self.adapted()
        lines = TrialLines(model, self.aside, self.seed)
        tidy = lines.tidy(unaware)
        if not self.is_papers and set(self.recorded) <= set(self.base.labels):
            untrained = lines.tidy(self.base)
            if _is_better(pooled(untrained), pooled(tidy)):
                self.remarks.append(_NO_BETTER.format(self.base_name))
                model, unaware, tidy = self.base, self.base, untrained
        if not self.is_papers:
            model = Model.from_bytes(with_info(model._core, {"adapted from": self.base_name}))
        return Fit(model, Trials(tidy, lines.careless(unaware)), self.recorded, tuple(self.remarks))

    def by_em(self) -> tuple[Model, Model]:
        """This and the next return the finished model, and one that has not heard what was held aside."""
        names = [name for name in self.sounds if name in self.recorded]
        pitches = [self.sounds[name] for name in names] if names else self.pitch_range()
        learn = partial(fit_by_em, self.papers, pitches=pitches, names=names, seed=self.seed, progress=self.progress)
        model = learn(self.kept + self.aside)
        return model, learn(self.kept) if _counts(self.aside) else model

    def adapted(self) -> tuple[Model, Model]:
        variety = _PLUCKED_VARIETY if self.kept.is_plucked else _BLOWN_VARIETY
        kept, aside = ([Source(bank, 1, variety, may_scoop=True)] for bank in (self.kept, self.aside))
        return adapt(widened(self.base, self.pitch_range()), kept, aside, SCHEDULE, self.seed, self.progress)

    def pitch_range(self) -> range:
        """All that was recorded and, unless it is the papers' preset, a little more and all that the base knew."""
        lowest, highest = LAYOUT["lowest_pitch"], LAYOUT["highest_pitch"]
        recorded = sorted(map(int, self.recorded))
        for pitch in (recorded[0], recorded[-1]):
            if not lowest <= pitch <= highest:
                raise EventTrackerError(
                    f"a note is labelled {note_name(pitch)}; a model holds {note_name(lowest)} to "
                    f"{note_name(highest)}, so correct that label or leave the take out"
                )
        if not self.is_papers:
            recorded += [recorded[0] - _MARGIN_SEMITONES, recorded[-1] + _MARGIN_SEMITONES, *self.base.pitches]
        return range(max(min(recorded), lowest), min(max(recorded), highest) + 1)


def _is_better(built_in: Matching, trained: Matching) -> bool:
    """A lead that may be chance does not outweigh sooner notes, at a point of F for 10 ms."""
    sooner_s = median(built_in.latencies_s or [0]) - median(trained.latencies_s or [0])
    return built_in.f_measure - trained.f_measure > min(sooner_s, _CHANCE_LEAD)


def _counts(bank: Bank) -> dict[str, int]:
    return dict(Counter(take.label for take in bank.takes if take.label != IGNORED))
