"""MIDI files of every kind give the same notes, and written ones stay in time."""

import mido
import pytest

from eventtracker import EventTrackerError, Note, read_notes, write_notes
from eventtracker._drums import number_sounds

NOTES = [Note(0.5, 1.0, "28", 90), Note(1.25, 1.5, "40", 70)]


def on(pitch, velocity, ticks, channel=0):
    return mido.Message("note_on", note=pitch, velocity=velocity, time=ticks, channel=channel)


def off(pitch, ticks):
    return mido.Message("note_off", note=pitch, time=ticks)


def tempo(bpm, ticks):
    return mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm), time=ticks)


def midi(path, *tracks, **options):
    mido.MidiFile(tracks=[mido.MidiTrack(track) for track in tracks], **{"ticks_per_beat": 100} | options).save(path)
    return path


def rounded(notes):
    return [Note(round(note.onset_s, 6), round(note.offset_s, 6), note.label, note.velocity) for note in notes]


PLAIN = [on(28, 90, 100), off(28, 100), on(40, 70, 50), off(40, 50)]


@pytest.mark.parametrize(
    ("tracks", "options"),
    [
        ([PLAIN], {"type": 0}),
        ([PLAIN[:2], [on(40, 70, 250, channel=3), on(40, 0, 50, channel=3)]], {"type": 1}),
        ([[on(28, 90, 100), on(28, 0, 100), on(40, 70, 50), on(40, 0, 50)]], {"type": 0}),
        ([[tempo(60, 100), tempo(240, 50)], [on(28, 90, 100), off(28, 50), on(40, 70, 100), off(40, 100)]], {}),
        ([[tempo(33, 0), *PLAIN]], {"ticks_per_beat": -25 * 256 + 8}),
        ([[off(50, 0), *PLAIN[:3], mido.MetaMessage("end_of_track", time=50)]], {}),
    ],
    ids=["type 0", "type 1", "velocity 0", "tempo changes", "SMPTE", "unpaired"],
)
def test_every_kind_of_file_gives_the_same_notes(tmp_path, tracks, options):
    assert rounded(read_notes(midi(tmp_path / "a.mid", *tracks, **options))) == NOTES


def test_wrappers_foreign_chunks_and_padding_are_skipped(tmp_path):
    data = midi(tmp_path / "a.MIDI", PLAIN).read_bytes()
    (tmp_path / "a.MIDI").write_bytes(b"RIFF....RMIDdata...." + data[:14] + b"XFIH\0\0\0\2ab" + data[14:] + bytes(99))
    assert rounded(read_notes(tmp_path / "a.MIDI")) == NOTES


def test_every_cut_or_changed_byte_gives_notes_or_a_message(tmp_path):
    path = midi(tmp_path / "a.mid", [tempo(90, 0), mido.MetaMessage("key_signature", key="E"), *PLAIN])
    data, refused = path.read_bytes(), 0
    for at in range(len(data)):
        for damaged in (data[:at], *(data[:at] + bytes([byte]) + data[at + 1 :] for byte in (0, 0x54, 0xF0, 0xFF))):
            path.write_bytes(damaged)
            try:
                assert all(0 <= note.onset_s <= note.offset_s for note in read_notes(path))
            except EventTrackerError:
                refused += 1
    assert refused >= len(data)


def test_thirty_minutes_do_not_drift(tmp_path):
    notes = [Note(0.3337 * index, 0.3337 * index + 0.2, str(28 + index % 20)) for index in range(5400)]
    write_notes(tmp_path / "a.mid", notes)
    now_s, onsets_s = 0.0, []
    for message in mido.MidiFile(tmp_path / "a.mid"):
        now_s += message.time
        onsets_s += [now_s] * (message.type == "note_on")
    assert onsets_s == pytest.approx([note.onset_s for note in notes], abs=0.0003)


def test_a_repeated_note_is_never_cut_short_by_the_one_before(tmp_path):
    write_notes(tmp_path / "a.mid", [Note(0, 1.5, "28"), Note(1, 2, "28"), Note(2, 2, "28")])
    kinds = [message.type for message in mido.MidiFile(tmp_path / "a.mid") if not message.is_meta]
    assert kinds == ["note_on", "note_off"] * 3


def test_named_sounds_go_to_channel_10_and_keep_their_names(tmp_path):
    write_notes(tmp_path / "a.mid", [Note(0, 1, "太鼓", pitch=70), Note(1, 2, "Kick"), Note(2, 3, "x")])
    sent = [(m.channel + 1, m.note) for m in mido.MidiFile(tmp_path / "a.mid") if m.type == "note_on"]
    assert sent == [(10, 70), (10, 36)]
    assert [(note.label, note.pitch) for note in read_notes(tmp_path / "a.mid")] == [("太鼓", 70), ("Kick", 36)]


def test_other_programs_drums_get_general_midi_names(tmp_path):
    path = midi(tmp_path / "a.mid", [on(pitch, 90, 10, channel=9) for pitch in (36, 38, 81, 22)])
    assert [note.label for note in read_notes(path)] == ["kick", "snare", "opentriangle", "drum22"]


def test_names_that_fit_get_general_midi_numbers_and_others_distinct_ones():
    drums = {"Bass Drum": 36, "snare": 38, "hi-hat": 42, "hihat_open": 46, "floor tom": 41, "ride bell": 53, "rim": 37}
    numbers = number_sounds([*drums, "snap", "stomp", "bottom", "knee"], {"knee": 60})
    assert numbers.items() >= (drums | {"knee": 60}).items()
    assert len(set(numbers.values())) == len(numbers)
    assert min(numbers[name] for name in ("snap", "stomp", "bottom")) > 60
