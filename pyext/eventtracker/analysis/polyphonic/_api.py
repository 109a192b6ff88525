"""Files in, notes and chords out."""

from collections.abc import Iterable, Iterator
from typing import Literal, TypeVar, get_args

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker._progress import Progress, no_progress
from eventtracker.analysis.polyphonic._chord_finder import MOST_NOTES, Search
from eventtracker.analysis.polyphonic._chords import Chord, frame_chords, harmonic_notes
from eventtracker.analysis.polyphonic._cluster_note import ClusterNote
from eventtracker.analysis.polyphonic._gabor import RATE_HZ
from eventtracker.analysis.polyphonic._htc import DEFAULT_METHOD, PAPERS_METHOD, Method, find_notes
from eventtracker.analysis.polyphonic._hum import without_hum
from eventtracker.analysis.polyphonic._marginal import Integration
from eventtracker.analysis.polyphonic._priors import Priors, resolve
from eventtracker.io._atomic import PathLike
from eventtracker.io._audio import stream_audio

Preset = Literal["default", "papers"]
_AnyNote = TypeVar("_AnyNote", bound=Note)


def transcribe(
    path: PathLike,
    *,
    method: Literal["htc", "harmonic"] = "htc",
    priors: Priors | PathLike | None = None,
    progress: Progress = no_progress,
) -> list[Note]:
    """Returns the notes of a polyphonic recording, in order of onset.

    Args:
        method: "htc" suits most music. "harmonic" suits up to four held notes.
        priors: For "harmonic": those of your own instrument, or their file.
    """
    _check("method", method, ("htc", "harmonic"))
    if method == "harmonic":
        return _in_order(harmonic_notes(stream_audio(path), resolve(priors), progress))
    if priors is not None:
        raise EventTrackerError("priors belong to the harmonic method; choose that one, or leave them out")
    return _in_order(note.plain() for note in _clusters(path, DEFAULT_METHOD, progress))


def cluster_notes(path: PathLike, *, preset: Preset = "default", progress: Progress = no_progress) -> list[ClusterNote]:
    """Returns the notes that `transcribe` does, each with its frequency, intensity, partial weights and envelope.

    The preset "papers" is harmonic-temporal clustering as published, with nothing learned.
    """
    _check("preset", preset, get_args(Preset))
    return _in_order(_clusters(path, DEFAULT_METHOD if preset == "default" else PAPERS_METHOD, progress))


def find_chords(
    path: PathLike,
    *,
    frame: int | None = None,
    most_notes: int = MOST_NOTES,
    priors: Priors | PathLike | None = None,
    integration: Integration = "frequency",
    preset: Preset = "default",
    progress: Progress = no_progress,
) -> Iterator[Chord]:
    """Yields the most probable chord in each frame of a recording. The frames lie end to end.

    Args:
        frame: Its length in samples at the file's own rate; by default, 93 ms.
        most_notes: The largest chord, 1 to 4.
        priors: Those of your own instrument, or their file.
        integration: Groups partials by "frequency" or by posterior "dependence", or uses the diagonal "laplace" method.
        preset: "papers" is the harmonic model as published.
    """
    _check("integration", integration, get_args(Integration))
    _check("preset", preset, get_args(Preset))
    search = Search(most_notes, integration, refined=preset == "default")
    return frame_chords(stream_audio(path), frame, resolve(priors), search, progress)


def _clusters(path: PathLike, method: Method, progress: Progress) -> Iterator[ClusterNote]:
    stream = stream_audio(path, RATE_HZ)
    return find_notes(without_hum(stream, RATE_HZ), stream.duration_s, method, progress)


def _in_order(notes: Iterable[_AnyNote]) -> list[_AnyNote]:
    return sorted(notes, key=lambda note: (note.onset_s, note.pitch))


def _check(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise EventTrackerError(f"the {name} is {value!r}; choose {' or '.join(choices)}")
