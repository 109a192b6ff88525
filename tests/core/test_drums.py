"""The built-in `drums`, on hits that are made in another way than those that it learned from."""

import numpy as np
import pytest
import soxr

from eventtracker import track
from host_support import BEAT, RATE_HZ, drum_beat, drum_hits


def labels(samples, rate_hz=RATE_HZ, **settings):
    return [note.label for note in track(samples, rate_hz, "drums", **settings)]


def later(samples, seconds):
    return np.roll(samples, round(seconds * RATE_HZ))


@pytest.mark.parametrize("rate_hz", [22050, 48000, 96000, 192000])
def test_the_sample_rate_changes_no_drum(rate_hz):
    assert labels(soxr.resample(drum_beat(), RATE_HZ, rate_hz), rate_hz) == BEAT


@pytest.mark.parametrize(
    "fault",
    [lambda x: x / 31.6, lambda x: x.clip(-0.2, 0.2), lambda x: x + 0.2, lambda x: -x],
    ids=["30 dB quieter", "clipped", "offset", "inverted"],
)
def test_a_faulty_input_changes_no_drum(fault):
    hiss = np.random.default_rng(0).normal(0, 5e-5, len(drum_beat()))
    assert labels(fault(drum_beat() + hiss)) == BEAT


def test_a_faint_first_hit_after_digital_silence_is_heard():
    assert labels(drum_beat() / 31.6) == BEAT


def test_a_snare_on_the_first_sample_is_heard():
    assert labels(drum_hits(["snare", "kick"])[RATE_HZ // 10 :]) == ["snare", "kick"]


def test_the_drum_after_a_broken_sample_is_heard():
    broken = drum_beat().copy()
    broken[[100, 200, 300]] = np.nan, np.inf, 1e30
    assert labels(broken) == BEAT


def test_two_drums_at_once_each_get_a_note_with_its_own_velocity():
    samples = np.concatenate([drum_beat(), drum_hits(["kick"] * 4) + drum_hits(["hihat"] * 4, seed=1)])
    notes = track(samples, RATE_HZ, "drums")[len(BEAT) :]
    kicks, hats = ([note.velocity for note in notes if note.label == name] for name in ("kick", "hihat"))
    assert len(kicks) == len(notes) - len(hats) == 4
    assert 2 <= len(hats) <= 4  # Untaught, it misses some that begin on the very sample of a kick.
    assert min(kicks) > max(hats)


def test_a_ghost_note_is_a_soft_snare():
    accents = drum_hits(["snare"] * 4, 0.4)
    notes = track(accents + later(accents, 0.2) / 8, RATE_HZ, "drums")
    assert [note.label for note in notes[:6]] == ["snare"] * 6
    assert max(note.velocity for note in notes[1:6:2]) < min(note.velocity for note in notes[:6:2]) - 20


def test_each_stroke_of_a_roll_is_a_note():
    assert labels(drum_hits(["snare"] * 12, 0.07)) == ["snare"] * 12


def test_hindsight_finds_the_same_drums_at_their_onsets():
    notes = track(drum_beat(), RATE_HZ, "drums", smooth=True)
    assert [note.label for note in notes] == BEAT
    np.testing.assert_allclose([note.onset_s for note in notes], 0.1 + 0.3 * np.arange(len(BEAT)), atol=0.008)
