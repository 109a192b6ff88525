"""Picks the built-in pitched model that training starts from."""

from collections.abc import Sequence
from dataclasses import replace

from eventtracker import Model, Note, track
from eventtracker._matching import match_notes, pool
from eventtracker.training._bank import cut
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording

#: Several models often do about as well, and the first is then taken.
_PLUCKED = ("bass", "guitar", "general")
_HELD = ("winds", "strings", "voice", "tuba", "general")
#: Only labels can tell the other families apart: each of their models is as sure of a flute as of a violin.
_HELD_UNLABELLED = ("general", "tuba")
_AS_WELL = 0.97
_WIDEST = "winds"
_AUDITION_S, _EXCERPTS = 24.0, 24


def nearest_model(recordings: Sequence[Recording]) -> tuple[str, Model]:
    """Returns it with its name."""
    chosen = recordings[:: max(len(recordings) // _EXCERPTS, 1)]
    excerpts = [_excerpt(recording, max(_AUDITION_S / len(chosen), 1)) for recording in chosen]
    labelled = [excerpt for excerpt in excerpts if excerpt.notes]
    names = _PLUCKED if _is_plucked(labelled or excerpts) else _HELD if labelled else _HELD_UNLABELLED
    models = {name: Model.load(name) for name in names}
    merits = _accuracies(models, labelled) if labelled else _sureness(models, excerpts)
    name = next(name for name in merits if merits[name] >= _AS_WELL * max(merits.values()))
    return name, models[name]


def _excerpt(recording: Recording, length_s: float) -> Recording:
    notes = recording.notes and tuple(note for note in recording.notes if note.onset_s < length_s)
    return replace(recording, samples=recording.samples[: round(length_s * MATERIAL_RATE_HZ)], notes=notes)


def _heard(model: Model, excerpt: Recording) -> list[Note]:
    return track(excerpt.samples, MATERIAL_RATE_HZ, model, smooth=True)


def _is_plucked(excerpts: Sequence[Recording]) -> bool:
    widest = Model.load(_WIDEST)
    kept, aside = cut((replace(one, notes=one.notes or tuple(_heard(widest, one))) for one in excerpts), 11025)
    return (kept + aside).is_plucked


def _accuracies(models: dict[str, Model], excerpts: Sequence[Recording]) -> dict[str, float]:
    """As far as the first that could not be clearly beaten."""
    accuracies = {}
    for name, model in models.items():
        accuracies[name] = pool(match_notes(one.notes or (), _heard(model, one)) for one in excerpts).f_measure
        if accuracies[name] >= _AS_WELL:
            break
    return accuracies


def _sureness(models: dict[str, Model], excerpts: Sequence[Recording]) -> dict[str, float]:
    """For how many seconds each model is sure of a note. A note above a model's range also repeats at a period within
    it, so being sure of that is no merit."""
    heard = {name: [note for one in excerpts for note in _heard(model, one)] for name, model in models.items()}
    highest = max(models, key=lambda name: models[name].pitches[-1])

    def sure_s(name: str, above_pitch: int = 0) -> float:
        notes = (note for note in heard[name] if (note.pitch or 0) > above_pitch)
        return sum((note.offset_s - note.onset_s) * (note.confidence or 0) ** 4 for note in notes)

    return {name: max(sure_s(name) - sure_s(highest, models[name].pitches[-1]), 0) for name in models}
