"""Whatever goes wrong, the user gets one line and loses nothing."""

import errno
import os
import shlex
import sys
import threading

import pytest
from takes import command, riff, save

from eventtracker import EventTrackerError, Model, write_notes
from eventtracker.cli._parallel import in_parallel
from eventtracker.io._atomic import atomic_path


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples, notes = riff((28, 33))
    write_notes(save(tmp_path / "take.wav", samples).with_suffix(".csv"), notes)
    save(tmp_path / "bare" / "take.wav", samples)
    save(tmp_path / "broken" / "take.wav", samples).with_suffix(".csv").write_text("onset_s,label\nsoon,28\n")
    save(tmp_path / "drums" / "take.wav", samples).with_suffix(".csv").write_text("onset_s,label\n1,kick\n")
    save(tmp_path / "audio.mid", samples, format="WAV")
    Model.load("bass").save("model.png")
    (tmp_path / "cut.evt").write_bytes(Model.load("bass").to_bytes()[:999])
    (tmp_path / "empty").mkdir()
    for name in ("old.mid", "old.csv", "old.txt", "old.evt"):
        (tmp_path / name).write_text("earlier work")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("transpose", "No such command"),
        ("transcribe", "Missing argument"),
        ("transcribe absent.wav -o old.mid", "absent.wav does not exist"),
        ("transcribe take.csv -o old.mid", "not in a known audio format"),
        ("transcribe empty -o notes", "found no audio"),
        ("transcribe take.wav -o take.wav", "end it in .mid, .csv or .txt"),
        ("transcribe audio.mid -o bare/../audio.mid", "is also an input"),
        ("transcribe take.wav -m model.png --plot model.png", "is also an input"),
        ("transcribe take.wav -o absent/a.mid", "there is no folder absent"),
        ("transcribe take.wav -o old.mid --format csv", "--format is for a folder"),
        ("transcribe take.wav bare -o old.mid", "need a folder"),
        ("transcribe take.wav bare -o old.evt", "is a file; give a folder"),
        ("transcribe take.wav -o old.mid -m piano", "one of bass, tuba, general"),
        ("transcribe take.wav -o old.mid -m cut.evt", "cut.evt"),
        ("transcribe take.wav -o old.mid --lag 900", "lag is 900 ms; choose 0 to 500"),
        ("transcribe take.wav -o old.mid --confidence nan", "confidence"),
        ("transcribe take.wav -o old.mid --range low 60", "no MIDI number or note name"),
        ("transcribe take.wav -o old.mid --method htc --lag 0", "--lag is for --method live"),
        ("transcribe take.wav -o old.mid --priors take.csv", "--priors is for --method harmonic"),
        ("transcribe take.wav -o old.mid --plot=a.bmp", "end it in .png"),
        ("evaluate absent", "absent does not exist"),
        ("evaluate bare", "put take.csv, .txt or .mid beside"),
        ("evaluate broken", "line 2: the onset is 'soon'"),
        ("evaluate drums", "knows none of the labels, such as kick"),
        ("info take.wav", "take.wav"),
        ("info empty", "cannot read the model"),
        ("info sounds --plot", "knows no sounds yet"),
        ("info model.png --plot", "is also an input"),
        ("train take.wav", "Missing option"),
        ("train take.wav -o take.csv", "is also an input"),
        ("train bare -o take.wav", "end it in .evt"),
        ("train bare -o empty", "is a folder"),
        ("train empty -o old.evt", "found no audio"),
        ("train broken -o old.evt", "line 2: the onset is 'soon'"),
        ("train take.wav -o old.evt --number kick=200", "0 to 127"),
        ("train take.wav -o old.evt --number kick=36", "no sound named kick"),
        ("train take.wav -o old.evt --seed -1", "--seed"),
    ],
)
def test_a_user_error_is_one_line_and_changes_no_file(capsys, folder, line, cause):
    before = contents(folder)
    outcome = command(capsys, *shlex.split(line))
    assert outcome.status != 0
    assert outcome.err.startswith("eventtracker: ") and outcome.err.count("\n") == 1
    assert cause in outcome.err
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("mishap", "words"),
    [(KeyboardInterrupt(), "interrupted"), (OSError(errno.ENOSPC, "No space left on device"), "No space left")],
)
@pytest.mark.parametrize("line", [f"transcribe take.wav -o old.{x}" for x in ("mid", "csv", "txt")])
def test_a_write_that_is_cut_off_leaves_the_earlier_file(capsys, folder, monkeypatch, line, mishap, words):
    def fail(descriptor):
        raise mishap

    before = contents(folder)
    monkeypatch.setattr(os, "fsync", fail)
    outcome = command(capsys, *line.split())
    assert outcome.status != 0 and words in outcome.err
    assert contents(folder) == before


def test_a_missing_plotting_library_is_named_before_any_work(capsys, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in command(capsys, "transcribe", "take.wav", "-o", "new.mid", "--plot").err
    assert not (folder / "new.mid").exists()


@pytest.mark.skipif(os.name == "nt", reason="links need special rights on Windows")
def test_links_are_followed(capsys, folder):
    os.link("take.wav", "hard.csv")
    os.symlink("take.wav", "soft.csv")
    for name in ("hard.csv", "soft.csv"):
        assert "is also an input" in command(capsys, "transcribe", "take.wav", "-o", name).err
    os.symlink("old.txt", "link.txt")
    with atomic_path("link.txt") as temporary:
        temporary.write_text("new")
    assert (folder / "link.txt").is_symlink() and (folder / "old.txt").read_text() == "new"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_a_private_file_stays_private_when_it_is_replaced(capsys, folder):
    os.chmod("old.csv", 0o600)
    assert command(capsys, "transcribe", "take.wav", "-o", "old.csv").status == 0
    assert os.stat("old.csv").st_mode & 0o777 == 0o600


def test_jobs_run_side_by_side_and_stop_when_nobody_waits(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    both_running = threading.Barrier(2, timeout=30)

    def job(item, progress):
        both_running.wait()
        while item == "endless":
            progress("Working", 0.5)
        raise EventTrackerError(item)

    results = in_parallel(job, ["quick", "endless"], lambda fraction: None)
    assert str(next(results)) == "quick"
    threads = threading.active_count()
    results.close()
    assert threading.active_count() == threads - 2
