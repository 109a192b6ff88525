"""Training works out what kind of recordings it was given."""

import numpy as np
import pytest
from takes import RIFF, hit, in_turn, pluck, riff, save

from eventtracker import EventTrackerError, Note, write_notes
from eventtracker._pitch import note_name, parse_note_name
from eventtracker.io._audio import read_audio
from eventtracker.training._gather import gather
from eventtracker.training._sound_names import sound_names
from support import corpus

PITCHES = (28, 33, 42, 47)


def labels(material):
    """Returns {file: its labels, or None if it has none}."""
    return {take.source: take.notes and [note.label for note in take.notes] for take in material.recordings}


def remarks(material):
    return " ".join(material.remarks)


def drum_kit(folder, names):
    for colour, name in enumerate(names, 1):
        save(folder / name, in_turn([hit(4 * colour, seed) / (1 + seed) for seed in range(4)]))
    return folder


def test_single_notes_are_read_under_any_naming(tmp_path):
    names = {"E1": 28, "f#2": 42, "Bb1 take 2": 34, "As1_ff": 34, "028": 28, "bassG2v3": 43, "JB_rr2_045_v90": 45}
    names |= {"A#1_f-1": 34, "D2/take1": 38, "as2": 44}
    for name, pitch in names.items():
        save(tmp_path / f"{name}.wav", pluck(pitch))
    material = gather(tmp_path)
    assert labels(material) == {f"{name}.wav": [str(pitch)] for name, pitch in names.items()}
    assert (material.sounds, material.remarks) == ({}, ())


def test_any_rate_and_channel_count_mix_with_stray_files(tmp_path):
    for pitch, rate_hz, gains in zip(
        PITCHES, (22050, 48000, 96000, 44100), ([1], [1, -1], [0, 1], [1] * 4), strict=True
    ):
        samples = np.outer(in_turn([pluck(pitch, rate_hz=rate_hz)], 0.25, rate_hz), gains)
        save(tmp_path / f"{note_name(pitch)}.flac", samples, rate_hz)
    for name in (".DS_Store", "._E1.flac", "E1.flac.asd", "readme.txt", "A1.txt", "broken.wav", "memo.m4a"):
        (tmp_path / name).write_text("Recorded on Monday.")
    save(tmp_path / "C2.wav", np.zeros(9000))
    material = gather(tmp_path)
    notes = [note for take in material.recordings for note in take.notes]
    assert sorted(note.pitch for note in notes) == list(PITCHES)
    assert [note.onset_s for note in notes] == pytest.approx([0.25] * 4, abs=0.003)
    assert [note.offset_s for note in notes] == pytest.approx([0.75] * 4, abs=0.02)
    assert "unreadable: broken.wav, memo.m4a" in remarks(material)
    assert "silent: C2.wav" in remarks(material)


@pytest.mark.parametrize(("shift", "words"), [(12, "an octave above"), (-12, "an octave below"), (9, "9 semitones")])
def test_another_octave_numbering_or_a_transposing_instrument_is_corrected(tmp_path, shift, words):
    for pitch in PITCHES:
        save(tmp_path / f"{note_name(pitch + shift)}.wav", pluck(pitch))
    material = gather(tmp_path)
    assert sorted(take.notes[0].pitch for take in material.recordings) == list(PITCHES)
    assert words in remarks(material)


def test_mislabelled_takes_are_left_out_and_clipped_ones_named(tmp_path):
    for pitch in PITCHES:
        save(tmp_path / f"{note_name(pitch)}.wav", pluck(pitch + 0.35, fundamental=0.03))
    save(tmp_path / "G1.wav", pluck(32))
    save(tmp_path / "C2.wav", pluck(48))
    save(tmp_path / "D2.wav", np.clip(8 * pluck(38), -1, 1))
    material = gather(tmp_path)
    assert sorted(take.notes[0].pitch for take in material.recordings) == sorted([*PITCHES, 38])
    assert "C2.wav sounds like C3, G1.wav sounds like G#1" in remarks(material)
    assert "Clipped: D2.wav;" in remarks(material)


def test_a_click_or_a_dc_offset_before_a_note_is_not_its_onset(tmp_path):
    samples = in_turn([np.abs(pluck(28, 1.5)) / 2 + pluck(28, 1.5)]) + 0.05
    samples[15000:15300] += 0.2 * hit(2)[:300]
    (take,) = gather(save(tmp_path / "E1.wav", samples)).recordings
    assert [note.onset_s for note in take.notes] == pytest.approx([0.5], abs=0.003)


def test_a_note_may_be_played_several_times_in_its_file(tmp_path):
    save(tmp_path / "E1.wav", in_turn([pluck(28) / 2, pluck(28), pluck(28) / 3], 0.7))
    (take,) = gather(tmp_path).recordings
    assert [note.onset_s for note in take.notes] == pytest.approx([0.7, 1.4, 2.1], abs=0.003)
    assert take.isolated


@pytest.mark.parametrize(
    "names", [["001"], ["028", "040"], ["take1", "take2"], ["slap", "fingers"], ["scale E1 to G2"], ["Tom's riff"]]
)
def test_playing_is_never_taken_for_single_notes_or_named_sounds(tmp_path, names):
    for name in names:
        save(tmp_path / f"{name}.flac", riff()[0])
    material = gather(tmp_path)
    assert (set(labels(material).values()), material.sounds) == ({None}, {})


@pytest.mark.parametrize("names", [["take1", "take2", "take3", "take4"], ["low E", "open A", "F#", "B string"]])
def test_single_notes_that_are_not_fully_named_are_left_for_training_to_label(tmp_path, names):
    for name, pitch in zip(names, PITCHES, strict=True):
        save(tmp_path / f"{name}.wav", pluck(pitch))
    material = gather(tmp_path)
    assert (list(labels(material).values()), material.remarks) == ([None] * 4, ())


@pytest.mark.parametrize(
    "files",
    [
        ["kick.wav", "snare.wav", "knee.wav"],
        ["kick/1.wav", "snare/centre.wav", "knee/soft/take 1.wav"],
        ["01 Kit_kick_v1.wav", "02 Kit_snare_ff.wav", "03 Kit_knee-2.wav"],
    ],
)
def test_named_sounds_are_split_into_hits_and_numbered(tmp_path, files):
    material = gather(drum_kit(tmp_path, files))
    assert material.sounds == {"kick": 36, "snare": 38, "knee": 60}
    for take in material.recordings:
        assert [note.onset_s for note in take.notes] == pytest.approx([0.5, 1, 1.5, 2], abs=0.002)


@pytest.mark.parametrize(
    "names",
    [
        {"tom1.wav": "tom1", "tom2_03.wav": "tom2", "snare1.wav": "snare", "Snare2.wav": "snare"},
        {"hi-hat open 1.wav": "hi-hat open", "hi-hat closed 1.wav": "hi-hat closed"},
        {"monday/kick.wav": "kick", "monday/snap.wav": "snap", "friday/kick.wav": "kick", "friday/snap.wav": "snap"},
        {"Tom 1/a.wav": "Tom 1", "Tom 2/a.wav": "Tom 2", "太鼓/a.wav": "太鼓"},
        {"slap_dry.wav": "slap", "knock_dry.wav": "knock"},
        {"A.wav": "A", "B.wav": "B"},
    ],
)
def test_a_sound_is_named_without_what_only_tells_takes_apart(tmp_path, names):
    assert sound_names([tmp_path / name for name in names], ()) == list(names.values())


def test_drums_with_a_pitch_are_still_named_sounds(tmp_path):
    for name, pitch in {"cowbell": 80, "low tom": 45, "bottle": 70}.items():
        save(tmp_path / f"{name}.wav", in_turn([pluck(pitch, 0.3)] * 3))
    assert gather(tmp_path).sounds == {"bottle": 60, "cowbell": 56, "low tom": 45}


def test_sounds_can_be_numbered_and_ignored(tmp_path):
    material = gather(
        drum_kit(tmp_path, ["kick.wav", "snap.wav", "Cough 1.wav"]), numbers={"snap": 36}, ignore=["cough"]
    )
    assert material.sounds == {"kick": 35, "snap": 36}
    assert labels(material)["Cough 1.wav"] == ["x"] * 4
    for options in ({"numbers": {"snip": 36}}, {"ignore": ["snip"]}):
        with pytest.raises(EventTrackerError, match="no sound named snip; choose from Cough, kick, snap"):
            gather(tmp_path, **options)


def test_a_pitched_instrument_can_have_noises_to_ignore(tmp_path):
    save(drum_kit(tmp_path, ["noise/1.wav"]) / "E1.wav", pluck(28))
    material = gather(tmp_path, ignore=["noise"])
    assert (labels(material), material.sounds) == ({"E1.wav": ["28"], "noise/1.wav": ["x"] * 4}, {})


@pytest.mark.parametrize(
    "name", ["line.csv", "line.txt", "LINE.MID", "line_labels.txt", "labels/line.csv", "Labels.txt"]
)
def test_labels_are_found_beside_their_recording(tmp_path, name):
    samples, notes = riff()
    save(tmp_path / "line.wav", samples)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    write_notes(tmp_path / name, notes[::-1])
    (take,) = gather(tmp_path).recordings
    assert [(round(note.onset_s, 3), note.label) for note in take.notes] == [(n.onset_s, n.label) for n in notes]
    assert not take.isolated


def test_labels_are_checked_against_the_sound(tmp_path):
    samples, notes = riff()
    for name, pitches in {"written": [pitch + 12 for pitch in RIFF], "other": RIFF[::-1]}.items():
        write_notes(save(tmp_path / f"{name}.wav", samples).with_suffix(".mid"), riff(pitches)[1])
    material = gather(tmp_path)
    assert labels(material) == {"written.wav": [note.label for note in notes]}
    assert "written.wav are an octave above the sound" in remarks(material)
    assert "Left out other.wav" in remarks(material)


@pytest.mark.parametrize(("names", "suffix"), [(["kick", "snare"], ".mid"), (["36", "38"], ".csv")])
def test_labelled_drums_become_named_sounds(tmp_path, names, suffix):
    path = save(tmp_path / "beat.wav", in_turn([hit(30), hit(2)] * 3))
    write_notes(path.with_suffix(suffix), [Note(i / 2, i / 2, name) for i, name in enumerate(names * 3, 1)])
    assert gather(path).sounds == dict(zip(names, (36, 38), strict=True))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([], "found no audio"),
        (["take1.wav", "take2.wav"], "name a file or a folder for each sound"),
        (["kick.wav", "é" * 32 + ".wav"], "64 bytes; shorten it to 63"),
    ],
)
def test_what_cannot_be_trained_on_is_refused_with_the_remedy(tmp_path, files, cause):
    with pytest.raises(EventTrackerError, match=cause):
        gather(drum_kit(tmp_path, files))


def test_more_sounds_than_a_model_holds_are_refused(tmp_path):
    path = save(tmp_path / "beat.wav", in_turn([hit(2)] * 3))
    write_notes(path.with_suffix(".csv"), [Note(i / 100, i / 100, f"pad {i}") for i in range(129)])
    with pytest.raises(EventTrackerError, match="129 different sounds; keep to 128"):
        gather(path)


@pytest.mark.parametrize("folder", ["tuba/train", "jazzbass/train", "extra/doublebass", "extra/altosax"])
def test_no_rightly_named_take_of_a_real_instrument_is_lost(folder):
    names = [path.name for path in corpus(folder).glob("*.flac")]
    assert labels(gather(corpus(folder))) == {name: [str(parse_note_name(name.split("_")[0]))] for name in names}


def test_a_fast_low_line_is_playing_with_or_without_labels(tmp_path):
    paths = sorted(corpus("extra/doublebass").glob("*[12]_*.flac"))
    played = [paths[index] for index in np.random.default_rng(0).integers(len(paths), size=120)]
    line = save(tmp_path / "funk.wav", np.concatenate([read_audio(path)[0][:3969] for path in played]))
    assert labels(gather(line)) == {"funk.wav": None}
    pitches = [str(parse_note_name(path.name.split("_")[0])) for path in played]
    write_notes(line.with_suffix(".csv"), [Note(0.09 * i, 0.09 * (i + 1), pitch) for i, pitch in enumerate(pitches)])
    material = gather(line)
    assert (labels(material), material.sounds) == ({"funk.wav": pitches}, {})


@pytest.mark.parametrize("folder", ["kit/train", "body/train"])
def test_each_real_hit_is_found_once(folder):
    names = [path.name for path in corpus(folder).glob("*.flac")]
    assert labels(gather(corpus(folder))) == {name: [name.split("_")[0]] for name in names}
