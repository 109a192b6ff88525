"""MIDI files drop into a song: at its tempo, with their bends, and with drums on channel 10."""

from dataclasses import replace

import mido
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eventtracker import EventTrackerError, Note, read_notes, write_notes


def play(path):
    """Plays a file as a synthesiser would. Returns each note's channel, key and [(seconds, bend in semitones)]."""
    now_s, notes, sounding = 0.0, [], {}
    controls, ranges, wheels = {}, {}, {}
    for message in mido.MidiFile(path):
        now_s += message.time
        channel = getattr(message, "channel", None)
        if message.type == "control_change":
            controls[channel, message.control] = message.value
            if message.control == 6 and (controls[channel, 101], controls[channel, 100]) == (0, 0):
                ranges[channel] = message.value
        elif message.type == "pitchwheel":
            wheels[channel] = message.pitch / 8192 * ranges[channel]
            for (on, _), curve in sounding.items():
                curve += [(now_s, wheels[channel])] * (on == channel)
        elif message.type == "note_on":
            assert (channel, message.note) not in sounding
            sounding[channel, message.note] = [(now_s, wheels.get(channel, 0))]
            notes.append((channel, message.note, sounding[channel, message.note]))
        elif message.type == "note_off":
            del sounding[channel, message.note]
    assert not sounding and not any(wheels.values())
    return notes


def bent(onset_s, pitch, semitones, length_s=1.0):
    bends = ((onset_s + 0.05, 0), (onset_s + 0.3, semitones / 2), (onset_s + 0.5, semitones))
    return Note(onset_s, onset_s + length_s, str(pitch), bends=bends)


@pytest.mark.parametrize("bpm", [20, 96, 133.33, 400])
def test_the_tempo_changes_the_ticks_and_not_the_seconds(tmp_path, bpm):
    notes = [Note(onset_s, onset_s + 0.4, "40") for onset_s in (0.5, 1.37, 1800.21)]
    write_notes(tmp_path / "a.mid", notes, tempo=bpm)
    tempi = [mido.tempo2bpm(m.tempo) for m in mido.MidiFile(tmp_path / "a.mid") if m.type == "set_tempo"]
    assert tempi == pytest.approx([bpm], abs=0.01)
    assert [note.onset_s for note in read_notes(tmp_path / "a.mid")] == pytest.approx([0.5, 1.37, 1800.21], abs=0.002)


@pytest.mark.parametrize(
    ("name", "bpm", "cause"), [("a.mid", 0, "20 to 400"), ("a.mid", np.nan, "20 to 400"), ("a.csv", 96, "in .mid")]
)
def test_a_tempo_that_cannot_be_written_is_refused(tmp_path, name, bpm, cause):
    with pytest.raises(EventTrackerError, match=cause):
        write_notes(tmp_path / name, [], tempo=bpm)


@pytest.mark.parametrize("semitones", [0.4, 2, -3, 14])
def test_a_line_bends_on_one_channel_within_the_range_that_it_declares(tmp_path, semitones):
    write_notes(tmp_path / "a.mid", [bent(1, 60, semitones), Note(2, 3, "62")], tempo=96)
    (first, _, curve), (second, _, straight) = play(tmp_path / "a.mid")
    assert first == second == 0
    assert np.array(curve) == pytest.approx(np.array([(1, 0), (1.3, semitones / 2), (1.5, semitones)]), abs=0.005)
    assert [bend for _, bend in straight] == [0]


@pytest.mark.parametrize("voices", [2, 6, 14])
def test_each_note_of_a_chord_bends_alone(tmp_path, voices):
    notes = [bent(start_s + 0.01 * at, 40 + at, at / 4 - 1) for start_s in (1, 2.2) for at in range(voices)]
    write_notes(tmp_path / "a.mid", [*notes, Note(1, 1.1, "kick")])
    played = [note for note in play(tmp_path / "a.mid") if note[0] != 9]
    assert [curve[-1][1] for _, _, curve in played] == pytest.approx([n.bends[-1][1] for n in notes], abs=0.005)
    assert all(channel > 0 for channel, _, _ in played)
    zone = [(m.channel, m.control, m.value) for m in mido.MidiFile(tmp_path / "a.mid") if m.type == "control_change"]
    assert zone[:3] == [(0, 101, 0), (0, 100, 6), (0, 6, 8 if voices <= 8 else 15)]
    assert sorted(n.label for n in read_notes(tmp_path / "a.mid")) == sorted([n.label for n in notes] + ["kick"])


def test_chords_with_no_bends_stay_on_channel_1_and_drums_go_to_10(tmp_path):
    kit = [Note(0, 0.1, name) for name in ("kick", "snare", "hihat", "openhat", "tom", "cymbal")]
    write_notes(tmp_path / "a.mid", [Note(0, 1, "60"), Note(0, 1, "64"), *kit])
    expected = [(0, 60), (0, 64), (9, 36), (9, 38), (9, 42), (9, 46), (9, 50), (9, 49)]
    assert [note[:2] for note in play(tmp_path / "a.mid")] == expected
    assert not any(message.type == "control_change" for message in mido.MidiFile(tmp_path / "a.mid"))


def test_another_programs_mpe_notes_on_channel_10_are_not_drums(tmp_path):
    track = [mido.Message("control_change", control=c, value=v) for c, v in ((101, 0), (100, 6), (6, 15))]
    mido.MidiFile(tracks=[[*track, mido.Message("note_on", channel=9, note=38)]]).save(tmp_path / "a.mid")
    assert [note.label for note in read_notes(tmp_path / "a.mid")] == ["38"]


def test_a_bend_that_is_no_number_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(EventTrackerError, match="not a number"):
        write_notes(tmp_path / "a.mid", [replace(bent(0, 60, 1), bends=((0.1, np.nan),))])
    assert not list(tmp_path.iterdir())


NOTES = st.builds(bent, st.floats(0, 1), st.integers(60, 62), st.floats(-60, 60), st.floats(0, 2))


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(NOTES, max_size=24))
def test_every_note_on_gets_one_note_off_however_notes_overlap(tmp_path_factory, notes):
    path = tmp_path_factory.getbasetemp() / "overlaps.mid"
    write_notes(path, notes)
    assert sorted(key for _, key, _ in play(path)) == sorted(note.pitch for note in notes)
