"""Listens to the user's recordings: to label them, and to sharpen labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eventtracker import Model, Note, track
from eventtracker._note import IGNORED
from eventtracker.training._hits import find_hits
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording

_LABEL_ERROR_S = 0.06
_SURE = 0.8


def labelled_by(model: Model, recording: Recording) -> Recording:
    """Labels an unlabelled recording, or moves a played line's labels to where its notes are heard to begin."""
    if recording.isolated and recording.notes is not None:
        return recording
    heard = track(recording.samples, MATERIAL_RATE_HZ, model, smooth=True)
    notes = _trusted(heard) if recording.notes is None else _aligned(recording.notes, heard)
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


def _trusted(heard: list[Note]) -> list[Note]:
    """A doubtful note is marked as no note at all, so that it teaches nothing."""

    def is_sure(note: Note) -> bool:
        return (note.confidence or 0) >= _SURE and note.offset_s - note.onset_s >= 0.06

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
