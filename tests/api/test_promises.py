"""All that a release offered still works. Add to these lists; never take from them."""

from pathlib import Path

import numpy as np
import pytest

from eventtracker.hosts.pd_batch import Patch, play, run_patch
from host_support import RATE_HZ, line, needs_pd
from object_interface import MESSAGES, SETTINGS
from public_interface import promises

RELEASES = sorted((Path(__file__).parents[1] / "data").glob("interface-*.txt"))


def test_every_released_name_argument_command_and_flag_is_still_there():
    released = {promise for path in RELEASES for promise in path.read_text(encoding="utf-8").splitlines()}
    assert "eventtracker.Tracker.process" in released
    assert sorted(released - {*promises()}) == []


def console_after(box, messages):
    patch = Patch()
    made = patch.add(box)
    for place, message in enumerate(messages):
        patch.send_at(0.002 * place, message, made)
    return run_patch(patch, np.zeros(RATE_HZ // 10), RATE_HZ).console


@needs_pd
@pytest.mark.parametrize("name", MESSAGES)
def test_pd_takes_every_released_message_and_flag_without_complaint(name):
    flags = " ".join(f"-{setting}" for setting in SETTINGS[name])
    assert console_after(f"{name} {flags}", [*SETTINGS[name], *MESSAGES[name]]) == ""
    assert SETTINGS[name][0] in console_after(name, [SETTINGS[name][0], "print"])
    assert "unheard-of" in console_after(name, ["unheard-of"])


def shapes(run):
    """Each kind of message that left, as (outlet, first word, number of atoms)."""
    words = ("event", "loaded", "failed", "position")
    return {(m.outlet, next((a for a in m.atoms[:1] if a in words), ""), len(m.atoms)) for m in run.messages}


@needs_pd
def test_eventtrackers_outlets_send_what_they_did_and_nothing_unasked():
    run = play("eventtracker~", line(), RATE_HZ, messages=[(0, "read no-such-model"), (2, "read bass")])
    assert shapes(run) == {(0, "", 2), (1, "", 1), (2, "event", 5), (2, "loaded", 3), (2, "failed", 2)}


@needs_pd
def test_tempotrackers_outlets_send_what_they_did_and_nothing_unasked():
    patch = Patch()
    tracker = patch.add("tempotracker 120")
    for outlet in range(3):
        patch.record(tracker, outlet)
    for beat in range(1, 5):
        patch.send_at(0.5 * beat, "bang", tracker)
    assert shapes(run_patch(patch, np.zeros(3 * RATE_HZ), RATE_HZ)) == {(0, "", 0), (1, "", 1), (2, "position", 3)}
