"""Accuracy against latency in real Pd: the peers, the papers' preset and the default.

    python -m benchmarks.live ../shared/corpus build/benchmarks

Models are kept in the second folder; empty it to train them again.
"""

from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure
from scipy.stats import spearmanr

from benchmarks.live_lines import SETS, cell, in_pd, latency_ms, line, lines_of, print_table, score, trained
from benchmarks.peers import RATE_HZ, peers_for
from eventtracker import Model, Note, Tracker
from eventtracker._matching import Matching, match_notes

LAGS_MS = (0, 46, 92)
CONFIDENCES = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
DECODERS = ("cpm", "hmm")


def measure(instrument: Path, work: Path) -> dict[str, Matching]:
    default = trained(work / f"{instrument.name}.evt", [instrument / "train"])
    papers = trained(work / f"{instrument.name}-papers.evt", [instrument / "train"], "papers")
    listeners = {"default": in_pd(default), "default, hmm": in_pd(default, "-decoder hmm")}
    listeners |= {
        f"papers, {d}, lag {ms}": in_pd(papers, f"-decoder {d} -lag {ms}") for d in DECODERS for ms in LAGS_MS
    }
    listeners |= peers_for(instrument)
    listeners |= {f"confidence {p}": in_pd(default, f"-confidence {p}") for p in CONFIDENCES}
    return {name: score(listener, lines_of(instrument)) for name, listener in listeners.items()}


def playability(instrument: Path, model: Model, default: Matching) -> list[str]:
    velocities, levels, off_delays_s = [], [], []
    for samples, truth in map(line, lines_of(instrument)):
        tracker = Tracker(model, RATE_HZ)
        events = tracker.process(np.pad(samples, (0, RATE_HZ))) + tracker.flush()
        sent = [event.emitted_s for event in events if event.kind != "bend"]
        ends_s = dict(zip(sent[::2], sent[1::2], strict=True))
        ons = [event for event in events if event.kind == "on"]
        found = [Note(e.sound_s, ends_s[e.emitted_s], e.label, e.velocity, emitted_s=e.emitted_s) for e in ons]
        for true, note in match_notes(truth, found).pairs:
            velocities.append(note.velocity)
            levels.append(np.abs(samples[round(true.onset_s * RATE_HZ) :][: RATE_HZ // 20]).max())
            off_delays_s.append(note.offset_s - true.offset_s)
    confidences = [note.confidence or 0 for note in (*(found for _, found in default.pairs), *default.wrong)]
    return [
        f"{spearmanr(velocities, levels)[0]:.2f}",
        f"{100 * np.mean(np.abs(off_delays_s) <= 0.06):.0f}" if model.is_pitched else "",
        f"{100 * np.mean(confidences):.1f}",
        f"{100 * default.precision:.1f}",
    ]


def reliability(results: list[Matching]) -> dict[str, list[str]]:
    right = np.array([found.confidence for result in results for _, found in result.pairs])
    wrong = np.array([note.confidence for result in results for note in result.wrong])
    edges = [0, 0.6, 0.7, 0.8, 0.9, 0.97, 1]
    hits, misses = np.histogram(right, edges)[0], np.histogram(wrong, edges)[0]
    return {
        f"{low} to {high}": [str(hit + miss), f"{100 * hit / max(hit + miss, 1):.0f}"]
        for low, high, hit, miss in zip(edges, edges[1:], hits, misses, strict=False)
    }


def plot(results: dict[str, dict[str, Matching]], path: Path) -> None:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    curves = {"confidence": "default, by confidence", "papers, cpm": "papers' CPM", "papers, hmm": "papers' HMM"}
    for axes, (name, scores) in zip(figure.subplots(2, 3).flat, results.items(), strict=True):
        points = {key: (latency_ms(result), 100 * result.f_measure) for key, result in scores.items()}
        for prefix, label in curves.items():
            axes.plot(
                *zip(*(xy for key, xy in points.items() if key.startswith(prefix)), strict=True), ".-", label=label
            )
        axes.plot(*points["default"], "o", color="C0")
        for key, xy in points.items():
            if not key.startswith(("default", *curves)):
                axes.plot(*xy, "ks", markersize=4)
                axes.annotate(key, xy, (4, 0 if key == "aubio" else -11), textcoords="offset points", fontsize=9)
        axes.set(title=name, xlim=(0, 150), ylim=(30, 101), xlabel="median latency (ms)", ylabel="note F")
        axes.grid(alpha=0.3)
    figure.axes[0].legend(loc="lower left")
    figure.savefig(path, dpi=90)


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
def main(corpus: Path, work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    results = {name: measure(corpus / name, work) for name in SETS}
    rows = dict.fromkeys(key for scores in results.values() for key in scores if not key.startswith("confidence"))
    table = {key: [cell(scores[key]) if key in scores else "" for scores in results.values()] for key in rows}
    print_table("F, median ms, 95th percentile ms", SETS, table)
    print_table(
        "Playability",
        ["velocity's rank correlation", "note-offs within 60 ms, %", "mean confidence, %", "notes right, %"],
        {n: playability(corpus / n, Model.load(work / f"{n}.evt"), results[n]["default"]) for n in SETS},
    )
    hasty = [scores["confidence 0.5"] for scores in results.values()]
    print_table("Reported confidence, at -confidence 0.5", ["notes", "right, %"], reliability(hasty))
    plot(results, work / "accuracy-latency.png")


if __name__ == "__main__":
    main()
