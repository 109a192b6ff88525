"""Rebuilds the built-in pitched models, in about an hour on one core:

    python -m recipes.pitched ../shared/corpus build/pitched pyext/eventtracker/models

WORK keeps the instruments and the checkpoints, and a second run goes on from them.
"""

from pathlib import Path

import click

from recipes.pitched.clips import FAMILIES
from recipes.pitched.instruments import orchestra
from recipes.pitched.models import build_models
from recipes.pitched.training import OWN_STEPS, own_network, shared_network


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(corpus: Path, work: Path, folder: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    players = orchestra(corpus, work / "orchestra.pickle")
    shared = shared_network(players, work)
    own = {family: own_network(shared, players, family, work / f"{family}.pt") for family in OWN_STEPS}
    for family, model in build_models(dict.fromkeys(FAMILIES, shared) | own, players).items():
        model.save(folder / f"{family}.evt")


if __name__ == "__main__":
    main()
