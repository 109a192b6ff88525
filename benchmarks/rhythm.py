"""Measures quantize and beats: accuracy on the corpus, speed, and how time and memory grow.

    python -m benchmarks.rhythm [--corpus ../shared/corpus]
        [bars] [lines] [quantize] [beats] [band] [fit] [scaling] [soak]

With no names it prints the figures in docs/rhythm.md. Times are CPU times. The soak needs Linux or macOS.
"""

import argparse
import re
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.rhythm_lines import LINES, play
from benchmarks.rhythm_scores import SETTLING_S, bar_scores, beat_f, wrong_intervals
from eventtracker import Note, read_notes, track
from eventtracker._tempo import TempoTracker
from eventtracker.analysis.rhythm import fit_rhythm, quantize, track_beats
from eventtracker.analysis.rhythm._aligned import read_aligned
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.io._audio import read_audio
from eventtracker.io._table import read_table

PIECES = {"Chopin": "2/4", "Mozart": "6/8"}
SOAK_HOURS = 6


def performances(corpus: Path, piece: str) -> list[tuple[list[Note], list[float]]]:
    return [read_aligned(path, Meter(4, 4)) for path in sorted((corpus / "rhythm").glob(f"{piece}*.csv"))]


def measure_bars(corpus: Path) -> None:
    results, shares = [], []
    for path in sorted((corpus / "pianists").glob("*.csv")):
        notes, started = read_notes(path), time.process_time()
        score = quantize(notes)
        shares.append((time.process_time() - started) / max(note.offset_s for note in notes))
        results.append(bar_scores(score, path))
        beat, bar, _ = results[-1]
        print(f"{path.stem:45} {score.meter:>4} at {score.bpm:3.0f}: beats {beat:3.0f}, bars {bar:3.0f}")
    beats, downbeats, meters = np.mean(results, axis=0)
    print(f"pianists: beat F {beats:.1f}, downbeat F {downbeats:.1f}, meter right {meters:.0f}%")
    print(f"in 1/{1 / np.mean(shares):.0f} of the playing time, and 1/{1 / max(shares):.0f} at worst")


def measure_lines(corpus: Path) -> None:
    results = []
    for seed, line in enumerate(LINES.values()):
        for is_human in (False, True):
            score = quantize(play(line, is_human, seed)[0])
            results.append((score.meter == line.meter, abs(score.bpm / line.bpm - 1) < 0.05))
    meters, tempi = 100 * np.mean(results, axis=0)
    print(f"short lines: meter right {meters:.0f}%, tempo {tempi:.0f}%, both {100 * np.all(results, 1).mean():.0f}%")


def measure_quantize(corpus: Path) -> None:
    for piece in PIECES:
        takes = performances(corpus, piece)
        started = time.process_time()
        errors = [wrong_intervals(truth, quantize(notes).quarters) for notes, truth in takes]
        speed = sum(notes[-1].offset_s for notes, _ in takes) / (time.process_time() - started)
        print(
            f"{piece}: wrong intervals median {np.median(errors):.1f}%, mean {np.mean(errors):.1f}%, "
            f"worst {max(errors):.1f}%; in 1/{speed:.0f} of the playing time"
        )


def measure_fit(corpus: Path) -> None:
    for piece, meter in PIECES.items():
        takes = performances(corpus, piece)
        model = fit_rhythm(takes[:4], meter=meter)
        errors = [wrong_intervals(truth, quantize(notes, model=model).quarters) for notes, truth in takes[4:]]
        print(f"{piece}, fitted to four pianists: median {np.median(errors):.1f}% on the other {len(errors)}")


def after_taps(notes: list[Note], period_s: float) -> list[float]:
    tracker, reports = TempoTracker(), []
    for beat in range(-4, 0):
        tracker.tap(beat * period_s)
    for note in notes:
        reports += tracker.advance(note.onset_s)
        tracker.onset(note.onset_s, -1 if note.pitch is None else note.pitch, note.velocity)
    return [report.time_s for report in reports if report.kind == "beat"]


def measure_beats(corpus: Path) -> None:
    scores: dict[str, list[tuple[float, float]]] = {"defaults": [], "four taps first": []}
    for path in sorted((corpus / "grooves").glob("*.csv")):
        notes, bpm = read_notes(path), int(re.findall(r"(\d+)bpm", path.name)[0])
        end_s = max(note.onset_s for note in notes)
        tracked = [beat.time_s for beat in track_beats(notes)], after_taps(notes, 60 / bpm)
        for results, found in zip(scores.values(), tracked, strict=True):
            results.append(beat_f(np.arange(0, end_s + 1, 60 / bpm), found, SETTLING_S, end_s))
    for name, results in scores.items():
        strict, any_level = np.mean(results, axis=0)
        print(f"grooves, {name}: beat F {strict:.1f}; {any_level:.1f} with half or double tempo allowed")


def measure_band(corpus: Path) -> None:
    results = []
    for path in sorted((corpus / "band").glob("*.flac")):
        beats_s = [float(row["beat_s"]) for row in read_table(path.with_suffix(".csv"))]
        found_s = [beat.time_s for beat in track_beats(track(*read_audio(path)))]
        results.append(beat_f(beats_s, found_s, SETTLING_S, beats_s[-1] + 0.07))
    strict, any_level = np.mean(results, axis=0)
    print(f"bassists, from audio: beat F {strict:.1f}; {any_level:.1f} with half or double tempo allowed")


def measure_scaling(corpus: Path) -> None:
    take = performances(corpus, "Mozart")[0][0]
    times_s = []
    for repeats in (2, 20):
        shifts_s = np.arange(repeats) * take[-1].offset_s
        notes = [replace(n, onset_s=n.onset_s + at, offset_s=n.offset_s + at) for at in shifts_s for n in take]
        started = time.process_time()
        quantize(notes)
        times_s.append(time.process_time() - started)
        print(f"{len(notes)} notes: {times_s[-1]:.2f} s")
    print(f"ten times the notes take {times_s[1] / times_s[0]:.1f} times as long")


def measure_soak(corpus: Path) -> None:
    from benchmarks.soak import peak_memory_kb

    tracker, rng = TempoTracker(), np.random.default_rng(0)
    for hour in range(SOAK_HOURS):
        eighths = np.flatnonzero(rng.random(14_400) < np.resize([0.95, 0.5], 14_400))
        worst_s, started = 0.0, time.process_time()
        for onset_s in 3600 * hour + 0.25 * eighths + rng.normal(0, 0.01, len(eighths)):
            for report in tracker.advance(onset_s):
                if report.kind == "beat" and report.time_s > 30:
                    worst_s = max(worst_s, abs((report.time_s + 0.125) % 0.25 - 0.125))
            tracker.onset(onset_s)
        each_ms = 1000 * (time.process_time() - started) / len(eighths)
        print(
            f"hour {hour + 1}: {peak_memory_kb()} kB, {each_ms:.2f} ms an onset, worst beat {1000 * worst_s:.0f} ms off"
        )


def main() -> None:
    measures = {
        "bars": measure_bars,
        "lines": measure_lines,
        "quantize": measure_quantize,
        "beats": measure_beats,
        "band": measure_band,
        "fit": measure_fit,
        "scaling": measure_scaling,
        "soak": measure_soak,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--corpus", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "corpus")
    arguments = parser.parse_args()
    if not set(arguments.names) <= set(measures):
        parser.error(f"choose from {', '.join(measures)}")
    if not (arguments.corpus / "rhythm").is_dir():
        sys.exit(f"{arguments.corpus} has no folder rhythm; give --corpus")
    for name in arguments.names or measures:
        measures[name](arguments.corpus)


if __name__ == "__main__":
    main()
