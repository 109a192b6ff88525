"""Repeats Cemgil and Kappen's comparison of inference methods on a son clave (section 4.1).

    python -m benchmarks.son_clave [--takes 100]

The model is the paper's: linear tempo, its noise, the binary depth prior with lambda 1, and steps from 0 to 3 beats
in quarters. As there, the truth for each take is the likeliest score that any method found.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from eventtracker.analysis.rhythm._engine import SELECTIONS, TICKS, Onsets, search_preset
from eventtracker.analysis.rhythm._inference import Problem, Reading, filter_particles, improve, run_sweeps, schedule
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._prior import depth_grid

CLAVE_BEATS = np.tile([1, 2, 1.5, 1.5, 2], 6)
STEPS = np.arange(0, 3 * TICKS + 1, TICKS // 4)
ONSET_S, PER_BEAT, PER_STEP = 0.02, 0.06, 0.02  # the roots of R, Qa and Qb
# The paper gives no starting tempo. From this one, takes whose period wanders below the floor are drawn again.
FIRST_PERIOD_S, PERIOD_FLOOR_S = 1.0, 0.3

Method = Callable[[Problem, int], Reading]


def draw_onsets(rng: np.random.Generator) -> np.ndarray:
    while True:
        pushes, drifts = rng.normal(0, np.sqrt(CLAVE_BEATS * PER_BEAT**2 + PER_STEP**2), (2, len(CLAVE_BEATS)))
        periods_s = FIRST_PERIOD_S + np.cumsum(drifts) - drifts
        onsets_s = np.cumsum([1, *(CLAVE_BEATS * periods_s + pushes)]) + rng.normal(0, ONSET_S, len(CLAVE_BEATS) + 1)
        if periods_s.min() > PERIOD_FLOOR_S and np.diff(onsets_s).min() > 0.1:
            return onsets_s


def papers_problem(onsets_s: np.ndarray) -> Problem:
    grid = depth_grid(Meter(1, 4), independent=True, scheme_share=[1, 0, 0], depth_cost=1, fine_cost=0, finest=[4, 4])
    grid.log_step[:, STEPS[-1] + 1 :] = grid.log_start[1:] = -np.inf
    search = search_preset()
    timing = search["manners"][0] | {"log_tempo": False, "onset_s": ONSET_S, "sway": 0, "share": [1, 0, 0, 0]}
    timing |= {"push_s": PER_STEP, "drift": PER_STEP, "push_per_span": PER_BEAT, "drift_per_span": PER_BEAT}
    search |= dict.fromkeys(["merges", "pull_per_s", "accent_weight", "echo_weight", "empty_beat_cost"], 0)
    search["habit_doubt"] = 0
    search |= {"manners": [timing, timing], "manner_count": 1, "beam": 100, "usual_period_s": FIRST_PERIOD_S}
    search |= {"period_spread": 0.1, "shortest_period_s": 0.01, "longest_period_s": 100}
    return Problem(Onsets(np.array([(onset_s, -1, 100) for onset_s in onsets_s])), grid, search)


def with_every_option(reading: Reading) -> Reading:
    return reading._replace(options=np.tile(np.c_[STEPS, 0 * STEPS], (len(reading.ticks), 1, 1)))


def particles(problem: Problem, seed: int, count: int, selection: str) -> Reading:
    return filter_particles(problem.varied(particles=count, selection=SELECTIONS[selection]), seed)


def sweeps(problem: Problem, seed: int, method: str, count: int, slices: int) -> Reading:
    start = with_every_option(particles(problem, seed, 1, "greedy"))
    return run_sweeps(problem, start, schedule(method, count), slices, seed)


def methods() -> dict[str, Method]:
    table: dict[str, Method] = {
        f"{method}, {slices}-slice, {count} sweeps": partial(sweeps, method=method, count=count, slices=slices)
        for method in ("gibbs", "anneal", "improve")
        for slices in (1, 2)
        for count in (10, 50)
    }
    table["greedy filter"] = partial(particles, count=1, selection="greedy")
    for selection in ("random", "hybrid", "greedy"):
        for count in (5, 10, 50, 100):
            table[f"{count} particles, {selection}"] = partial(particles, count=count, selection=selection)
    table["100 random, then improve"] = lambda problem, seed: improve(problem, particles(problem, seed, 100, "random"))
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--takes", type=int, default=100)
    rng, table = np.random.default_rng(0), methods()
    results: dict[str, list[tuple[float, int, float]]] = {name: [] for name in table}
    for seed in range(parser.parse_args().takes):
        problem, found = papers_problem(draw_onsets(rng)), {}
        for name, method in table.items():
            started = time.process_time()
            found[name] = method(problem, seed), time.process_time() - started
        best = max((reading for reading, _ in found.values()), key=lambda reading: reading.log_joint)
        for name, (reading, cpu_s) in found.items():
            edits = int(np.sum(np.diff(reading.ticks) != np.diff(best.ticks)))
            results[name].append((reading.log_joint - best.log_joint, edits, 1000 * cpu_s))
    print(f"{'method':30} {'log likelihood':>14} {'edits':>6} {'quartiles':>10} {'ms':>7}   (medians)")
    for name, rows in results.items():
        low, (shortfall, edits, cpu_ms), high = np.percentile(rows, [25, 50, 75], axis=0)
        print(f"{name:30} {shortfall:14.1f} {edits:6.1f} {low[1]:4.0f} to {high[1]:2.0f} {cpu_ms:7.1f}")


if __name__ == "__main__":
    main()
