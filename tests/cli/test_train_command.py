"""From a folder of takes to a model and its report."""

from types import SimpleNamespace

import numpy as np
from takes import command, hit, in_turn, save

from eventtracker import Model, Note, read_notes
from eventtracker.training._fit import Fit
from eventtracker.training._material import MATERIAL_RATE_HZ, Material, Recording
from eventtracker.training._report import report
from eventtracker.training._trials import Trials

MATERIAL = Material((Recording("a.wav", np.zeros(60 * MATERIAL_RATE_HZ), None, False),), remarks=("Clipped: a.wav.",))


def stand_in(pitches, names=()):
    return SimpleNamespace(pitches=tuple(pitches), labels=names or tuple(map(str, pitches)), is_pitched=not names)


def test_a_trained_model_names_the_sounds_it_was_given(capsys, tmp_path):
    colours = {"kick": 120, "snap": 1}
    for name, colour in colours.items():
        save(tmp_path / "takes" / f"{name}.wav", in_turn([hit(colour, seed) for seed in range(6)]))
    model = tmp_path / "kit.evt"
    outcome = command(capsys, "train", tmp_path / "takes", "-o", model, "--preset", "papers", "--number", "snap=C#2")
    assert (outcome.status, outcome.err) == (0, "")
    assert "kick (MIDI 36, 6 hits), snap (MIDI 37, 6 hits)" in outcome.out
    assert "On takes held aside" in outcome.out
    assert Model.load(model).describe()["preset"] == "papers"

    played = ["snap", "kick", "kick", "snap"]
    beat = save(tmp_path / "beat.wav", in_turn([hit(colours[name], seed=9) for name in played]))
    command(capsys, "transcribe", beat, "-m", model, "-o", tmp_path / "beat.mid")
    assert [note.label for note in read_notes(tmp_path / "beat.mid")] == played


def test_the_report_says_what_to_record_again():
    truth = [Note(index, index + 0.5, label) for index, label in enumerate(["28"] * 4 + ["33"] * 4 + ["35"] * 12)]
    sent = ["40"] * 3 + ["28"] + [None] * 3 + ["33", "34"] + ["35"] * 11
    found = [Note(index, index + 0.5, label, emitted_s=index + 0.025) for index, label in enumerate(sent) if label]
    fit = Fit(
        stand_in(range(28, 36)),
        Trials([(truth, found)], [(truth, found[:10])]),
        {"28": 4, "33": 4, "35": 9},
        ("From training.",),
    )
    assert report(MATERIAL, fit).splitlines() == [
        "Learned 8 notes, E1 to B1, from 1 recording (60 s).",
        "On takes held aside: 13 of 20 notes found, 4 wrong (F 70.3), median latency 25 ms.",
        "In real playing, expect F 13 to 100.",
        "Missing, so filled in: F1 to G#1, A#1. Record any of these that you play often.",
        "Easily confused: E1 taken for E2. Record more takes of both.",
        "Often missed: A1. Record these again, with a clear attack.",
        "Clipped: a.wav.",
        "From training.",
    ]


def test_the_report_claims_no_score_when_nothing_was_held_aside():
    lines = report(MATERIAL, Fit(stand_in([36, 38], ("kick", "snare")), Trials(), {"kick": 1, "snare": 9})).splitlines()
    assert lines[1].startswith("No takes could be held aside")
    assert lines[2].startswith("Few hits of kick;")
