"""Listens to the user's recordings: to pick the nearest built-in model, to label them, and to sharpen labels."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import resources

import numpy as np

from eventtracker import Model, Note, track
from eventtracker._matching import match_notes, pool
from eventtracker._note import IGNORED
from eventtracker.training._hits import find_hits
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording

#: Version 1 models, whose whole network training can refine. They are in the order of their likely use.
STARTING_POINTS = ("bass", "tuba", "general")
#: The built-in models that take the place of the last, for instruments within their range.
_ADAPTABLE = ("guitar", "winds", "strings", "voice", "general")

_AUDITION_S = 24.0
_LABEL_ERROR_S = 0.06
_SURE = {1: 0.9, 2: 0.8}  # by the model's version


def starting_point(name: str) -> Model:
    return Model.from_bytes(resources.files("eventtracker.training").joinpath("data", f"{name}.evt").read_bytes())


def nearest_model(recordings: Sequence[Recording]) -> tuple[str, Model]:
    """Returns the model to start from, and its name. They often all do well, and the first is then taken."""
    models = {name: starting_point(name) for name in STARTING_POINTS}
    merits = _merits(models, recordings)
    name = next(name for name in models if merits[name] >= 0.95 * max(merits.values()))
    if name != "general":
        return name, models[name]
    labels = {note.label for recording in recordings for note in recording.notes or ()} - {IGNORED}
    built_in = {name: model for name in _ADAPTABLE if labels <= set((model := Model.load(name)).labels)}
    if not built_in:
        return name, models[name]
    merits = _merits(built_in, recordings)
    name = max(built_in, key=merits.__getitem__)
    return name, built_in[name]


def _merits(models: dict[str, Model], recordings: Sequence[Recording]) -> dict[str, float]:
    """How well each model finds the labelled notes, or how sure of itself it is where there are none."""
    chosen = recordings[:: max(len(recordings) // 24, 1)]
    excerpts = [r.samples[: round(max(_AUDITION_S / len(chosen), 1) * MATERIAL_RATE_HZ)] for r in chosen]
    heard = {
        name: [track(samples, MATERIAL_RATE_HZ, model, smooth=True) for samples in excerpts]
        for name, model in models.items()
    }
    highest = max(models, key=lambda name: models[name].pitches[-1])

    def sure_s(name: str, above_pitch: int = 0) -> float:
        notes = (note for notes in heard[name] for note in notes if (note.pitch or 0) > above_pitch)
        return sum((note.offset_s - note.onset_s) * (note.confidence or 0) ** 4 for note in notes)

    def merit(name: str) -> float:
        labelled = [match_notes(r.notes, notes) for r, notes in zip(chosen, heard[name], strict=True) if r.notes]
        if labelled:
            return sum(found.confidence or 0 for _, found in pool(labelled).pairs)
        # A note above a model's range also repeats at a period within it, so being sure of it is no merit.
        return max(sure_s(name) - sure_s(highest, models[name].pitches[-1]), 0)

    return {name: merit(name) for name in models}


def labelled_by(model: Model, recording: Recording) -> Recording:
    """Labels an unlabelled recording, or moves a played line's labels to where its notes are heard to begin."""
    if recording.isolated and recording.notes is not None:
        return recording
    heard = track(recording.samples, MATERIAL_RATE_HZ, model, smooth=True)
    notes = _trusted(heard, _SURE[model._core.version]) if recording.notes is None else _aligned(recording.notes, heard)
    return replace(recording, notes=tuple(sorted(notes, key=lambda note: note.onset_s)), isolated=False)


def on_hits(recording: Recording) -> Recording:
    """Moves the labels of played percussion to the hits."""
    if recording.isolated or not recording.notes:
        return recording
    starts_s = [hit.start / MATERIAL_RATE_HZ for hit in find_hits(recording.samples, _LABEL_ERROR_S)]
    notes = _aligned(recording.notes, [Note(start_s, start_s, IGNORED) for start_s in starts_s])
    # Whatever the labels say, a hit rings until the next.
    notes = sorted((replace(note, offset_s=note.onset_s + 0.5) for note in notes), key=lambda note: note.onset_s)
    return replace(recording, notes=tuple(notes))


def _trusted(heard: list[Note], sure: float) -> list[Note]:
    """A doubtful note is marked as no note at all, so that it teaches nothing."""

    def is_sure(note: Note) -> bool:
        return (note.confidence or 0) >= sure and note.offset_s - note.onset_s >= 0.06

    return [Note(note.onset_s, note.offset_s, note.label if is_sure(note) else IGNORED) for note in heard]


def _aligned(labels: Sequence[Note], heard: list[Note]) -> list[Note]:
    onsets_s = np.array([note.onset_s for note in heard] or [np.inf])
    nearest = [int(np.abs(onsets_s - label.onset_s).argmin()) for label in labels]
    errors_s = onsets_s[nearest] - [label.onset_s for label in labels]
    is_heard = np.abs(errors_s) < _LABEL_ERROR_S
    usual_error_s = float(np.median(errors_s[is_heard])) if is_heard.any() else 0.0
    notes = []
    for label, index, found in zip(labels, nearest, is_heard, strict=True):
        onset_s = heard[index].onset_s if found else max(label.onset_s + usual_error_s, 0)
        agrees = found and heard[index].label == label.label
        offset_s = min(label.offset_s, heard[index].offset_s + 0.02) if agrees else label.offset_s
        notes.append(Note(onset_s, max(offset_s, onset_s + 0.06), label.label))
    return notes
