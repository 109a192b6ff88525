"""Dynamics, bends, hammer-ons and slides, on the built-in bass."""

import numpy as np
import pytest
from tones import RATE, melody, padded, pitches_of, tone

from eventtracker import Tracker, track
from eventtracker._matching import match_notes


def bends_of(sound, model="bass"):
    """Returns the notes, and the bend in force as a function of the time since the sound began."""
    events = Tracker(model, RATE).process(padded(sound))
    times, values = np.transpose([(-1, 0)] + [(e.emitted_s - 0.1, e.bend) for e in events if e.kind == "bend"])
    return [e.pitch for e in events if e.kind == "on"], lambda t: values[np.searchsorted(times, t) - 1]


def error_after_delay(bend, curve, times):
    """A period can only be measured after it has passed, so the bend is up to 45 ms behind."""
    return min(np.abs(bend(times) - curve(times - delay)).max() for delay in np.arange(0, 0.045, 0.002))


def test_velocity_rises_with_the_level_and_the_ceiling_moves_it():
    samples = np.concatenate([padded(tone(40, 0.2, level=10 ** (-db / 20))) for db in (42, 30, 18, 6)])
    velocities = [note.velocity for note in track(samples, RATE)]
    np.testing.assert_allclose(velocities, [39, 64, 89, 114], atol=4)
    assert track(samples, RATE, ceiling=-12)[-1].velocity == 127


def test_a_note_off_follows_the_damping():
    samples, truth = melody([28, 35, 47, 60], 0.5, gap_s=0.2)
    offs = [event.emitted_s for event in Tracker("bass", RATE).process(samples) if event.kind == "off"]
    np.testing.assert_allclose(offs, [note.offset_s + 0.025 for note in truth], atol=0.035)


@pytest.mark.parametrize(("model", "pitch"), [("bass", 23), ("bass", 40), ("bass", 66), ("general", 83)])
@pytest.mark.parametrize("cents", [-30, 0, 20])
def test_bend_is_the_tuning_of_a_steady_note(model, pitch, cents):
    notes, bend = bends_of(tone(pitch + cents / 100, 0.6), model)
    assert notes == [pitch]
    np.testing.assert_allclose(bend(np.linspace(0.2, 0.55, 20)), cents / 100, atol=0.05)


@pytest.mark.parametrize("pitch", [28, 40, 57])
@pytest.mark.parametrize("depth", [1, 2, -1])
def test_a_bend_stays_one_note_and_is_followed_within_ten_cents(pitch, depth):
    def curve(t):
        return depth * np.clip((t - 0.3) / 0.6, 0, 1)

    notes, bend = bends_of(tone(pitch, 1.4, bend=curve, decay=0.5))
    times = np.linspace(0.2, 1.3, 100)
    assert notes == [pitch]
    assert error_after_delay(bend, curve, times) < 0.1


@pytest.mark.parametrize("pitch", [33, 45, 57])
def test_vibrato_is_followed_within_eleven_cents(pitch):
    def curve(t):
        return 0.35 * np.sin(2 * np.pi * 5 * t)

    notes, bend = bends_of(tone(pitch, 1.4, bend=curve, decay=0.5))
    times = np.linspace(0.2, 1.3, 300)
    assert notes == [pitch]
    assert error_after_delay(bend, curve, times) < 0.11


@pytest.mark.parametrize("pitch", [33, 45])
@pytest.mark.parametrize(("step", "glide_s"), [(1, 0.001), (2, 0.001), (-2, 0.001), (5, 0.001), (2, 0.03), (5, 0.1)])
def test_hammer_ons_and_slides_give_the_new_note(pitch, step, glide_s):
    sound = tone(pitch, 0.8, bend=lambda t: step * np.clip((t - 0.3) / glide_s, 0, 1), decay=1)
    found = pitches_of(track(padded(sound), RATE))
    assert (found[0], found[-1]) == (pitch, pitch + step)
    assert len(found) <= (2 if abs(step) <= 2 or glide_s < 0.01 else step)  # a long slide sounds some frets on its way


def test_a_long_slow_slide_ends_on_its_note():
    sound = tone(33, 1.8, bend=lambda t: 7 * np.clip((t - 0.3) / 0.8, 0, 1), decay=0.5)
    found = pitches_of(track(padded(sound), RATE))
    assert (found[0], found[-1]) == (33, 40)
    assert found == sorted(found)


def test_finger_noise_gives_no_note():
    random = np.random.default_rng(1)
    bursts = []
    for smoothing in (1, 4, 16, 64, 200) * 4:
        burst = np.convolve(random.normal(size=3000), np.hanning(smoothing + 2), "same") * np.exp(
            -np.arange(3000) / 600
        )
        bursts.append(padded(0.05 * burst / np.abs(burst).max()))
    assert pitches_of(track(np.concatenate([padded(tone(33, 0.3)), *bursts]), RATE)) == [33]


def test_less_confidence_is_sooner():
    samples, truth = melody(range(28, 52))
    delays = [
        np.mean(match_notes(truth, track(samples, RATE, confidence=confidence)).latencies_s)
        for confidence in (0.5, 0.8, 0.95, 0.99)
    ]
    assert (np.diff(delays) > 0).all(), delays
