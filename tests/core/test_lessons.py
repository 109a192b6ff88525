"""Teaching the Python tracker, which has the learner that Pd and Max have."""

from functools import cache

import numpy as np
import pytest
from takes import hit, in_turn
from tones import melody, pitches_of

from eventtracker import EventTrackerError, Model, Tracker, track
from eventtracker._matching import match_notes
from eventtracker._model_file import pack, sections_of
from host_support import BEAT, LESSON_HITS, RATE_HZ, ROOT, SOUNDS, drum_beat, drum_hits

BELL_TIMES_S = np.arange(RATE_HZ // 4) / RATE_HZ


def bell(level=0.3):
    return level * sum(np.sin(2 * np.pi * hz * BELL_TIMES_S) for hz in (800, 1310)) * np.exp(-20 * BELL_TIMES_S) / 2


def teach(model, lessons, block_samples=RATE_HZ):
    tracker = Tracker(model, RATE_HZ)
    for name, samples in lessons.items():
        tracker.adapt() if name is None else tracker.learn(name)
        for start in range(0, len(samples), block_samples):
            tracker.process(samples[start : start + block_samples])
    tracker.done()
    return tracker


def lessons_of(names):
    return {name: drum_hits([name] * LESSON_HITS) for name in names}


def labels(samples, model):
    return [note.label for note in track(samples, RATE_HZ, model)]


@cache
def taught_sounds():
    return teach("sounds", lessons_of(SOUNDS)).model


def playing(seed, count):
    return melody(np.random.default_rng(seed).integers(40, 58, count).tolist(), 0.25)


@cache
def adapted_guitar():
    return teach("guitar", {None: playing(0, 80)[0]}).model


def test_taught_sounds_are_told_apart_and_get_general_midi_numbers():
    assert labels(drum_beat(), "sounds") == []
    assert labels(drum_beat(), taught_sounds()) == BEAT
    assert dict(zip(taught_sounds().labels, taught_sounds().pitches, strict=True)) == {
        "kick": 36,
        "snare": 38,
        "hihat": 42,
    }


def test_taught_version_2_files_give_the_notes_that_they_always_gave():
    assert labels(drum_beat(), ROOT / "tests/data/version-2-sounds.evt") == BEAT
    riff = [40, 47, 47, 52, 45, 57]
    assert pitches_of(track(melody(riff)[0], RATE_HZ, ROOT / "tests/data/version-2-adapted.evt")) == riff


def test_block_size_never_changes_the_model():
    assert teach("sounds", lessons_of(SOUNDS), 441).model.to_bytes() == taught_sounds().to_bytes()


def test_a_written_model_forgets_one_sound_and_learns_it_again(tmp_path):
    Tracker(taught_sounds(), RATE_HZ).write(tmp_path / "mine.evt")
    tracker = Tracker(tmp_path / "mine.evt", RATE_HZ)
    tracker.forget("snare")
    assert tracker.model.labels == ("kick", "hihat")
    assert labels(drum_beat(), teach(tracker.model, lessons_of(["snare"])).model) == BEAT


@pytest.mark.parametrize(("model", "name"), [(taught_sounds, "sounds"), (adapted_guitar, "guitar")])
def test_forgetting_everything_gives_the_built_in_model_back(model, name):
    tracker = Tracker(model(), RATE_HZ)
    assert tracker.model.to_bytes() != Model.load(name).to_bytes()
    tracker.forget()
    assert tracker.model.to_bytes() == Model.load(name).to_bytes()


def test_a_taught_kit_keeps_its_other_drums_hears_two_at_once_and_gains_a_sound():
    bells = in_turn([bell(level) for level in np.linspace(0.1, 0.4, 8)])
    kit = teach("drums", {**lessons_of(["kick", "hihat"]), "cowbell": bells}).model
    assert set(kit.labels) == {*Model.load("drums").labels, "cowbell"}
    assert labels(drum_beat(), kit).count("snare") == BEAT.count("snare")
    assert labels(in_turn([bell()] * 2), kit) == ["cowbell"] * 2
    together = drum_hits(["kick"] * 4, seed=2) + drum_hits(["hihat"] * 4, seed=3)
    assert sorted(labels(together, kit)) == ["hihat"] * 4 + ["kick"] * 4


def test_adapting_finds_the_same_notes_sooner():
    samples, truth = playing(1, 40)
    before, after = (match_notes(truth, track(samples, RATE_HZ, model)) for model in ("guitar", adapted_guitar()))
    assert after.f_measure >= max(before.f_measure, 0.95)
    assert np.mean(after.latencies_s) < np.mean(before.latencies_s)


def test_an_adapted_model_sends_some_notes_between_frames_whatever_the_block_size():
    samples, half_hop_s = playing(1, 40)[0], 0.005
    for model, glances in (("guitar", False), (adapted_guitar(), True)):
        sent_s = np.array([note.emitted_s for note in track(samples, RATE_HZ, model)])
        assert (np.round(sent_s / half_hop_s) % 2 == 1).any() == glances
    tracker = Tracker(adapted_guitar(), RATE_HZ)
    in_blocks = [event for block in np.array_split(samples, 3001) for event in tracker.process(block)]
    assert in_blocks == Tracker(adapted_guitar(), RATE_HZ).process(samples)


def test_two_sounds_that_cannot_be_told_apart_are_named_and_they_alone_are_doubted():
    lessons = {name: in_turn([hit(4, seed + 10 * len(name)) for seed in range(10)]) for name in ("left", "right")}
    with pytest.warns(UserWarning, match="left and right cannot be told apart"):
        model = teach("sounds", lessons | {"bell": in_turn([bell()] * 10)}).model
    sections = sections_of(model.to_bytes())
    del sections[b"CONF"]
    untrusted = Model.from_bytes(pack(sections, version=2))

    def confidence(sounds, model):
        return np.mean([note.confidence for note in track(in_turn(sounds), RATE_HZ, model)])

    alike = [hit(4, seed) for seed in range(100, 120)]
    assert confidence(alike, model) < min(0.75, confidence(alike, untrusted) - 0.1)
    assert confidence([bell()] * 5, model) > 0.9


def test_playing_with_no_one_right_reading_leaves_the_model_as_it_was():
    random = np.random.default_rng(0)
    two_at_once = sum(melody(random.integers(lowest, lowest + 7, 90).tolist(), 0.25)[0] for lowest in (50, 57))
    with pytest.warns(UserWarning, match="stays as it was"):
        model = teach("voice", {None: two_at_once}).model
    assert model.to_bytes() == Model.load("voice").to_bytes()


def test_a_lesson_takes_the_place_of_the_one_that_tuba_has_until_it_is_forgotten():
    tracker = teach("tuba", {None: playing(0, 80)[0]})
    samples = playing(1, 10)[0]
    assert track(samples, RATE_HZ, tracker.model) != track(samples, RATE_HZ, "tuba")
    tracker.forget()
    assert tracker.model.to_bytes() == Model.load("tuba").to_bytes()


def test_an_adapted_model_keeps_the_notes_that_were_not_played_and_adapts_further():
    unplayed = list(range(64, 80))
    with pytest.warns(UserWarning, match="short lesson"):
        further = teach(adapted_guitar(), {None: playing(2, 12)[0]}).model
    assert further.to_bytes() != adapted_guitar().to_bytes()
    for model in (adapted_guitar(), further):
        assert pitches_of(track(melody(unplayed)[0], RATE_HZ, model)) == unplayed


def test_free_playing_past_the_limit_is_cut_off_but_silence_is_free():
    tracker, hiss = Tracker("guitar", 11025, gate=0), np.random.default_rng(0).normal(0, 0.01, 100 * 11025)
    tracker.adapt()
    for samples in (hiss, 0 * hiss):
        tracker._lesson.hear(samples.astype(np.float32))
    assert not tracker._lesson.complaint
    tracker._lesson.hear(hiss.astype(np.float32))
    assert "three minutes" in tracker._lesson.complaint


@pytest.mark.parametrize(
    ("model", "name", "complaint"),
    [
        ("sounds", "kick", "no hits"),
        ("guitar", None, "0 clear notes"),
        ("sounds", None, "adapt is for a pitched model"),
        ("guitar", "kick", "send adapt"),
        (ROOT / "tests/data/version-1.evt", None, "version 1 file"),
        (ROOT / "tests/data/version-1-sounds.evt", "kick", "version 1 file"),
    ],
)
def test_a_lesson_that_cannot_be_had_says_why(model, name, complaint):
    with pytest.raises(EventTrackerError, match=complaint):
        teach(model, {name: np.zeros(RATE_HZ)})
