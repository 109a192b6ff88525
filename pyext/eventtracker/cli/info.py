"""eventtracker info"""

from pathlib import Path

import click

from eventtracker import Model
from eventtracker.analysis._plots import plot_templates
from eventtracker.cli._options import PlottingCommand
from eventtracker.io._atomic import refuse_overwrite


@click.command(cls=PlottingCommand)
@click.argument("source", metavar="MODEL")
@click.option("--plot", metavar="[PICTURE]", help="Draw the templates.  [default: MODEL.png, in this folder]")
def command(source: str, plot: str | None) -> None:
    """Describe a model: a .evt file, or a built-in one by name."""
    model = Model.load(source)
    facts = model.describe()
    width = max(map(len, facts))
    for name, value in facts.items():
        click.echo(_printable(f"{name:<{width}}  {value}"))
    if plot is not None:
        picture = plot or f"{Path(source).stem}.png"
        refuse_overwrite(picture, [source])
        plot_templates(picture, model, Path(source).name)
        click.echo(f"Wrote {picture}")


def _printable(text: str) -> str:
    """Keeps a stranger's model from sending commands to the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)
