"""eventtracker~ in real Pd: the notes, wherever the object is put."""

import re

import numpy as np
import pytest

from eventtracker.hosts.pd_batch import Patch, escape, play, run_patch, run_pd
from host_support import (
    LABELS,
    RATE_HZ,
    assert_every_note_ends,
    assert_same_as_python,
    in_subpatch,
    labels,
    line,
    named_model,
    needs_pd,
    note_messages,
)

pytestmark = needs_pd


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        ("", {}),
        ("-decoder hmm -confidence 0.5 bass", {"decoder": "hmm", "confidence": 0.5}),
        ("-decoder cpm -lag 40 -gate -60", {"decoder": "cpm", "lag": 40, "gate": -60}),
        ("tuba -range 35 44 -tuning 445", {"model": "tuba", "range": (35, 44), "tuning": 445}),
    ],
)
def test_pd_gives_the_same_events_as_python(arguments, settings):
    run = play(f"eventtracker~ {arguments}", line(), RATE_HZ)
    assert_same_as_python(run, line(), **settings)
    assert "error" not in run.console


def test_a_message_does_what_its_flag_does():
    by_message = play("eventtracker~", line(), RATE_HZ, messages=[(0, "range 37 44"), (0, "decoder hmm")])
    assert by_message.messages == play("eventtracker~ -range 37 44 -decoder hmm", line(), RATE_HZ).messages
    assert labels(by_message) == ["40", "38", "43"]


@pytest.mark.parametrize("rate_hz", [22050, 48000, 96000, 192000])
def test_the_sample_rate_never_changes_the_notes(rate_hz):
    assert labels(play("eventtracker~", line(rate_hz), rate_hz)) == LABELS


def test_a_sample_rate_past_the_limit_is_reported():
    run = run_patch(in_subpatch("block~ 64 1 0.0625"), line(), RATE_HZ)
    assert "the sample rate is 2756.25 Hz" in run.console
    assert not run.messages


@pytest.mark.parametrize("block", ["1", "16", "256", "4096", "64 1 2", "256 1 4", "64 1 0.5"])
def test_block_size_and_resampling_never_change_the_notes(block):
    run = run_patch(in_subpatch(f"block~ {block}"), line(), RATE_HZ)
    assert labels(run) == LABELS
    assert_every_note_ends(run)


def test_the_time_since_the_onset_counts_the_wait_for_a_long_block():
    short, long = (run_patch(in_subpatch(f"block~ {size}"), line(), RATE_HZ).notes() for size in (64, 4096))
    assert len(short) == len(LABELS)
    assert [note.onset_s for note in long] == pytest.approx([note.onset_s for note in short], abs=0.01)


def test_changing_the_block_size_while_playing_never_changes_the_notes():
    patch = in_subpatch("block~ 64")
    # Pd drops the samples that it had gathered for a block of over 64, so those changes come between two notes.
    for time_s, size in [(0.5, 1), (0.95, 256), (1.59, 1024), (2.04, 16), (2.3, 128)]:
        patch.send_at(time_s, f"; control set {size}")
    run = run_patch(patch, line(), RATE_HZ)
    assert labels(run) == LABELS
    assert_every_note_ends(run)


def test_overlap_gives_the_same_notes_or_an_explanation():
    run = run_patch(in_subpatch("block~ 1024 4"), line(), RATE_HZ)
    assert labels(run) == LABELS or "If its block~ has overlap" in run.console


def test_the_first_channel_of_a_multichannel_cord_is_tracked():
    if tuple(map(int, re.search(r"(\d+)\.(\d+)", run_pd(["-version"])).groups())) < (0, 54):
        pytest.skip("needs Pd 0.54, the first with multichannel cords")
    patch = Patch()
    cord, tracker = patch.add("snake~ in 2"), patch.add("eventtracker~")
    patch.feed(cord)
    patch.connect(patch.add("noise~"), cord, inlet=1)
    patch.connect(cord, tracker)
    patch.record(tracker, 2)
    assert labels(run_patch(patch, line(), RATE_HZ)) == LABELS


def test_sixteen_objects_do_not_disturb_each_other():
    boxes = [f"eventtracker~ -range {30 + index} 50 {('bass', 'tuba')[index % 2]}" for index in range(16)]
    patch = Patch()
    for index, box in enumerate(boxes):
        tracker = patch.add(box)
        patch.feed(tracker)
        patch.record(tracker, 0, as_outlet=index)
    together = run_patch(patch, line(), RATE_HZ)
    for index in (0, 7, 12):
        alone = play(boxes[index], line(), RATE_HZ).from_outlet(0)
        assert [(m.time_s, m.atoms) for m in together.from_outlet(index)] == [(m.time_s, m.atoms) for m in alone] != []


@pytest.mark.parametrize("wild", [np.nan, np.inf, 1e30])
def test_the_note_after_a_wild_sample_is_tracked(wild):
    samples = line().copy()
    samples[round(0.5 * RATE_HZ)] = wild
    run = play("eventtracker~", samples, RATE_HZ)
    assert labels(run)[-5:] == LABELS[-5:]
    assert_every_note_ends(run)


def test_the_same_audio_after_reset_gives_identical_output():
    once = line()[: len(line()) // 64 * 64]
    period_s = len(once) / RATE_HZ
    run = play("eventtracker~", np.tile(once, 2), RATE_HZ, messages=[(period_s + 1e-4, "reset")])
    first, second = np.split(np.array(note_messages(run)), 2)
    assert second == pytest.approx(first + np.array([period_s, 0, 0]), abs=1e-5)


@pytest.mark.parametrize("name", ["808", "1e5", "rim shot", "$1;", "bang"])
def test_the_name_of_a_sound_stays_one_symbol(name, tmp_path):
    patch = Patch()
    tracker = patch.add(f"eventtracker~ {escape(named_model(tmp_path / 'kit.evt', name))}")
    patch.feed(tracker)
    as_list, fields = patch.add("list"), patch.add("unpack s s f f f")
    patch.connect(tracker, as_list, 2)
    patch.connect(as_list, fields)
    patch.record(fields, 1)
    run = run_patch(patch, line(), RATE_HZ)
    assert {" ".join(message.atoms).replace("\\", "") for message in run.messages} == {name}
    assert "type mismatch" not in run.console
