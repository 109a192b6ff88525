"""What the live benchmarks share: labelled lines, and scores."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.peers import RATE_HZ, Listener
from eventtracker import Note, read_notes
from eventtracker._matching import Matching, match_notes, pool
from eventtracker.hosts.pd_batch import escape, play
from eventtracker.io._audio import Samples, read_audio

SETS = ("jazzbass", "hollowbass", "playedbass", "tuba", "body", "kit")
_STRETCH_S, _DRAWS = 5.0, 2000


@cache
def line(path: Path) -> tuple[Samples, list[Note]]:
    return read_audio(path, RATE_HZ)[0], read_notes(path.with_suffix(".csv"))


def lines_of(instrument: Path) -> list[Path]:
    return sorted((instrument / "lines").glob("*.flac"))


def in_pd(model: Path | str, flags: str = "") -> Listener:
    box = f"eventtracker~ {flags} {escape(model.resolve()) if isinstance(model, Path) else model}"
    return lambda samples: play(box, samples, RATE_HZ).notes()


def scores(listener: Listener, paths: Sequence[Path]) -> list[Matching]:
    return [match_notes(line(path)[1], listener(line(path)[0])) for path in paths]


def score(listener: Listener, paths: Sequence[Path]) -> Matching:
    return pool(scores(listener, paths))


def latency_ms(matching: Matching, percentile: float = 50) -> float:
    return float(1000 * np.percentile(matching.latencies_s or [np.nan], percentile))


def cell(matching: Matching) -> str:
    return f"{100 * matching.f_measure:.1f} at {latency_ms(matching):.0f} ms"


def redrawn_f(recordings: Sequence[Matching], paths: Sequence[Path], seed: int = 0) -> np.ndarray:
    """Returns F in per cent for many sets like this one, each drawn with replacement from its five-second stretches.
    The same paths and seed give the same draws, so two trackers can be compared draw by draw."""
    counts = []
    for matching, path in zip(recordings, paths, strict=True):
        edges_s = [-np.inf, *np.arange(_STRETCH_S, len(line(path)[0]) / RATE_HZ, _STRETCH_S), np.inf]
        kinds = [true for true, _ in matching.pairs], [*matching.missed, *matching.wrong]
        counts.append([np.histogram([note.onset_s for note in notes], edges_s)[0] for notes in kinds])
    right, errors = np.concatenate(counts, axis=1)
    draws = np.random.default_rng(seed).integers(len(right), size=(_DRAWS, len(right)))
    return np.asarray(200 * right[draws].sum(axis=1) / (2 * right + errors)[draws].sum(axis=1))


def print_table(title: str, columns: Sequence[str], rows: Mapping[str, Sequence[str]]) -> None:
    body = [[name, *cells] for name, cells in rows.items()]
    print(f"\n{title}\n")
    for row in (["", *columns], ["---"] * (len(columns) + 1), *body):
        print("|", " | ".join(row), "|", flush=True)
