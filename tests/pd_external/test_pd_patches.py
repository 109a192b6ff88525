"""The help and example patches, opened in real Pd and worked as a user would."""

import re

import numpy as np
import pytest
import soundfile

from eventtracker import PARAMETERS, track
from eventtracker._pitch import hz_to_midi, midi_to_hz
from eventtracker.hosts import KIT
from eventtracker.hosts.demo_line import WALKING_LINE, bass_line
from eventtracker.hosts.pd_batch import Patch, escape, run_patch
from host_support import RATE_HZ, SOUNDS, drum_hits, needs_pd

pytestmark = needs_pd
PATCHES = sorted((KIT / "pd").glob("*.pd"))
MESSAGES = ["read", "flush", "reset", "print", "learn", "adapt", "done", "forget", "write"]


def perform(name, folder, samples, clicks, watch=(), last_clicks=(), timed_clicks=()):
    """Opens a patch with `samples` at its audio input, and sends `clicks` to its controls; `last_clicks` follow the
    samples. A file that the patch asks the user to name is named for the time, in ms.

    Returns what reached the `watch` names, and the sound that the patch made.
    """
    stand_ins = {"adc~ 1": "r~ input", "dac~": "tap~", "savepanel": "ask"}
    for source in PATCHES:
        text = source.read_text(encoding="utf-8")
        for box, stand_in in stand_ins.items():
            text = text.replace(f" {box};", f" {stand_in};")
        (folder / source.name).write_text(text.replace("\\$0-", "own-") if source.stem == name else text, "utf-8")
    tap = Patch()
    tap.chain(tap.add("inlet~"), tap.add("throw~ output"))
    tap.add("inlet~")
    ask = Patch()
    timer = ask.add("timer")
    ask.connect(ask.add("inlet"), timer, 0, 1)
    ask.chain(timer, ask.add(f"makefilename {escape(folder)}/%d.wav"), ask.add("outlet"))
    for box, abstraction in {"tap~": tap, "ask": ask}.items():
        (folder / f"{box}.pd").write_text("#N canvas 0 0 400 300 10;\n" + abstraction.body())

    patch = Patch()
    patch.add(name)
    patch.feed(patch.add("s~ input"))
    recorder = patch.add("tabwrite~ made")
    patch.add(f"table made {len(samples)}")
    patch.chain(patch.add("catch~ output"), recorder)
    patch.chain(patch.add("r start"), recorder)
    patch.send_at(len(samples) / RATE_HZ, f"write -bytes 4 {escape(folder / 'made.wav')} made", patch.add("soundfiler"))
    for time_s, texts in [(0, clicks), *timed_clicks, (len(samples) / RATE_HZ, last_clicks)]:
        patch.send_at(time_s, "".join(f"; own-{text}" for text in texts))
    for index, receiver in enumerate(watch):
        patch.record(patch.add(f"r own-{receiver}"), 0, as_outlet=index)
    run = run_patch(patch, samples, RATE_HZ, folders=[folder])
    assert "error" not in run.console
    return run, soundfile.read(folder / "made.wav")[0]


@pytest.mark.parametrize("path", PATCHES, ids=lambda path: path.stem)
def test_every_patch_opens_without_a_complaint(path):
    patch = Patch()
    patch.add(path.stem)
    assert run_patch(patch, np.zeros(RATE_HZ), RATE_HZ, folders=[path.parent]).console == ""


def test_the_help_has_an_example_of_every_message():
    examples = re.findall(r"#X msg \d+ \d+ (\w+)", (KIT / "pd/eventtracker~-help.pd").read_text())
    assert set(examples) == {parameter.name for parameter in PARAMETERS} | set(MESSAGES)


def test_the_help_plays_a_line_with_no_microphone_and_finds_its_notes(tmp_path):
    _, sound = perform("eventtracker~-help", tmp_path, np.zeros(round(7.1 * RATE_HZ)), ["demo 1"])
    assert 0.05 < np.abs(sound).max() < 1
    assert [note.pitch for note in track(sound, RATE_HZ)] == list(WALKING_LINE)


def test_the_synthesiser_follows_a_bend(tmp_path):
    held = bass_line(RATE_HZ, [45], beat_s=2)[0]
    speed = np.interp(np.arange(len(held)) / RATE_HZ, [0.6, 0.9], [1, 2 ** (0.35 / 12)])
    _, sound = perform("bass-synth", tmp_path, np.interp(np.cumsum(speed), np.arange(len(held)), held), ["live 1"])
    late = sound[round(1.1 * RATE_HZ) : round(1.6 * RATE_HZ)]
    spectrum = np.abs(np.fft.rfft(late * np.hanning(len(late)), 20 * RATE_HZ))[: round(20 * midi_to_hz(52))]
    assert hz_to_midi(spectrum.argmax() / 20) == pytest.approx(45.35, abs=0.1)
    assert np.abs(sound).max() < 1
    assert np.abs(sound[round(2.3 * RATE_HZ) :]).max() < 1e-4


def test_the_drum_trigger_plays_a_different_drum_for_each_drum_that_it_hears(tmp_path):
    _, sound = perform("drum-trigger", tmp_path, drum_hits(["kick", "snare", "hihat"], 0.5), ["live 1"])
    hits = [sound[round(onset_s * RATE_HZ) :][: RATE_HZ // 4] for onset_s in (0.1, 0.6, 1.1)]
    kick, snare, hat = (np.diff(hit).std() / hit.std() for hit in hits)  # brightness
    assert all(0.05 < np.abs(hit).max() < 1 for hit in hits)
    assert kick < snare < hat


def test_the_demo_kit_replaces_its_own_sounds(tmp_path):
    _, sound = perform("drum-trigger", tmp_path, np.zeros(round(2.2 * RATE_HZ)), ["dry-level 0", "demo 1"])
    steps = [sound[round(0.28 * step * RATE_HZ) :][: RATE_HZ // 10] for step in range(8)]
    lows = [np.abs(np.fft.rfft(step))[:13].max() for step in steps]  # below 130 Hz
    assert all(0.03 < np.abs(step).max() < 1 for step in steps)
    assert [index for index, low in enumerate(lows) if low > max(lows) / 4] == [0, 5]


def test_the_demo_guitar_plays_its_chord_on_the_synthesiser(tmp_path):
    _, sound = perform("guitar-synth", tmp_path, np.zeros(round(1.2 * RATE_HZ)), ["dry-level 0", "demo 1"])
    held = sound[round(0.4 * RATE_HZ) :]
    spectrum = np.abs(np.fft.rfft(held * np.hanning(len(held)), RATE_HZ))
    heard = {pitch for pitch in range(40, 66) if spectrum[round(midi_to_hz(pitch))] > spectrum.max() / 5}
    assert heard == {48, 55, 60, 64}
    assert 0.05 < np.abs(sound).max() < 1


def test_the_lesson_can_be_walked_through_with_no_microphone(tmp_path):
    steps = [(4 * index, [f"messages learn {name}", "hits bang"]) for index, name in enumerate(SOUNDS)]
    steps += [(12, ["messages done"]), (18, ["demo 1"]), (20.5, ["save bang"])]
    watch = ["heard", "learned", "event"]
    run, _ = perform("teach-your-sounds", tmp_path, np.zeros(21 * RATE_HZ), [], watch, timed_clicks=steps)
    assert [message.atoms[-2:] for message in run.from_outlet(0)][9::10] == [(name, "10") for name in SOUNDS]
    assert [message.atoms[-1] for message in run.from_outlet(1)] == ["3"]
    assert {message.atoms[-4] for message in run.from_outlet(2)} == set(SOUNDS)
    assert "written" in run.console


def test_the_recorder_calls_a_chromatic_scale_and_writes_the_take(tmp_path):
    playing = np.resize(bass_line(RATE_HZ)[0], 56 * RATE_HZ)
    clicks = ["lowest 33", "highest 36", "start bang"]
    # In batch, Pd outruns the thread that writes the file. Starting a second take makes it wait for the first.
    run, _ = perform("record-training-take", tmp_path, playing, clicks, ["cue", "advice"], ["start bang"])
    assert [message.atoms[1] for message in run.from_outlet(0)][:5] == ["A1", "Bb1", "B1", "C2", "45\\ s"]
    assert "Done" in run.from_outlet(1)[-2].atoms[1]
    take, rate_hz = soundfile.read(tmp_path / "0.wav")
    assert len(take) / rate_hz == pytest.approx(2.5 + 4 * 1.5 + 45, abs=0.1)
    assert take.std() == pytest.approx(playing.std(), rel=0.05)
