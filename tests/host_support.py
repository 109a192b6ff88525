"""What the tests of the Pd and Max objects share."""

import functools
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tones import tone

from eventtracker import Model, Tracker
from eventtracker._core import LAYOUT
from eventtracker._model_file import decode, encode, pack, sections_of
from eventtracker.hosts import KIT
from eventtracker.hosts.demo_line import bass_line
from eventtracker.hosts.pd_batch import Patch, run_patch
from eventtracker.hosts.pd_locate import find_pd, how_to_get_pd
from eventtracker.hosts.toolchain import FLAGS, Target, Toolchain

ROOT = Path(__file__).resolve().parents[1]
RATE_HZ = 44100
PITCHES = (33, 40, 38, 45, 36, 43)
LABELS = [str(pitch) for pitch in PITCHES]
MID_NOTE_S = 1.0  # of held_note()
CHORDS = ((48, 55, 64), (45, 52, 60))
BEAT = ["kick", "hihat", "snare", "hihat", "kick", "kick", "snare", "hihat"]
SOUNDS = ("kick", "snare", "hihat")
LESSON_HITS, LESSON_S = 8, 7.5  # of lesson(): for each sound, and in all
MID_CHORD_S = 0.5  # of strums()

needs_pd = pytest.mark.skipif(not find_pd(), reason=f"needs Pure Data; {how_to_get_pd()}")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's dynamic linker and tools")
#: .ci/sanitize runs the tests with AddressSanitizer in every process, which other interceptors cannot live with.
needs_plain_libc = pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="cannot run under a sanitizer")


def needs_program(name):
    return pytest.mark.skipif(not shutil.which(name), reason=f"needs the program {name}")


@functools.cache
def line(rate_hz=RATE_HZ):
    """A short bass line of PITCHES."""
    return bass_line(rate_hz, PITCHES)[0]


@functools.cache
def held_note():
    """One A1, from 0.25 s to 2 s."""
    return bass_line(RATE_HZ, [33], beat_s=2)[0]


@functools.cache
def strums(count=4, chord_s=0.8):
    """Plucked triads of CHORDS by turns, from 0.1 s, each ringing until the next."""
    samples = np.zeros(round((0.5 + count * chord_s) * RATE_HZ), np.float32)
    for index in range(count):
        for string, pitch in enumerate(CHORDS[index % len(CHORDS)]):
            sound = tone(pitch, chord_s - 0.08, level=0.15, decay=0.7, bend=lambda t, s=string: 0.3 * (s - 1) * t)
            samples[round((0.1 + index * chord_s + 0.02 * string) * RATE_HZ) :][: len(sound)] += sound
    return samples


def drum_hits(names, step_s=0.3, seed=0):
    """Made-up hits of "kick", "snare" and "hihat", one every `step_s` from 0.1 s. No two are quite alike."""
    random, t = np.random.default_rng(seed), np.arange(RATE_HZ // 4) / RATE_HZ
    samples = np.zeros(round((0.4 + len(names) * step_s) * RATE_HZ), np.float32)
    for index, name in enumerate(names):
        noise, cycles = random.normal(size=len(t) + 2), 2 * np.pi * random.uniform(0.95, 1.05)
        sound = {
            "kick": np.sin(cycles * (52 * t + 1.5 * (1 - np.exp(-t / 0.02)))) * np.exp(-t / 0.06),
            "snare": (0.5 * np.sin(cycles * 190 * t) + 0.2 * (noise[1:-1] + noise[2:])) * np.exp(-t / 0.04),
            "hihat": 0.06 * np.diff(noise, 2) * np.exp(-t / 0.015),
        }[name]
        samples[round((0.1 + index * step_s) * RATE_HZ) :][: len(t)] += random.uniform(0.3, 0.6) * sound * (1 - 4 * t)
    return samples


@functools.cache
def drum_beat():
    return drum_hits(BEAT, seed=1)


def lesson():
    """Returns hits of each of SOUNDS, and the messages that name them."""
    samples = drum_hits([name for name in SOUNDS for _ in range(LESSON_HITS)])
    return samples, [(0.05 + 0.3 * LESSON_HITS * index, f"learn {name}") for index, name in enumerate(SOUNDS)]


def labels(run):
    return [note.label for note in run.notes()]


def reports(run):
    """The answers from the third outlet: all but what describes the playing."""
    return [m.atoms for m in run.from_outlet(2) if m.atoms[0] not in ("event", "bend", "pitch", "level")]


def answers(run):
    return [report for report in reports(run) if report[0] != "heard"]


def note_messages(run):
    """Returns (time, pitch, velocity) for each message from the first outlet."""
    return [(message.time_s, *map(int, message.atoms)) for message in run.from_outlet(0)]


def assert_every_note_ends(run, voices=1):
    sounding = set()
    for time_s, pitch, velocity in note_messages(run):
        assert (pitch in sounding) == (velocity == 0), f"{pitch} {velocity} at {time_s} s"
        sounding ^= {pitch}
        assert len(sounding) <= voices
    assert not sounding


def assert_same_as_python(run, samples, block_samples=64, model="bass", **settings):
    """Every message must be the binding's event, sent at the end of the block that caused it."""
    tracker, expected = Tracker(model, RATE_HZ, **settings), []
    for end in range(block_samples, len(samples) - block_samples, block_samples):
        time_s = end / RATE_HZ
        for event in tracker.process(samples[end - block_samples : end]):
            if event.kind == "on":
                since_onset_ms = 1000 * (time_s - event.sound_s)
                expected.append([time_s, 2, event.pitch, event.velocity, event.confidence, since_onset_ms])
            expected.append(
                [time_s, 1, event.bend] if event.kind == "bend" else [time_s, 0, event.pitch, event.velocity]
            )
    found = [
        [message.time_s, message.outlet, *(float(atom) for atom in message.atoms if atom != "event")]
        for message in run.messages
        if message.time_s <= time_s + 1e-6
    ]
    assert sum(row[1] == 2 for row in expected) >= 3
    assert found == [pytest.approx(row, abs=0.03 if row[1] == 2 else 1e-4) for row in expected]


def in_subpatch(control_box):
    """Returns a patch with the tracker in a subpatch `inner`, beside a block~ or switch~ that receives `control`."""
    inner = Patch()
    tracker = inner.add("eventtracker~")
    inner.chain(inner.add("inlet~ lin"), tracker)
    inner.chain(inner.add("r control"), inner.add(control_box))
    for outlet in range(3):
        inner.connect(tracker, inner.add(f"s outlet{outlet}"), outlet)
    patch = Patch()
    patch.feed(patch.add_subpatch("inner", inner))
    for outlet in range(3):
        patch.record(patch.add(f"r outlet{outlet}"), 0, as_outlet=outlet)
    return patch


def named_model(path, name):
    """Writes a model of sounds that gives this name to each note of line()."""
    parts = decode(Model.load(ROOT / "tests/data/version-1-sounds.evt")._core)
    path.write_bytes(encode(replace(parts, names=(name,) * len(parts.names))))
    return path


def checking_toolchain(work, *flags):
    """This machine's compiler, with flags that override the usual ones."""
    return Toolchain(["cc", *FLAGS, "-O1", *flags], Target.native(), KIT / "source", work)


def largest_model(folder):
    """Writes a model that is as large as the format allows."""
    sections = sections_of(Model.load("tuba").to_bytes())
    sections[b"FILL"] = bytes(LAYOUT["max_model_bytes"] - len(pack(sections)) - 8)
    (folder / "largest.evt").write_bytes(pack(sections, version=2))
    return folder / "largest.evt"


@functools.cache
def pd_float_bits():
    """The precision of the Pd under test, by whether it can tell 2^24 + 1 from 2^24."""
    patch = Patch()
    difference = patch.add("- 16777216")
    patch.send_at(0, "16777217", difference)
    patch.record(difference, 0)
    return 64 if run_patch(patch, np.zeros(64), RATE_HZ).messages[0].atoms == ("1",) else 32
