"""eventtracker fit-rhythm"""

from pathlib import Path

import click

from eventtracker.analysis.rhythm import fit_rhythm
from eventtracker.analysis.rhythm._aligned import read_aligned
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.cli._progress import progress_bar
from eventtracker.io._atomic import refuse_overwrite


@click.command()
@click.argument("paths", metavar="ALIGNED.csv...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-o", "--output", metavar="OUT.json", required=True, type=click.Path(path_type=Path))
@click.option("--meter", metavar="N/D", help="Their time signature, which the model then keeps.")
def command(paths: tuple[Path, ...], output: Path, meter: str | None) -> None:
    """Fit quantize to your own playing.

    Each file, or each CSV file in a folder, holds notes with a column score_quarters, as quantize writes them.
    """
    files = [file for path in paths for file in (sorted(path.glob("*.[cC][sS][vV]")) if path.is_dir() else [path])]
    refuse_overwrite(output, files)
    if output.suffix.lower() != ".json":
        raise click.UsageError(f"a rhythm model is written as JSON; end the name {output} in .json")
    known_meter = Meter.parse("4/4" if meter is None else meter)
    performances = [read_aligned(file, known_meter) for file in files]
    with progress_bar() as progress:
        fit_rhythm(performances, meter=meter, progress=progress).save(output)
    click.echo(f"Wrote {output}; use it with eventtracker quantize --rhythm-model {output}")
