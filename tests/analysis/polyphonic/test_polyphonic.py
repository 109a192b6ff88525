"""Chords and polyphonic transcription, as a user meets them."""

import json
import tracemalloc
from itertools import product

import numpy as np
import pytest
import soundfile
from scipy import signal
from takes import command

from benchmarks.polyphonic_scores import chord_f, frame_f, htc_accuracy, note_f
from eventtracker import EventTrackerError, Note, read_notes
from eventtracker._pitch import midi_to_hz, note_name
from eventtracker.analysis.polyphonic import Priors, cluster_notes, find_chords, transcribe
from eventtracker.analysis.polyphonic._priors import BUILT_IN_PATH
from eventtracker.io._table import read_table
from recipes.polyphonic.compose import compose
from recipes.polyphonic.synthesis import record, synthesize
from support import corpus

RATE_HZ = 16000
TRIAD = [55, 59, 64]
both_methods = pytest.mark.parametrize("method", ["htc", "harmonic"])


def tone(pitch, seconds, rate_hz=RATE_HZ, vibrato=0.0):
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    phase = 2 * np.pi * np.cumsum(midi_to_hz(pitch) * 2 ** (vibrato / 12 * np.sin(35 * time_s))) / rate_hz
    numbers = [n for n in range(1, 13) if n * midi_to_hz(pitch) < 0.45 * rate_hz]
    sound = sum(np.sin(n * phase + n * n + pitch) / n**1.3 for n in numbers)
    return 0.1 * sound * np.minimum(np.minimum(time_s, seconds - time_s) / 0.01, 1)


def chord(pitches=TRIAD, seconds=0.6, rate_hz=RATE_HZ, rest_s=0.2):
    return np.pad(sum(tone(pitch, seconds, rate_hz) for pitch in pitches), round(rest_s * rate_hz))


@pytest.fixture
def wav(tmp_path):
    def write(samples, rate_hz=RATE_HZ, name="take.wav"):
        soundfile.write(tmp_path / name, samples, rate_hz, "FLOAT")
        return tmp_path / name

    return write


def pitches(notes):
    return sorted(note.pitch for note in notes)


@both_methods
@pytest.mark.parametrize("rate_hz", [8000, 22050, 48000, 192000])
def test_any_sample_rate_gives_the_same_notes(wav, method, rate_hz):
    notes = transcribe(wav(chord(rate_hz=rate_hz), rate_hz), method=method)
    assert pitches(notes) == TRIAD
    assert all(abs(note.onset_s - 0.2) < 0.05 and abs(note.offset_s - 0.8) < 0.1 for note in notes)


@both_methods
@pytest.mark.parametrize("change", [lambda x: x / 31.6, lambda x: -x, lambda x: x + 0.2], ids=["quiet", "flip", "dc"])
def test_level_polarity_and_offset_change_no_note(wav, method, change):
    assert pitches(transcribe(wav(change(chord())), method=method)) == TRIAD


@both_methods
def test_notes_at_the_very_start_and_end_are_found_within_the_file(wav, method):
    notes = transcribe(wav(chord(rest_s=0)[:8000]), method=method)
    assert pitches(notes) == TRIAD
    assert all(0 <= note.onset_s < 0.05 and 0.4 < note.offset_s <= 0.5 for note in notes)


@both_methods
@pytest.mark.parametrize("kind", ["silence", "hiss", "hum50", "hum60", "nan"])
def test_no_note_comes_from_no_playing(wav, method, kind):
    time_s, hiss = np.arange(4 * RATE_HZ) / RATE_HZ, np.random.default_rng(0).normal(0, 1e-3, 4 * RATE_HZ)
    hum = {
        f"hum{hz}": sum(0.005 / n * np.sin(2 * np.pi * hz * n * time_s) for n in range(1, 8)) + hiss for hz in (50, 60)
    }
    sounds = {"silence": 0 * hiss, "hiss": hiss, "nan": np.nan * hiss} | hum
    assert transcribe(wav(sounds[kind]), method=method) == []


@both_methods
@pytest.mark.parametrize("length", [1, 100])
def test_a_very_short_file_has_no_notes(wav, method, length):
    assert transcribe(wav(tone(60, 0.1)[:length]), method=method) == []


def test_a_note_held_across_segments_with_vibrato_is_one_note(wav):
    (note,) = transcribe(wav(np.pad(tone(62, 11, vibrato=0.25), 6 * RATE_HZ)[: 18 * RATE_HZ]))
    assert (note.pitch, note.onset_s, note.offset_s) == (62, pytest.approx(6, abs=0.05), pytest.approx(17, abs=0.1))


@pytest.mark.parametrize("onset_s", [8.16, 8.18, 8.2, 8.22])
def test_a_chord_struck_on_a_segment_border_is_found_once(wav, onset_s):
    notes = transcribe(wav(np.pad(chord(rest_s=0), (round(onset_s * RATE_HZ), 4000))))
    assert pitches(notes) == TRIAD
    assert all(abs(note.onset_s - onset_s) < 0.04 for note in notes)


@pytest.mark.parametrize("preset", ["default", "papers"])
def test_a_note_comes_with_its_frequency_intensity_and_partials(wav, preset):
    sound = chord([57.2])
    notes = [note for note in cluster_notes(wav(sound), preset=preset) if note.pitch == 57]
    note = max(notes, key=lambda note: note.intensity)
    assert note.frequency_hz == pytest.approx(midi_to_hz(57.2), rel=0.003)
    assert note.partial_weights.sum() == pytest.approx(1)
    assert len(note.partial_weights) == {"default": 12, "papers": 6}[preset]
    if preset == "default":
        assert note.intensity == pytest.approx((sound**2).sum() / RATE_HZ, rel=0.1)
        assert note.partial_weights[1] / note.partial_weights[0] == pytest.approx(2**-2.6, rel=0.1)
        assert len(note.envelope) == pytest.approx((note.offset_s - note.onset_s) / 0.016, abs=1)


@both_methods
def test_memory_does_not_grow_with_the_file(wav, method):
    def peak(seconds):
        path = wav(np.pad(chord([60]), (0, seconds * RATE_HZ)))
        tracemalloc.start()
        transcribe(path, method=method)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(20) + 2e6 > peak(100)


def test_every_way_of_integrating_hears_four_notes_by_its_own_sums(wav):
    path = wav(chord([53, 57, 62, 67], rest_s=0)[2000:4000])
    ways = list(product(["frequency", "dependence", "laplace"], ["default", "papers"]))
    found = [next(find_chords(path, integration=integration, preset=preset)) for integration, preset in ways]
    assert {each.pitches for each in found} == {(53, 57, 62, 67)}
    assert len({each.probability for each in found}) == len(ways)


@pytest.mark.parametrize("notes", [(48, 51, 54, 57), (55, 57, 60, 64), (57, 60, 64, 67)])
def test_a_close_chord_is_not_taken_for_fewer_and_lower_notes(wav, notes):
    assert next(find_chords(wav(chord(notes, 0.2, rest_s=0)[1000:1744]), frame=744)).pitches == notes


def piano_key(pitch, seconds):
    """Stiff strings, whose partials are sharp and die away."""
    time_s, stiffness = np.arange(round(seconds * RATE_HZ)) / RATE_HZ, 3e-4 * 2 ** ((pitch - 60) / 8.5)
    partials_hz = [midi_to_hz(pitch) * n * np.sqrt(1 + stiffness * (n * n - 1)) for n in range(1, 15)]
    sound = sum(np.sin(2 * np.pi * hz * time_s + n * n) / n for n, hz in enumerate(partials_hz, 1) if hz < 7000)
    return 0.1 * sound * np.exp(-4 * time_s) * np.minimum(np.minimum(time_s, seconds - time_s) / 0.004, 1)


def test_the_harmonic_method_hears_each_stroke_of_a_repeated_piano_chord(wav):
    samples = np.pad(np.tile(sum(piano_key(pitch, 0.4) for pitch in TRIAD), 4), 3200)
    truth = [Note(0.2 + 0.4 * stroke, 0.6 + 0.4 * stroke, str(pitch)) for stroke in range(4) for pitch in TRIAD]
    assert note_f(truth, transcribe(wav(samples), method="harmonic")) > 90


def test_breath_around_one_note_adds_no_low_note(wav):
    breath = signal.lfilter(*signal.butter(2, 900, fs=RATE_HZ), np.random.default_rng(0).normal(size=RATE_HZ))
    found = find_chords(wav(tone(67, 1, vibrato=0.3) + 0.02 * breath / breath.std()), frame=744)
    assert [each.pitches for each in found][1:-1] == [(67,)] * 20


def test_a_sour_note_is_named_by_the_tuning_of_the_notes_before_it(wav):
    def last_of(exact_pitches):
        frames = np.concatenate([tone(pitch, 0.2)[1000:2024] for pitch in exact_pitches])
        return [*find_chords(wav(frames), frame=1024)][-1].pitches

    assert last_of([62.3, 63.3, 65.3, 66.3, 64.55]) == (64,)
    assert last_of([61.7, 62.7, 65.7, 66.7, 64.45]) == (65,)


@both_methods
def test_twenty_decibels_less_is_42_steps_of_velocity(wav, method):
    (loud,), (soft,) = (transcribe(wav(gain * chord([60])), method=method) for gain in (1, 0.1))
    assert loud.velocity - soft.velocity == pytest.approx(42, abs=2)
    assert loud.velocity == pytest.approx(127 + 2.1 * (3 + 20 * np.log10(tone(60, 1).std())), abs=4)


def test_a_soft_low_g_is_not_taken_for_hum(wav):
    assert pitches(transcribe(wav(0.1 * chord([43], seconds=3)))) == [43]


def test_a_note_between_two_keys_is_in_doubt(wav):
    sour, true = (next(find_chords(wav(chord([pitch])[5000:6500]))).probability for pitch in (64.5, 64))
    assert sour < 0.7 < true


def test_chords_writes_a_row_for_each_frame(wav, tmp_path, capsys):
    path = wav(np.r_[tone(60, 0.3)[1000:2024], np.zeros(1024), chord([50, 66])[5000:6024]])
    assert command(capsys, "chords", path, "--frame", 1024, "-o", tmp_path / "out.csv").status == 0
    rows = read_table(tmp_path / "out.csv")
    assert list(rows[0]) == ["frame", "time_s", "pitches", "probability"]
    assert [(row["frame"], float(row["time_s"]), row["pitches"]) for row in rows] == [
        ("0", 0, "60"),
        ("1", 0.064, ""),
        ("2", 0.128, "50 66"),
    ]
    assert all(0.3 < float(row["probability"]) <= 1 for row in rows)


def test_chords_prints_note_names_and_no_more_of_them_than_it_is_allowed(wav, capsys):
    path = wav(chord()[5000:6024])

    def names(*options):
        return command(capsys, "chords", path, "--frame", 1024, *options).out.splitlines()[1].split()[2:]

    assert names() == ["G3", "B3", "E4"]
    assert len(names("--most-notes", 2)) == 2


@pytest.mark.parametrize("name", ["transcribe", "quantize"])
def test_the_commands_write_the_notes_of_a_chord(wav, tmp_path, capsys, name):
    assert command(capsys, name, wav(chord()), "--method", "htc", "-o", tmp_path / "out.csv").status == 0
    assert pitches(read_notes(tmp_path / "out.csv")) == TRIAD


def test_priors_learned_from_ones_own_notes_find_their_octave(wav, tmp_path, capsys):
    (tmp_path / "notes").mkdir()
    for pitch in range(52, 73, 4):
        wav(chord([pitch]), name=f"notes/{note_name(pitch)}.wav")
    assert command(capsys, "learn-priors", tmp_path / "notes", "-o", tmp_path / "mine.json").status == 0
    assert Priors.load(tmp_path / "mine.json").pitches == range(50, 75)
    assert pitches(transcribe(wav(chord([55, 67.05])), method="harmonic", priors=tmp_path / "mine.json")) == [55, 67]
    too_high = wav(chord([79], 0.2, rest_s=0))
    for name, *options in (["chords"], ["transcribe", "--method", "harmonic"]):
        assert "G5" in command(capsys, name, too_high, *options).out
        status, printed, _ = command(capsys, name, too_high, *options, "--priors", tmp_path / "mine.json")
        assert status == 0 and "G5" not in printed


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "format version 2"),
        ({"version": "1"}, "format version '1'"),
        ({"format": "other"}, "not a whole chord priors file .its format is 'other'"),
        ({"lowest_pitch": 25.5}, "damaged"),
        ({"registers": [[[1, 2]]]}, "damaged"),
        ({"registers": None}, "damaged"),
        ({"lowest_pitch": 10**30}, "damaged"),
        ({"highest_pitch": "C4"}, "damaged"),
        ({"credit": "x" * 10**6}, "larger than 1 MB"),
    ],
)
def test_bad_priors_are_refused_with_the_cause(tmp_path, change, cause):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(BUILT_IN_PATH.read_bytes()) | change))
    with pytest.raises(EventTrackerError, match=cause):
        Priors.load(tmp_path / "bad.json")


def test_priors_may_have_decimal_points_but_a_stray_comma_is_located(tmp_path):
    text = json.dumps(json.loads(BUILT_IN_PATH.read_bytes(), parse_int=float))
    (tmp_path / "mine.json").write_text(text)
    assert Priors.load(tmp_path / "mine.json").pitches == Priors.load(BUILT_IN_PATH).pitches
    (tmp_path / "mine.json").write_text(text.replace("{", "{\n\n,"))
    with pytest.raises(EventTrackerError, match="bad JSON at line 3"):
        Priors.load(tmp_path / "mine.json")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("chords take.wav --frame 0 -o old.csv", "choose 160 to 6400"),
        ("chords take.wav --frame 999999999999 -o old.csv", "choose 160 to 6400"),
        ("chords take.wav --most-notes 5 -o old.csv", "choose 1 to 4"),
        ("chords take.wav --priors take.wav -o old.csv", "not a whole chord priors file"),
        ("chords absent.wav -o old.csv", "does not exist"),
        ("chords take.wav -o take.wav", ".csv"),
        ("transcribe take.wav --method htc --priors p.json -o old.csv", "harmonic"),
        ("learn-priors take.wav -o old.csv", ".json"),
    ],
)
def test_a_mistake_gets_one_line_and_loses_nothing(wav, tmp_path, monkeypatch, capsys, line, cause):
    monkeypatch.chdir(wav(chord()).parent)
    (tmp_path / "old.csv").write_text("earlier work")
    result = command(capsys, *line.split())
    assert result.status != 0
    assert cause in result.err
    assert result.err.count("\n") == 1
    assert (tmp_path / "old.csv").read_text() == "earlier work"


def test_the_papers_accuracy_forgives_a_small_shift_but_not_a_wrong_note():
    truth = [Note(0.32, 1.92, "60")]
    assert htc_accuracy(truth, [Note(0.36, 1.96, "60")]) == 100
    assert htc_accuracy(truth, [Note(0.32, 1.92, "61")]) == -100


def test_accuracy_holds_on_synthesized_piano(wav):
    random, scores = np.random.default_rng(77), []
    for _ in range(3):
        (part,) = compose(random, "piano", 6)
        scores.append(note_f(part.notes, transcribe(wav(record(random, synthesize(random, [part], 6), [])))))
    assert np.mean(scores) > 75


@pytest.mark.parametrize(
    ("name", "measure", "least"), [("piano-deb_menu_ENSTDkCl", note_f, 86), ("quartet-01", frame_f, 88)]
)
def test_accuracy_holds_on_real_recordings(name, measure, least):
    path = corpus("poly", f"{name}.flac")
    assert measure(read_notes(path.with_suffix(".csv")), transcribe(path)) > least


def test_accuracy_holds_on_real_wind_chords():
    truth = [list(map(int, row["pitches"].split())) for row in read_table(corpus("chords", "winds.csv"))]
    found = [each.pitches for each in find_chords(corpus("chords", "winds.flac"), frame=1024)]
    assert chord_f(truth[:100], found[:100]) > 98
    assert chord_f(truth[100:], found[100:]) > 97
