"""What the pitched models cost, on Linux. Each time is the best of a few runs, with sigmund~'s taken in turn.

python -m benchmarks.live_cost ../shared/corpus
"""

import multiprocessing
import resource
import time
from functools import partial
from pathlib import Path

import click
import numpy as np

from benchmarks.live_lines import in_pd, line, lines_of, print_table
from benchmarks.peers import RATE_HZ, Listener, sigmund
from benchmarks.played import PLAYED, title_of
from eventtracker import Model, Tracker
from eventtracker.io._audio import Samples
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


def megabytes_per_object(model: str, samples: Samples) -> float:
    def resident() -> int:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()

    before = resident()
    trackers = [Tracker(model, RATE_HZ, lag=500) for _ in range(40)]
    for tracker in trackers:
        tracker.process(samples[: 2 * RATE_HZ])
    return (resident() - before) / len(trackers) / 1e6


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(corpus: Path) -> None:
    rows = {}
    for name, model, voices in (*PLAYED[:-1], ("playedwinds", "general", 1)):
        samples = np.concatenate([line(path)[0] for path in lines_of(corpus / name)])[: 60 * RATE_HZ]
        listeners = in_pd(model, f"-voices {voices}"), partial(sigmund, "jazzbass")
        ours, theirs = np.min([[pd_cpu_percent(each, samples) for each in listeners] for _ in range(RUNS)], axis=0)
        slow_block = np.percentile(block_shares(Model.load(model), samples[: 20 * RATE_HZ], voices).min(axis=0), 99.9)
        rows[title_of(name, model, voices)] = [f"{ours:.2f}%", f"{ours / theirs:.2f}", f"{slow_block:.0f}%"]
    print_table("In Pd", ["of one core", "against sigmund~", "slow block"], rows)
    with multiprocessing.get_context("spawn").Pool(1) as fresh:  # this process has freed memory to reuse
        print(f"\nOne object with its model: {fresh.apply(megabytes_per_object, ('general', samples)):.1f} MB")


if __name__ == "__main__":
    main()
