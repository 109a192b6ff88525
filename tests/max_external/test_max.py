"""The real Max wrappers, driven by a test host that imitates Max. Max itself is not involved."""

import platform
import re
import shutil
import sys
from functools import partial

import numpy as np
import pytest

from eventtracker import PARAMETERS, Model, Tracker
from eventtracker.hosts.pd_batch import play
from host_support import (
    BEAT,
    LABELS,
    LESSON_S,
    MID_NOTE_S,
    RATE_HZ,
    ROOT,
    SOUNDS,
    answers,
    assert_every_note_ends,
    assert_same_as_python,
    checking_toolchain,
    drum_beat,
    held_note,
    labels,
    lesson,
    line,
    named_model,
    needs_linux,
    needs_pd,
    needs_plain_libc,
    note_messages,
    reports,
    strums,
)
from max_host import build_host, play_in_max, run_host
from object_interface import MESSAGES, SETTINGS

pytestmark = [pytest.mark.skipif(sys.platform == "win32", reason="needs a Unix C compiler"), needs_plain_libc]
ONSETS = [(0.5 * beat, f"event {40 + beat % 3} 90 0.9 30") for beat in range(1, 12)]


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    toolchain = checking_toolchain(
        tmp_path_factory.mktemp("max"), "-fsanitize=address,undefined", "-fno-sanitize-recover"
    )
    return {name: build_host(toolchain, name) for name in ("eventtracker~", "tempotracker")}


@pytest.fixture
def eventtracker(hosts, tmp_path):
    (tmp_path / "search").mkdir()
    return partial(play_in_max, [hosts["eventtracker~"]], tmp_path)


@pytest.fixture
def tempotracker(hosts, tmp_path):
    return partial(play_in_max, [hosts["tempotracker"]], tmp_path)


def as_rows(run, until_s=np.inf):
    words = ("event", "position", "bang")
    messages = [message for message in run.messages if message.time_s < until_s]
    return [[m.time_s, m.outlet, *(float(atom) for atom in m.atoms if atom not in words)] for m in messages]


@needs_pd
def test_max_gives_the_same_events_as_pd(eventtracker):
    in_pd = play("eventtracker~ -decoder hmm -range 30 44 tuba", line(), RATE_HZ)
    in_max = eventtracker("tuba @decoder hmm @range 30 44", line())
    assert in_max.notes()
    assert as_rows(in_max, 3.1) == [pytest.approx(row, abs=1e-3) for row in as_rows(in_pd, 3.1)]


@pytest.mark.parametrize("block_samples", [1, 64, 2048])
def test_max_gives_the_same_events_as_python_at_any_vector_size(eventtracker, block_samples):
    samples = line()[: 2 * RATE_HZ]
    assert_same_as_python(eventtracker("", samples, block_samples=block_samples), samples, block_samples)


def test_pitch_and_velocity_are_integers_and_the_bend_is_a_float(eventtracker):
    run = eventtracker("", line())
    assert {atom.isdigit() for message in run.from_outlet(0) for atom in message.atoms} == {True}
    assert {"." in message.atoms[0] for message in run.from_outlet(1)} == {True}


def test_the_name_of_a_sound_stays_a_symbol(eventtracker, tmp_path):
    named_model(tmp_path / "search/kit.evt", "0808")
    assert set(labels(eventtracker("kit", line()))) == {"0808"}


def test_read_searches_the_path_and_a_failure_leaves_the_old_model(eventtracker, tmp_path):
    Model.load("bass").save(tmp_path / "search/my bass.evt")
    run = eventtracker("tuba", line(), [(0, 'read "my bass.evt"'), (0.5, "read lost")])
    assert [message.atoms[0] for message in run.from_outlet(2) if "event" not in message.atoms] == ["loaded", "failed"]
    assert "lost: no such file" in run.console
    assert labels(run) == LABELS


def test_a_model_is_read_from_inside_a_collective(eventtracker, tmp_path):
    (tmp_path / "collective").mkdir()
    named_model(tmp_path / "collective/kit.evt", "frozen")
    assert set(labels(eventtracker("kit", line()))) == {"frozen"}


def test_a_collective_is_given_each_file_that_the_object_has_read(eventtracker, tmp_path):
    for name in ("verse", "chorus", "unused"):
        Model.load("tuba").save(tmp_path / f"search/{name}.evt")
    messages = ["read chorus", "read bass", "read lost", "read chorus.evt", "fileusage"]
    run = eventtracker("verse", line()[:4096], [(i / 100, text) for i, text in enumerate(messages)])
    assert re.findall("fileusage: (.*)", run.console) == ["search/verse.evt", "search/chorus.evt"]


def test_a_bare_read_opens_the_dialog_and_cancelling_it_does_nothing(eventtracker, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    named_model(tmp_path / "elsewhere/chosen.evt", "chosen")
    cancelled = eventtracker("", line(), [(0, "read")])
    assert (labels(cancelled), reports(cancelled), cancelled.console) == (LABELS, [], "")
    (tmp_path / "elsewhere/choose").touch()
    assert set(labels(eventtracker("", line(), [(0, "read")]))) == {"chosen"}


def test_listeners_hear_of_every_attribute_that_changes_and_of_no_other(eventtracker, tempotracker, tmp_path):
    def touched(run):
        return re.findall("touched: (.*)", run.console)

    messages = ["lag 40", "lag 40", "lag 900", "confidence 0.25"]
    run = eventtracker("", np.zeros(4096), [(i / 100, text) for i, text in enumerate(messages)])
    assert touched(run) == ["lag 40.000000", "confidence 0.250000", "lag -1.000000"]
    shutil.copy(ROOT / "tests/data/version-1-papers.evt", tmp_path / "search/papers.evt")
    assert any(text.startswith("lag") for text in touched(eventtracker("", np.zeros(4096), [(0, "read papers")])))
    assert touched(tempotracker("", np.zeros(4096), [(0, "ahead 20")])) == ["ahead 20.000000"]


def test_the_time_since_the_onset_counts_the_wait_for_a_late_scheduler(eventtracker):
    prompt = eventtracker("", line()).notes()
    late = eventtracker("", line(), [(0.2, "stall"), (0.9, "getgate")]).notes()
    assert late[0].emitted_s > 0.89
    assert [note.onset_s for note in late] == pytest.approx([note.onset_s for note in prompt], abs=0.002)


@pytest.mark.parametrize("message", ["flush", "reset", "range 40 60", "read tuba", "stop"])
def test_an_interruption_in_mid_note_brings_its_note_off(eventtracker, message):
    run = eventtracker("", held_note(), [(MID_NOTE_S, message)])
    assert MID_NOTE_S <= note_messages(run)[1][0] <= MID_NOTE_S + (0.6 if message == "stop" else 0.002)
    assert_every_note_ends(run)


def test_a_chord_gives_the_same_events_in_max_as_in_python(eventtracker):
    events = Tracker("guitar", RATE_HZ, voices=6).process(strums())
    found = [(pitch, velocity) for _, pitch, velocity in note_messages(eventtracker("guitar @voices 6", strums()))]
    assert found == [(event.pitch, event.velocity) for event in events if event.kind in ("on", "off")] != []


def test_every_note_of_a_chord_ends_though_the_queue_overflows(eventtracker):
    dense = np.tile(strums(2, 0.25)[RATE_HZ // 10 : -RATE_HZ * 4 // 10], 130)
    run = eventtracker("guitar @voices 6 @report 5", dense, [(0.2, "stall"), (62.1, "getgate")], block_samples=512)
    assert "notes were lost" in run.console
    assert run.notes()[-1].emitted_s > 63
    caught_up_s = min(sent_s for sent_s, _, _ in note_messages(run) if sent_s > 62)
    assert not any({pitch: level for sent_s, pitch, level in note_messages(run) if sent_s <= caught_up_s}.values())
    assert_every_note_ends(run, voices=6)


def test_bends_and_reports_give_way_to_notes_when_the_scheduler_stalls(eventtracker):
    samples = np.tile(line(), 8)
    run = eventtracker("@report 5", samples, [(0.2, "stall"), (len(samples) / RATE_HZ - 0.01, "getgate")])
    assert labels(run) == LABELS * 8
    assert "lost" not in run.console


def test_max_learns_a_lesson_and_writes_it_wherever_it_is_told(eventtracker, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/choose").touch()
    samples, messages = lesson()
    messages += [(LESSON_S, text) for text in ["done", "write bare", "write", "write elsewhere:/full.evt", "await"]]
    run = eventtracker("sounds", np.concatenate([samples, drum_beat()]), messages)
    assert [answer[0] for answer in answers(run)] == ["learned", "written", "written", "written"]
    assert labels(run) == BEAT
    for name in ["search/bare.evt", "elsewhere/chosen.evt", "elsewhere/full.evt"]:
        assert set(Model.load(tmp_path / name).labels) == set(SOUNDS)


def test_deleting_the_object_ends_its_note(eventtracker):
    run = eventtracker("", held_note()[:RATE_HZ])
    assert [velocity > 0 for _, _, velocity in note_messages(run)] == [True, False]


def test_every_parameter_is_an_attribute_that_refuses_bad_values(eventtracker):
    messages = ["lag 900", "decoder 3", "tuning 432.5", *(f"get{parameter.name}" for parameter in PARAMETERS), "print"]
    run = eventtracker("@decoder hmm @range 30 50", line()[:4096], [(i / 200, text) for i, text in enumerate(messages)])
    for text in ["lag is 900 ms", "decoder is '3'", "\ndecoder hmm", "\nrange 30.000000 50.000000", "\ntuning 432.5"]:
        assert text in run.console
    assert "post: model bass" in run.console
    assert "doesn't understand" not in run.console


def test_max_takes_every_released_message_and_attribute_without_complaint(eventtracker, tempotracker):
    for name, made in {"eventtracker~": eventtracker, "tempotracker": tempotracker}.items():
        attributes = " ".join(f"@{setting}" for setting in SETTINGS[name])
        messages = [(0.002 * place, text) for place, text in enumerate([*SETTINGS[name], *MESSAGES[name]])]
        console = made(attributes, np.zeros(RATE_HZ // 10), messages).console
        assert [row for row in console.splitlines() if not row.startswith("touched: ")] == []


def test_every_inlet_and_outlet_has_an_assist_string(eventtracker, tempotracker):
    for max_object in (eventtracker, tempotracker):
        assert len(set(max_object("", np.zeros(64), [(0, "assist")]).console.splitlines()) - {"assist: "}) == 4


@needs_pd
def test_the_tempotracker_gives_the_same_beats_as_in_pd(tempotracker):
    messages = [*ONSETS, (6, "45 100"), (6.5, "bang"), (7, "40"), (7.2, "loaded bass 44"), (8.2, "reset")]
    messages += [(9, text) for text in ("bend 40 0.5", "pitch 40.1 0.9", "level -20", "heard kick 1", "learned 3")]
    silence = np.zeros(10 * RATE_HZ)
    in_pd = play("tempotracker -range 80 160 118", silence, RATE_HZ, messages=messages)
    in_max = tempotracker("118 @range 80 160", silence, messages)
    assert len(in_max.from_outlet(0)) >= 10
    assert as_rows(in_max) == [pytest.approx(row, abs=2e-3) for row in as_rows(in_pd)]
    assert "error" not in in_max.console
    assert "tempotracker" not in in_pd.console


def test_beats_that_a_stalled_scheduler_missed_do_not_come_in_a_burst(tempotracker):
    run = tempotracker("", np.zeros(6 * RATE_HZ), [(0.5, "tap"), (1, "tap"), (1.2, "stall"), (4.8, "gettempo")])
    assert [message.time_s for message in run.from_outlet(0)][:3] == pytest.approx([1, 5, 5.5], abs=0.003)


def test_the_tempotracker_has_attributes(tempotracker):
    run = tempotracker(
        "100", np.zeros(4096), [(0, "gettempo"), (0.01, "ahead 20"), (0.02, "print"), (0.03, "tempo -1")]
    )
    assert all(text in run.console for text in ["tempo 100.000000", "post: ahead 20 ms", "error: tempo is -1"])


@needs_linux
def test_no_thread_races_while_models_and_settings_change(tmp_path):
    toolchain = checking_toolchain(tmp_path, "-fsanitize=thread", "-g")
    # ThreadSanitizer's memory map does not survive the address randomisation of recent kernels.
    fixed_addresses = ["setarch", platform.machine(), "-R"]
    (tmp_path / "search").mkdir()
    Model.load("bass").save(tmp_path / "search/mine.evt")

    messages = ["read mine", "gate -70", "getrange", "flush", "range 30 60", "read lost", "print", "decoder hmm"]
    messages += ["getdecoder", "read bass", "reset", "decoder cpm"]
    host = build_host(toolchain, "eventtracker~", "race.c")
    run = run_host([*fixed_addresses, host], tmp_path, np.tile(line(), 3), messages)
    assert sum("loaded" in message.atoms for message in run.messages) >= 4
    assert run.notes()
    assert_every_note_ends(run)

    messages = ["read sounds", "learn kick", "getgate", "learn snare", "print", "done", "write kit", "flush", "forget"]
    run = run_host([*fixed_addresses, host], tmp_path, lesson()[0], messages)
    assert {"heard", "learned", "written"} <= {report[0] for report in reports(run)}

    messages = ["bang", "tempo 100", "40 90", "getrange", "event 40 90 0.9 30", "range 60 180", "print"]
    host = build_host(toolchain, "tempotracker", "race.c")
    assert run_host([*fixed_addresses, host], tmp_path, np.zeros(30 * RATE_HZ), messages).from_outlet(0)
