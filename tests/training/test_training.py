"""Fitting a model, on a short schedule."""

from dataclasses import replace

import numpy as np
import pytest
from takes import hit, in_turn
from tones import RATE, melody, padded, pitches_of, tone

from eventtracker import EventTrackerError, Model, Note, Tracker, track
from eventtracker._model_file import pack, sections_of
from eventtracker.training import _fit, _trials
from eventtracker.training._adapting import Schedule
from eventtracker.training._bank import cut
from eventtracker.training._fit import fit
from eventtracker.training._labelling import labelled_by, on_hits
from eventtracker.training._material import Material, Recording
from eventtracker.training._nearest import nearest_model
from eventtracker.training._report import report
from eventtracker.training._widening import widened


@pytest.fixture(autouse=True)
def short_schedule(monkeypatch):
    monkeypatch.setattr(_fit, "SCHEDULE", Schedule(2, 1, 3, 2))
    monkeypatch.setattr(_trials, "_LINES", 1)


def single_notes(pitches, label=str):
    sounds = [(pitch, padded(tone(pitch, 0.5, decay=decay))) for pitch in pitches for decay in (1, 2, 4)]
    return Material(tuple(Recording(str(p), sound, (Note(0.1, 0.6, label(p)),), True) for p, sound in sounds))


def deaf(model):
    """With a confidence that no note reaches."""
    trust = np.zeros(1 + 33 * 64, np.float32)
    trust[0], trust[1 + 32 * 64 + 31] = 0.9, -100
    return Model.from_bytes(pack(sections_of(model.to_bytes()) | {b"conf": trust.tobytes()}, version=2))


def test_the_same_seed_gives_the_same_model():
    material = single_notes([31, 34, 37])
    assert fit(material, seed=5).model.to_bytes() == fit(material, seed=5).model.to_bytes()


@pytest.mark.parametrize("preset", ["default", "papers"])
def test_notes_that_were_not_recorded_are_filled_in(preset):
    stages = {}
    result = fit(single_notes([40, 43, 46]), preset=preset, progress=stages.__setitem__)
    assert result.recorded == {"40": 3, "43": 3, "46": 3}
    assert pitches_of(track(melody(range(40, 47), 0.4, gap_s=0.1)[0], RATE, result.model)) == list(range(40, 47))
    assert set(stages.values()) == {1}
    assert sum(len(truth) for truth, _ in result.trials.tidy) > 20


def test_an_unlabelled_scale_is_labelled_and_the_built_in_range_is_kept():
    scale = Recording("scale.wav", melody(range(28, 41), 0.4)[0], None, False)
    result = fit(Material((scale,)))
    assert result.recorded == {str(pitch): 1 for pitch in range(28, 41)}
    assert set(result.model.pitches) >= set(Model.load("bass").pitches)


def test_high_playing_adapts_a_built_in_model_that_can_be_taught_further():
    samples = melody([*range(62, 82)] * 3)[0]
    result = fit(Material((Recording("tune.wav", samples, None, False),)))
    assert result.model.pitches == Model.load(result.model.describe()["adapted from"]).pitches
    assert pitches_of(track(samples, RATE, result.model)) == [*range(62, 82)] * 3
    Tracker(result.model, RATE).adapt()


def test_notes_above_every_built_in_model_are_still_learned():
    model = fit(single_notes([97, 100, 103, 106])).model
    assert model.pitches[-1] == 108
    assert pitches_of(track(melody([97, 100, 103, 106, 101, 60])[0], RATE, model)) == [97, 100, 103, 106, 101, 60]


@pytest.mark.parametrize("name", ["guitar", "tuba"])
def test_a_wider_range_hears_the_old_one_as_before(name):
    model, samples = Model.load(name), melody([45, 52, 50, 50, 43])[0]
    before, after = (track(samples, RATE, one) for one in (model, widened(model, range(21, 109))))
    assert pitches_of(after) == pitches_of(before) == [45, 52, 50, 50, 43]
    np.testing.assert_allclose([note.confidence for note in after], [note.confidence for note in before], atol=0.1)


@pytest.mark.parametrize(("pitches", "name"), [([28, 31, 35, 38], "bass"), ([72, 79, 84], "guitar")])
def test_training_starts_from_the_nearest_built_in_model(pitches, name):
    assert nearest_model(single_notes(pitches).recordings)[0] == name


def test_training_that_does_harm_gives_the_built_in_model(monkeypatch):
    monkeypatch.setattr(_fit, "adapt", lambda base, *_: [deaf(base)] * 2)
    result = fit(single_notes([31, 34, 37]))
    assert "no better than the built-in bass" in result.remarks[-1]
    assert track(melody([31, 33])[0], RATE, result.model) == track(melody([31, 33])[0], RATE, "bass")


def test_named_sounds_are_learned_in_the_core_and_an_ignored_one_gives_no_note():
    def recording(name, colour):
        notes = tuple(Note(0.5 * place, 0.5 * place + 0.3, name) for place in range(1, 7))
        return Recording(name, in_turn([hit(colour, seed) for seed in range(6)]).astype(np.float32), notes, True)

    result = fit(Material((recording("thud", 120), recording("snap", 1), recording("x", 14)), {"thud": 35, "snap": 37}))
    beat = in_turn([hit(colour, seed=9) for colour in (1, 14, 120, 14, 1)])
    assert pitches_of(track(beat, RATE, result.model)) == [37, 35, 37]
    assert "In real playing, expect F" in report(Material(()), result)


def test_sloppy_labels_are_moved_to_the_onsets():
    samples, truth = melody([33, 40, 38, 31])
    sloppy = tuple(replace(note, onset_s=note.onset_s + 0.03 * (-1) ** index) for index, note in enumerate(truth))
    moved = labelled_by(Model.load("bass"), Recording("line.wav", samples, sloppy, False)).notes
    np.testing.assert_allclose([note.onset_s for note in moved], [note.onset_s for note in truth], atol=0.008)


def test_sloppy_drum_labels_are_moved_to_the_hits():
    samples = in_turn([hit(4, seed) for seed in range(3)]).astype(np.float32)
    sloppy = tuple(Note(onset_s, onset_s + 0.01, "snare") for onset_s in (0.48, 1.02, 1.49))
    moved = on_hits(Recording("beat.wav", samples, sloppy, False)).notes
    np.testing.assert_allclose([note.onset_s for note in moved], [0.5, 1, 1.5], atol=0.002)


def test_no_take_is_both_trained_on_and_held_aside():
    kept, aside = cut(single_notes([31, 34]).recordings, 11025)
    assert sorted(take.label for take in aside.takes) == ["31", "34"]
    assert len({take.samples.tobytes() for take in kept.takes + aside.takes}) == 6


@pytest.mark.parametrize(
    ("material", "options", "message"),
    [
        (Material((Recording("hush.wav", np.zeros(RATE, np.float32), None, False),)), {}, "no clear note"),
        (single_notes([40], lambda _: "5"), {}, "a model holds A0 to C8"),
        (single_notes([40]), {"preset": "fast"}, "choose default or papers"),
        (single_notes([40]), {"seed": -1}, "choose 0 or more"),
    ],
)
def test_what_cannot_be_trained_on_says_why(material, options, message):
    with pytest.raises(EventTrackerError, match=message):
        fit(material, **options)
