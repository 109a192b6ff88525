"""Several voices, from sound to events, and the reports of pitch and level."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st
from tones import RATE, melody, padded, pitches_of, tone

from eventtracker import EventTrackerError, Model, Tracker, track
from host_support import ROOT

GUITAR = Model.load("guitar")
SHAPES = [(45, 52, 61), (50, 57, 66), (43, 59, 62), (48, 55, 64)]


def strum(pitches, length_s=0.6, levels=None, **options):
    sound = np.zeros(round((length_s + 0.1) * RATE), np.float32)
    for order, (pitch, level) in enumerate(zip(pitches, levels or [0.15] * len(pitches), strict=True)):
        string = tone(pitch, length_s, level=level, **options)
        sound[round(0.012 * order * RATE) :][: len(string)] += string
    return sound


@pytest.fixture(scope="module")
def progression():
    return padded(np.concatenate([strum(shape) for shape in SHAPES]))


def chords_of(notes):
    """A chord's root an octave up is left out: all its partials are there, so it is sometimes heard."""
    return [
        tuple(sorted(n.pitch for n in notes if int((n.onset_s - 0.05) / 0.7) == bar and n.pitch != shape[0] + 12))
        for bar, shape in enumerate(SHAPES)
    ]


@pytest.mark.parametrize("options", [{"decoder": "hmm"}, {"decoder": "cpm"}, {"smooth": True}], ids=str)
def test_each_string_of_a_strum_is_a_note(progression, options):
    assert chords_of(track(progression, RATE, GUITAR, voices=6, **options)) == SHAPES


CHANGES = {
    "22050 Hz": lambda x: (soxr.resample(x, RATE, 22050), 22050),
    "96000 Hz": lambda x: (soxr.resample(x, RATE, 96000), 96000),
    "quiet": lambda x: (x * 10 ** (-30 / 20), RATE),
    "offset": lambda x: (x + 0.2, RATE),
    "inverted": lambda x: (-x, RATE),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_take_gives_the_same_chords(progression, change):
    assert chords_of(track(*CHANGES[change](progression), GUITAR, voices=6)) == SHAPES


def test_block_size_and_reset_never_change_the_events(progression):
    tracker = Tracker(GUITAR, RATE, voices=6, report=20)
    whole = tracker.process(progression)
    tracker.reset()
    assert [event for block in np.array_split(progression, 997) for event in tracker.process(block)] == whole != []


def test_one_note_alone_is_one_note():
    pitches = list(range(40, 84, 3))
    assert pitches_of(track(melody(pitches, 0.4)[0], RATE, GUITAR, voices=6)) == pitches


def test_one_voice_is_the_default(progression):
    notes = track(progression, RATE, GUITAR)
    assert len(notes) >= len(SHAPES)
    assert all(note.offset_s <= following.onset_s + 1e-9 for note, following in pairwise(notes))


def test_each_note_of_a_chord_has_its_own_velocity_and_end():
    sound = strum([50], 0.8, [0.3]) + np.pad(strum([66], 0.4, [0.1]), (0, round(0.4 * RATE)))
    low, high = sorted(track(padded(sound), RATE, GUITAR, voices=6), key=lambda note: note.pitch)
    assert low.velocity - high.velocity == pytest.approx(20, abs=10)  # 9.5 dB
    assert (low.offset_s, high.offset_s) == pytest.approx((0.9, 0.5), abs=0.07)


@pytest.mark.parametrize("smooth", [False, True])
def test_each_note_of_a_chord_has_its_own_bend(smooth):
    bent = tone(67, 1.2, bend=lambda t: np.clip((t - 0.3) / 0.4, 0, 1) * 0.8, decay=0.5, level=0.2)
    notes = track(padded(bent + tone(57, 1.2, decay=0.5, level=0.2)), RATE, GUITAR, voices=6, bends=True, smooth=smooth)
    held = {note.pitch: [bend for time_s, bend in [(0, 0), *note.bends] if time_s < 1.1][-1] for note in notes}
    assert held == pytest.approx({57: 0, 67: 0.8}, abs=0.1)


@pytest.mark.parametrize("voices", [0, 17, 2.5])
def test_a_bad_number_of_voices_says_what_would_work(voices):
    with pytest.raises(EventTrackerError, match="1 to 16"):
        Tracker(GUITAR, RATE, voices=voices)


@pytest.mark.parametrize(("model", "pitch"), [("guitar", 57.2), (ROOT / "tests/data/version-1.evt", 38.2)])
def test_reports_give_pitch_clarity_and_level_at_the_pace_asked_for(model, pitch):
    sound = tone(pitch, 1.0, decay=0)
    reports = [e for e in Tracker(model, RATE, report=25).process(padded(sound)) if e.kind == "report"]
    assert np.mean(np.diff([event.emitted_s for event in reports])) == pytest.approx(0.025, abs=0.001)
    during = [event for event in reports if 0.35 < event.emitted_s < 1.05]
    np.testing.assert_allclose([event.pitch_midi for event in during], pitch, atol=0.03)
    np.testing.assert_allclose([event.level_db for event in during], 20 * np.log10(sound.std()), atol=1)
    assert min(event.confidence for event in during) > 0.95
    assert (reports[-1].pitch_midi, reports[-1].confidence, reports[-1].level_db) == (0, 0, -120)


def test_nothing_is_reported_unless_asked_for(progression):
    assert {event.kind for event in Tracker(GUITAR, RATE).process(progression)} == {"on", "off", "bend"}


ACTIONS = st.one_of(
    st.tuples(
        st.just("process"), st.builds(strum, st.lists(st.integers(40, 80), min_size=1, max_size=6), st.just(0.1))
    ),
    st.tuples(st.just("process"), st.lists(st.integers(40, 80), min_size=2, max_size=6).map(lambda p: strum(p)[:5000])),
    st.tuples(st.just("process"), st.lists(st.floats(width=32), max_size=40).map(lambda x: np.repeat(x, 100))),
    st.tuples(st.sampled_from(["flush", "reset"]), st.none()),
    st.tuples(st.just("voices"), st.integers(1, 16)),
    st.tuples(st.just("decoder"), st.sampled_from(["hmm", "cpm"])),
    st.tuples(st.just("confidence"), st.floats(0, 1)),
    st.tuples(st.just("lag"), st.floats(0, 100)),
    st.tuples(st.just("range"), st.lists(st.integers(30, 90), min_size=2, max_size=2).map(sorted)),
)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(ACTIONS, min_size=4, max_size=16))
def test_whatever_changes_mid_chord_every_note_on_gets_one_note_off(actions):
    tracker, limit, sounding = Tracker(GUITAR, RATE, voices=4), 4, Counter()
    for name, value in [("process", strum(SHAPES[0])[:8000]), *actions, ("flush", None)]:
        if name == "process":
            events = tracker.process(value)
        else:
            events = getattr(tracker, name)() if value is None else tracker.configure(**{name: value})
        for event in events:
            sounding[event.pitch] += (event.kind == "on") - (event.kind == "off")
            assert sounding[event.pitch] in (0, 1)
            assert sounding.total() <= limit
            assert 0 <= event.sound_s <= event.emitted_s
        limit = value if name == "voices" else limit
    assert sounding.total() == 0 < len(sounding)
