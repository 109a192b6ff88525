"""transcribe, evaluate and info, from the command line to their files."""

import json
import subprocess
import sys

import mido
import numpy as np
import pytest
from takes import RATE_HZ, RIFF, command, in_turn, pluck, riff, save, spy

from eventtracker import PARAMETERS, Model, Note, read_notes, track, write_notes
from eventtracker.analysis import evaluate
from eventtracker.analysis._plots import _MAX_COLUMNS, _spectrogram
from eventtracker.io._audio import read_audio
from host_support import drum_hits

LINE, NOTES = riff()
PNG = b"\x89PNG"


@pytest.fixture
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save(tmp_path / "take.wav", LINE)


def assert_is_the_riff(path):
    notes = read_notes(path)
    assert tuple(note.pitch for note in notes) == RIFF
    assert [note.onset_s for note in notes] == pytest.approx([note.onset_s for note in NOTES], abs=0.03)


@pytest.mark.parametrize("name", ["a.mid", "a.csv", "a.txt"])
def test_transcribe_writes_the_notes_that_were_played(capsys, take, name):
    assert command(capsys, "transcribe", take, "-o", name) == (0, f"Wrote 8 notes to {name}\n", "")
    assert_is_the_riff(name)


def test_smoothing_gives_what_the_library_gives(capsys, take, tmp_path):
    command(capsys, "transcribe", take, "-o", "command.csv", "--smooth", "--decoder", "hmm")
    write_notes("library.csv", track(*read_audio(take), smooth=True, decoder="hmm"))
    assert read_notes("command.csv") == read_notes("library.csv") != []


def test_the_songs_tempo_leaves_the_notes_where_they_were_played(capsys, take):
    assert command(capsys, "transcribe", take, "--tempo", 96, "-o", "a.mid").status == 0
    assert [message.tempo for message in mido.MidiFile("a.mid") if message.type == "set_tempo"] == [625_000]
    assert_is_the_riff("a.mid")


@pytest.mark.parametrize("options", [(), ("--smooth",)], ids=["live", "smooth"])
def test_a_bent_string_is_one_note_with_its_pitch_bend(capsys, take, tmp_path, options):
    string, time_s = pluck(45, 1.5), np.arange(RATE_HZ) / RATE_HZ
    speed = 2 ** (np.interp(time_s, (0.25, 0.5), (0, 1.5)) / 12)
    save(tmp_path / "bend.wav", in_turn([np.interp(np.cumsum(speed), np.arange(len(string)), string)]))
    command(capsys, "transcribe", "bend.wav", "--bends", "-o", "a.mid", *options)
    assert [note.pitch for note in read_notes("a.mid")] == [45]
    wheel = [message.pitch for message in mido.MidiFile("a.mid") if message.type == "pitchwheel"]
    assert [wheel[0] / 4096, max(wheel) / 4096] == pytest.approx([0, 1.5], abs=0.2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--bends -o a.csv", "--bends is for MIDI"),
        ("--tempo 96", "--tempo is for MIDI"),
        ("--tempo 0 -o a.mid", "choose 20 to 400"),
        ("--bends --method htc -o a.mid", "for --method live"),
    ],
)
def test_midi_options_are_refused_where_they_would_do_nothing(capsys, take, tmp_path, line, cause):
    status, _, error = command(capsys, "transcribe", take, *line.split())
    assert status and cause in error and not list(tmp_path.glob("a.*"))


def test_with_no_output_the_notes_are_printed(capsys, take):
    rows = command(capsys, "transcribe", take).out.splitlines()[1:]
    assert [row.split()[-1] for row in rows] == ["E1", "E2", "G1", "A1", "A2", "D2", "B1", "G2"]


def test_every_audio_format_gives_the_same_notes(capsys, take, tmp_path):
    folder = tmp_path / "prises d'été 低音"
    for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT"):
        save(folder / f"{subtype}.wav", 2 * LINE, subtype=subtype)
    for suffix in ("aiff", "flac", "ogg", "mp3"):
        save(folder / f"take.{suffix}", LINE)
    for rate_hz in (22050, 48000, 96000, 192000):
        save(folder / "rates" / f"{rate_hz}.wav", riff(rate_hz=rate_hz)[0], rate_hz, format="WAVEX")
    save(folder / "dead.wav", np.outer(LINE, [0, 1]))
    save(folder / "inverted.wav", np.outer(LINE, [1, -1]))
    save(folder / "nan.wav", np.where(np.arange(len(LINE)) % 22050 == 21000, np.nan, LINE), subtype="FLOAT")
    (folder / "unfinished.wav").write_bytes(take.read_bytes()[:40] + bytes(4) + take.read_bytes()[44:])
    assert command(capsys, "transcribe", folder, "-o", "notes", "--format", "csv").status == 0
    outputs = list((tmp_path / "notes").rglob("*.csv"))
    assert len(outputs) == 17
    for output in outputs:
        assert_is_the_riff(output)


def test_one_bad_file_does_not_stop_the_others(capsys, take, tmp_path):
    (tmp_path / "bad.wav").write_text("no audio")
    outcome = command(capsys, "transcribe", "bad.wav", take, "-o", "notes")
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert "bad.wav is damaged" in outcome.err
    assert_is_the_riff(tmp_path / "notes" / "take.mid")


@pytest.mark.parametrize(("name", "module"), [("transcribe", "cli.transcribe"), ("evaluate", "analysis._evaluate")])
def test_every_parameter_that_shapes_notes_is_an_option_that_reaches_the_tracker(
    capsys, take, monkeypatch, name, module
):
    settings = {"decoder": "hmm", "confidence": 0.5, "lag": 20, "gate": -70, "tuning": 441, "ceiling": -3, "voices": 2}
    # `report` paces messages to a host, and changes no note.
    assert {parameter.name for parameter in PARAMETERS} == {*settings, "range", "report"}
    write_notes("take.csv", NOTES)
    calls = spy(monkeypatch, f"eventtracker.{module}.track")
    flags = [f"--{setting}={value}" for setting, value in settings.items()]
    assert command(capsys, name, take, "-m", "guitar", "--smooth", "--range", "E2", 60, *flags).status == 0
    [((_, _, model), options)] = calls
    assert model.labels == Model.load("guitar").labels
    assert options.items() >= (settings | {"range": (40, 60), "smooth": True}).items()


@pytest.mark.parametrize(
    ("arguments", "picture"),
    [
        (["transcribe", "--plot", "take.wav", "-o", "a.mid"], "a.png"),
        (["transcribe", "take.wav", "--plot", "b.png"], "b.png"),
        (["info", "--plot", "bass"], "bass.png"),
    ],
)
def test_plots_go_where_asked_or_beside_the_output(capsys, take, tmp_path, arguments, picture):
    assert command(capsys, *arguments).out.endswith(f"Wrote {picture}\n")
    assert (tmp_path / picture).read_bytes().startswith(PNG)


def test_silence_gives_an_empty_file_and_a_picture(capsys, take):
    outcome = command(capsys, "transcribe", save(take, np.zeros(900)), "-o", "a.mid", "--plot")
    assert outcome == (0, "Wrote 0 notes to a.mid\nWrote a.png\n", "")


def test_the_spectrogram_shows_each_note_where_it_is_and_stays_small(tmp_path):
    levels_db, duration_s = _spectrogram(save(tmp_path / "a.wav", np.tile(LINE, 20)), 20, 60, 0.15)
    assert len(levels_db) == pytest.approx(_MAX_COLUMNS, abs=1)
    last_s = duration_s * 19 / 20
    rows = [levels_db[round((last_s + note.onset_s + 0.2) / duration_s * _MAX_COLUMNS)].argmax() for note in NOTES]
    assert 20 + 40 * np.array(rows) / (levels_db.shape[1] - 1) == pytest.approx(RIFF, abs=0.5)


def test_evaluate_counts_missed_and_wrong_notes(capsys, take, tmp_path):
    write_notes("take.csv", [*NOTES[2:], Note(4.6, 4.7, "50"), Note(4.7, 4.8, "52")])
    write_notes(save(tmp_path / "whole.flac", LINE).with_suffix(".mid"), NOTES[1:])
    result = evaluate(tmp_path)
    assert (result.precision, result.recall) == pytest.approx((13 / 16, 13 / 15))
    assert 0 < result.median_latency_s <= result.p95_latency_s < 0.15
    figures = json.loads(command(capsys, "evaluate", ".", "--json").out)
    assert (figures["notes"], figures["f"], figures["files"]["take.wav"]["f"]) == (15, 83.9, 75.0)
    assert command(capsys, "evaluate", ".").out.splitlines()[-1].split()[:5] == ["all", "15", "81.2", "86.7", "83.9"]
    assert evaluate(tmp_path, smooth=True).median_latency_s is None


@pytest.mark.parametrize("labels", [("Kick", "SNARE"), ("36", "38")])
def test_evaluate_knows_a_drum_in_any_case_and_by_its_number(tmp_path, labels):
    hits = [Note(0.1 + 0.3 * index, 0.2 + 0.3 * index, label) for index, label in enumerate(labels)]
    write_notes(save(tmp_path / "kit.wav", drum_hits(["kick", "snare"], 0.3)).with_suffix(".csv"), hits)
    assert evaluate(tmp_path, "drums").f_measure == 1


def test_info_keeps_a_models_text_from_steering_the_terminal(capsys, monkeypatch):
    monkeypatch.setattr(Model, "describe", lambda model: {"trained on": "\x1b[2J太鼓"})
    assert command(capsys, "info", "bass").out == "trained on  ?[2J太鼓\n"


def test_info_describes_the_model(capsys):
    lines = command(capsys, "info", "tuba").out.splitlines()
    assert len(lines) == len(facts := Model.load("tuba").describe())
    assert all(line.endswith(value) for line, value in zip(lines, facts.values(), strict=True))


def test_help_starts_without_the_heavy_libraries():
    script = (
        "import sys; from eventtracker.cli.main import run; run(['--version']); run(['transcribe', '--help']);"
        "sys.exit(sorted({'scipy', 'matplotlib'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("eventtracker 1.")
