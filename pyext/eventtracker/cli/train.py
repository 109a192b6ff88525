"""eventtracker train"""

from pathlib import Path

import click

from eventtracker import EventTrackerError
from eventtracker._pitch import is_midi_number, parse_note_name
from eventtracker.cli._progress import progress_bar
from eventtracker.io._atomic import refuse_overwrite
from eventtracker.io._pairing import find_recordings


def _parse_numbers(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> dict[str, int]:
    numbers = {}
    for value in values:
        name, _, text = (part.strip() for part in value.rpartition("="))
        number = int(text) if is_midi_number(text) else parse_note_name(text)
        if not name or number is None:
            raise click.BadParameter(f"{value!r} is not a name and a MIDI number from 0 to 127, such as snap=37")
        numbers[name] = number
    return numbers


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-o", "--output", metavar="MODEL.evt", required=True, type=click.Path(path_type=Path), help="The model.")
@click.option(
    "--preset",
    type=click.Choice(["default", "papers"]),
    default="default",
    help="papers: the published set-up, with 46 ms frames, averaged templates and a fixed lag.",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed gives the same model.")
@click.option(
    "--number",
    "numbers",
    metavar="NAME=N",
    multiple=True,
    callback=_parse_numbers,
    help="Send MIDI number N for a named sound. Repeat it for others.",
)
@click.option(
    "--ignore", metavar="NAME", multiple=True, help="Learn to give no note for a sound. Repeat it for others."
)
def command(
    paths: tuple[Path, ...], output: Path, preset: str, seed: int, numbers: dict[str, int], ignore: tuple[str, ...]
) -> None:
    """Make a model of an instrument from recordings of it.

    Give files or folders that hold any of these: a minute of playing, or a chromatic scale; single notes named like
    E1.wav; a file or a folder for each named sound; recordings with a .csv, .txt or .mid label file.
    """
    refuse_overwrite(output, find_recordings(paths).inputs)
    if output.suffix.lower() != ".evt":  # `-o takes/*.wav` would otherwise cost the user their first take.
        raise EventTrackerError(f"the model's name is {output}; end it in .evt")
    from eventtracker.training import train  # SciPy takes a second to import.

    with progress_bar() as progress:
        result = train(paths, preset=preset, seed=seed, numbers=numbers, ignore=ignore, progress=progress)
    result.model.save(output)
    click.echo(f"{result.report}\nWrote {output}")
