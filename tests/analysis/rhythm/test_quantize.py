"""From performances to scores, and the commands for it."""

import json
from dataclasses import replace

import numpy as np
import pytest
from performances import STYLES, Style, clicks, perform
from takes import command, save, spy

from benchmarks.rhythm_scores import wrong_intervals
from eventtracker import EventTrackerError, Note, read_notes, write_notes
from eventtracker.analysis.rhythm import RhythmModel, fit_rhythm, quantize
from eventtracker.analysis.rhythm._aligned import read_aligned
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.hosts.demo_line import bass_line
from eventtracker.io._note_files import NOTE_HEADER, note_cells
from eventtracker.io._table import read_table, write_table
from support import corpus

ROCK, ROCK_QUARTERS, _ = perform(STYLES["rock bass"], bars=8)


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_notes("take.csv", ROCK)
    rows = [[*note_cells(note), at] for note, at in zip(ROCK, ROCK_QUARTERS, strict=True)]
    write_table("aligned.csv", [*NOTE_HEADER, "score_quarters"], rows)


@pytest.mark.parametrize("name", STYLES)
def test_it_finds_the_rhythm_and_the_meter_of_many_styles(name):
    notes, quarters, _ = perform(STYLES[name])
    score = quantize(notes)
    assert wrong_intervals(quarters, score.quarters) < 3
    assert score.meter == STYLES[name].meter


@pytest.mark.parametrize("name", ["waltz", "jig", "hymn"])
def test_a_pickup_comes_before_zero(name):
    notes, quarters, _ = perform(STYLES[name])
    assert quantize(notes).quarters[:12] == pytest.approx(quarters[:12])


@pytest.mark.parametrize(
    "style",
    [
        Style("5/4", 150, ("0 18 36 48", "0 12 18 36 48")),
        Style("7/8", 110, ("0 12 24 30 36", "0 6 12 24")),
        Style("12/8", 120, ("0 12 18 30 36 48 54 66", "0 18 36 54 60 66")),
        Style("2/2", 180, ("0 24", "0 12 24 36", "0 36")),
    ],
    ids=lambda style: style.meter,
)
def test_a_meter_that_is_given_is_used(style):
    notes, quarters, _ = perform(style, bars=12)
    assert quantize(notes, meter=style.meter).quarters == pytest.approx(quarters)


def test_a_hint_or_a_range_sets_the_note_values():
    assert quantize(ROCK, tempo=60, meter="4/4").quarters == pytest.approx(ROCK_QUARTERS / 2)
    assert quantize(ROCK, range=(180, 300), meter="4/4").bpm == pytest.approx(240, rel=0.02)


def test_triplets_can_be_ruled_out():
    notes = perform(STYLES["march"], bars=8)[0]
    assert any(at * 4 % 1 for at in quantize(notes, meter="4/4").quarters)
    assert not any(at * 4 % 1 for at in quantize(notes, meter="4/4", subdivisions=(4, 4)).quarters)


def test_offsets_become_note_values_and_rests():
    notes = [Note(1 + 0.5 * at, 1 + 0.5 * (at + 0.88 * length), "40") for at, length in [(0, 2), (2, 1), (3, 0.5)]]
    notes = [replace(n, onset_s=n.onset_s + bar, offset_s=n.offset_s + bar) for bar in range(0, 12, 2) for n in notes]
    assert quantize(notes, meter="4/4", tempo=120).lengths == [2, 1, 0.5] * 6


def test_unsorted_notes_keep_their_order_and_get_the_same_places():
    order = np.random.default_rng(0).permutation(len(ROCK))
    assert quantize([ROCK[index] for index in order]).quarters == pytest.approx(ROCK_QUARTERS[order])


@pytest.mark.parametrize("pause_s", [7.3, 60, 80_000])
def test_a_long_pause_leaves_the_rhythm_on_both_sides_alone(pause_s):
    shift_s = ROCK[-1].offset_s + pause_s
    again = [replace(note, onset_s=note.onset_s + shift_s, offset_s=note.offset_s + shift_s) for note in ROCK]
    before, after = np.split(np.array(quantize(ROCK + again).quarters), 2)
    assert before == pytest.approx(ROCK_QUARTERS)
    assert after - after[0] == pytest.approx(ROCK_QUARTERS)
    assert after[0] % 4 == 0


@pytest.mark.parametrize("notes", [clicks(100, 1), [Note(0, 0, "60"), Note(0.01, 2, "64")]], ids=["note", "chord"])
def test_a_lone_onset_stands_on_the_first_beat(notes):
    assert quantize(notes).quarters == [0] * len(notes)


@pytest.mark.parametrize("search", ["gibbs", "anneal", "improve"])
def test_the_other_searches_quantise_a_plain_line(search, monkeypatch):
    schedules = spy(monkeypatch, "eventtracker.analysis.rhythm._quantize.schedule")
    assert wrong_intervals(ROCK_QUARTERS, quantize(ROCK, search=search, tempo=120).quarters) == 0
    assert [arguments[0] for arguments, _ in schedules] == [search]


@pytest.mark.parametrize(("piece", "limit"), [("Chopin", 3), ("Mozart", 8)])
def test_it_reads_real_pianists(piece, limit):
    takes = [read_aligned(path, Meter(4, 4)) for path in sorted(corpus("rhythm").glob(f"{piece}*"))[::4]]
    assert np.median([wrong_intervals(truth, quantize(notes).quarters) for notes, truth in takes]) < limit


def test_a_fitted_model_reads_a_player_whom_the_general_one_misreads(tmp_path):
    style = Style("4/4", 66, ("0 9 15 21 27 33 42", "0 9 15 27 33 39"), rubato=1.2, jitter_s=0.025)
    fit_rhythm([perform(style, seed=seed)[:2] for seed in (1, 2)], meter="4/4").save(tmp_path / "mine.json")
    notes, quarters, _ = perform(style)
    assert wrong_intervals(quarters, quantize(notes, model=RhythmModel.load(tmp_path / "mine.json")).quarters) < 5
    assert wrong_intervals(quarters, quantize(notes).quarters) > 10


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "other"}, "not a whole rhythm model file"),
        ({"beat_s": float("nan")}, "beat_s is nan"),
        ({"steps": [[9999, 1, 1]]}, "a place is 9999"),
        ({"timing": {}}, "'onset_s' is missing"),
        ({"meter": 4}, "damaged"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, damage, message):
    path = tmp_path / "model.json"
    fit_rhythm([(ROCK, ROCK_QUARTERS)]).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(EventTrackerError, match=message):
        RhythmModel.load(path)


@pytest.mark.parametrize("source", ["take.csv", "take.mid", "take.txt"])
def test_quantize_writes_the_rows_with_their_places(capsys, source):
    write_notes(source, ROCK)
    assert command(capsys, "quantize", source, "-o", "out.csv").out.endswith("in 4/4 at 120 BPM to out.csv\n")
    assert read_aligned("out.csv", Meter(4, 4))[1] == pytest.approx(ROCK_QUARTERS)
    assert [note.label for note in read_notes("out.csv")] == [note.label for note in ROCK]


@pytest.mark.parametrize("rate_hz", [22050, 96000])
def test_audio_gives_the_same_tempo_and_rhythm_at_any_rate(capsys, tmp_path, rate_hz):
    save(tmp_path / "line.wav", bass_line(rate_hz, beat_s=0.5)[0], rate_hz)
    command(capsys, "quantize", "line.wav", "-o", "score.csv")
    command(capsys, "beats", "line.wav", "-o", "beats.csv")
    assert np.diff([float(row["score_quarters"]) for row in read_table("score.csv")]).tolist() == [1] * 15
    assert float(read_table("beats.csv")[-1]["bpm"]) == pytest.approx(120, abs=0.5)


def test_a_model_goes_from_fit_rhythm_to_quantize(capsys):
    assert command(capsys, "fit-rhythm", "aligned.csv", "-o", "mine.json").status == 0
    assert command(capsys, "quantize", "take.csv", "--rhythm-model", "mine.json", "-o", "out.csv").status == 0
    assert read_aligned("out.csv", Meter(4, 4))[1] == pytest.approx(ROCK_QUARTERS)


def test_an_aligned_table_may_have_a_row_of_units(tmp_path):
    path = tmp_path / "aligned.csv"
    path.write_text(path.read_text().replace("\n", "\ns,s,-,-,quarters\n", 1))
    assert read_aligned(path, Meter(4, 4))[1] == pytest.approx(ROCK_QUARTERS)


def test_a_fitted_model_keeps_its_meter(capsys):
    command(capsys, "fit-rhythm", "aligned.csv", "--meter", "2/4", "-o", "mine.json")
    assert " in 2/4 " in command(capsys, "quantize", "take.csv", "--rhythm-model", "mine.json", "-o", "out.csv").out


@pytest.mark.parametrize(
    ("name", "function", "own"),
    [
        ("quantize", "quantize", {"search": "improve"}),
        ("beats", "track_beats", {"particles": 9, "selection": "hybrid"}),
    ],
)
def test_every_option_reaches_the_trackers(capsys, tmp_path, monkeypatch, name, function, own):
    save(tmp_path / "line.wav", bass_line(22050, [45, 47, 49, 50])[0], 22050)
    heard = spy(monkeypatch, "eventtracker.cli._rhythm_options.track")
    read = spy(monkeypatch, f"eventtracker.cli.{name}.{function}")
    line = f"{name} line.wav -o out.csv -m guitar --voices 2 --tempo 100 --range 80 150 --subdivisions 3 4"
    assert command(capsys, *line.split(), *(f"--{flag}={value}" for flag, value in own.items())).status == 0
    assert [(arguments[2], options) for arguments, options in heard] == [
        ("guitar", {"voices": 2, "smooth": name == "quantize"})
    ]
    [(_, options)] = read
    assert options.items() >= (own | {"tempo": 100, "range": (80, 150), "subdivisions": (3, 4)}).items()


def test_one_onset_gives_no_beats_and_says_why(capsys):
    write_notes("one.csv", clicks(100, 1))
    assert "three onsets" in command(capsys, "beats", "one.csv", "-o", "out.csv").out
    assert read_table("out.csv") == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("quantize empty.csv -o out.mid", "no notes"),
        ("beats empty.csv -o out.csv", "no notes"),
        ("quantize take.csv -o take.csv", "also an input"),
        ("beats take.csv -o take.csv", "also an input"),
        ("quantize take.csv -o out.pdf", ".musicxml"),
        ("quantize take.csv -o out.mid --meter 4/5", "like 3/4"),
        ("quantize take.csv -o out.mid --tempo 900", "tempo is 900"),
        ("quantize take.csv -o out.mid -m tuba", "for audio"),
        ("quantize take.csv -o out.mid --rhythm-model take.csv", "not a whole rhythm model file"),
        ("beats missing.csv", "missing.csv"),
        ("fit-rhythm take.csv -o out.json", "no column score_quarters"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(capsys, tmp_path, line, message):
    write_notes("empty.csv", [])
    status, _, error = command(capsys, *line.split())
    assert status and message in error and error.count("\n") == 1
    assert not list(tmp_path.glob("out.*"))
    assert len(read_notes("take.csv")) == len(ROCK)
