"""How models do on playing and instruments that they never heard, in real Pd.

    python -m benchmarks.live_unheard ../shared/corpus build/benchmarks [built-in|lines|instruments]...

Models are kept in the second folder; empty it to train them again. `instruments` needs what rebuilding the
built-in models needs.
"""

import shutil
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from benchmarks.live_lines import cell, in_pd, lines_of, print_table, score, trained
from benchmarks.peers import sigmund
from eventtracker import Model
from eventtracker._matching import pool
from eventtracker._progress import no_progress
from recipes.starting_points.rebuild import DESIGNS, build_model

SAMPLED_BASSES = ("jazzbass", "hollowbass")


def built_in(corpus: Path, work: Path) -> None:
    pairs = [("bass", "playedbass"), *(("bass", name) for name in SAMPLED_BASSES), ("tuba", "tuba")]
    rows = {f"`{model}` on {name}": [cell(score(in_pd(model), lines_of(corpus / name)))] for model, name in pairs}
    with tempfile.TemporaryDirectory() as folder:
        for path in (corpus / "playedbass" / "train").glob("*.flac"):
            shutil.copy(path, folder)
        adapted = trained(work / "playedbass-unlabelled.evt", [Path(folder)])
    rows["adapted with no labels, on playedbass"] = [cell(score(in_pd(adapted), lines_of(corpus / "playedbass")))]
    print_table("Built-in models", ["F, median ms, 95th percentile ms"], rows)


def lines(corpus: Path, work: Path) -> None:
    paths = sorted((corpus / "playedbass").glob("*/*.flac"), key=lambda path: path.name)
    results = {}
    for path in paths:
        others = [file for other in paths if other != path for file in (other, other.with_suffix(".csv"))]
        model = trained(work / f"playedbass-without-{path.stem}.evt", others)
        listeners = in_pd(model), in_pd("bass"), partial(sigmund, "playedbass")
        results[path.stem] = [score(listener, [path]) for listener in listeners]
    results["all"] = [pool(column) for column in zip(*results.values(), strict=True)]
    table = {name: [cell(result) for result in row] for name, row in results.items()}
    print_table("Each played line left out in turn", ["trained on the other eight", "`bass`", "sigmund~"], table)


def instruments(corpus: Path, work: Path) -> None:
    design = DESIGNS["bass"]
    shorter = replace(design, schedule=replace(design.schedule, lines=design.schedule.lines // 4))
    rows = {}
    for name in SAMPLED_BASSES:
        path = work / f"bass-without-{name}.evt"
        if not path.exists():
            build_model(shorter, corpus, Model.load, no_progress, without=[f"{name}/train"]).save(path)
        rows[name] = [cell(score(in_pd(path), lines_of(corpus / name)))]
    print_table("`bass` rebuilt without an instrument, at a quarter of the training", ["on that instrument"], rows)


PARTS = {"built-in": built_in, "lines": lines, "instruments": instruments}


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(corpus: Path, work: Path, parts: tuple[str, ...]) -> None:
    work.mkdir(parents=True, exist_ok=True)
    for part in parts or PARTS:
        PARTS[part](corpus, work)


if __name__ == "__main__":
    main()
