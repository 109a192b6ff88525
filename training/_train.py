"""Files in; a model and a report out."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from eventtracker import Model
from eventtracker._progress import Progress, no_progress
from eventtracker.io._atomic import PathLike
from eventtracker.training._fit import fit
from eventtracker.training._gather import gather
from eventtracker.training._report import report


@dataclass(frozen=True)
class Training:
    """The outcome of training.

    Attributes:
        model: Ready to track with, or to save.
        report: A few lines for people: the accuracy on takes held aside, and what to record again.
    """

    model: Model
    report: str


def train(
    paths: PathLike | Iterable[PathLike],
    *,
    preset: str = "default",
    seed: int = 0,
    numbers: Mapping[str, int] | None = None,
    ignore: Collection[str] = (),
    progress: Progress = no_progress,
) -> Training:
    """Makes a model of one instrument.

    Args:
        paths: Files and folders of unlabelled playing, single notes, named sounds or recordings with labels.
        preset: "default", or "papers" for the published set-up.
        seed: The same recordings and seed give the same model.
        numbers: MIDI numbers for named sounds, such as {"snap": 37}.
        ignore: The names of sounds that should give no note.
        progress: Called with a stage's name and the fraction of it that is done.

    Raises:
        EventTrackerError: The recordings cannot be used; the message says why.
    """
    material = gather(paths, numbers=numbers, ignore=ignore, progress=progress)
    fitted = fit(material, preset=preset, seed=seed, progress=progress)
    return Training(fitted.model, report(material, fitted))
