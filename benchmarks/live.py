"""Accuracy against latency in real Pd: the peers, the papers' preset and the default.

    python -m benchmarks.live ../shared/corpus build/benchmarks

Models are kept in the second folder; empty it to train them again.
"""

from pathlib import Path

import click
from matplotlib.figure import Figure

from benchmarks.live_lines import SETS, cell, in_pd, latency_ms, lines_of, print_table, score, trained
from benchmarks.peers import peers_for
from benchmarks.trust import playability, reliability
from eventtracker import Model
from eventtracker._matching import Matching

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
