"""Scores as MIDI with a tempo map, and as MusicXML."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from performances import STYLES, perform

from eventtracker import Note, read_notes
from eventtracker.analysis.rhythm import Score, quantize
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._tempo_map import TempoMap

NATURALS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
TYPES = ["breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th"]


def written(spans, meter="4/4", beat_s=0.5, start_s=1.0):
    """Returns a score of (start, end, label) in ticks, played in strict time."""
    starts, ends = (np.array([span[side] for span in spans]) for side in (0, 1))
    ticks = np.unique(starts)
    tempo = TempoMap(ticks, start_s + (ticks - ticks[0]) * beat_s / 24, beat_s, beat_s)
    notes = [Note(*tempo.time_at([start, end]), str(label)) for start, end, label in spans]
    return Score(notes, Meter.parse(meter), starts, ends, tempo)


def as_xml(score, folder):
    score.save(folder / "score.musicxml")
    return ElementTree.parse(folder / "score.musicxml").getroot()


def read_back(root):
    """Returns (start, end, pitch) in quarters from the first full bar, checking every bar and value on the way."""
    divisions = int(root.findtext(".//divisions"))
    bar = Fraction(4 * int(root.findtext(".//beats")), int(root.findtext(".//beat-type")))
    found, tied, barline = [], {}, Fraction(0)
    for measure in root.find("part"):
        now = start = Fraction(0)
        ends = set()
        for element in measure:
            length = Fraction(int(element.findtext("duration", 0)), divisions)
            if element.tag == "backup":
                ends.add(now)
                now -= length
            elif element.tag == "note" and element.find("grace") is None:
                start, now = (start, now) if element.find("chord") is not None else (now, now + length)
                assert length == (written_length(element) if element.find("type") is not None else bar)
                if (pitch := pitch_of(element)) is not None:
                    ties, key = {tie.get("type") for tie in element.findall("tie")}, (element.findtext("voice"), pitch)
                    note = tied.pop(key) if "stop" in ties else [barline + start, None, pitch]
                    note[1] = barline + now
                    tied.update({key: note}) if "start" in ties else found.append(note)
        assert ends <= {now} and (now == bar or measure.get("implicit") == "yes")
        barline += now
    assert not tied
    return sorted((float(start - barline % bar), float(end - barline % bar), pitch) for start, end, pitch in found)


def written_length(note):
    length = Fraction(8, 2 ** TYPES.index(note.findtext("type"))) * Fraction(3, 2) ** len(note.findall("dot"))
    return length * Fraction(int(note.findtext(".//normal-notes", 1)), int(note.findtext(".//actual-notes", 1)))


def pitch_of(note):
    if note.find("pitch") is not None:
        octave, step, alter = (note.findtext(f"pitch/{tag}") for tag in ("octave", "step", "alter"))
        return 12 * int(octave) + 12 + NATURALS[step] + int(alter)


@pytest.mark.parametrize("meter", ["4/4", "3/4", "6/8", "7/8", "2/2", "12/16", "6/4", "12/2", "5/16"])
@pytest.mark.parametrize("seed", range(3))
def test_any_line_comes_back_from_musicxml_as_it_went_in(tmp_path, meter, seed):
    rng = np.random.default_rng(seed)
    grid = [tick for tick in range(24 * 60) if tick % 2 == 0 or tick % 3 == 0]
    edges = np.unique([*rng.choice(grid, 30 * (seed + 1)), *rng.choice(60, 20) * 24])
    spans = [(a, b, rng.integers(24, 90)) for a, b in pairwise(edges) if rng.random() < 0.8]
    shift = spans[0][0] // Meter.parse(meter).bar_ticks * Meter.parse(meter).bar_ticks
    score = written([(start - shift, end - shift, pitch) for start, end, pitch in spans], meter)
    root = as_xml(score, tmp_path)
    expected = np.c_[score.quarters, np.add(score.quarters, score.lengths), [span[2] for span in spans]]
    assert np.array(read_back(root)) == pytest.approx(expected)
    tuplets = [mark.get("type") for mark in root.iter("tuplet")]
    assert tuplets == ["start", "stop"] * (len(tuplets) // 2)


def test_a_piano_piece_gets_two_staves_a_pickup_and_every_onset(tmp_path):
    notes = perform(STYLES["waltz"])[0]
    score = quantize(notes)
    root = as_xml(score, tmp_path)
    assert [clef.findtext("sign") for clef in root.iter("clef")] == ["G", "F"]
    assert root.find("part/measure").attrib == {"number": "0", "implicit": "yes"}
    assert {(start, pitch) for start, _, pitch in read_back(root)} == {
        (at, note.pitch) for at, note in zip(score.quarters, notes, strict=True)
    }


def test_a_note_held_under_a_tune_keeps_its_length(tmp_path):
    spans = [(0, 96, 60), *((tick, tick + 24, 72) for tick in range(0, 96, 24))]
    assert (0, 4, 60) in read_back(as_xml(written(spans), tmp_path))


def test_rests_ties_and_triplets_are_written_as_a_musician_would(tmp_path):
    root = as_xml(written([(0, 36, 60), (48, 56, 62), (56, 64, 64), (64, 72, 65), (72, 120, 67)]), tmp_path)
    assert [(note.findtext("type"), pitch_of(note), len(note.findall("tie"))) for note in root.iter("note")] == [
        *[("quarter", 60, 0), ("eighth", None, 0), ("eighth", 62, 0), ("eighth", 64, 0), ("eighth", 65, 0)],
        *[("quarter", 67, 1), ("quarter", 67, 1), ("quarter", None, 0), ("half", None, 0)],
    ]
    assert [beam.text for beam in root.iter("beam")] == ["begin", "continue", "end"]


@pytest.mark.parametrize(("lowest", "clef"), [(28, ["F", "4", "-1"]), (45, ["F", "4"]), (62, ["G", "2"])])
def test_the_clef_suits_the_range(tmp_path, lowest, clef):
    root = as_xml(written([(24 * step, 24 * step + 24, lowest + step) for step in range(12)]), tmp_path)
    assert [part.text for part in root.find(".//clef")] == clef


@pytest.mark.parametrize(("tonic", "sharps"), [(60, 0), (64, 4), (63, -3)])
def test_a_scale_gets_its_key_and_needs_no_accidentals(tmp_path, tonic, sharps):
    scale = [(24 * index, 24 * index + 24, tonic + step) for index, step in enumerate(NATURALS.values())]
    root = as_xml(written(scale), tmp_path)
    assert root.findtext(".//fifths") == str(sharps) and root.find(".//accidental") is None


def test_a_minor_key_gets_its_own_signature_and_notes_are_spelt_by_where_they_lead(tmp_path):
    tune = [69, 68, 69, 71, 72, 74, 75, 76, 77, 76, 74, 72, 71, 68, 69, 64, 65, 64, 63, 62, 60, 64, 57, 69]
    root = as_xml(written([(24 * at, 24 * at + 24, pitch) for at, pitch in enumerate(tune)]), tmp_path)
    altered = [(pitch.findtext("step"), pitch.findtext("alter")) for pitch in root.iter("pitch")]
    assert root.findtext(".//fifths") == "0"
    assert [name for name in altered if name[1] != "0"] == [("G", "1"), ("D", "1"), ("G", "1"), ("E", "-1")]


def test_an_accompaniment_stays_in_the_left_hand_above_middle_c_and_gets_a_treble_clef_up_there(tmp_path):
    figures = [
        (48, 55, 52, 55),
        (55, 64, 60, 64),
        (55, 64, 60, 64),
        (62, 69, 65, 69),
        (55, 62, 59, 62),
        (48, 55, 52, 55),
    ]
    left = [
        (96 * bar + 12 * at, 96 * bar + 12 * at + 12, figure[at % 4])
        for bar, figure in enumerate(figures)
        for at in range(8)
    ]
    right = [(48 * at, 48 * at + 48, 79 + at % 3 * 2) for at in range(12)]
    root = as_xml(written(left + right), tmp_path)
    assert all((note.findtext("staff") == "2") == (pitch_of(note) < 70) for note in root.iter("note"))
    assert [clef.findtext("sign") for clef in root.iter("clef") if clef.get("number") == "2"] == ["F", "G", "F"]


def test_legato_overlaps_make_no_ties_and_no_second_voice(tmp_path):
    root = as_xml(written([(24 * at, 24 * at + 24 + 6 * (at < 7), 67 + at % 4 * 2) for at in range(8)]), tmp_path)
    assert [(note.findtext("type"), note.findtext("voice")) for note in root.iter("note")] == [("quarter", "1")] * 8


def test_a_grace_note_is_written_small_and_a_struck_second_stays_a_chord(tmp_path):
    score = written([(0, 24, 72), (24, 48, 75), (24, 48, 76), (48, 96, 77), (48, 96, 79)])
    score._notes[1] = Note(1.43, 1.51, "75")
    root = as_xml(score, tmp_path)
    graces = [note for note in root.iter("note") if note.find("grace") is not None]
    assert [(pitch_of(note), note.findtext("accidental")) for note in graces] == [(75, "sharp")]
    assert read_back(root) == [(0, 1, 72), (1, 2, 76), (2, 4, 77), (2, 4, 79)]


def test_an_eighth_off_the_beat_in_six_eight_is_not_two_tied_sixteenths(tmp_path):
    root = as_xml(written([(0, 4, 72), (4, 12, 74), (12, 20, 76), (20, 24, 77), (24, 48, 79)], "6/8"), tmp_path)
    assert [name.text for name in root.iter("type")] == ["16th", "eighth", "eighth", "16th", "quarter"]


def test_a_lone_line_around_middle_c_does_not_hop_between_the_staves(tmp_path):
    subject = [(12 * at, 12 * at + 12, pitch) for at, pitch in enumerate([56, 63, 60, 56, 65, 61, 63, 60])]
    chords = [(tick, tick + 24, pitch) for tick in range(96, 192, 24) for pitch in (44, 51, 72, 75)]
    first_bar = as_xml(written(subject + chords), tmp_path).find("part/measure")
    assert len({note.findtext("staff") for note in first_bar.iter("note") if pitch_of(note)}) == 1


def test_the_names_of_sounds_stay_text(tmp_path):
    names = ["<b>&amp;", '=1+"1"', "太鼓", "kick"]
    root = as_xml(written([(24 * index, 24 * index + 24, name) for index, name in enumerate(names)]), tmp_path)
    assert {name.text for name in root.iter("instrument-name")} == set(names)
    assert root.findtext(".//sign") == "percussion"


def midi_places(path):
    """Returns each note's place in its bar, in quarters, as a DAW would show it."""
    midi, now, barline, bar, places = mido.MidiFile(path), 0, 0, 1, []
    for message in mido.merge_tracks(midi.tracks):
        now += message.time
        if message.type == "time_signature":
            assert (now - barline) % bar == 0 and message.denominator <= 16
            barline, bar = now, midi.ticks_per_beat * 4 * message.numerator // message.denominator
        elif message.type == "note_on":
            places.append((now - barline) % bar / midi.ticks_per_beat)
    return places


@pytest.mark.parametrize("start_s", [0, 0.02, 0.076, 0.3, 1.7, 30])
@pytest.mark.parametrize("first", [0, 72, 88, 93])
def test_midi_keeps_both_the_barlines_and_the_time_of_the_first_note(tmp_path, first, start_s):
    score = written([(tick, tick + 3, 40) for tick in (first, 96, 120, 192)], start_s=start_s)
    score.save(tmp_path / "score.mid")
    onsets_s = [note.onset_s for note in read_notes(tmp_path / "score.mid")]
    assert onsets_s == pytest.approx([note.onset_s for note in score._notes], abs=0.011)
    assert midi_places(tmp_path / "score.mid")[1:] == [0, 1, 0]


@pytest.mark.parametrize("name", ["waltz", "jig", "funk bass"])
def test_the_tempo_map_makes_the_grid_sound_as_it_was_played(tmp_path, name):
    notes, quarters, _ = perform(STYLES[name])
    quantize(notes).save(tmp_path / "score.mid")
    onsets_s = [note.onset_s for note in read_notes(tmp_path / "score.mid")]
    assert onsets_s == pytest.approx(sorted(note.onset_s for note in notes), abs=0.05)
    assert midi_places(tmp_path / "score.mid") == pytest.approx(quarters % (4 if name == "funk bass" else 3))


def test_half_an_hour_does_not_drift(tmp_path):
    notes, _, _ = perform(replace(STYLES["bossa bass"], quarters_per_minute=97.3, jitter_s=0), bars=730)
    quantize(notes, meter="4/4").save(tmp_path / "score.mid")
    assert notes[-1].onset_s > 1790
    onsets_s = [note.onset_s for note in read_notes(tmp_path / "score.mid")]
    assert onsets_s == pytest.approx([note.onset_s for note in notes], abs=0.002)
