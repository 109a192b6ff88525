"""What singers, wind and string players and guitarists do, on sounds that the tests make and on real playing."""

import numpy as np
import pytest
from tones import RATE, held, melody, padded, phrase, pitches_of, tone, with_hiss

from eventtracker import read_notes, track
from eventtracker._matching import match_notes, pool
from eventtracker.io._audio import read_audio
from support import corpus


@pytest.mark.parametrize("model", ["voice", "general"])
def test_a_semitone_of_vibrato_either_way_is_one_note(model):
    pitches = [55, 62, 67, 72]
    sung = [held(p, 1.3, lambda t: np.clip(t / 0.3, 0, 1) * np.sin(2 * np.pi * 5.7 * t)) for p in pitches]
    assert pitches_of(track(phrase(sung), RATE, model)) == pitches


@pytest.mark.parametrize("model", ["voice", "general"])
def test_a_scoop_gives_the_note_that_it_aims_for(model):
    pitches = [57, 60, 64, 59, 67]
    sung = [held(pitch, 0.5, lambda t: -1.4 * np.exp(-t / 0.04)) for pitch in pitches]
    assert pitches_of(track(phrase(sung), RATE, model)) == pitches


@pytest.mark.parametrize("model", ["winds", "general"])
def test_whistling_is_followed_to_the_top(model):
    pitches = [84, 88, 91, 95, 96, 98]
    assert pitches_of(track(phrase([held(pitch, 0.3, partials=1) for pitch in pitches]), RATE, model)) == pitches


@pytest.mark.parametrize("model", ["voice", "winds", "strings", "general"])
def test_a_slur_with_no_break_gives_each_note(model):
    steps = np.array([0, 2, 4, 5, 9, 7])
    slurred = held(62, 2.4, lambda t: np.convolve(steps[(t / 0.4).astype(int)], np.ones(900) / 900)[: len(t)])
    assert pitches_of(track(padded(slurred), RATE, model)) == list(62 + steps)


@pytest.mark.parametrize("model", ["guitar", "voice", "winds", "strings", "general"])
def test_a_note_held_for_eight_seconds_with_vibrato_is_one_note(model):
    found = track(padded(held(64, 8, lambda t: 0.3 * np.sin(2 * np.pi * 5.5 * t))), RATE, model)
    assert pitches_of(found) == [64]
    assert found[0].offset_s > 8


@pytest.mark.parametrize(("model", "pitch"), [("bass", 33), ("bass", 43), ("winds", 67), ("strings", 60)])
def test_a_note_that_dips_and_swells_is_one_note(model, pitch):
    found = track(padded(held(pitch, 2.5, level=lambda t: 10 ** (-0.8 * np.sin(np.pi * t / 2) ** 4))), RATE, model)
    assert pitches_of(found) == [pitch]
    assert found[0].offset_s > 2.5


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize(("model", "pitch"), [("bass", 33), ("bass", 43), ("guitar", 57)])
def test_gapless_sixteenths_at_170_are_each_a_note(model, pitch, smooth):
    samples = with_hiss(melody([pitch] * 16, 15 / 170, gap_s=0, start_s=0.5)[0])
    assert pitches_of(track(samples, RATE, model, smooth=smooth)) == [pitch] * 16


@pytest.mark.parametrize("model", ["winds", "strings", "general"])
def test_a_note_that_swells_out_of_the_hiss_is_sent(model):
    swelling = held(67, 2.5, level=lambda t: 10 ** (1.5 * np.minimum(t - 1.8, 0)))
    samples = phrase([held(60, 0.4), swelling])
    hiss = np.random.default_rng(0).normal(0, 3e-3, len(samples))
    assert pitches_of(track(samples + hiss, RATE, model)) == [60, 67]


def test_a_sung_note_leaves_sooner_in_the_key_than_a_semitone_outside_it():
    def delay_s(before):
        last = track(phrase([held(pitch, 0.7) for pitch in (before, before + 12, before, 67, 60)]), RATE, "voice")[-1]
        assert last.pitch == 60
        return last.emitted_s - last.onset_s

    assert delay_s(60) < delay_s(61) - 0.015


def test_a_string_bent_a_whole_tone_is_one_note():
    (note,) = track(
        padded(tone(64, 1.4, bend=lambda t: 2 * np.clip((t - 0.3) / 0.25, 0, 1))), RATE, "guitar", bends=True
    )
    assert note.pitch == 64
    assert [bend for time_s, bend in note.bends if time_s < 1.2][-1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("name", "model", "voices", "floor", "latency_ms"),
    [
        ("playedguitar", "guitar", 1, 87, 27),
        ("playedvoice", "voice", 1, 71, 45),
        ("playedwinds", "winds", 1, 92, 42),
        ("playedstrings", "strings", 1, 88, 48),
        ("playedchords", "guitar", 6, 71.5, 42),
    ],
)
def test_real_playing_is_followed(name, model, voices, floor, latency_ms):
    paths = sorted(corpus(name, "lines").glob("*.flac"))
    result = pool(
        match_notes(read_notes(path.with_suffix(".csv")), track(*read_audio(path), model, voices=voices))
        for path in paths
    )
    assert 100 * result.f_measure > floor
    assert 1000 * np.median(result.latencies_s) < latency_ms
