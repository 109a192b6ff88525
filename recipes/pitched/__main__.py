"""Rebuilds the built-in pitched models, in about an hour on one core:

    python -m recipes.pitched ../shared/corpus build/pitched pyext/eventtracker/models

WORK keeps the instruments and the checkpoints, and a second run goes on from them.
"""

from pathlib import Path

import click
import torch

from recipes.pitched.instruments import orchestra
from recipes.pitched.lessons import Course
from recipes.pitched.network import PitchNetwork
from recipes.trainer import train

_SHARED_STEPS = 9000
#: These families go on from the shared weights, on their own playing alone.
_OWN_STEPS: dict[str, int] = {}
_FITTING_CLIPS = 80


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(corpus: Path, work: Path, folder: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    players = orchestra(corpus, work / "orchestra.pickle")
    torch.manual_seed(0)
    shared = PitchNetwork()
    train(shared, Course(shared, players, 0).loss_at, _SHARED_STEPS, work / "shared.pt", rate=5e-3)


if __name__ == "__main__":
    main()
