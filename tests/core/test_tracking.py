"""The conditions that trackers meet in the field, on the built-in models."""

import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st
from tones import RATE, held, melody, padded, phrase, pitches_of, tone, with_hiss

from eventtracker import BUILT_IN_MODELS, EventTrackerError, Model, Tracker, read_notes, track
from eventtracker._matching import match_notes, pool
from eventtracker.io._audio import read_audio
from support import corpus

RIFF = [28, 28, 40, 38, 35, 33, 45, 31]
BASS = Model.load("bass")
each_rule = pytest.mark.parametrize(
    "rule",
    [{"decoder": "hmm"}, {"decoder": "cpm"}, {"decoder": "hmm", "lag": 60}, {"decoder": "cpm", "lag": 60}],
    ids=str,
)


@pytest.fixture(scope="module")
def riff():
    return melody(RIFF)[0]


def events_of(samples, block=None, **options):
    tracker, block = Tracker(BASS, RATE, **options), block or len(samples)
    return [event for at in range(0, len(samples), block) for event in tracker.process(samples[at : at + block])]


@pytest.mark.parametrize("name", [name for name in BUILT_IN_MODELS if Model.load(name).is_pitched])
def test_a_chromatic_run_gives_every_note_of_each_model(name):
    pitches = list(Model.load(name).pitches)
    if name in ("voice", "winds", "strings"):
        pitches.reverse()
        samples = phrase([held(pitch, 0.3) for pitch in pitches])
    else:
        samples = melody(pitches)[0]
    assert pitches_of(track(samples, RATE, name)) == pitches


@each_rule
def test_each_rule_finds_the_notes_and_when_they_began(riff, rule):
    found = track(riff, RATE, **rule)
    assert pitches_of(found) == RIFF
    np.testing.assert_allclose([note.onset_s for note in found], 0.1 + 0.25 * np.arange(8), atol=0.015)


@pytest.mark.parametrize("decoder", ["hmm", "cpm"])
def test_smoothing_finds_the_notes(riff, decoder):
    assert pitches_of(track(riff, RATE, smooth=True, decoder=decoder)) == RIFF


def test_a_fixed_lag_makes_every_note_wait(riff):
    pairs = zip(melody(RIFF)[1], track(riff, RATE, lag=100), strict=True)
    waits = [found.emitted_s - true.onset_s for true, found in pairs]
    assert min(waits) > 0.1
    assert max(waits) < 0.16  # the lag runs from when the pitch can be heard


@pytest.mark.parametrize("cents", [-35, 35])
def test_low_notes_out_of_tune_keep_their_names(cents):
    pitches = list(range(23, 41))
    samples = melody([pitch + cents / 100 for pitch in pitches])[0]
    assert pitches_of(track(with_hiss(samples), RATE)) == pitches


def test_a_weak_fundamental_is_no_octave_error():
    pitches = list(range(23, 41))
    assert pitches_of(track(melody(pitches, fundamental=0.03)[0], RATE)) == pitches


def test_tuning_follows_a_band_at_415_hz():
    baroque = melody([pitch + 12 * np.log2(415 / 440) for pitch in RIFF])[0]
    assert pitches_of(track(baroque, RATE, tuning=415)) == RIFF


@pytest.mark.parametrize("pitch", [28, 40, 55])
@pytest.mark.parametrize("kind", ["plain", "vibrato", "beating"])
def test_a_note_held_for_eight_seconds_is_one_note(pitch, kind):
    sound = tone(pitch, 8, decay=0.1, bend=lambda t: (kind == "vibrato") * 0.4 * np.sin(2 * np.pi * 5.5 * t))
    if kind == "beating":
        sound += tone(pitch + 0.2, 8, decay=0.1, level=0.1)
    found = track(padded(sound), RATE)
    assert pitches_of(found) == [pitch]
    assert found[0].offset_s > 8


@pytest.mark.parametrize("pitch", [28, 33, 40, 52])
@pytest.mark.parametrize("bpm", [100, 120, 140, 150])
def test_gapless_sixteenths_on_one_pitch_are_each_a_note(pitch, bpm):
    assert pitches_of(track(melody([pitch] * 16, 15 / bpm, gap_s=0)[0], RATE)) == [pitch] * 16


@pytest.mark.parametrize("options", [{}, {"lag": 200}, {"smooth": True}], ids=str)
def test_notes_at_both_ends_of_a_file_are_found_within_it(options):
    samples = melody([33, 40], start_s=0)[0][: round(0.37 * RATE)]
    found = track(samples, RATE, **options)
    assert pitches_of(found) == [33, 40]
    assert 0 <= found[0].onset_s < 0.01
    assert found[1].offset_s <= len(samples) / RATE


@pytest.mark.parametrize("block", [1, 64, 441, 4096])
def test_block_size_never_changes_the_events(riff, block):
    assert events_of(riff[:RATE], block) == events_of(riff[:RATE]) != []


def test_the_same_audio_after_reset_gives_identical_events(riff):
    tracker = Tracker(BASS, RATE)
    tracker.process(riff[: RATE // 2])
    assert "off" in [event.kind for event in tracker.reset()]
    assert tracker.process(riff) == events_of(riff)


CHANGES = {
    **{
        f"{rate} Hz": lambda x, rate=rate: (soxr.resample(x, RATE, rate), rate)
        for rate in (22050, 48000, 96000, 192000)
    },
    "quiet": lambda x: (x * 10 ** (-30 / 20), RATE),
    "clipped": lambda x: ((2 * x / np.abs(x).max()).clip(-1, 1), RATE),
    "offset": lambda x: (x + 0.2, RATE),
    "inverted": lambda x: (-x, RATE),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_take_gives_the_same_notes(riff, change):
    assert pitches_of(track(*CHANGES[change](riff))) == RIFF


@pytest.mark.parametrize("change", ["48000 Hz", "22050 Hz", "quiet", "clipped", "offset"])
def test_changed_real_playing_scores_within_a_point(change):
    takes = [
        (read_audio(path)[0], read_notes(path.with_suffix(".csv"))) for path in corpus("playedbass").rglob("*.flac")
    ]

    def f_measure(alter):
        return pool(match_notes(truth, track(*alter(samples), BASS)) for samples, truth in takes).f_measure

    assert f_measure(CHANGES[change]) > f_measure(lambda x: (x, RATE)) - 0.01


@pytest.mark.parametrize("name", BUILT_IN_MODELS)
@pytest.mark.parametrize("kind", ["silence", "denormals", "hiss", "50 Hz", "60 Hz", "50 Hz buzz", "60 Hz buzz"])
def test_hum_hiss_and_silence_give_no_note(name, kind):
    times = np.arange((60 if name == "bass" else 5) * 11025) / 11025
    if kind[0].isdigit():
        partials = range(1, 8 if "buzz" in kind else 2)
        sound = sum(0.01 / k * np.sin(2 * np.pi * int(kind[:2]) * k * times) for k in partials)
    else:
        sound = np.random.default_rng(0).normal(0, {"silence": 0, "denormals": 1e-40, "hiss": 0.01}[kind], len(times))
    assert track(sound, 11025, name) == []


def test_smoothing_hears_no_note_in_hum_or_in_the_hiss_before_a_note():
    times = np.arange(RATE) / RATE
    assert track(0.01 * np.sin(2 * np.pi * 50 * times), RATE, smooth=True) == []
    samples = melody([28], start_s=0.5)[0]
    found = track(samples + np.random.default_rng(0).normal(0, 1e-4, len(samples)), RATE, smooth=True)
    assert [note.onset_s for note in found] == [pytest.approx(0.5, abs=0.01)]


@pytest.mark.parametrize("fault", [np.nan, np.inf, -np.inf, 1e30])
def test_the_note_after_a_broken_sample_is_tracked(riff, fault):
    broken = riff.copy()
    broken[[0, 2000]] = broken[15000:15100] = fault
    assert pitches_of(track(broken, RATE))[-6:] == RIFF[-6:]


def test_the_gate_and_the_range_hold_notes_back(riff):
    assert track(riff, RATE, gate=-6) == []
    assert pitches_of(track(riff, RATE, range=(33, 40))) == [40, 38, 35, 33]


@pytest.mark.parametrize("change", [{"range": (50, 60)}, {"lag": 50}])
def test_a_new_setting_ends_the_sounding_note(riff, change):
    tracker = Tracker(BASS, RATE)
    tracker.process(riff[: RATE // 4])
    assert [(event.kind, event.pitch) for event in tracker.configure(**change)] == [("off", 28)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lag": 900}, "lag is 900 ms; choose 0 to 500"),
        ({"confidence": np.nan}, "choose 0 to 1"),
        ({"range": (60, 40)}, "put the lower number first"),
        ({"range": 40}, "takes 2 number"),
        ({"decoder": "yin"}, "choose hmm or cpm"),
        ({"gate": "low"}, "choose -120 to 0"),
        ({"speed": 1}, "there is no setting speed"),
    ],
)
def test_a_bad_setting_says_what_would_work(options, message):
    with pytest.raises(EventTrackerError, match=message):
        Tracker(BASS, RATE, **options)


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [(np.zeros((9, 2)), RATE, "one channel"), (np.ones(9, np.int16), RATE, "floating"), (np.zeros(9), 0, "rate is 0")],
)
def test_bad_audio_says_what_would_work(samples, rate, message):
    with pytest.raises(EventTrackerError, match=message):
        track(samples, rate)


ACTIONS = st.one_of(
    st.tuples(st.just("process"), st.builds(tone, st.integers(20, 80), st.floats(0.01, 0.2), level=st.floats(0, 100))),
    st.tuples(st.just("process"), st.lists(st.floats(width=32), max_size=40).map(lambda x: np.repeat(x, 100))),
    st.tuples(st.sampled_from(["flush", "reset"]), st.none()),
    st.tuples(st.just("decoder"), st.sampled_from(["hmm", "cpm"])),
    st.tuples(st.just("confidence"), st.floats(0, 1)),
    st.tuples(st.just("lag"), st.floats(0, 500)),
    st.tuples(st.just("gate"), st.floats(-120, 0)),
    st.tuples(st.just("tuning"), st.floats(390, 495)),
    st.tuples(st.just("range"), st.lists(st.integers(0, 127), min_size=2, max_size=2).map(sorted)),
)


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(st.lists(ACTIONS, min_size=4, max_size=25))
def test_any_samples_and_messages_leave_every_note_on_with_its_note_off(actions):
    tracker, events = Tracker(BASS, RATE), []
    for name, value in [("process", tone(40, 0.1)), *actions, ("flush", None)]:
        if name == "process":
            events += tracker.process(value)
        else:
            events += getattr(tracker, name)() if value is None else tracker.configure(**{name: value})
    notes = [event for event in events if event.kind != "bend"]
    assert [event.kind for event in notes] == ["on", "off"] * (len(notes) // 2) != []
    assert pitches_of(notes[::2]) == pitches_of(notes[1::2])
    assert all(1 <= on.velocity <= 127 and 0 <= on.confidence <= 1 for on in notes[::2])
    assert all(abs(event.bend) <= 2.5 and 0 <= event.sound_s <= event.emitted_s for event in events)
