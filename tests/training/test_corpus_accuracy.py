"""Holds accuracy and latency on the corpus. The bounds leave room for another machine's rounding in training."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import spearmanr

from eventtracker import Tracker, read_notes, track
from eventtracker._matching import match_notes
from eventtracker.analysis import evaluate
from eventtracker.io._audio import read_audio
from eventtracker.training import train
from support import corpus

# F, median ms, 95th percentile ms.
BOUNDS = {
    "jazzbass": (98.5, 29, 60),
    "playedbass": (96.5, 38, 80),
    "body": (94, 10, 40),
    "kit": (93, 13, 45),
}


@cache
def trained(name, preset="default"):
    return train(corpus(name, "train"), preset=preset).model


def figures(name, model, **options):
    result = evaluate(corpus(name, "lines"), model, **options)
    return 100 * result.f_measure, 1000 * result.median_latency_s, 1000 * result.p95_latency_s


@pytest.mark.parametrize("name", BOUNDS)
def test_a_plainly_trained_model_is_accurate_and_early(name):
    f_measure, median_ms, p95_ms = figures(name, trained(name))
    assert f_measure >= BOUNDS[name][0]
    assert median_ms <= BOUNDS[name][1]
    assert p95_ms <= BOUNDS[name][2]


@pytest.mark.parametrize("decoder", ["hmm", "cpm"])
def test_each_decoder_works_by_default_and_in_the_papers_preset(decoder):
    f_measure, median_ms, _ = figures("jazzbass", trained("jazzbass"), decoder=decoder)
    assert f_measure >= 98
    assert median_ms <= 30
    assert figures("jazzbass", trained("jazzbass", "papers"), decoder=decoder)[0] >= 65


def test_velocity_note_offs_and_confidence_can_be_trusted():
    rows, confidences, right = [], [], 0
    for path in corpus("jazzbass", "lines").glob("*.flac"):
        samples, rate = read_audio(path)
        found = track(samples, rate, trained("jazzbass"))
        pairs = match_notes(read_notes(path.with_suffix(".csv")), found).pairs
        confidences += [note.confidence for note in found]
        right += len(pairs)
        for true, note in pairs:
            level = np.abs(samples[round(true.onset_s * rate) :][: rate // 20]).max()
            rows.append((level, note.velocity, note.offset_s - true.offset_s))
    levels, velocities, offset_errors_s = np.transpose(rows)
    assert spearmanr(levels, velocities)[0] >= 0.9
    assert np.mean(np.abs(offset_errors_s) < 0.045) >= 0.9
    assert np.mean(confidences) == pytest.approx(right / len(confidences), abs=0.04)


def test_the_built_in_bass_follows_an_instrument_that_it_never_heard():
    f_measure, median_ms, _ = figures("playedbass", "bass")
    assert f_measure >= 95
    assert median_ms <= 55


def test_adapting_to_free_playing_brings_the_notes_sooner():
    tracker = Tracker("bass", 44100)
    tracker.adapt()
    for path in sorted(corpus("playedbass", "train").glob("*.flac")):
        tracker.process(read_audio(path, 44100)[0])
    tracker.done()
    adapted, built_in = figures("playedbass", tracker.model), figures("playedbass", "bass")
    assert adapted[0] > built_in[0] - 1
    assert adapted[1] < built_in[1]
