"""python -m recipes.drums CORPUS WORK: rebuilds drums.evt and sounds.evt. Run it again to go on from a checkpoint."""

from pathlib import Path

import click

from recipes.drums import kits, models, training

_MODELS = Path(__file__).parents[2] / "pyext/eventtracker/models"
_CLIPS, _STEPS = (1500, 700, 150), 6000


@click.command()
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
def main(corpus: Path, work: Path) -> None:
    """Trains on CORPUS/library and CORPUS/kit/train. The clips and the checkpoint, 800 MB, are kept in WORK."""
    work.mkdir(parents=True, exist_ok=True)
    store = kits.gather(corpus)
    made = training.material(store, work, _CLIPS)
    for name, model in models.build_models(training.trained(made, _STEPS, work / "network.pt"), store).items():
        model.save(_MODELS / f"{name}.evt")


if __name__ == "__main__":
    main()
