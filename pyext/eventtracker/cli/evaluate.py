"""eventtracker evaluate"""

import json
from pathlib import Path

import click

from eventtracker import BUILT_IN_MODELS
from eventtracker._tracker import Setting
from eventtracker.analysis import Evaluation, evaluate
from eventtracker.cli._options import given, tracker_options
from eventtracker.cli._progress import progress_bar

_HEADINGS = ("notes", "precision", "recall", "F", "median ms", "95% ms", "speed factor")


@click.command()
@click.argument("paths", metavar="FOLDER...", nargs=-1, required=True, type=click.Path(path_type=Path))
@tracker_options
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def command(paths: tuple[Path, ...], model: str | None, smooth: bool, as_json: bool, **settings: Setting) -> None:
    """Score a model on labelled recordings.

    Each recording needs a .csv, .txt or .mid file of the same name. A note is correct if it has the right label and
    is sent between 30 ms before and 150 ms after the true onset.
    """
    with progress_bar() as progress:
        result = evaluate(paths, model or BUILT_IN_MODELS[0], smooth=smooth, progress=progress, **given(settings))
    if as_json:
        files = {name: _figures(part) for name, part in result.files.items()}
        click.echo(json.dumps({**_figures(result), "files": files}, indent=2))
        return
    rows: list[tuple[str, ...]] = [("", *_HEADINGS)]
    for name, part in [*result.files.items(), ("all", result)]:
        notes, *figures, speed = _figures(part).values()
        rows.append((name, str(notes), *("-" if x is None else f"{x:.1f}" for x in figures), f"{speed:.4f}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        click.echo("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))


def _figures(result: Evaluation) -> dict[str, float | None]:
    def in_ms(time_s: float | None) -> float | None:
        return None if time_s is None else round(1000 * time_s, 1)

    return {
        "notes": result.true_notes,
        "precision": round(100 * result.precision, 1),
        "recall": round(100 * result.recall, 1),
        "f": round(100 * result.f_measure, 1),
        "median_ms": in_ms(result.median_latency_s),
        "p95_ms": in_ms(result.p95_latency_s),
        "speed_factor": round(result.speed_factor, 5),
    }
