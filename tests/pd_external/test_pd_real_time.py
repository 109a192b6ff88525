"""The installed binary, in real Pd, never allocates, locks or does I/O while it computes audio."""

import re

import numpy as np
import pytest

from eventtracker.hosts.pd_batch import Patch, escape, run_patch
from host_support import (
    LESSON_S,
    RATE_HZ,
    ROOT,
    answers,
    checking_toolchain,
    drum_beat,
    largest_model,
    lesson,
    line,
    needs_linux,
    needs_pd,
    needs_plain_libc,
    pd_float_bits,
    strums,
)

pytestmark = [needs_pd, needs_linux, needs_plain_libc]


@pytest.fixture(scope="module")
def guard(tmp_path_factory):
    toolchain = checking_toolchain(tmp_path_factory.mktemp("guard"), "-fvisibility=default", "-fno-builtin")
    output = toolchain.work / f"audio_guard~{toolchain.target.pd_suffix(pd_float_bits())}"
    return toolchain.library(output, [f"-DPD_FLOATSIZE={pd_float_bits()}", ROOT / "tests/audio_guard/audio_guard.c"])


def run_guarded(guard, box, samples, messages=()):
    """Returns the run, and what the guard counted while `box` computed its blocks."""
    inner = Patch()
    inlet, suspect = inner.add("inlet~"), inner.add(box)
    inner.chain(inlet, inner.add("outlet~"))
    inner.connect(inlet, suspect)
    for time_s, text in messages:
        inner.send_at(time_s, text, suspect)
    if box.startswith("eventtracker~"):
        inner.record(suspect, 2)
    patch = Patch()
    start = patch.add("audio_guard~ 1")
    patch.feed(start)
    patch.send_at(len(samples) / RATE_HZ + 0.1, "bang", start)
    patch.chain(start, patch.add_subpatch("watched", inner), patch.add("audio_guard~ 0"))
    run = run_patch(patch, samples, RATE_HZ, folders=[guard.parent], environment={"LD_PRELOAD": str(guard)})
    return run, {name: int(count) for name, count in re.findall(r"^guard (\w+) (\d+)$", run.console, re.MULTILINE)}


def test_the_guard_catches_an_object_that_prints(guard):
    _, counts = run_guarded(guard, "print~", line()[:4096], [(0, "bang")])
    assert counts.keys() > {"blocks", "largest_request"}


@pytest.mark.parametrize(
    ("arguments", "playing"), [("", line), ("-voices 6 -report 10 guitar", strums), ("drums", drum_beat)]
)
def test_the_audio_path_never_allocates_locks_or_does_io(guard, arguments, playing, tmp_path):
    samples = np.resize(playing(), 13 * RATE_HZ)
    samples[RATE_HZ] = np.nan
    changes = ["decoder hmm", "lag 100", "decoder cpm", "confidence 0.7", "range 30 70", "tuning 435", "flush", "reset"]
    changes += ["voices 2", f"read {escape(largest_model(tmp_path))}", "read lost", "read tuba"]
    messages = [(0.9 * index, text) for index, text in enumerate(changes)]
    run, counts = run_guarded(guard, f"eventtracker~ {arguments}", samples, messages)
    assert counts.pop("blocks") >= len(samples) // 64
    assert sum(note.emitted_s < 8 for note in run.notes()) >= 8
    assert sum("loaded" in message.atoms for message in run.messages) == 2
    # Pd's one thread also handles the messages, so this shows that no model was read or built on it.
    assert counts.pop("largest_request") < 16_000
    assert counts == {}


@pytest.mark.parametrize("model", ["drums", "bass"])
def test_a_lesson_only_gathers_on_the_audio_path(guard, model, tmp_path):
    samples, messages = lesson() if model == "drums" else (np.tile(line(), 3), [(0, "adapt")])
    messages = [*messages, (LESSON_S, f"done, write {escape(tmp_path / 'mine.evt')}")]
    run, counts = run_guarded(guard, f"eventtracker~ {model}", np.resize(samples, 16 * RATE_HZ), messages)
    assert [answer[0] for answer in answers(run)] == ["learned", "written"]
    assert counts.keys() == {"blocks", "largest_request"}
