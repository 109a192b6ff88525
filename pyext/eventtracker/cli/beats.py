"""eventtracker beats"""

from pathlib import Path
from statistics import median
from typing import Any

import click

from eventtracker._tempo import check_settings
from eventtracker.analysis.rhythm import track_beats
from eventtracker.cli._options import given
from eventtracker.cli._rhythm_options import Performance, performance_options, tempo_options
from eventtracker.io._atomic import refuse_overwrite
from eventtracker.io._table import write_table

_HEADER = ("beat_s", "bpm", "confidence")


@click.command()
@click.option("-o", "--output", metavar="OUT.csv", type=click.Path(path_type=Path), help="[default: print the beats]")
@performance_options
@tempo_options("tempo", "range", "subdivisions", "particles", "selection")
def command(performance: Performance, output: Path | None, **options: Any) -> None:  # noqa: ANN401
    """Find the beats as [tempotracker] would, never looking ahead."""
    settings = given(options)
    check_settings(**settings)
    if output:
        if output.suffix.lower() != ".csv":
            raise click.UsageError(f"beats are written as CSV; end the name {output} in .csv")
        refuse_overwrite(output, performance.inputs)
    beats = track_beats(performance.read(smooth=False), **settings)
    rows = [(f"{beat.time_s:.4f}", f"{beat.bpm:.2f}", f"{beat.confidence:.2f}") for beat in beats]
    if not output:
        click.echo("\n".join(",".join(row) for row in [_HEADER, *rows]))
        return
    write_table(output, _HEADER, rows)
    if beats:
        click.echo(f"Wrote {len(beats)} beats, mostly at {median(beat.bpm for beat in beats):.0f} BPM, to {output}")
    else:
        click.echo(f"Wrote no beats to {output}: the beat starts after three onsets, or one with --tempo")
