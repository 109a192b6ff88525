"""Choosing the meter and the barlines, and hearing swing."""

from pathlib import Path
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from performances import STYLES, Style, perform
from takes import command

from benchmarks.rhythm_lines import LINES, play
from benchmarks.rhythm_scores import bar_scores
from eventtracker import EventTrackerError, Note, read_notes, write_notes
from eventtracker.analysis.rhythm import RhythmModel, quantize
from eventtracker.analysis.rhythm._aligned import read_aligned
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.hosts.demo_line import bass_line
from support import corpus

DATA = Path(__file__).parents[2] / "data"


@pytest.mark.parametrize(
    ("style", "spellings"),
    [
        # Two bars of 2/4 sound like one of 4/4.
        (Style("2/4", 84, ("0 6 9 12 18", "0 9 12 18", "0 3 6 9 12"), "0 6 12 18", 6, 0.6), {"2/4", "4/4"}),
        (Style("9/8", 120, ("0 12 18 30 36 48", "0 18 24 30 36", "0 6 12 18 36 48"), "0 18 36", 0, 0.6), {"9/8"}),
    ],
    ids=["2/4", "9/8"],
)
def test_it_finds_the_barlines_of_the_rarer_meters(style, spellings):
    notes, quarters, _ = perform(style)
    score = quantize(notes)
    assert score.meter in spellings
    assert np.mean(np.isclose(score.quarters, quarters)) > 0.95


@pytest.mark.parametrize("bpm", [100, 120, 133, 145])
def test_four_bars_of_walking_bass_are_quarters_in_common_time(bpm):
    score = quantize(bass_line(8000, beat_s=60 / bpm)[1])
    assert score.meter == "4/4"
    assert score.quarters == pytest.approx(range(16))


@pytest.mark.parametrize("is_human", [False, True])
@pytest.mark.parametrize("name", ["quarter riff", "round", "skipping walk", "walking waltz", "jig", "rolling chords"])
def test_a_short_line_of_even_notes_keeps_its_meter_and_its_note_values(name, is_human):
    notes, quarters = play(LINES[name], is_human)
    score = quantize(notes)
    assert score.meter == LINES[name].meter
    assert score.quarters == pytest.approx(quarters)


def swung_tune(share, bpm, bars=8, off_beat_accent=0):
    """Returns a line of eighths with some longer notes and a pickup, and its places."""
    rng = np.random.default_rng(bpm)
    patterns = [range(8), range(8), (0, 1, 2, 3, 4, 6, 7), (0, 2, 3, 4, 5, 6), (0, 1, 2, 3, 6, 7)]
    eighths = np.array([-1, *(8 * bar + at for bar in range(bars) for at in patterns[bar % 5]), 8 * bars])
    times_s = 1 + (eighths // 2 + share * (eighths % 2)) * 60 / bpm + rng.normal(0, 0.008, len(eighths))
    degrees = 3 + np.abs(np.cumsum(rng.choice([-2, -1, 1, 1], len(eighths))) % 14 - 7)
    pitches = 60 + 12 * (degrees // 7) + np.array([0, 2, 4, 5, 7, 9, 11])[degrees % 7]
    velocities = 80 + rng.integers(-8, 8, len(eighths)) + np.where(eighths % 2, off_beat_accent, 6)
    ends_s = times_s + 0.9 * np.diff(times_s, append=times_s[-1] + 1)
    rows = zip(times_s.tolist(), ends_s.tolist(), map(str, pitches), velocities.tolist(), strict=True)
    return [Note(*row) for row in rows], eighths / 2


@pytest.mark.parametrize("bpm", [92, 120, 180])
@pytest.mark.parametrize("share", [0.56, 0.6, 0.667, 0.75])
def test_swing_from_light_to_hard_is_written_as_even_eighths(share, bpm):
    notes, quarters = swung_tune(share, bpm, off_beat_accent=10 * (bpm == 120))
    score = quantize(notes)
    assert score.swing == pytest.approx(share, abs=0.02)
    assert np.diff(score.quarters) == pytest.approx(np.diff(quarters))
    assert np.array(score.quarters) % 1 == pytest.approx(quarters % 1)
    assert score.bpm == pytest.approx(bpm, rel=0.02)


def test_slow_hard_swing_is_found_when_asked_for():
    notes, quarters = swung_tune(0.75, 70)
    score = quantize(notes, swing=True)
    assert score.bpm == pytest.approx(70, rel=0.02)
    assert np.diff(score.quarters) == pytest.approx(np.diff(quarters))


@pytest.mark.parametrize("name", ["rock bass", "bossa bass", "march", "jig", "barcarolle"])
def test_even_dotted_and_compound_rhythms_are_not_taken_for_swing(name):
    assert quantize(perform(STYLES[name], seed=1)[0]).swing is None


def test_a_swung_score_is_marked_and_its_midi_still_swings(tmp_path):
    notes, _ = swung_tune(2 / 3, 120)
    score = quantize(notes)
    score.save(tmp_path / "a.musicxml")
    root = ElementTree.parse(tmp_path / "a.musicxml").getroot()
    assert root.findtext(".//words") == "Swing"
    assert [root.findtext(f".//swing/{part}") for part in ("first", "second")] == ["2", "1"]
    assert root.find(".//tuplet") is None and "16th" not in {name.text for name in root.iter("type")}
    score.save(tmp_path / "a.mid")
    assert [message.text for message in mido.MidiFile(tmp_path / "a.mid") if message.type == "marker"] == ["Swing"]
    played_s = [note.onset_s for note in notes]
    assert [note.onset_s for note in read_notes(tmp_path / "a.mid")] == pytest.approx(played_s, abs=0.03)


def test_the_user_has_the_last_word_on_swing(tmp_path, capsys):
    write_notes(tmp_path / "a.mid", swung_tune(2 / 3, 120)[0])
    line = ("quantize", tmp_path / "a.mid", "-o", tmp_path / "a.csv")
    assert "in swung 4/4 at 120" in command(capsys, *line).out
    assert "swung" not in command(capsys, *line, "--straight", "--meter", "4/4").out.partition(" to ")[0]
    assert {round(at % 1, 2) for at in read_aligned(tmp_path / "a.csv", Meter(4, 4))[1]} == {0, 0.67}
    assert quantize(perform(STYLES["march"])[0], swing=True).swing == pytest.approx(0.75, abs=0.04)
    with pytest.raises(EventTrackerError, match="try 4/4"):
        quantize(perform(STYLES["jig"])[0], meter="6/8", swing=True)


def test_loud_off_beats_are_written_off_the_beat():
    notes = [Note(1 + 0.58 * beat, 1.4 + 0.58 * beat, "48", 100 if beat < 8 else 60) for beat in range(40)]
    skank = [Note(1.29 + 0.58 * beat, 1.4 + 0.58 * beat, "55", 115) for beat in range(8, 40)]
    assert np.array(quantize(notes + skank).quarters) % 1 == pytest.approx([0] * 40 + [0.5] * 32)


@pytest.mark.parametrize("name", ["version-1-rhythm", "version-1-rhythm-no-meter"])
def test_a_version_1_model_gives_the_score_that_it_always_gave(name):
    notes, quarters = read_aligned(DATA / f"{name}.csv", Meter(4, 4))
    assert quantize(notes, model=RhythmModel.load(DATA / f"{name}.json")).quarters == pytest.approx(quarters, abs=1e-4)


def test_it_finds_real_pianists_barlines():
    paths = sorted(corpus("pianists").glob("*.csv"))[::3]
    beats, downbeats, _ = np.mean([bar_scores(quantize(read_notes(path)), path) for path in paths], axis=0)
    assert beats > 65 and downbeats > 45
