"""What the tests of the Pd and Max objects share."""

import functools
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from eventtracker import Model, Tracker
from eventtracker._core import LAYOUT
from eventtracker._model_file import decode, encode, encode_sections, pack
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


def labels(run):
    return [note.label for note in run.notes()]


def reports(run):
    """The answers from the third outlet: all but what describes the playing."""
    return [m.atoms for m in run.from_outlet(2) if m.atoms[0] not in ("event", "bend", "pitch", "level")]


def note_messages(run):
    """Returns (time, pitch, velocity) for each message from the first outlet."""
    return [(message.time_s, *map(int, message.atoms)) for message in run.from_outlet(0)]


def assert_every_note_ends(run):
    notes = note_messages(run)
    assert all(velocity > 0 for _, _, velocity in notes[::2])
    assert [(pitch, 0) for _, pitch, _ in notes[::2]] == [(pitch, velocity) for _, pitch, velocity in notes[1::2]]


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
    sections = encode_sections(decode(Model.load("bass")._core))
    sections[b"FILL"] = bytes(LAYOUT["max_model_bytes"] - len(pack(sections)) - 8)
    (folder / "largest.evt").write_bytes(pack(sections))
    return folder / "largest.evt"


@functools.cache
def pd_float_bits():
    """The precision of the Pd under test, by whether it can tell 2^24 + 1 from 2^24."""
    patch = Patch()
    difference = patch.add("- 16777216")
    patch.send_at(0, "16777217", difference)
    patch.record(difference, 0)
    return 64 if run_patch(patch, np.zeros(64), RATE_HZ).messages[0].atoms == ("1",) else 32
