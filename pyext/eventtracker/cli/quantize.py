"""eventtracker quantize"""

from pathlib import Path
from typing import Any

import click

from eventtracker._tempo import check_settings
from eventtracker.analysis.rhythm import RhythmModel, quantize
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._quantize import SEARCHES
from eventtracker.analysis.rhythm._score import check_score_format
from eventtracker.cli._options import given
from eventtracker.cli._rhythm_options import Performance, performance_options, tempo_options
from eventtracker.io._atomic import refuse_overwrite


@click.command()
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    required=True,
    type=click.Path(path_type=Path),
    help="A .mid file with a tempo map, a .musicxml score, or a .csv file of the notes with score_quarters.",
)
@click.option("--meter", metavar="N/D", help="The time signature, such as 3/4 or 7/8.  [default: the likeliest]")
@click.option("--swing/--straight", default=None, help="Write long-short pairs as even eighths.  [default: as played]")
@tempo_options("tempo", "range", "subdivisions")
@click.option("--rhythm-model", metavar="FILE", help="A model from fit-rhythm.")
@click.option("--search", type=click.Choice(SEARCHES), default=SEARCHES[0], show_default=True)
@performance_options
def command(
    performance: Performance,
    output: Path,
    meter: str | None,
    swing: bool | None,
    rhythm_model: str | None,
    search: str,
    **options: Any,  # noqa: ANN401
) -> None:
    """Write a performance down as a score."""
    # Everything that can be refused is refused before a recording is transcribed.
    settings = given(options)
    check_settings(**settings)
    check_score_format(output)
    refuse_overwrite(output, [*performance.inputs, *filter(None, [rhythm_model])])
    if meter is not None:
        Meter.parse(meter)
    fitted = RhythmModel.load(rhythm_model) if rhythm_model else None

    notes = performance.read(smooth=True)
    score = quantize(notes, meter=meter, model=fitted, search=search, swing=swing, **settings)
    score.save(output)
    style = f"{'swung ' * bool(score.swing)}{score.meter} at {score.bpm:.0f} BPM"
    click.echo(f"Wrote {len(notes)} note{'s' * (len(notes) != 1)} in {style} to {output}")
