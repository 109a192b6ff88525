"""The HMM, the CPM and YIN under the protocol of Simsekli and Cemgil 2011, beside that paper's figures.

    python -m benchmarks.papers ../shared/corpus build/benchmarks

YIN needs the package aubio-ledfx. The curves go into the second folder.
"""

from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binomtest

from benchmarks.live_lines import print_table
from benchmarks.papers_protocol import FRAME_S, RATE_HZ, Tally, render, tally, tune
from benchmarks.peers import AUBIO_HOP, aubio_onsets, notes_after_onsets, yin_pitches
from eventtracker import Model, Note, track
from eventtracker._matching import sent_s
from eventtracker._pitch import note_name
from eventtracker.io._audio import Samples, read_audio
from eventtracker.training import train
from recipes.takes import LEAD_IN_S, trimmed

#: The set, its 28 or 27 pitches, the take of each that is trained on, and another.
INSTRUMENTS = {
    "bass": ("hollowbass", range(28, 56), "f-1", "f-2"),
    "tuba": ("tuba", range(29, 56), "s-vl3-1", "s-vl2-1"),
}
TUNE_S = 150
LAGS_FRAMES = range(7)
#: Any longer, and a sixteenth is over before its pitch is read.
YIN_LAGS_FRAMES = range(3)
#: Table 2: recall, precision and onset latency.
PUBLISHED = {"CPM": (98.06, 99.50, 74.74), "HMM": (91.72, 85.02, 54.89), "YIN": (43.43, 9.40, 58.74)}

Curve = list[Tally]


def scored(truth: list[Note], found: list[Note], lag_frames: int) -> Tally:
    """As in the paper, the lag is no part of the onset latency."""
    return tally(truth, [(sent_s(note) - lag_frames * FRAME_S, int(note.label)) for note in found])


def decoder_curve(model: Model, decoder: str, truth: list[Note], samples: Samples) -> Curve:
    runs = (track(samples, RATE_HZ, model, decoder=decoder, lag=1000 * lag * FRAME_S) for lag in LAGS_FRAMES)
    return [scored(truth, found, lag) for lag, found in zip(LAGS_FRAMES, runs, strict=True)]


def yin_curve(truth: list[Note], samples: Samples) -> Curve:
    """At each lag, the onset detector and threshold that score best on this very tune."""
    pitches, hops = yin_pitches(2048, samples), round(FRAME_S * RATE_HZ / AUBIO_HOP)
    tried = [aubio_onsets(*choice, samples) for choice in product(("specflux", "hfc"), (0.1, 0.25, 0.5, 1.0))]
    runs = ([scored(truth, notes_after_onsets(t, pitches, lag * hops), lag) for t in tried] for lag in YIN_LAGS_FRAMES)
    return [max(tallies, key=lambda each: each.f_measure) for tallies in runs]


def measure(corpus: Path, instrument: str) -> Iterator[tuple[str, bool, Curve]]:
    """Yields a method, whether the tune was played from the takes that were trained on, and the curve."""
    folder, pitches, *suffixes = INSTRUMENTS[instrument]
    known, other = ({p: corpus / folder / f"train/{note_name(p)}_{s}.flac" for p in pitches} for s in suffixes)
    model, truth = train(known.values(), preset="papers").model, tune(np.random.default_rng(0), pitches, TUNE_S)
    for paths in (known, other):
        takes = {pitch: trimmed(read_audio(path, RATE_HZ)[0], RATE_HZ) for pitch, path in paths.items()}
        samples = render(truth, {pitch: take[round(LEAD_IN_S * RATE_HZ) :] for pitch, take in takes.items()})
        for method in ("CPM", "HMM"):
            yield method, paths is known, decoder_curve(model, method.lower(), truth, samples)
        if paths is known and find_spec("aubio"):
            yield "YIN", True, yin_curve(truth, samples)


def with_interval(part: int, whole: int) -> str:
    interval = binomtest(part, whole).proportion_ci(method="wilson")
    return f"{100 * part / whole:.1f} ({100 * interval.low:.1f} to {100 * interval.high:.1f})"


def plot(curves: dict[str, Curve], path: Path) -> None:
    figure = Figure(figsize=(10, 3.3), layout="constrained")
    titles = {"recall": "recall (%)", "precision": "precision (%)", "latency_ms": "onset latency (ms)"}
    for column, (axes, (name, title)) in enumerate(zip(figure.subplots(1, 3), titles.items(), strict=True)):
        for index, (method, curve) in enumerate(curves.items()):
            lags_ms, colour = 1000 * FRAME_S * np.arange(len(curve)), f"C{index}"
            axes.plot(lags_ms, [getattr(point, name) for point in curve], "os^"[index] + "-", ms=6 - 2 * (index == 1))
            axes.lines[-1].set(color=colour, label=method)
            axes.axhline(PUBLISHED[method][column], color=colour, linestyle=":")
        axes.set(title=title, xlabel="lag (ms)", ylim=(0, 90) if name == "latency_ms" else (70, 101))
        axes.grid(alpha=0.3)
    figure.axes[0].plot([], "k:", label="the paper's Table 2")
    figure.axes[0].legend(loc="lower right")
    figure.savefig(path, dpi=90)


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
def main(corpus: Path, work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    by_method: defaultdict[str, list[Curve]] = defaultdict(list)
    by_lag = {}
    for instrument in INSTRUMENTS:
        for method, is_known, curve in measure(corpus, instrument):
            cells = [f"{point.recall:.1f} / {point.precision:.1f}" for point in curve]
            name = f"{instrument}, {method}{'' if is_known else ', other takes'}"
            by_lag[name] = cells + [""] * (len(LAGS_FRAMES) - len(cells))
            by_method[method] += [curve] * is_known
    pooled = {method: [bass + tuba for bass, tuba in zip(*both, strict=True)] for method, both in by_method.items()}
    rows = {}
    for method, curve in pooled.items():
        last = curve[-1]
        shares = [with_interval(last.correct, whole) for whole in (last.true, last.transcribed)]
        rows[method] = [*shares, f"{last.latency_ms:.0f}", str(last.true), *map(str, PUBLISHED[method])]
    measures = ["recall", "precision", "onset latency, ms"]
    print_table("At the longest lag", [*measures, "notes", *(f"published {name}" for name in measures)], rows)
    print_table("Recall / precision, by lag", [f"{1000 * lag * FRAME_S:.0f} ms" for lag in LAGS_FRAMES], by_lag)
    plot(pooled, work / "papers-lag.png")


if __name__ == "__main__":
    main()
