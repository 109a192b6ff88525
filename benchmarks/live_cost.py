"""What tracking and training cost, on Linux.

    python -m benchmarks.live_cost ../shared/corpus build/benchmarks

Models are kept in the second folder. Each time is the best of a few runs, with the peer's taken in turn.
"""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import click
import numpy as np

from benchmarks.live_lines import SETS, in_pd, line, lines_of, print_table, trained
from benchmarks.peers import RATE_HZ, SIGMUND, Listener, sigmund
from eventtracker import Model, Tracker
from eventtracker.io._audio import Samples
from eventtracker.training._labelling import starting_point
from eventtracker.training._network import transplant
from eventtracker.training._recipe import as_model
from recipes.heard import open_tracker

RUNS = 3
BLOCK = 64


def pd_cpu_percent(listener: Listener, samples: Samples) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    listener(samples)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return 100 * (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime) * RATE_HZ / len(samples)


def block_shares(model: Model, samples: Samples, voices: int = 1) -> np.ndarray:
    """Each block's time as a percentage of its length, with Python's call included."""
    blocks = samples[: len(samples) // BLOCK * BLOCK].reshape(-1, BLOCK)
    times_ns = np.zeros((RUNS, len(blocks)))
    for run in times_ns:
        tracker = open_tracker(model, RATE_HZ, voices=voices)
        for index, block in enumerate(blocks):
            start = time.perf_counter_ns()
            tracker.process(block)
            run[index] = time.perf_counter_ns() - start
    return times_ns * 1e-7 * RATE_HZ / BLOCK


def megabytes_per_object(path: Path, samples: Samples) -> float:
    def resident() -> int:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()

    before = resident()
    trackers = [Tracker(path, RATE_HZ, lag=500) for _ in range(40)]
    for tracker in trackers:
        tracker.process(samples[: 2 * RATE_HZ])
    return (resident() - before) / len(trackers) / 1e6


def tracking(instrument: Path, model: Path) -> list[str]:
    samples = np.concatenate([line(path)[0] for path in lines_of(instrument)])
    peer = partial(sigmund, instrument.name if instrument.name in SIGMUND else "jazzbass")
    listeners = in_pd(model), in_pd(model, "-decoder hmm"), peer
    cpm, hmm, theirs = np.min([[pd_cpu_percent(each, samples) for each in listeners] for _ in range(RUNS)], axis=0)
    slow_block = np.percentile(block_shares(Model.load(model), samples), 99.9, axis=1).min()
    return [f"{cpm:.2f}", f"{theirs:.2f}", f"{cpm / theirs:.2f}", f"{hmm / theirs:.2f}", f"{slow_block:.1f}"]


def with_notes(model: Model, count: int) -> Model:
    parts, pitches = model._parts, range(model.pitches[0], model.pitches[0] + count)
    network = parts.network and transplant(parts.network, parts.pitches, pitches)
    templates = np.resize(parts.templates, (1 + 3 * count, parts.templates.shape[1]))
    return as_model(replace(parts, pitches=tuple(pitches), templates=templates, network=network))


def core_percent(model: Model, samples: Samples, decoder: str) -> float:
    tracker, start = Tracker(model, RATE_HZ, decoder=decoder), time.process_time()
    tracker.process(samples)
    return 100 * (time.process_time() - start) * RATE_HZ / len(samples)


def scaling(samples: Samples) -> None:
    counts, decoders = (4, 10, 20, 40, 80), ("cpm", "hmm")
    models = [with_notes(starting_point("bass"), count) for count in counts]
    runs = [[[core_percent(model, samples, d) for model in models] for d in decoders] for _ in range(4 * RUNS)]
    rows = {d: [f"{percent:.2f}" for percent in row] for d, row in zip(decoders, np.min(runs, axis=0), strict=True)}
    print_table("CPU, %, by templates (three to a note)", [str(3 * count) for count in counts], rows)


def memory(model: Path, samples: Samples) -> None:
    with multiprocessing.get_context("spawn").Pool(1) as fresh:  # this process has freed memory to reuse
        print(f"\nOne object with its model: {fresh.apply(megabytes_per_object, (model, samples)):.1f} MB")


def training(material: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.monotonic()
        command = [sys.executable, "-m", "eventtracker.cli", "train", str(material), "-o", f"{folder}/model.evt"]
        usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)[2]
    return [f"{time.monotonic() - start:.0f}", f"{usage.ru_utime + usage.ru_stime:.0f}", f"{usage.ru_maxrss / 1e3:.0f}"]


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
def main(corpus: Path, work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    print_table("Training", ["seconds", "CPU seconds", "MB"], {"hollowbass": training(corpus / "hollowbass" / "train")})
    models = {name: trained(work / f"{name}.evt", [corpus / name / "train"]) for name in SETS}
    samples = line(lines_of(corpus / "jazzbass")[0])[0]
    memory(models["jazzbass"], samples)
    columns = ["CPU, %", "sigmund~, %", "ratio", "ratio with the HMM", "99.9th-percentile block, % of its length"]
    print_table("In Pd", columns, {name: tracking(corpus / name, model) for name, model in models.items()})
    scaling(samples)


if __name__ == "__main__":
    main()
