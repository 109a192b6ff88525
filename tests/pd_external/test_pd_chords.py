"""eventtracker~ in real Pd: several voices, and the continuous reports."""

import numpy as np
import pytest

from eventtracker.hosts.pd_batch import play
from host_support import (
    BEAT,
    CHORDS,
    MID_CHORD_S,
    RATE_HZ,
    assert_every_note_ends,
    drum_beat,
    held_note,
    labels,
    needs_pd,
    note_messages,
    strums,
)

pytestmark = needs_pd
SIX_VOICES = "eventtracker~ -voices 6 guitar"


def sounding_at(run, time_s):
    velocities = {pitch: velocity for sent_s, pitch, velocity in note_messages(run) if sent_s <= time_s}
    return {pitch for pitch, velocity in velocities.items() if velocity}


def test_the_notes_of_a_chord_sound_together_and_each_ends():
    run = play(SIX_VOICES, strums(), RATE_HZ)
    assert sounding_at(run, MID_CHORD_S) >= set(CHORDS[0])
    assert_every_note_ends(run, voices=6)


def test_each_note_has_its_own_bend_and_the_second_outlet_follows_the_newest():
    run = play(SIX_VOICES, strums(), RATE_HZ)
    sounding, bends, followed = [], {}, 0.0
    for message, following in zip(run.messages, [*run.messages[1:], None], strict=True):
        match message.outlet, message.atoms:
            case 2, ("bend", pitch, semitones):
                assert pitch in sounding or float(semitones) == 0
                bends[pitch] = float(semitones)
            case 1, (semitones,):
                followed = float(semitones)
            case 0, (pitch, "0"):
                sounding.remove(pitch)
            case 0, (pitch, _):
                assert bends.get(pitch, 0) == followed == 0
                sounding.append(pitch)
        if sounding and following and following.time_s > message.time_s:
            assert followed == bends.get(sounding[-1], 0)
        if message.time_s < 3.15:  # before the last chord is damped
            held = dict(bends)
    falling, _, rising = map(str, CHORDS[-1])
    assert held[falling] < -0.05 < 0.05 < held[rising]


def test_with_one_voice_the_third_outlet_sends_nothing_but_events():
    run = play("eventtracker~ guitar", strums(), RATE_HZ)
    assert {message.atoms[0] for message in run.from_outlet(2)} == {"event"}
    assert_every_note_ends(run)


@pytest.mark.parametrize("message", ["flush", "reset", "; pd dsp 0", "read tuba", "range 60 70", "voices 2"])
def test_an_interruption_in_mid_chord_ends_every_note(message):
    run = play(SIX_VOICES, strums(1, 2), RATE_HZ, messages=[(MID_CHORD_S, message)])
    assert len(sounding_at(run, MID_CHORD_S - 0.01)) >= 3
    assert not sounding_at(run, MID_CHORD_S + (0.4 if "read" in message else 0.003))
    assert_every_note_ends(run, voices=6)


def test_a_read_in_mid_chord_adds_no_note():
    reads = [(MID_CHORD_S + 0.1 * index, "read guitar") for index in range(14)]
    run = play(SIX_VOICES, strums(2, 2.5), RATE_HZ, messages=reads)
    assert not [note for note in run.notes() if MID_CHORD_S < note.emitted_s < 2.6]
    assert sounding_at(run, 3.1) >= set(CHORDS[1])


@pytest.mark.parametrize("seed", range(3))
def test_any_messages_leave_no_note_of_a_chord_hanging(seed):
    random = np.random.default_rng(seed)
    choices = ["flush", "reset", "read guitar", "read general", "read drums", "; pd dsp 0", *["; pd dsp 1"] * 3]
    choices += ["voices 1", "voices 2", "voices 16", "range 50 60", "range 0 127", "confidence 0", "decoder hmm"]
    messages = [(time_s, random.choice(choices)) for time_s in random.uniform(0.5, 6, 40)]
    run = play(SIX_VOICES, strums(8), RATE_HZ, messages=[*messages, (6.2, "; pd dsp 0")])
    assert run.notes()
    assert_every_note_ends(run, voices=16)


def test_drums_come_with_their_names_and_general_midi_numbers():
    run = play("eventtracker~ drums", drum_beat(), RATE_HZ)
    assert labels(run) == BEAT
    assert {note.label: note.pitch for note in run.notes()} == {"kick": 36, "snare": 38, "hihat": 42}
    assert_every_note_ends(run, voices=16)


def test_report_sends_pitch_and_level_until_it_is_turned_off():
    run = play("eventtracker~ -report 50", held_note(), RATE_HZ, messages=[(1.5, "report 0")])
    pitches, levels = ([m for m in run.from_outlet(2) if m.atoms[0] == word] for word in ("pitch", "level"))
    assert len(pitches) == len(levels) == pytest.approx(30, abs=2)
    assert float(pitches[0].atoms[1]) == 0
    assert [float(atom) for atom in pitches[20].atoms[1:]] == pytest.approx([33, 1], abs=0.2)
    rms_db = 20 * np.log10(held_note()[RATE_HZ : RATE_HZ * 11 // 10].std())
    assert float(levels[20].atoms[1]) == pytest.approx(rms_db, abs=3)
