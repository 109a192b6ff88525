"""eventtracker~ in real Pd: interruptions, mistakes and changes of model, while it plays."""

import numpy as np
import pytest

from eventtracker import PARAMETERS, Model
from eventtracker._core import LAYOUT
from eventtracker.hosts.pd_batch import Patch, escape, play, run_patch
from host_support import (
    LABELS,
    MID_NOTE_S,
    RATE_HZ,
    assert_every_note_ends,
    held_note,
    in_subpatch,
    labels,
    largest_model,
    line,
    needs_pd,
    note_messages,
    reports,
)

pytestmark = needs_pd


def assert_cut_short(run, by_s):
    (_, pitch, _), (off_s, _, _) = note_messages(run)[:2]
    assert pitch == 33
    assert MID_NOTE_S - 1e-6 <= off_s <= by_s
    assert_every_note_ends(run)


@pytest.mark.parametrize("message", ["flush", "reset", "range 40 60", "lag 50", "; pd dsp 0"])
def test_a_message_in_mid_note_brings_its_note_off_at_once(message):
    assert_cut_short(play("eventtracker~", held_note(), RATE_HZ, messages=[(MID_NOTE_S, message)]), MID_NOTE_S + 0.002)


def test_a_new_model_ends_the_note_of_the_old():
    run = play("eventtracker~", held_note(), RATE_HZ, messages=[(MID_NOTE_S, "read tuba")])
    assert reports(run) == [("loaded", "tuba", str(len(Model.load("tuba").labels)))]
    assert_cut_short(run, next(message.time_s for message in run.messages if "loaded" in message.atoms) + 0.002)


def test_a_read_in_mid_note_adds_no_note():
    reads = [(0.5 + 0.1 * index, "read bass") for index in range(14)]
    run = play("eventtracker~", np.concatenate([held_note(), line()]), RATE_HZ, messages=reads)
    assert len(reports(run)) == len(reads)
    assert labels(run) == ["33", *LABELS]


def test_switching_the_subpatch_off_ends_the_note():
    patch = in_subpatch("switch~")
    patch.send_at(0, "; control 1")
    patch.send_at(MID_NOTE_S, "; control 0")
    assert_cut_short(run_patch(patch, held_note(), RATE_HZ), MID_NOTE_S + 0.05)


def test_deleting_the_object_ends_its_note():
    inner = Patch()
    tracker = inner.add("eventtracker~")
    inner.feed(tracker)
    inner.chain(tracker, inner.add("s notes"))
    patch = Patch()
    patch.add_subpatch("doomed", inner)
    patch.record(patch.add("r notes"), 0)
    patch.send_at(MID_NOTE_S, "; pd-doomed clear")
    assert_cut_short(run_patch(patch, held_note(), RATE_HZ), MID_NOTE_S + 0.002)


def test_deleting_the_object_while_it_reads_is_safe(tmp_path):
    inner = Patch()
    inner.send_at(0.1, f"read {escape(largest_model(tmp_path))}, read tuba", inner.add("eventtracker~"))
    patch = Patch()
    patch.add_subpatch("doomed", inner)
    patch.send_at(0.1005, "; pd-doomed clear")
    survivor = patch.add("eventtracker~")
    patch.feed(survivor)
    patch.record(survivor, 2)
    assert labels(run_patch(patch, line(), RATE_HZ)) == LABELS


def test_a_note_on_that_stops_the_dsp_still_comes_before_its_note_off():
    patch = Patch()
    tracker, in_order = patch.add("eventtracker~"), patch.add("t a b")
    patch.feed(tracker)
    patch.connect(tracker, in_order)
    patch.connect(in_order, patch.add("; pd dsp 0", "msg"), 1)
    patch.record(in_order, 0)
    run = run_patch(patch, held_note(), RATE_HZ)
    assert len(run.messages) == 2
    assert_every_note_ends(run)


def test_tracking_goes_on_when_the_dsp_comes_back():
    run = play("eventtracker~", line(), RATE_HZ, messages=[(0.5, "; pd dsp 0"), (0.6, "; pd dsp 1")])
    assert labels(run) == LABELS
    assert_every_note_ends(run)


def test_read_works_while_the_dsp_is_off():
    run = play("eventtracker~", np.zeros(RATE_HZ * 60), RATE_HZ, messages=[(0, "; pd dsp 0"), (0.1, "read tuba")])
    assert [report[:2] for report in reports(run)] == [("loaded", "tuba")]


def test_each_of_many_quick_reads_is_answered_in_order_and_the_last_wins():
    messages = [(0, "read general, read nothing, read bass, read tuba"), (3, "print")]
    run = play("eventtracker~", line(), RATE_HZ, messages=messages)
    answers = [" ".join(report[:2]) for report in reports(run)]
    assert answers == ["loaded general", "failed nothing", "loaded bass", "loaded tuba"]
    assert "model tuba" in run.console


def test_a_flood_of_reads_is_answered_too():
    run = play("eventtracker~", np.zeros(9 * RATE_HZ), RATE_HZ, messages=[(0, ", ".join(["read lost"] * 300))])
    assert reports(run) == [("failed", "lost")] * 300
    assert "too much work is waiting" in run.console


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:1000], "truncated"),
        (lambda data: b"#N canvas", "not an eventtracker model"),
        (lambda data: data + bytes(LAYOUT["max_model_bytes"]), "oversized"),
        (None, "no such file"),
    ],
)
def test_the_old_model_plays_on_when_a_read_fails(damage, cause, tmp_path):
    path = tmp_path / "bad.evt"
    if damage:
        path.write_bytes(damage(Model.load("bass").to_bytes()))
    run = play("eventtracker~", line(), RATE_HZ, messages=[(0.4, f"read {escape(path)}")])
    assert cause in run.console
    assert [report[0] for report in reports(run)] == ["failed"]
    assert run.from_outlet(0) == play("eventtracker~", line(), RATE_HZ).from_outlet(0) != []


@pytest.mark.parametrize("spell", [escape, lambda path: path.as_posix(), lambda path: escape(path.stem)])
def test_a_model_loads_from_any_path_and_is_ready_for_the_first_block(spell, tmp_path):
    path = tmp_path / "mes modèles 低音" / "très grave ベース.evt"
    path.parent.mkdir()
    Model.load("bass").save(path)
    from_the_first_sample = line()[RATE_HZ // 4 :]
    run = play(f"eventtracker~ {spell(path)}", from_the_first_sample, RATE_HZ, folders=[path.parent])
    assert labels(run) == LABELS


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("-loudness 3 bass", "there is no setting 'loudness'; choose from decoder"),
        ("-mode fast bass", "there is no setting 'mode'"),
        ("-decoder neural", "decoder is 'neural'; choose hmm|cpm"),
        ("-decoder 1", "decoder is '1'; choose hmm|cpm"),
        ("-lag 900", "lag is 900 ms; choose 0 to 500"),
        ("-gate bass", "gate takes 1 number"),
        ("-range 60 40", "put the lower number first"),
        ("-range 40", "range takes 2 number"),
    ],
)
def test_a_bad_flag_is_reported_and_the_object_works(arguments, complaint):
    run = play(f"eventtracker~ {arguments}", line(), RATE_HZ)
    assert complaint in run.console
    assert labels(run) == LABELS


@pytest.mark.parametrize(
    ("message", "complaint"),
    [
        ("read", "read needs a .evt file"),
        ("read" + " long" * 100, "no such file"),
        ("range" + " 1" * 100, "range takes 2 number"),
        ("confidence high", "confidence is 'high'; choose a number from 0 to 1"),
        ("tuning", "tuning takes 1 number"),
        ("bang", "no method"),
    ],
)
def test_a_bad_message_is_reported_and_changes_nothing(message, complaint):
    run = play("eventtracker~", line(), RATE_HZ, messages=[(0.5, message)])
    assert complaint in run.console
    assert run.from_outlet(0) == play("eventtracker~", line(), RATE_HZ).from_outlet(0) != []


def test_an_object_whose_model_is_missing_is_silent_until_it_reads_one():
    samples = np.concatenate([line(), np.zeros(2 * RATE_HZ), line()])
    run = play("eventtracker~ lost.evt", samples, RATE_HZ, messages=[(1, "flush, reset"), (3, "read bass")])
    assert "lost.evt: no such file" in run.console
    assert labels(run) == LABELS


def test_print_shows_the_model_and_every_setting():
    console = play("eventtracker~ -decoder hmm -gate -50", line(), RATE_HZ, messages=[(0, "print")]).console
    assert all(text in console for text in ["model bass", "decoder hmm", "gate -50 dB", "range 0 127"])
    assert all(f"eventtracker~: {parameter.name} " in console for parameter in PARAMETERS)


@pytest.mark.parametrize("seed", range(6))
def test_any_samples_and_any_messages_leave_no_note_hanging(seed):
    random = np.random.default_rng(seed)
    samples = np.tile(line(), 2) * random.choice([0.01, 1, 50])
    for start in random.integers(len(samples), size=8):
        burst = samples[start : start + random.integers(1, 4000)]
        burst[:] = random.choice([0, 1, 1e30, np.inf, np.nan]) * random.normal(size=len(burst))
    choices = ["flush", "reset", "read tuba", "read bass", "read lost", "; pd dsp 0", "; pd dsp 1", "; pd dsp 1"]
    choices += ["decoder hmm", "decoder cpm", "lag 0", "lag 200", "confidence 0", "range 30 41", "tuning 400"]
    messages = [(time_s, random.choice(choices)) for time_s in random.uniform(0.5, 6, 40)]
    run = play("eventtracker~", samples, RATE_HZ, messages=[*messages, (6.5, "; pd dsp 0")])
    assert run.notes()
    assert_every_note_ends(run)
