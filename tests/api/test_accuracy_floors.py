"""Floors under accuracy and latency that hold wherever the tests run, since they need no corpus.

The instruments here are made in other ways than those that the models learned from.
"""

import numpy as np
import pytest
from scipy import signal
from takes import save

from benchmarks.papers_protocol import FRAME_S, render, tally, tune
from eventtracker import Note, track
from eventtracker._matching import match_notes
from eventtracker._pitch import midi_to_hz, note_name
from eventtracker.training import train
from host_support import RATE_HZ, SOUNDS, drum_hits


def plucked(random, pitch, times_s):
    """A stiff string, plucked near its bridge. It starts sharp, with a click."""
    numbers = np.arange(1, min(int(4000 / midi_to_hz(pitch)), 16) + 1)[:, None]
    cycles = midi_to_hz(pitch) * (times_s + 4e-4 * (1 - np.exp(-times_s / 0.05)))
    partials = np.sin(2 * np.pi * (numbers * np.sqrt(1 + 1e-4 * numbers**2) * cycles).astype(np.float32))
    levels = np.sin(np.pi * numbers * random.uniform(0.1, 0.25)) / numbers**1.3 * np.exp(-times_s * (1 + 0.6 * numbers))
    return (levels * partials).sum(axis=0) + 0.05 * random.normal(size=len(times_s)) * np.exp(-times_s / 0.004)


def held(random, pitch, times_s):
    """A buzz through two resonances. It swells, scoops up to its pitch and gains a vibrato."""
    vibrato = 0.2 * np.sin(2 * np.pi * 5.5 * times_s) * np.minimum(3 * times_s, 1)
    cycles = np.cumsum(midi_to_hz(pitch) * 2 ** ((vibrato - 0.4 * np.exp(-times_s / 0.025)) / 12)) / RATE_HZ
    buzz = 2 * (cycles % 1) - 1 + 0.05 * random.normal(size=len(times_s))
    sound = sum(signal.lfilter(*signal.iirpeak(hz, 1.5, RATE_HZ), buzz) for hz in (450, 1200))
    return (sound + 0.3 * np.sin(2 * np.pi * cycles)) * (1 - np.exp(-times_s / 0.02))


def performance(instrument, lowest, highest, intervals=(0,), steps_s=(0.2, 0.3, 0.5), count=60):
    """Returns samples and notes, uneven in time, level and tuning, over hiss and hum."""
    random, notes, onset_s = np.random.default_rng(lowest), [], 0.5
    times_s = np.arange(round((count * max(steps_s) + 1) * RATE_HZ)) / RATE_HZ
    samples = random.normal(0, 2e-4, len(times_s)) + 3e-4 * np.sin(2 * np.pi * 50 * times_s)
    root = (lowest + highest) // 2
    for step_s in random.choice(steps_s, count):
        root = int(np.clip(root + random.integers(-7, 8), lowest, highest))
        own_s = times_s[: round((step_s - random.uniform(0.02, 0.06)) * RATE_HZ)]
        for string, pitch in enumerate(root + interval for interval in intervals):
            sound = instrument(random, pitch + random.normal(0, 0.08), own_s) * np.minimum(own_s[::-1] / 0.015, 1)
            start_s = onset_s + 0.015 * string
            samples[round(start_s * RATE_HZ) :][: len(sound)] += random.uniform(0.1, 0.3) * sound / np.abs(sound).max()
            notes.append(Note(start_s, start_s + own_s[-1], str(pitch)))
        onset_s += step_s
    return samples[: round((onset_s + 0.5) * RATE_HZ)], notes


def assert_above_floor(truth, found, least_f, most_median_ms):
    result = match_notes(truth, found)
    figures = 100 * result.f_measure, 1000 * np.median(result.latencies_s)
    print("note F {:.1f}, median latency {:.0f} ms".format(*figures))
    assert figures[0] >= least_f
    assert figures[1] <= most_median_ms


@pytest.mark.parametrize(
    ("model", "instrument", "lowest", "highest", "least_f", "most_median_ms"),
    [
        ("bass", plucked, 28, 55, 95, 45),
        ("guitar", plucked, 40, 76, 95, 40),
        ("tuba", held, 29, 55, 95, 60),
        ("voice", held, 48, 72, 90, 85),
        ("winds", held, 50, 84, 90, 55),
        ("strings", held, 48, 84, 90, 70),
        ("general", plucked, 40, 84, 95, 45),
    ],
)
def test_each_model_follows_a_line(model, instrument, lowest, highest, least_f, most_median_ms):
    samples, truth = performance(instrument, lowest, highest)
    for decoder in ("cpm", "hmm"):
        assert_above_floor(truth, track(samples, RATE_HZ, model, decoder=decoder), least_f, most_median_ms)


def test_the_guitar_hears_the_notes_of_strummed_chords():
    samples, truth = performance(plucked, 43, 57, intervals=(0, 7, 16), steps_s=(0.5, 0.75), count=20)
    assert_above_floor(truth, track(samples, RATE_HZ, "guitar", voices=6), 75, 50)


def test_the_drums_hear_a_kit_untrained():
    names = np.random.default_rng(0).choice(SOUNDS, 60).tolist()
    truth = [Note(0.1 + 0.2 * index, 0.2 + 0.2 * index, name) for index, name in enumerate(names)]
    assert_above_floor(truth, track(drum_hits(names, 0.2), RATE_HZ, "drums"), 85, 15)


def test_under_the_papers_protocol_the_cpm_hears_repeats_that_the_hmm_misses(tmp_path):
    """These notes swell with no change of timbre, so only the volume tells of a repeat."""
    random, pitches, times_s = np.random.default_rng(0), range(36, 44), np.arange(RATE_HZ) / RATE_HZ
    takes = {pitch: 0.4 * held(random, pitch, times_s) * (1 - np.exp(-times_s / 0.04)) for pitch in pitches}
    files = [save(tmp_path / f"{note_name(pitch)}.wav", np.pad(take, 2000)) for pitch, take in takes.items()]
    model, truth = train(files, preset="papers").model, tune(random, pitches, 40)

    def scored(decoder):
        found = track(render(truth, takes), RATE_HZ, model, decoder=decoder, lag=6000 * FRAME_S)
        return tally(truth, [(note.emitted_s - 6 * FRAME_S, note.pitch) for note in found])

    cpm, hmm = scored("cpm"), scored("hmm")
    print(f"recall {cpm.recall:.1f} and {hmm.recall:.1f}, precision {cpm.precision:.1f} and {hmm.precision:.1f}")
    assert min(cpm.recall, cpm.precision, hmm.precision) >= 95
    assert 75 <= hmm.recall < cpm.recall - 3


def test_the_papers_protocol_counts_a_double_or_a_wrong_pitch_against_precision():
    truth = [Note(0, 1, "40"), Note(1, 2, "40"), Note(2, 3, "45")]
    result = tally(truth, [(0.4, 40), (0.6, 40), (2.1, 57), (2.3, 45)])
    assert (result.correct, result.true, result.transcribed) == (2, 3, 4)
    assert result.latencies_s == pytest.approx((0.4, 0.1))
