"""Rebuilds the built-in pitched models, in about an hour on one core:

    python -m recipes.pitched ../shared/corpus build/pitched pyext/eventtracker/models

WORK keeps the instruments and the checkpoints, and a second run goes on from them.
"""

import copy
from pathlib import Path

import click
import torch

from recipes.pitched.clips import FAMILIES
from recipes.pitched.instruments import orchestra
from recipes.pitched.lessons import Course
from recipes.pitched.models import build_models
from recipes.pitched.network import PitchNetwork
from recipes.trainer import train

_SHARED_STEPS = 9000
#: These families go on from the shared weights, on their own playing alone.
_OWN_STEPS = {"guitar": 2400, "bass": 2400}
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
    networks = dict.fromkeys(FAMILIES, shared)
    for family, steps in _OWN_STEPS.items():
        own = networks[family] = copy.deepcopy(shared)
        train(own, Course(own, players, 1, family).loss_at, steps, work / f"{family}.pt", rate=2e-3)
    for family, model in build_models(networks, players, _FITTING_CLIPS).items():
        model.save(folder / f"{family}.evt")


if __name__ == "__main__":
    main()
