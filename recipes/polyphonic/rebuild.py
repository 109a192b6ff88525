"""Rebuilds pyext/eventtracker/analysis/polyphonic/data. From the top of the checkout:

python -m recipes.polyphonic.rebuild ../shared/corpus
"""

from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
from threadpoolctl import threadpool_limits

from eventtracker import Note
from eventtracker.analysis.polyphonic import learn_priors
from eventtracker.analysis.polyphonic._priors import BUILT_IN_PATH
from eventtracker.training._gather import gather
from eventtracker.training._material import MATERIAL_RATE_HZ
from recipes.polyphonic.clips import training_clips
from recipes.polyphonic.compose import PLUCKED, SUSTAINED
from recipes.polyphonic.learn_evidence import learn_evidence
from recipes.polyphonic.learn_judge import cases, learn_judge
from recipes.soundfonts import SOUNDFONTS, Part, play

_PARTS = ("priors", "evidence", "judge")
_CREDIT = (
    "Alto sax, guitar, double bass and tuba by Karoryfer Samples and D. Smolken (CC0); "
    "the FluidR3 and MuseScore General soundfonts (MIT)"
)
#: Folders of the corpus, and one in how many of their takes to use.
_RECORDED = {"extra/altosax": 1, "extra/guitar": 1, "extra/doublebass": 1, "tuba/train": 3}
_HELD_S = 0.65


def single_notes(corpus: Path) -> Iterator[tuple[int, np.ndarray]]:
    """Yields the notes that the built-in priors are learned from."""
    for folder, stride in _RECORDED.items():
        for take in gather(corpus / folder).recordings[::stride]:
            yield from ((int(n.label), take.samples[round(n.onset_s * MATERIAL_RATE_HZ) :]) for n in take.notes or ())
    ranges = SUSTAINED | PLUCKED | {0: (23, 106)}
    keys = [(program, pitch) for program, (low, high) in ranges.items() for pitch in range(low, high + 1, 2)]
    pieces = [[Part(program, [Note(0.01, _HELD_S, str(pitch), (60, 100)[pitch // 2 % 2])])] for program, pitch in keys]
    for font in SOUNDFONTS:
        for (_, pitch), samples in zip(keys, play(font, pieces, _HELD_S + 0.05, MATERIAL_RATE_HZ), strict=True):
            yield pitch, samples[: round(_HELD_S * MATERIAL_RATE_HZ)]


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(_PARTS))
def main(corpus: Path, parts: tuple[str, ...]) -> None:
    with threadpool_limits(1):
        for part in (part for part in _PARTS if part in (parts or _PARTS)):
            if part == "priors":
                learn_priors(single_notes(corpus), MATERIAL_RATE_HZ, credit=_CREDIT).save(BUILT_IN_PATH)
            elif part == "evidence":
                learn_evidence(training_clips(1200, seed=0), steps=10_000).save(part)
            else:
                learn_judge(*cases(training_clips(420, seed=1))).save(part)
            click.echo(f"Rebuilt the {part}")


if __name__ == "__main__":
    main()
