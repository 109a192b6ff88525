"""The recurrent pitch network, on each set of kernels, against NumPy reading the file as its page describes it."""

import numpy as np
import pytest
from scipy.special import expit
from tones import melody

from eventtracker import Model
from eventtracker._core import LAYOUT, CoreTracker, kernel_names
from eventtracker._model_file import front_end_of
from eventtracker._tracker import _as_changes

MODEL = Model.load("guitar")
RATE = front_end_of(MODEL._core).rate_hz
WAKING, AWAKE_FRAMES, EARSHOT = expit(-3), 12, 36


class Oracle:
    def __init__(self, model, texture):
        data, count = model._core.section(b"PNET"), len(model.pitches)
        sense, memory, verdict, whole, tap_count = map(int, np.frombuffer(data, "<u4", 5))
        self.taps = np.frombuffer(data, "<u4", tap_count, 20).astype(int) + 48 * np.arange(count)[:, None]
        self.left = np.frombuffer(data, "<f4", offset=20 + 4 * tap_count).astype(float)
        self.sense = self.take(tap_count, sense), self.take(2, count, sense)[texture]
        self.whole = self.take(LAYOUT["summary_size"], whole), self.take(2, whole)[texture]
        self.context = self.take(whole, memory + verdict), self.take(2, memory + verdict)[texture]
        self.own, self.first = self.take(sense, memory), self.hearing(sense, memory)
        self.from_input, self.from_state = ((self.take(memory, 3 * memory), self.take(3 * memory)) for _ in range(2))
        self.recall, self.second = self.take(memory, verdict), self.hearing(memory, verdict)
        self.verdict = self.take(verdict, 16), self.take(16)
        assert not len(self.left)
        self.state, self.awake_frames = np.zeros((count, memory)), np.zeros(count, int)

    def take(self, *shape):
        taken, self.left = np.split(self.left, [np.prod(shape)])
        return taken.reshape(shape)

    def hearing(self, inputs, width):
        tell, biases, weights = self.take(5, inputs), self.take(16)[:5], self.take(2 * EARSHOT + 1, 4, width)
        notes = np.arange(len(self.taps))
        weights = weights[(notes[:, None] - notes).clip(-EARSHOT, EARSHOT) + EARSHOT]

        def hear(units, awake):
            sums = units @ tell.T + biases
            there = expit(sums[:, 0]) * awake
            return there, np.einsum("tk,htkw->hw", sums[:, 1:] * (there[:, None] - WAKING).clip(0), weights)

        return hear

    def step(self, features):
        def dense(inputs, layer):
            return inputs @ layer[0] + layer[1]

        width = self.state.shape[1]
        sensed = dense(features[self.taps], self.sense).clip(0)
        context = dense(dense(features[: LAYOUT["summary_size"]], self.whole).clip(0), self.context)
        present, heard = self.first(sensed, True)
        self.awake_frames = np.where(present > WAKING, AWAKE_FRAMES, (self.awake_frames - 1).clip(0))
        awake = self.awake_frames > 0
        given = dense((sensed @ self.own + heard + context[:width]).clip(0), self.from_input)
        recalled = dense(self.state, self.from_state)
        reset, keep = np.split(expit((given + recalled)[:, : 2 * width]), 2, axis=1)
        fresh = np.tanh(given[:, 2 * width :] + reset * recalled[:, 2 * width :])
        self.state = (fresh + keep * (self.state - fresh)) * awake[:, None]
        sounding, heard = self.second(self.state, awake)
        self.awake_frames[sounding > 0.5] = AWAKE_FRAMES
        outputs = dense((self.state @ self.recall + heard + context[width:]).clip(0), self.verdict)[:, :4]
        return np.where(awake[:, None], outputs.clip(-12, [24, 24, 24, 12]), -12)


@pytest.fixture(scope="module")
def riff():
    return melody([45, 52, 52], 0.2, rate=RATE)[0] + melody([64, 66], 0.3, rate=RATE)[0]


def heard(samples, kernels=None, voices=1):
    tracker = CoreTracker(MODEL._core, RATE, kernels=kernels)
    tracker.configure(_as_changes({"voices": voices}))
    frames = tracker.listen(samples)[1]
    return frames[:, 5:].reshape(len(frames), len(MODEL.pitches), -1)[..., :4]


@pytest.mark.parametrize("voices", [1, 6])
def test_every_set_of_kernels_computes_what_numpy_does(riff, voices):
    riff = riff + np.random.default_rng(0).normal(0, 1e-3, len(riff)).astype(np.float32)
    features = front_end_of(MODEL._core).open().selected(riff, np.arange(LAYOUT["feature_size"], dtype=np.intc))
    oracle = Oracle(MODEL, int(voices > 1))
    expected = np.array([oracle.step(frame) for frame in features])
    assert expected.max() > 3
    for kernels in kernel_names():
        # A pitch on the very edge of waking may go either way, and is silent in both.
        np.testing.assert_allclose(expit(heard(riff, kernels, voices)), expit(expected), atol=0.01, err_msg=kernels)


def test_the_network_does_not_look_ahead(riff):
    spoiled = riff.copy()
    spoiled[35 * 128 :] = 0.5
    np.testing.assert_array_equal(heard(riff)[:35], heard(spoiled)[:35])


def test_most_pitches_sleep(riff):
    assert 0.02 < (heard(riff) > -12).any(axis=2).mean() < 0.35
