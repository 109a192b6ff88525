"""Fitting a model, on a short schedule."""

from dataclasses import replace

import numpy as np
import pytest
from takes import hit, in_turn
from tones import RATE, melody, padded, pitches_of, tone

from eventtracker import EventTrackerError, Model, Note, Tracker, track
from eventtracker.training import _adapting, _fit, _recipe, _trials
from eventtracker.training._bank import cut
from eventtracker.training._calibrate import calibrate
from eventtracker.training._fit import fit
from eventtracker.training._labelling import labelled_by, nearest_model, on_hits, starting_point
from eventtracker.training._line import Line, Stroke
from eventtracker.training._material import Material, Recording
from eventtracker.training._refine import Schedule
from eventtracker.training._report import report


@pytest.fixture(autouse=True)
def short_schedule(monkeypatch):
    monkeypatch.setattr(_fit, "_REFINING", Schedule(5, 2, 0.0005))
    monkeypatch.setattr(_adapting, "_STAGES", ((1, 2), (1, 2)))
    monkeypatch.setattr(_trials, "_LINES", 1)
    monkeypatch.setattr(_recipe, "_CALIBRATION_LINES", 1)


def single_notes(pitches, label=str):
    sounds = [(pitch, padded(tone(pitch, 0.5, decay=decay))) for pitch in pitches for decay in (1, 2, 4)]
    return Material(tuple(Recording(str(p), sound, (Note(0.1, 0.6, label(p)),), True) for p, sound in sounds))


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
    assert set(result.model.pitches) >= set(starting_point("bass").pitches)


def test_high_playing_adapts_a_built_in_model_that_can_be_taught_further():
    samples = melody([*range(62, 82)] * 3)[0]
    result = fit(Material((Recording("tune.wav", samples, None, False),)))
    assert result.model.pitches == Model.load(result.model.describe()["adapted from"]).pitches
    assert pitches_of(track(samples, RATE, result.model)) == [*range(62, 82)] * 3
    Tracker(result.model, RATE).adapt()


def test_notes_above_every_built_in_model_are_still_learned():
    assert nearest_model(single_notes([96, 100, 103]).recordings)[1]._core.version == 1


def test_training_that_does_harm_gives_the_built_in_model(monkeypatch):
    monkeypatch.setattr(_fit, "_REFINING", Schedule(5, 2, 0.5))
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
    moved = labelled_by(starting_point("bass"), Recording("line.wav", samples, sloppy, False)).notes
    np.testing.assert_allclose([note.onset_s for note in moved], [note.onset_s for note in truth], atol=0.008)


def test_sloppy_drum_labels_are_moved_to_the_hits():
    samples = in_turn([hit(4, seed) for seed in range(3)]).astype(np.float32)
    sloppy = tuple(Note(onset_s, onset_s + 0.01, "snare") for onset_s in (0.48, 1.02, 1.49))
    moved = on_hits(Recording("beat.wav", samples, sloppy, False)).notes
    np.testing.assert_allclose([note.onset_s for note in moved], [0.5, 1, 1.5], atol=0.002)


def test_a_sure_note_is_sent_even_if_every_calibration_note_was_wrong():
    samples, truth = melody([33, 40, 38, 31] * 8, rate=11025)
    wrong = tuple(Stroke(0, note.onset_s, note.offset_s, note.offset_s) for note in truth)
    parts = starting_point("bass")._parts
    weights = calibrate(starting_point("bass"), 1, [Line(samples, wrong)] * 4, 11025)
    doubtful = _recipe.as_model(replace(parts, rule=replace(parts.rule, calibration=np.array([weights, weights]))))
    assert len(track(samples, 11025, doubtful, confidence=0.9)) > 0.8 * len(truth)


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
