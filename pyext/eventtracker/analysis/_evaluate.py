"""Scores the tracker on labelled recordings, by the measures of Şimşekli's thesis (Table 6.1)."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from eventtracker import EventTrackerError, Model, Note, read_notes, track
from eventtracker._matching import LATE_S, Matching, match_notes, pool
from eventtracker._note import IGNORED
from eventtracker._progress import Progress, no_progress
from eventtracker._tracker import Setting
from eventtracker.io._atomic import PathLike
from eventtracker.io._audio import Samples, stream_audio
from eventtracker.io._pairing import find_recordings, short_names


@dataclass(frozen=True)
class Evaluation:
    """How well the tracker did. A note is correct if it has the right label and is sent between 30 ms before and
    150 ms after the true onset.

    Attributes:
        true_notes: How many were played.
        found_notes: How many were sent.
        precision: Correct notes over found ones, 0 to 1.
        recall: Correct notes over true ones.
        f_measure: The harmonic mean of those two.
        median_latency_s: From a true onset to its note-on. None with hindsight, or if no note was correct.
        p95_latency_s: The 95th percentile of the same.
        speed_factor: The tracker's CPU time over the length of the audio.
        files: The same for each recording.
    """

    true_notes: int
    found_notes: int
    precision: float
    recall: float
    f_measure: float
    median_latency_s: float | None
    p95_latency_s: float | None
    speed_factor: float
    files: dict[str, "Evaluation"] = field(default_factory=dict, repr=False)


def evaluate(
    paths: PathLike | Iterable[PathLike],
    model: Model | PathLike = "bass",
    *,
    smooth: bool = False,
    progress: Progress = no_progress,
    **settings: Setting,
) -> Evaluation:
    """Tracks each recording that has a label file of the same name, and compares the notes with the labels.

    Args:
        paths: Folders or files.
        model: A model, its file or a built-in name.
        smooth: Decide each note with hindsight.
        progress: Called with a stage's name and the fraction done.
        **settings: Any of `eventtracker.PARAMETERS`.
    """
    model = model if isinstance(model, Model) else Model.load(model)
    pairs = find_recordings(paths).pairs
    truths = {audio: _in_terms_of(model, read_notes(labels)) for audio, labels in pairs if labels}
    labels = {note.label for notes in truths.values() for note in notes} - {IGNORED}
    if not labels:
        first = pairs[0].audio
        raise EventTrackerError(f"found no labelled notes; put {first.stem}.csv, .txt or .mid beside {first}")
    if labels.isdisjoint(model.labels):
        raise EventTrackerError(
            f"the model knows none of the labels, such as {min(labels)}; choose the model for this instrument"
        )

    files, matchings, cpu_s, duration_s = {}, [], 0.0, 0.0
    for index, (path, name) in enumerate(zip(truths, short_names(list(truths)), strict=True)):
        progress("Tracking", index / len(truths))
        audio = _TimedAudio(path)
        found = track(audio, audio.stream.rate_hz, model, smooth=smooth, bends=False, **settings)
        matchings.append(match_notes(truths[path], found))
        files[name] = _summary(matchings[-1], audio.consumer_cpu_s / audio.stream.duration_s, smooth)
        cpu_s, duration_s = cpu_s + audio.consumer_cpu_s, duration_s + audio.stream.duration_s
    return replace(_summary(pool(matchings), cpu_s / duration_s, smooth), files=files)


class _TimedAudio:
    """Blocks of a file, which count the CPU time spent on them but not the time taken to decode them."""

    def __init__(self, path: Path) -> None:
        self.stream = stream_audio(path)
        self.consumer_cpu_s = 0.0

    def __iter__(self) -> Iterator[Samples]:
        for block in self.stream:
            start_s = time.thread_time()
            yield block
            self.consumer_cpu_s += time.thread_time() - start_s
        yield np.zeros(round(LATE_S * self.stream.rate_hz), np.float32)  # The last note gets as long as any other.


def _in_terms_of(model: Model, notes: list[Note]) -> list[Note]:
    """Gives drum labels the model's own names, where they differ in case or come as MIDI numbers."""
    if model.is_pitched:
        return notes
    by_name = {label.casefold(): label for label in model.labels} | {label: label for label in model.labels}
    by_number: dict[int | None, str] = dict(zip(model.pitches, model.labels, strict=True))

    def label(note: Note) -> str:
        return by_name.get(note.label) or by_name.get(note.label.casefold()) or by_number.get(note.pitch, note.label)

    return [replace(note, label=label(note)) for note in notes]


def _summary(matching: Matching, speed_factor: float, smooth: bool) -> Evaluation:
    is_timed = matching.pairs and not smooth
    median_s, p95_s = np.percentile(matching.latencies_s, [50, 95]).tolist() if is_timed else (None, None)
    return Evaluation(
        matching.true_count,
        matching.found_count,
        matching.precision,
        matching.recall,
        matching.f_measure,
        median_s,
        p95_s,
        speed_factor,
    )
