"""The live tempo tracker."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from performances import STYLES, clicks, perform

from benchmarks.rhythm_scores import beat_f
from eventtracker import EventTrackerError, Note, read_notes
from eventtracker._tempo import TempoTracker
from eventtracker.analysis.rhythm import track_beats
from support import corpus


def beat_times(notes, **options):
    return np.array([beat.time_s for beat in track_beats(notes, **options)])


def assert_beats_fall_on(notes, found_s, tolerance_s=0.02):
    onsets_s = [note.onset_s for note in notes]
    within = found_s[(found_s > onsets_s[0] - 0.1) & (found_s < onsets_s[-1] + 0.1)]
    assert within == pytest.approx(onsets_s, abs=tolerance_s)


def positions(notes, **options):
    tracker, reports = TempoTracker(**options), []
    for note in notes:
        tracker.onset(note.onset_s, note.pitch, note.velocity)
        reports += tracker.advance(note.onset_s + 0.05)
    return [report for report in reports if report.kind == "position"]


@pytest.mark.parametrize("bpm", range(60, 201, 10))
def test_clicks_within_a_range_give_their_tempo_with_no_bias_or_doubling(bpm):
    notes = clicks(bpm, 40)
    beats = track_beats(notes, range=(0.7 * bpm, 1.3 * bpm))
    assert_beats_fall_on(notes[8:], np.array([beat.time_s for beat in beats]), 0.003)
    assert beats[-1].bpm == pytest.approx(bpm, rel=0.001)


@pytest.mark.parametrize("bpm", range(60, 201, 20))
def test_clicks_are_beats_with_the_default_range_too(bpm):
    notes = clicks(bpm, 40)
    assert_beats_fall_on(notes[8:], beat_times(notes), 0.005)


@pytest.mark.parametrize(("before", "after"), [(120, 90), (100, 140), (120, 130), (150, 100), (80, 120), (90, 112)])
@pytest.mark.parametrize("options", [{}, {"range": (75, 155)}], ids=["default", "range"])
def test_it_locks_again_within_eight_beats_of_a_sudden_change(before, after, options):
    first = clicks(before, 32)
    second = clicks(after, 24, first[-1].onset_s + 60 / before)
    assert_beats_fall_on(second[8:], beat_times(first + second, **options))


@pytest.mark.parametrize("pause_s", [5.0, 7.3, 20.25, 600.1])
@pytest.mark.parametrize("bpm", [120, 96])
def test_beats_go_on_through_a_pause_and_lock_again_after_it(pause_s, bpm):
    first = clicks(120, 32)
    second = clicks(bpm, 24, first[-1].onset_s + pause_s)
    found = beat_times(first + second)
    assert_beats_fall_on(clicks(120, 8, first[-1].onset_s + 0.5), found)
    assert_beats_fall_on(second[8:], found)


def test_it_follows_an_accelerando():
    onsets_s = np.cumsum(60 / np.linspace(90, 140, 96))
    notes = [Note(onset_s, onset_s + 0.1, "40") for onset_s in onsets_s]
    assert_beats_fall_on(notes[8:], beat_times(notes), 0.04)


@pytest.mark.parametrize("name", ["rock bass", "funk bass", "walking bass", "bossa bass"])
def test_it_finds_the_beat_of_a_bass_line(name):
    notes, _, quarters_s = perform(STYLES[name], seed=3)
    assert beat_f(quarters_s, beat_times(notes), 6, notes[-1].onset_s)[0] > 95


@pytest.mark.parametrize("selection", ["random", "hybrid"])
def test_drawn_particles_follow_a_bass_line_too(selection):
    notes, _, quarters_s = perform(STYLES["rock bass"])
    beats = track_beats(notes, selection=selection)
    assert beat_f(quarters_s, [beat.time_s for beat in beats], 6, notes[-1].onset_s)[0] > 90
    assert beats != track_beats(notes)


def test_one_particle_has_no_doubt_where_many_have():
    notes = perform(STYLES["funk bass"], bars=2)[0]
    assert min(report.confidence for report in positions(notes, particles=1)[2:]) == pytest.approx(1)
    assert min(report.confidence for report in positions(notes)[2:]) < 0.9


@pytest.mark.parametrize("cut", [5, 17, 40, 63])
def test_no_beat_depends_on_a_later_onset(cut):
    notes = sorted(perform(STYLES["waltz"])[0], key=lambda note: note.onset_s)
    now_s = notes[cut].onset_s
    other_future = [Note(now_s + 0.31 * index, now_s + 9, "kick", 127) for index in range(20)]
    whole, changed = (beat_times(played) for played in (notes, notes[:cut] + other_future))
    assert whole[whole < now_s].tolist() == changed[changed < now_s].tolist()
    assert whole[whole > now_s].tolist() != changed[changed > now_s].tolist()


def test_a_hint_chooses_the_metrical_level_and_starts_the_beat_at_once():
    notes = clicks(160, 64)
    assert_beats_fall_on(notes[2::2], beat_times(notes, tempo=80))
    assert_beats_fall_on(notes[1:], beat_times(notes, tempo=160))


@pytest.mark.parametrize("taps_s", [(1.0, 1.4, 1.8, 2.2), (1.0, 1.4, 1.8, 1.83, 2.2)], ids=["clean", "bouncing"])
def test_taps_count_the_beat_in(taps_s):
    tracker = TempoTracker()
    for tap_s in taps_s:
        tracker.advance(tap_s)
        tracker.tap(tap_s)
    assert [report.time_s for report in tracker.advance(3.5)] == pytest.approx([2.6, 3.0, 3.4])


def test_a_new_hint_changes_a_running_beat_at_once():
    tracker = TempoTracker(tempo=120)
    tracker.onset(1)
    tracker.advance(2.1)
    tracker.configure(tempo=80)
    assert [report.time_s for report in tracker.advance(4.3)] == pytest.approx([2.75, 3.5, 4.25])


def test_accents_do_not_pull_a_tapped_beat_onto_the_off_beat():
    tracker = TempoTracker()
    for tap_s in (0.0, 0.5, 1.0, 1.5):
        tracker.tap(tap_s)
    for eighth in range(8, 200):
        tracker.advance(0.25 * eighth)
        tracker.onset(0.25 * eighth, 42, 120 if eighth % 2 else 50)
    assert [r.time_s for r in tracker.advance(50.7) if r.kind == "beat"] == pytest.approx([50, 50.5], abs=0.01)


@pytest.mark.parametrize(("bpm", "pause_s"), [(120, 0.5), (100, 0.5), (140, 0.5), (120, 10.2)])
def test_after_taps_it_still_locks_to_a_new_tempo_or_phase(bpm, pause_s):
    tracker, reports = TempoTracker(), []
    for tap_s in (-1.0, -0.5, 0.0, 0.5):
        tracker.tap(tap_s)
    second = clicks(bpm, 24, 12.5 + pause_s)
    for note in clicks(120, 24) + second:
        reports += tracker.advance(note.onset_s)
        tracker.onset(note.onset_s)
    assert_beats_fall_on(second[8:-1], np.array([report.time_s for report in reports if report.kind == "beat"]))


def groove(bpm, bar, lead_in=8):
    """Returns clear notes on the beat, then 40 beats of `bar`: (beats, pitch, velocity); and the time of each beat."""
    rng = np.random.default_rng(bpm)
    events = [(beat, 48, 100) for beat in range(lead_in)]
    events += [(start + at, *rest) for start in range(lead_in, lead_in + 40, 4) for at, *rest in bar]
    times_s = [1 + at * 60 / bpm + rng.normal(0, 0.008) for at, _, _ in events]
    notes = [Note(t, t + 0.1, str(pitch), velocity) for t, (_, pitch, velocity) in zip(times_s, events, strict=True)]
    return notes, 1 + np.arange(lead_in + 41) * 60 / bpm


SKANK = [(beat + 0.5, pitch, 115) for beat in range(4) for pitch in (60, 64, 67)]
OFF_BEATS = {
    "ska": [*SKANK, *((beat, 40 + beat, 60) for beat in range(4))],
    "one drop": [*SKANK, (2, 36, 80)],
    "skank alone": SKANK,
    "swung": [(beat + at, pitch, level) for beat in range(4) for at, pitch, level in ((0, 48, 60), (0.62, 55, 115))],
}


@pytest.mark.parametrize("bpm", [76, 104, 150])
@pytest.mark.parametrize("style", OFF_BEATS)
def test_loud_off_beats_do_not_pull_an_established_beat_onto_them(style, bpm):
    notes, beats_s = groove(bpm, OFF_BEATS[style])
    assert beat_f(beats_s, beat_times(notes), 5, beats_s[-2] + 0.1)[0] > 97


@pytest.mark.parametrize("bpm", [100, 140, 190])
@pytest.mark.parametrize("share", [0.55, 0.6, 0.67, 0.75])
@pytest.mark.parametrize(("lead_in", "off_beat_velocity"), [(0, 75), (8, 100)], ids=["at once", "accented"])
def test_it_holds_the_beat_through_swing(bpm, share, lead_in, off_beat_velocity):
    bar = [
        (beat + at, 60 + (3 * beat + 2 * (at > 0)) % 7, off_beat_velocity if at else 80)
        for beat in range(4)
        for at in (0, share)
    ]
    notes, beats_s = groove(bpm, bar, lead_in)
    assert beat_f(beats_s, beat_times(notes), 5, beats_s[-2] + 0.1)[0] > 95


@pytest.mark.parametrize("string_gap_s", [0.005, 0.015, 0.025, 0.035])
def test_a_strum_is_one_onset(string_gap_s):
    places = [bar + at for bar in range(0, 24, 4) for at in (0, 1, 1.5, 2.5, 3, 3.5)]
    chord = (40, 47, 52, 56, 59, 64)
    notes = [
        Note(onset_s := 1 + 0.6 * at + string * string_gap_s, onset_s + 0.2, str(pitch), 70 if at % 1 else 90)
        for at in places
        for string, pitch in enumerate(chord[::-1] if at % 1 else chord)
    ]
    tracker, reports = TempoTracker(), []
    for note in notes:
        reports += tracker.advance(note.onset_s)
        tracker.onset(note.onset_s, note.pitch, note.velocity)
    found = [report.beats for report in reports + tracker.advance(99) if report.kind == "position"]
    assert len(found) == len(places)
    assert np.diff(found[8:]) == pytest.approx(np.diff(places[8:]))


def test_drums_struck_together_are_one_onset_even_if_one_is_reported_late():
    tracker, reports = TempoTracker(), []
    for onset_s in np.arange(1, 9, 0.5):
        for pitch, began_s, told_s in ((36, 0, 0.005), (42, 0.01, 0.02), (38, -0.005, 0.08)):
            reports += tracker.advance(onset_s + told_s)
            tracker.onset(onset_s + began_s, pitch, 100)
    assert [report.beats for report in reports if report.kind == "position"] == list(range(16))


def test_a_roll_on_one_drum_is_not_taken_for_a_strum():
    tracker, reports = TempoTracker(), []
    for onset_s in 1 + 0.04 * np.arange(6):
        reports += tracker.advance(onset_s)
        tracker.onset(onset_s, 38, 100)
    assert sum(report.kind == "position" for report in reports + tracker.advance(2)) == 3


def test_a_long_glissando_is_not_one_strum():
    tracker, reports = TempoTracker(), []
    for step in range(20):
        reports += tracker.advance(1 + 0.035 * step)
        tracker.onset(1 + 0.035 * step, 50 + step, 100)
    assert sum(report.kind == "position" for report in reports + tracker.advance(2)) == 3


def test_positions_count_the_beats_and_keep_to_the_allowed_subdivisions():
    notes, quarters, _ = perform(STYLES["walking bass"])
    found = positions(notes)
    assert np.diff([report.beats for report in found[12:]]) == pytest.approx(np.diff(quarters[12:]))
    assert found[-1].confidence > 0.9
    assert all(report.beats * 4 % 1 == 0 for report in positions(notes, subdivisions=4))


def test_the_order_of_the_notes_and_a_chord_make_no_difference():
    notes = clicks(100, 20)
    chords = [replace(note, label=label) for note in reversed(notes) for label in ("40", "47", "52")]
    assert_beats_fall_on(notes[8:], beat_times(chords))
    assert beat_times(chords) == pytest.approx(beat_times(notes))


def test_reset_stops_the_beat_and_the_same_playing_then_gives_the_same_beats():
    tracker, runs = TempoTracker(selection="hybrid"), []
    for _ in range(2):
        runs.append([])
        for note in perform(STYLES["funk bass"], bars=4)[0]:
            runs[-1] += tracker.advance(note.onset_s)
            tracker.onset(note.onset_s, note.pitch, note.velocity)
        tracker.reset()
        assert tracker.advance(100) == []
    assert runs[0] == runs[1] != []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tempo": 5}, "tempo is 5 BPM; choose 20 to 400"),
        ({"range": (200, 100)}, "lower number first"),
        ({"subdivisions": (4, 5)}, "has 5; choose from 1, 2, 3"),
        ({"selection": "best"}, "one of greedy"),
        ({"speed": 1}, "no setting 'speed'"),
    ],
)
def test_a_bad_setting_is_refused_with_its_limits(options, message):
    with pytest.raises(EventTrackerError, match=message):
        TempoTracker(**options)


CHANGES = [{"tempo": 20}, {"tempo": 400}, {"tempo": 0}, {"range": (400, 400)}, {"range": (20, 21)}, {"ahead": 200}]
CHANGES += [{"range": (20, 400)}, {"subdivisions": 1}, {"subdivisions": 12}, {"particles": 1}, {"selection": "random"}]
ACTIONS = st.one_of(
    st.tuples(st.floats(0, 10) | st.just(math.nan), st.floats(), st.floats() | st.just(90)),
    st.just((0, 40, 90)),
    st.sampled_from(["tap", "tap", "reset", *CHANGES]),
)


@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(st.floats(0, 1) | st.floats(0, 100), ACTIONS), min_size=10, max_size=60))
def test_any_messages_give_finite_reports_and_beats_that_never_bunch(script):
    tracker, now_s, last_beat_s = TempoTracker(tempo=120), 1.0, -math.inf
    tracker.onset(0)
    assert tracker.advance(now_s)
    for wait_s, action in script:
        now_s += wait_s
        for report in tracker.advance(now_s):
            assert 19 < report.bpm < 410 and 0 <= report.confidence <= 1 and math.isfinite(report.beats)
            if report.kind == "beat":
                assert report.time_s > last_beat_s + 0.07
                last_beat_s = report.time_s
        if action == "reset":
            tracker.reset()
            last_beat_s = -math.inf
        elif action == "tap":
            tracker.tap(now_s)
        elif isinstance(action, dict):
            tracker.configure(**action)
        else:
            tracker.onset(now_s - action[0], *action[1:])


def test_it_follows_real_drummers():
    scores = []
    for path in sorted(corpus("grooves").glob("*.csv")):
        notes, period_s = read_notes(path), 60 / int(path.stem.split("-")[-1].removesuffix("bpm"))
        scores.append(beat_f(np.arange(0, 62, period_s), beat_times(notes), 5, notes[-1].onset_s)[1])
    assert np.mean(scores) > 91
