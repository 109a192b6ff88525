"""Measures the polyphonic methods, as published and as shipped. From the top of the checkout:

    python -m benchmarks.polyphonic ../shared/corpus [htc|harmonic|chords|library|rendered|memory]...

Times are CPU time on one thread. `rendered` needs FluidSynth, and `memory` Linux or macOS.
"""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import click
import numpy as np
import soundfile
from threadpoolctl import threadpool_limits

from benchmarks.polyphonic_frames import CHORD_FRAME, CHORD_RATE_HZ, CHORDS, wind_frames, wind_takes
from benchmarks.polyphonic_scores import chord_f, frame_f, htc_accuracy, note_f
from benchmarks.transcribe_memory import peak_mb
from eventtracker import Note, read_notes, write_notes
from eventtracker._progress import no_progress
from eventtracker.analysis.polyphonic import cluster_notes, transcribe
from eventtracker.analysis.polyphonic._chord_finder import ChordFinder, Search
from eventtracker.analysis.polyphonic._evidence import LOWEST_PITCH, evidence
from eventtracker.analysis.polyphonic._gabor import RATE_HZ
from eventtracker.analysis.polyphonic._htc import DEFAULT_METHOD, PAPERS_METHOD, Method, Segment, find_notes
from eventtracker.analysis.polyphonic._priors import resolve
from eventtracker.analysis.polyphonic._seeds import seeds_from_evidence
from eventtracker.analysis.polyphonic._whitening import whiten
from eventtracker.io._audio import read_audio, stream_audio
from eventtracker.io._table import read_table
from recipes.polyphonic.clips import font_clips
from recipes.polyphonic.compose import SUSTAINED
from recipes.soundfonts import HELD_OUT_FONT, Part, play

OPENING_S = 6
THRESHOLDS = (0.005, 0.01, 0.02, 0.04, 0.08)
#: The default's segments are longer and hold more clusters.
DEFAULT_THRESHOLDS = (0, 1e-4, 3e-4, 1e-3, 3e-3)


def save(path: Path, samples: np.ndarray, rate_hz: int, notes: list[Note]) -> None:
    soundfile.write(path, samples, rate_hz, "FLOAT")
    write_notes(path.with_suffix(".csv"), notes)


def report(name: str, paths: list[Path], method: Callable[[Path], list], is_timed: bool = True) -> None:
    """Prints the mean scores for each kind of music; a file's kind is its name up to a hyphen."""
    for kind in sorted({path.name.split("-")[0] for path in paths}):
        chosen = [path for path in paths if path.name.startswith(kind)]
        started_s = time.process_time()
        pairs = [(read_notes(path.with_suffix(".csv")), method(path)) for path in chosen]
        speed = sum(stream_audio(path).duration_s for path in chosen) / (time.process_time() - started_s)
        scores = np.array([[measure(*pair) for measure in (note_f, frame_f, htc_accuracy)] for pair in pairs])
        print(
            "{:30} {:9} note F {:5.1f}  frame F {:5.1f}  accuracy {:5.1f}".format(name, kind, *scores.mean(axis=0)),
            f" {speed:4.1f} times real time" * is_timed,
            f" note F of each: {scores[:, 0].round().tolist()}",
            flush=True,
        )


def notes_by(method: Method, samples: np.ndarray) -> list:
    return list(find_notes([samples], len(samples) / RATE_HZ, method, no_progress))


def with_best_threshold(method: Method, shares: tuple[float, ...], path: Path) -> list:
    """The paper's protocol: the one threshold on intensity that gives this piece its best accuracy."""
    samples, truth = read_audio(path, RATE_HZ)[0], read_notes(path.with_suffix(".csv"))
    fitted = cache(lambda data: method.fit(np.frombuffer(data, np.float32)))
    intensities: list[float] = []

    def fit(threshold: float, window: np.ndarray) -> Segment | None:
        if not (segment := fitted(window.tobytes())):
            return None
        intensities.append(segment.power.sum())
        is_note = 1.0 * (segment.clusters.weights * segment.power.sum() >= threshold)
        is_new = segment.is_new if method is PAPERS_METHOD else np.ones(len(is_note), bool)
        return replace(segment, is_note=is_note, is_new=is_new)

    def notes(threshold: float) -> list:
        return notes_by(replace(method, fit=partial(fit, threshold)), samples)

    notes(np.inf)
    typical = float(np.median(intensities))
    return max((notes(share * typical) for share in shares), key=partial(htc_accuracy, truth))


def by_evidence_alone(path: Path) -> list:
    """Keeps each note whose onset the first network finds more likely than not. The clusters have no say."""

    def fit(window: np.ndarray) -> Segment | None:
        if not (segment := DEFAULT_METHOD.fit(window)):
            return None
        starting, sounding = evidence(whiten(segment.power))
        seeds = seeds_from_evidence(starting, sounding)
        near = np.rint(seeds.onsets).astype(int) + np.arange(-1, 2)[:, None]
        is_note = starting[near, seeds.pitches.astype(int) - LOWEST_PITCH].max(axis=0)
        return replace(segment, is_note=is_note, is_new=np.ones(len(is_note), bool))

    return notes_by(replace(DEFAULT_METHOD, fit=fit), read_audio(path, RATE_HZ)[0])


def report_chords(name: str, frames: np.ndarray, truth: list[list[int]], search: Search) -> None:
    finder, started_s = ChordFinder(resolve(None), CHORD_RATE_HZ, CHORD_FRAME, search), time.process_time()
    findings = [finder.find(frame) for frame in frames]
    each_ms = 1000 * (time.process_time() - started_s) / sum(finding.candidates for finding in findings)
    scores = {}
    for size in sorted(set(map(len, truth))):
        chosen = [index for index, chord in enumerate(truth) if len(chord) == size]
        scores[size] = round(chord_f([truth[i] for i in chosen], [findings[i].pitches for i in chosen]), 1)
    print(f"{name:30} F by notes in the chord {scores}  {each_ms:.1f} ms a candidate", flush=True)


def htc(corpus: Path) -> None:
    paths = sorted(corpus.glob("poly/*.flac"))
    report("htc, default", paths, transcribe)
    report("htc, no judge", paths, partial(with_best_threshold, DEFAULT_METHOD, DEFAULT_THRESHOLDS), is_timed=False)
    report("htc, evidence alone", paths, by_evidence_alone, is_timed=False)
    report("htc, published", paths, partial(cluster_notes, preset="papers"))
    best = partial(with_best_threshold, PAPERS_METHOD, THRESHOLDS)
    report("htc, published, best threshold", paths, best, is_timed=False)


def harmonic(corpus: Path) -> None:
    """Both methods on the opening of each piece, since this one is slow."""
    with tempfile.TemporaryDirectory() as folder:
        for path in corpus.glob("poly/*.flac"):
            samples, rate_hz = read_audio(path)
            notes = [note for note in read_notes(path.with_suffix(".csv")) if note.onset_s < OPENING_S]
            notes = [replace(note, offset_s=min(note.offset_s, OPENING_S)) for note in notes]
            save(Path(folder, f"{path.stem}.wav"), samples[: OPENING_S * rate_hz], rate_hz, notes)
        for method in ("harmonic", "htc"):
            report(
                f"{method}, first {OPENING_S} s", sorted(Path(folder).glob("*.wav")), partial(transcribe, method=method)
            )


def chords(corpus: Path) -> None:
    frames = read_audio(corpus / "chords/winds.flac")[0].reshape(-1, CHORD_FRAME)
    truth = [list(map(int, row["pitches"].split())) for row in read_table(corpus / "chords/winds.csv")]
    report_chords("default", frames, truth, Search())
    for integration in ("laplace", "frequency", "dependence"):
        report_chords(f"published, {integration}", frames, truth, Search(2, integration, refined=False))


def library(corpus: Path) -> None:
    """The same chords from other players' notes, wherever in a note the frame falls."""
    takes, random = wind_takes(corpus), np.random.default_rng(0)
    frames = np.concatenate([wind_frames(takes, random) for _ in range(3)])
    report_chords("default, library", frames, 3 * CHORDS, Search())
    report_chords("published, library", frames, 3 * CHORDS, Search(2, "laplace", refined=False))


def rendered(corpus: Path) -> None:
    """Made-up music and wind chords from a soundfont that nothing was learned from."""
    random, styles = np.random.default_rng(2), ["piano", "plucked", "ensemble"] * 8
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{style}-{index}.wav") for index, style in enumerate(styles)]
        for path, (samples, notes) in zip(paths, font_clips(HELD_OUT_FONT, styles, random), strict=True):
            save(path, samples, RATE_HZ, notes)
        report("htc, rendered", paths, transcribe)

    def player(pitch: int) -> Part:
        winds = [program for program, (low, high) in SUSTAINED.items() if program >= 56 and low <= pitch <= high]
        return Part(int(random.choice(winds)), [Note(0.01, 0.4, str(pitch), 90)])

    spans = [(size, random.integers(40, 61) + np.arange(25)) for size in (1, 2, 3, 4) for _ in range(40)]
    truth = [sorted(random.permutation(span)[:size].tolist()) for size, span in spans]
    sounds = play(HELD_OUT_FONT, [list(map(player, chord)) for chord in truth], 0.5, CHORD_RATE_HZ)
    report_chords("chords, rendered", np.array([sound[7000:][:CHORD_FRAME] for sound in sounds]), truth, Search())


def memory(corpus: Path) -> None:
    for minutes in (0.5, 5):
        peak = peak_mb(corpus / "poly/piano-scn15_9_ENSTDkAm.flac", minutes, ["--method", "htc"])
        print(f"htc, {minutes} minutes: {peak:.0f} MB at most", flush=True)


PARTS = {part.__name__: part for part in (htc, harmonic, chords, library, rendered, memory)}


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(corpus: Path, parts: tuple[str, ...]) -> None:
    with threadpool_limits(1):
        for part in parts or PARTS:
            PARTS[part](corpus)


if __name__ == "__main__":
    main()
