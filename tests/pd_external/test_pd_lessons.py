"""eventtracker~ in real Pd: teaching it, and all that can go wrong in a lesson."""

import numpy as np
import pytest

from eventtracker import Model
from eventtracker.hosts.pd_batch import Patch, escape, play, run_patch
from eventtracker.hosts.pd_locate import find_pd
from host_support import (
    BEAT,
    LABELS,
    LESSON_HITS,
    LESSON_S,
    RATE_HZ,
    ROOT,
    SOUNDS,
    answers,
    assert_every_note_ends,
    drum_beat,
    drum_hits,
    labels,
    lesson,
    line,
    needs_linux,
    needs_pd,
    reports,
)

pytestmark = needs_pd
PAUSE = np.zeros(6 * RATE_HZ)  # in which a lesson is learned, even by a Pd that is not far ahead of real time


def teach(*last_messages, model="sounds", then=()):
    """Plays the lesson, sends `last_messages` at its end, and after a pause plays `then`."""
    samples, messages = lesson()
    messages = [*messages, (LESSON_S, ", ".join(last_messages))]
    return play(f"eventtracker~ {model}", np.concatenate([samples, PAUSE, then]), RATE_HZ, messages=messages)


def test_each_hit_is_counted_and_the_sounds_are_then_told_apart():
    run = teach("done", then=drum_beat())
    heard = [("heard", name, str(count)) for name in SOUNDS for count in range(1, LESSON_HITS + 1)]
    assert reports(run) == [*heard, ("learned", "3")]
    assert labels(run) == BEAT
    assert_every_note_ends(run, voices=16)


def test_a_written_model_plays_and_can_be_taught_further(tmp_path):
    run = teach("done", "forget hihat", f"write {escape(tmp_path / 'my kit')}")
    assert [answer[0] for answer in answers(run)] == ["learned", "learned", "written"]
    assert [path.name for path in tmp_path.iterdir()] == ["my kit.evt"]

    samples = np.concatenate([drum_hits(["hihat"] * LESSON_HITS), PAUSE, drum_beat()])
    messages = [(0, "learn hihat"), (3, "done")]
    run = play(f"eventtracker~ {escape(tmp_path / 'my kit')}", samples, RATE_HZ, messages=messages)
    assert labels(run)[-len(BEAT) :] == BEAT


def test_write_ends_a_lesson_and_the_same_lesson_always_gives_the_same_file(tmp_path):
    teach("done", f"write {escape(tmp_path / 'first.evt')}")
    teach(f"write {escape(tmp_path / 'second.evt')}")
    assert (tmp_path / "first.evt").read_bytes() == (tmp_path / "second.evt").read_bytes()
    assert set(Model.load(tmp_path / "second.evt").labels) == set(SOUNDS)


def test_a_lesson_is_for_the_model_that_was_asked_for_before_it():
    messages = [(0, "read sounds, learn 60"), (3, "done")]
    samples = np.concatenate([PAUSE[: RATE_HZ // 2], drum_hits(["kick"] * 6), PAUSE])
    run = play("eventtracker~ bass", samples, RATE_HZ, messages=messages)
    assert reports(run)[-2:] == [("heard", "60", "6"), ("learned", "1")]


def test_adapt_learns_from_free_playing_while_the_old_model_plays_on():
    messages = [(0, "adapt"), (4 * len(line()) / RATE_HZ, "done")]
    run = play("eventtracker~ bass", np.concatenate([*[line()] * 4, PAUSE, line()]), RATE_HZ, messages=messages)
    assert [answer[0] for answer in answers(run)] == ["learned"]
    assert labels(run) == LABELS * 5
    assert_every_note_ends(run)


def test_a_lesson_ends_while_the_dsp_is_off():
    samples, messages = lesson()
    messages = [*messages, (LESSON_S, "; pd dsp 0"), (LESSON_S + 1, "done")]
    run = play("eventtracker~ sounds", np.concatenate([samples, PAUSE]), RATE_HZ, messages=messages)
    assert answers(run) == [("learned", "3")]


def test_forget_drops_the_lesson_under_way():
    run = teach("forget", "done", then=drum_beat())
    assert sorted(answers(run)) == [("failed",), ("learned", "0")]
    assert not run.notes()


@pytest.mark.parametrize(("message", "failure"), [("read bass", ("failed", "bass")), ("forget kick", ("failed",))])
def test_a_message_that_would_lose_a_lesson_is_refused(message, failure):
    run = teach(message, "done")
    assert "a lesson is under way" in run.console
    assert answers(run) == [failure, ("learned", "3")]


@pytest.mark.parametrize(
    ("model", "message", "complaint"),
    [
        ("sounds", "done", "no lesson is under way"),
        ("sounds", "learn kick, done", "no hits"),
        ("sounds", "learn", "learn: "),
        ("sounds", "learn " + "long" * 40, "learn: "),
        ("sounds", "adapt", "adapt: "),
        ("sounds", "forget cowbell", "cowbell"),
        ("guitar", "learn kick", "learn: "),
        (escape(ROOT / "tests/data/version-1-sounds.evt"), "learn kick", "learn: "),
        ("lost", "learn kick", "there is no model"),
    ],
)
def test_a_lesson_that_cannot_be_had_fails_and_says_why(model, message, complaint):
    run = play(f"eventtracker~ {model}", PAUSE, RATE_HZ, messages=[(2, message)])
    assert complaint in run.console
    assert answers(run) == [("failed",)]


def test_hits_after_a_refused_name_do_not_count_for_the_name_before():
    messages = [(0, "learn kick"), (0.95, "learn " + "long" * 40)]
    run = play("eventtracker~ sounds", drum_hits(["kick"] * 3 + ["snare"] * 3), RATE_HZ, messages=messages)
    assert reports(run)[-2:] == [("heard", "kick", "3"), ("failed",)]


@pytest.mark.parametrize(
    ("names", "remark"), [(["kick"], ["left"]), (["snare"] * 16, ["left", "right"])], ids=["one hit", "alike"]
)
def test_a_poor_lesson_is_learned_and_the_console_names_the_sounds_at_fault(names, remark):
    messages = [(0, "learn left"), *[(2.45, "learn right")] * (len(remark) - 1), (5.2, "done")]
    run = play("eventtracker~ sounds", np.concatenate([drum_hits(names), PAUSE, PAUSE]), RATE_HZ, messages=messages)
    assert all(name in run.console for name in remark)
    assert answers(run) == [("learned", str(len(remark)))]


def test_a_lesson_past_the_limit_says_so_once_and_keeps_what_it_has():
    samples = np.tile(drum_hits(["hihat"] * 10, 0.12)[: round(1.3 * RATE_HZ)], 110)
    run = play("eventtracker~ sounds", samples, RATE_HZ, messages=[(0, "learn tick"), (143, "print")])
    assert run.console.count("full") == 1
    assert reports(run)[-1] == ("heard", "tick", "1024")
    assert "a lesson is under way" in run.console


def test_a_write_behind_a_failed_lesson_leaves_the_earlier_file(tmp_path):
    (tmp_path / "kit.evt").write_text("earlier")
    messages = [(2, f"learn kick, done, write {escape(tmp_path / 'kit.evt')}")]
    run = play("eventtracker~ sounds", PAUSE, RATE_HZ, messages=messages)
    assert [answer[0] for answer in answers(run)] == ["failed", "failed"]
    assert (tmp_path / "kit.evt").read_text() == "earlier"


@pytest.mark.parametrize("name", ["no folder/kit.evt", "folder.evt", "locked.evt"])
def test_a_write_that_fails_says_so_and_another_keeps_the_lesson(name, tmp_path):
    (tmp_path / "folder.evt").mkdir()
    (tmp_path / "locked.evt").touch(0o444)
    run = teach(f"write {escape(tmp_path / name)}", f"write {escape(tmp_path / 'kit.evt')}")
    assert [answer[0] for answer in answers(run)] == ["learned", "failed", "written"]
    assert "cannot write it" in run.console
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder.evt", "kit.evt", "locked.evt"]
    assert set(Model.load(tmp_path / "kit.evt").labels) == set(SOUNDS)


@needs_linux
def test_a_disk_that_fills_in_mid_write_leaves_the_earlier_file_and_no_other(tmp_path, tmp_path_factory, monkeypatch):
    cramped_pd = tmp_path_factory.mktemp("cramped") / "pd"
    cramped_pd.write_text(f'#!/bin/sh\ntrap "" XFSZ\nulimit -f 20\nexec "{find_pd()}" "$@"\n')
    cramped_pd.chmod(0o755)
    monkeypatch.setenv("PD", str(cramped_pd))
    (tmp_path / "mine.evt").write_text("earlier")
    run = play("eventtracker~ tuba", PAUSE, RATE_HZ, messages=[(2, f"write {escape(tmp_path / 'mine.evt')}")])
    assert "cannot write it" in run.console
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"mine.evt": "earlier"}


@pytest.mark.parametrize("last_message", ["print", "done, write never.evt"], ids=["mid-lesson", "mid-fit"])
def test_deleting_the_object_before_it_has_learned_is_safe_and_is_reported(last_message):
    samples, messages = lesson()
    inner = Patch()
    tracker = inner.add("eventtracker~ sounds")
    inner.chain(inner.add("r~ playing"), tracker)
    for time_s, text in [*messages, (LESSON_S, last_message)]:
        inner.send_at(time_s, text, tracker)
    patch = Patch()
    patch.feed(patch.add("s~ playing"))
    patch.add_subpatch("doomed", inner)
    patch.send_at(LESSON_S + 0.0005, "; pd-doomed clear")
    survivor = patch.add("eventtracker~ sounds")  # its own lesson keeps Pd running until the first is over
    patch.feed(survivor)
    patch.record(survivor, 2)
    for time_s, text in [*messages, (LESSON_S + 0.1, "done")]:
        patch.send_at(time_s, text, survivor)
    run = run_patch(patch, np.concatenate([samples, PAUSE]), RATE_HZ)
    assert "deleted before its lesson was learned" in run.console
    assert ("never.evt: not written" in run.console) == ("write" in last_message)
    assert answers(run) == [("learned", "3")]
