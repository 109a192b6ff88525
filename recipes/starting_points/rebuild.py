"""Rebuilds the models that `eventtracker train` starts from, with CC0 takes, two soundfonts and synthesis.

    python -m recipes.starting_points.rebuild ../shared/corpus training/data
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import click
import numpy as np
from threadpoolctl import threadpool_limits

from eventtracker import Model
from eventtracker._progress import Progress
from eventtracker.training._bank import Bank, cut
from eventtracker.training._gather import gather
from eventtracker.training._network import new_network, pitch_taps, transplant
from eventtracker.training._recipe import BLOWN, PLUCKED, Build, Recipe, as_model
from eventtracker.training._refine import Schedule
from eventtracker.training._splicer import Source
from eventtracker.training._synthesis import synthetic_bank
from recipes.soundfonts import SOUNDFONTS
from recipes.starting_points.programs import render_program

_CREDIT = "Karoryfer Samples and D. Smolken (CC0); the FluidR3 and MuseScore General soundfonts (MIT); synthesis"


@dataclass(frozen=True)
class Design:
    """One model: its range, and the share of its training that each source has.

    `programs` are General MIDI's, counted from 0. `start` names the model whose weights it begins with.
    """

    pitches: range
    recordings: dict[str, float]
    programs: tuple[int, ...]
    programs_share: float
    synthetic_share: float
    plucked_share: float
    schedule: Schedule
    start: str | None = None
    recipe: Recipe = PLUCKED
    recordings_variety: float = 1.0


_BASSES = {
    "jazzbass/train": 2.0,
    "hollowbass/train": 1.5,
    "extra/bassvi-finger": 1.0,
    "extra/bassvi-pick": 0.8,
    "extra/bassvi-muted": 0.6,
    "extra/doublebass": 0.6,
    "extra/guitar": 0.3,
}
_BRASS = (56, 57, 58, 60, 61, 67, 70)
_ANY = (
    *(0, 4, 11, 16, 19, 21, 22, 24, 25, 26, 27, 28, 29, 40, 41, 42, 45, 46, 52, 53, 54, 56, 57, 59, 60),
    *(64, 65, 66, 67, 68, 69, 70, 71, 73, 74, 75, 79, 80, 81, 105),
)
DESIGNS = {
    "bass": Design(
        pitches=range(23, 68),
        recordings=_BASSES,
        programs=(*range(32, 40), 43, 27, 28),
        programs_share=3.0,
        synthetic_share=2.5,
        plucked_share=0.85,
        schedule=Schedule(6000, 5, 0.004),
        recipe=replace(PLUCKED, rule=replace(PLUCKED.rule, confidence=0.96)),
    ),
    "tuba": Design(
        pitches=range(24, 66),
        recordings={"tuba/train": 4.0, "extra/altosax": 0.2},
        programs=_BRASS,
        programs_share=1.0,
        synthetic_share=1.0,
        plucked_share=0.25,
        schedule=Schedule(900, 5, 0.003),
        start="bass",
        recipe=replace(BLOWN, rule=replace(BLOWN.rule, confidence=0.85)),
        recordings_variety=0.4,
    ),
    "general": Design(
        pitches=range(40, 85),
        recordings={"extra/guitar": 1.2, "extra/altosax": 1.0, "extra/bassvi-pick": 0.2, "tuba/train": 0.2},
        programs=_ANY,
        programs_share=5.0,
        synthetic_share=2.0,
        plucked_share=0.45,
        schedule=Schedule(1200, 5, 0.003),
        start="bass",
        recipe=replace(PLUCKED, attack_s=0.09, rule=replace(PLUCKED.rule, faint_doubt=1.5)),
    ),
}


@cache
def _recorded(folder: Path) -> tuple[Bank, Bank]:
    return cut(gather(folder).recordings, PLUCKED.front_end.rate_hz)


def _sources(design: Design, corpus: Path, without: Collection[str]) -> tuple[list[Source], list[Source], list[Source]]:
    """Returns what is trained on at first, what is held aside for calibration, and both."""
    rate_hz = PLUCKED.front_end.rate_hz
    recordings = {name: share for name, share in design.recordings.items() if name not in without}
    banks = [(_recorded(corpus / name), share, design.recordings_variety) for name, share in recordings.items()]
    renders = [render_program(font, number, design.pitches[::2]) for font in SOUNDFONTS for number in design.programs]
    rendered = [cut([render], rate_hz)[0] for render in renders if len(render.notes or ()) >= 5]
    for index, bank in enumerate(rendered):
        banks.append(((Bank(), bank) if index % 7 == 3 else (bank, Bank()), design.programs_share / len(rendered), 1))
    random = np.random.default_rng(0)
    made_up = [synthetic_bank(random, design.pitches, rate_hz, count, design.plucked_share) for count in (1500, 100)]
    banks.append(((made_up[0], made_up[1]), design.synthetic_share, 1))
    return (
        [Source(kept, *rest) for (kept, _), *rest in banks],
        [Source(aside, *rest) for (_, aside), *rest in banks],
        [Source(kept + aside, *rest) for (kept, aside), *rest in banks],
    )


def build_model(
    design: Design, corpus: Path, load: Callable[[str], Model], progress: Progress, without: Collection[str] = ()
) -> Model:
    """Trains one model, leaving out the named folders of the corpus."""
    build = Build(design.recipe, design.pitches, (), 0, progress)
    kept, aside, everything = _sources(design, corpus, without)
    start = load(design.start)._parts if design.start else None
    if start and start.network:
        network = transplant(start.network, start.pitches, design.pitches)
    else:
        taps = pitch_taps(design.pitches[0])
        network = new_network(np.random.default_rng(0), PLUCKED.widths, taps, len(design.pitches))
    with threadpool_limits(1, "blas"):
        parts, _ = build.refined(build.by_em(everything), network, design.schedule, kept, aside, everything)
    return as_model(replace(parts, info={"trained on": _CREDIT}))


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("names", nargs=-1, type=click.Choice(list(DESIGNS)))
def main(corpus: Path, folder: Path, names: tuple[str, ...]) -> None:
    for name in names or DESIGNS:
        click.echo(f"training {name}")
        model = build_model(DESIGNS[name], corpus, lambda start: Model.load(folder / f"{start}.evt"), lambda *_: None)
        model.save(folder / f"{name}.evt")


if __name__ == "__main__":
    main()
