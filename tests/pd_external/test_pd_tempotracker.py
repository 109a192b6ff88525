"""[tempotracker] and its patches, in real Pd."""

import re

import numpy as np
import pytest
from pd_external.test_pd_patches import perform as perform_patch
from performances import STYLES, perform

from eventtracker._tempo import TEMPO_PARAMETERS
from eventtracker.analysis.rhythm import track_beats
from eventtracker.hosts import KIT
from eventtracker.hosts.demo_line import bass_line
from eventtracker.hosts.pd_batch import Patch, run_patch
from host_support import RATE_HZ, needs_pd

pytestmark = needs_pd
CLICKS_S = [0.5 * beat for beat in range(1, 13)]


def send(messages, box="tempotracker", length_s=8.2):
    patch = Patch()
    tracker = patch.add(box)
    for outlet in range(3):
        patch.record(tracker, outlet)
    for time_s, text in messages:
        patch.send_at(time_s, text, tracker)
    return run_patch(patch, np.zeros(64), RATE_HZ, tail_s=length_s)


def beats_s(run, after_s=0):
    return [message.time_s for message in run.from_outlet(0) if message.time_s > after_s]


def test_it_sends_the_beats_that_the_command_finds():
    notes = perform(STYLES["funk bass"], bars=6)[0]
    messages = [(note.onset_s, f"{note.pitch} {note.velocity}") for note in notes]
    run = send(messages + [(note.offset_s, f"{note.pitch} 0") for note in notes], length_s=notes[-1].offset_s)
    expected = track_beats(notes)
    assert beats_s(run, 4) == pytest.approx([beat.time_s for beat in expected if beat.time_s > 4], abs=0.001)
    assert [float(m.atoms[0]) for m in run.from_outlet(1)] == pytest.approx([beat.bpm for beat in expected], abs=0.05)
    assert [message.atoms[0] for message in run.from_outlet(2)] == ["position"] * len(notes)


@pytest.mark.parametrize(
    ("text", "late_s"), [("bang", 0), ("40", 0), ("event 40 90 1 60", 0.06), ("event kick 9 1 20", 0.02)]
)
def test_beats_sound_on_time_and_go_on_through_a_rest(text, late_s):
    run = send([(click_s + late_s, text) for click_s in CLICKS_S])
    assert beats_s(run, 2.7) == pytest.approx(np.arange(3, 8.1, 0.5), abs=0.003)


def test_beats_can_be_sent_ahead_and_stop_at_reset():
    run = send([*((click_s, "bang") for click_s in CLICKS_S), (6.7, "reset")], "tempotracker -ahead 30")
    assert beats_s(run, 4.7) == pytest.approx([4.97, 5.47, 5.97, 6.47], abs=0.003)


def test_taps_or_a_hint_in_the_box_start_the_beat():
    assert beats_s(send([(1, "tap"), (1.4, "tap")], length_s=2.3)) == pytest.approx([1.4, 1.8, 2.2], abs=0.001)
    assert beats_s(send([(1, "bang")], "tempotracker 100", 2.3)) == pytest.approx([1.6, 2.2], abs=0.001)


def test_mistakes_are_explained_and_the_object_plays_on():
    mistakes = [(0.1, "tempo 900"), (0.1, "subdivisions 5"), (0.1, "event 40 90 1 -5"), (0.1, "loaded bass 40")]
    run = send([*mistakes, (0.2, "print"), *((click_s, "bang") for click_s in CLICKS_S)], "tempotracker -speed 3")
    for text in ("no setting 'speed'", "tempo is 900", "subdivisions has 5", "began -5 ms ago", "range 40 240 BPM"):
        assert text in run.console
    assert "loaded" not in run.console
    assert beats_s(run)[-1] == pytest.approx(8, abs=0.003)


def test_sixteen_objects_follow_their_own_players_even_when_fed_their_own_beats():
    patch = Patch()
    for index in range(16):
        tracker, metro = patch.add("tempotracker"), patch.add(f"metro {60_000 / (90 + 3 * index)}")
        patch.chain(patch.add("r start"), metro, tracker, tracker_echo := patch.add("t b"))
        patch.connect(tracker_echo, tracker)
        patch.record(tracker, 1, as_outlet=index)
    run = run_patch(patch, np.zeros(64), RATE_HZ, tail_s=15)
    tempi = [float(run.from_outlet(index)[-1].atoms[0]) for index in range(16)]
    assert tempi == pytest.approx(90 + 3 * np.arange(16), abs=0.5)


def test_the_help_has_an_example_of_every_message():
    examples = set(re.findall(r"#X msg \d+ \d+ ([a-z]+)", (KIT / "pd/tempotracker-help.pd").read_text()))
    assert examples == {parameter.name for parameter in TEMPO_PARAMETERS} | {"bang", "event", "tap", "reset", "print"}


def starts_s(sound, gap_s=0.1):
    """Returns when each burst of sound begins."""
    loud_s = np.flatnonzero(np.abs(sound) > 0.01) / RATE_HZ
    return loud_s[np.diff(loud_s, prepend=-1) > gap_s]


def test_the_help_clicks_along_with_its_riff(tmp_path):
    _, sound = perform_patch("tempotracker-help", tmp_path, np.zeros(10 * RATE_HZ), ["demo 1"])
    at_click_pitch = np.convolve(sound, np.hanning(300) * np.cos(2 * np.pi * 1500 / RATE_HZ * np.arange(300)), "same")
    clicks_s = starts_s(at_click_pitch * (np.abs(at_click_pitch) > 0.5 * at_click_pitch.max()))
    assert np.abs(sound).max() < 1
    assert np.diff(clicks_s[-8:]) == pytest.approx(0.6, abs=0.01)


def test_the_drums_follow_the_bass_and_play_on_without_it(tmp_path):
    line, notes = bass_line(RATE_HZ, beat_s=0.6)
    _, sound = perform_patch("drums-follow-bass", tmp_path, np.pad(line, (0, 2 * RATE_HZ)), ["live 1"])
    hits_s = starts_s(sound)
    eighths = (hits_s[hits_s > 4] - notes[0].onset_s) / 0.3
    assert eighths == pytest.approx(np.arange(13, 13 + len(eighths)), abs=0.08)
    assert hits_s[-1] > notes[-1].offset_s + 1.5 and np.abs(sound).max() < 1
