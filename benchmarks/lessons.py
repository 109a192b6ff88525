"""Drums, lessons and training: accuracy, what each learned part earns, the wait, and the report's forecast.

    python -m benchmarks.lessons ../shared/corpus [drums|taught|adapted|wait|training]... [--release PYTHON]

Lessons are given to the Python tracker, which has the objects' learner. The wait is in CPU seconds, and training
is timed by the clock. PYTHON is the interpreter of an environment that has another release installed, to be
timed beside this one.
"""

import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import click
import numpy as np

from benchmarks.live_cost import pd_cpu_percent
from benchmarks.live_lines import SETS, in_pd, latency_ms, line, lines_of, print_table
from benchmarks.peers import RATE_HZ
from eventtracker import Model, Note, Tracker, track
from eventtracker._matching import Matching, match_notes, pool
from eventtracker._model_file import float_bytes, pack, sections_of
from eventtracker.hosts.pd_batch import play
from eventtracker.io._audio import Samples, read_audio

LESSONS = {"beatbox": "sounds", "body": "sounds", "kit": "sounds", "playedkit": "drums", "playedbass": "bass"}
FREE_PLAYING = {f"played{family}": family for family in ("guitar", "winds", "strings", "voice")}
FIGURES = ["notes right (F)", "delay, ms"]


def players(folder: Path) -> list[Path]:
    return [lines.parent for lines in sorted(folder.glob("*/lines"))] or [folder]


def heard(samples: Samples, model: Model) -> list[Note]:
    return track(np.pad(samples, (0, RATE_HZ // 2)), RATE_HZ, model)


def scored(player: Path, model: Model) -> Matching:
    """Where the labels do not tell an open hi-hat from a closed one, either is right."""
    lines = [line(path) for path in lines_of(player)]
    tells_hats = any(note.label == "openhat" for _, truth in lines for note in truth)
    matchings = []
    for samples, truth in lines:
        found = heard(samples, model)
        found = [replace(note, label="hihat") if note.label == "openhat" and not tells_hats else note for note in found]
        matchings.append(match_notes(truth, found))
    return pool(matchings)


def figures(matchings: list[Matching]) -> list[str]:
    """Means over the players."""
    return [
        f"{np.mean([100 * m.f_measure for m in matchings]):.1f}",
        f"{np.mean(list(map(latency_ms, matchings))):.0f}",
    ]


def takes_of(player: Path) -> Iterator[tuple[str | None, Samples]]:
    """A sound's name, or None for pitched playing."""
    for path in sorted((player / "train").glob("*.flac")):
        name = path.stem.partition("_")[0]
        yield name if name.isalpha() else None, np.pad(read_audio(path, RATE_HZ)[0], RATE_HZ // 4)


def teach(model: str, takes: Iterator[tuple[str | None, Samples]]) -> tuple[Model, float]:
    """Returns the taught model, and the time that `done` took."""
    tracker = Tracker(model, RATE_HZ)
    for name, samples in takes:
        tracker.learn(name) if name else tracker.adapt()
        tracker.process(samples)
    start_s = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tracker.done()
    return tracker.model, time.process_time() - start_s


def with_flat_templates(model: Model) -> Model:
    flat = np.full_like(model.templates, 1 / model.templates.shape[1])
    return Model.from_bytes(pack(sections_of(model.to_bytes()) | {b"TMPL": float_bytes(flat)}, 2))


def without_read_out(model: Model) -> Model:
    sections = sections_of(model.to_bytes())
    roles = sections[b"READ"][: 0 if model.is_pitched else 4 * len(model.labels)]
    return Model.from_bytes(pack(sections | {b"READ": roles.ljust(len(sections[b"READ"]), b"\0")}, 2))


def with_built_in_decoder(model: Model) -> Model:
    sections = sections_of(model.to_bytes())
    del sections[b"CONF"]
    return Model.from_bytes(pack(sections, 2))


def drums(corpus: Path) -> None:
    model = Model.load("drums")
    rows = {name: figures([scored(p, model) for p in players(corpus / name)]) for name in ("drummers", "playedkit")}
    print_table("`drums`, untaught", FIGURES, rows)
    samples = np.concatenate([line(path)[0] for path in lines_of(corpus / "drummers")])
    listeners = in_pd("drums"), lambda sound: play("bonk~", sound, RATE_HZ, outlet_count=2).notes()
    ours, bonk = np.min([[pd_cpu_percent(each, samples) for each in listeners] for _ in range(3)], axis=0)
    print_table("CPU in Pd, % of a core", ["`drums`", "bonk~"], {"drummers": [f"{ours:.2f}", f"{bonk:.2f}"]})


def taught(corpus: Path) -> None:
    changes: list[Callable[[Model], Model]] = [
        lambda model: model,
        without_read_out,
        with_flat_templates,
        with_built_in_decoder,
    ]
    rows = {}
    for name, start in LESSONS.items():
        models = {player: teach(start, takes_of(player))[0] for player in players(corpus / name)}
        results = ([scored(player, change(model)) for player, model in models.items()] for change in changes)
        rows[f"{name}, `{start}`"] = [cell for result in results for cell in figures(result)]
    print_table(
        "Taught", [*FIGURES, "F, no read-out", "ms", "F, flat templates", "ms", "F, built-in decoder", "ms"], rows
    )


def adapted(corpus: Path) -> None:
    """These sets have no training takes, so each half of the lines is the lesson for the other half."""
    rows = {}
    for name, start in FREE_PLAYING.items():
        lines = [line(path) for path in lines_of(corpus / name)]
        before: list[Matching] = []
        after: list[Matching] = []
        for half in range(2):
            model = teach(start, ((None, samples) for samples, _ in lines[half::2]))[0]
            for samples, truth in lines[1 - half :: 2]:
                before.append(match_notes(truth, heard(samples, Model.load(start))))
                after.append(match_notes(truth, heard(samples, model)))
        rows[f"{name}, `{start}`"] = [*figures([pool(before)]), *figures([pool(after)])]
    print_table("`adapt` on other lines", [*FIGURES, "F, adapted", "ms"], rows)


def wait(corpus: Path) -> None:
    takes = [*takes_of(corpus / "kit"), *takes_of(corpus / "body")]
    names = list(dict.fromkeys(name for name, _ in takes))[:8]
    hits = (take for name in names for take in islice(cycle(take for take in takes if take[0] == name), 20))
    playing = np.resize(np.concatenate([samples for _, samples in takes_of(corpus / "playedbass")]), 120 * RATE_HZ)
    waits_s = {
        "8 sounds of 20 hits": teach("sounds", hits),
        "2 minutes of `adapt`": teach("bass", iter([(None, playing)])),
    }
    print_table("From `done` to `learned`", ["s"], {name: [f"{s:.1f}"] for name, (_, s) in waits_s.items()})


def timed_training(python: str, player: Path) -> tuple[Model, str, float]:
    """Returns the model, the report and the time of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-m", "eventtracker.cli", "train", str((player / "train").resolve()), "-o", "model.evt"]
        before_s = time.perf_counter()
        report = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        spent_s = time.perf_counter() - before_s
        return Model.load(Path(folder, "model.evt")), report, spent_s


def training(corpus: Path, names: tuple[str, ...], release: str | None) -> None:
    columns = [*FIGURES, "the report's forecast", "s", *["the release's F", "ms", "s"] * bool(release)]
    print_table("`eventtracker train`", columns, {})
    for player in (player for name in names for player in players(corpus / name)):
        model, report, spent_s = timed_training(sys.executable, player)
        row = [*figures([scored(player, model)]), *re.findall(r"expect F (\d+ to \d+)", report), f"{spent_s:.0f}"]
        if release:
            model, _, spent_s = timed_training(release, player)
            row += [*figures([scored(player, model)]), f"{spent_s:.0f}"]
        print("|", " | ".join([player.relative_to(corpus).as_posix(), *row]), "|", flush=True)


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(["drums", "taught", "adapted", "wait", "training"]))
@click.option("--release", metavar="PYTHON")
@click.option("--set", "names", multiple=True, default=(*SETS, "playedkit", "beatbox"), help="Train on this set.")
def main(corpus: Path, parts: tuple[str, ...], release: str | None, names: tuple[str, ...]) -> None:
    for part in (drums, taught, adapted, wait):
        if part.__name__ in parts or not parts:
            part(corpus)
    if "training" in parts or not parts:
        training(corpus, names, release)


if __name__ == "__main__":
    main()
