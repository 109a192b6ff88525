"""Label files as people save them give the same notes as clean ones, or a message that names the cause."""

import csv
import unicodedata

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from eventtracker import EventTrackerError, Note, read_notes, write_notes
from eventtracker._pitch import note_name, parse_note_name
from eventtracker.io._table import read_table, write_table

NOTES = [Note(0.5, 0.75, "28"), Note(61.25, 61.5, "42")]
CLEAN = "onset_s,offset_s,label\n0.5,0.75,28\n61.25,61.5,42\n"
AWKWARD = ["=1+1", "+x", "-rim", "@a", "'s", "1-2", "3/4", "1e5", "808", "TRUE", "Mar1", "E1", 'a "b", c;', "太鼓", "x"]
SEEDED = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), max_examples=150)


def read(tmp_path, contents, name="a.csv"):
    (tmp_path / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return read_notes(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_unicode_encoding_and_line_end_is_read(tmp_path, encoding, line_end):
    assert read(tmp_path, CLEAN.replace("\n", line_end).encode(encoding)) == NOTES


@pytest.mark.parametrize(
    "text",
    [
        "onset_s;offset_s;label\n0,5;0,75;28\n61,25;61,5;42\n",
        "sep=;\nonset_s;offset_s;label\n0,5;0,75;28\n61,25;61,5;42\n",
        'onset_s,offset_s,label\n"0,5","0,75",28\n"61,25","61,5",42\n',
        "Take 3, with a pick,,\n,,\n" + CLEAN + ",,\n\n",
        "Take 3;;\nOnset (s);Offset (s);Note\n0,5;0,75;E1\n61,25;61,5;f♯2",
        "# exported today\n# onset, offset, label\n0.5, 0.75, 28.0\n61.25, 61.5, Gb2\n",
        "0.5,0.75,28\n61.25,61.5,042\n",
        "0.5   0.75  28\n61.25 61.5  42\n",
        "Beginn;Ende;Ton\n0,5;0,75;E1\n61,25;61,5;Fis2\n",
        ",MIDI pitch,Start time,End time,comment\n0,28,0.5,0.75,good\n1,42,61.25,61.5,\n",
        "start_ms,duration_ms,pitch\n500,250,28\n61250,250,42\n",
        "start,end,note\nms,ms,\n500,750,28\n61250,61500,42\n",
        "start,end,note\n0:00.5,0:00.75,28\n00:01:01.250,61.5 s,42\n",
        CLEAN.replace("\n61.25", "\nonset_s,offset_s,label\n61.25"),
        ("Prise réussie\n" + CLEAN).encode("cp1252"),
    ],
)
def test_tables_as_people_save_them_give_the_same_notes(tmp_path, text):
    assert read(tmp_path, text) == NOTES


def test_an_audacity_track_may_hold_frequencies_points_and_quotation_marks(tmp_path):
    track = '0,500000\t0,750000\tE1\r\n\\\t40,0\t900,0\r\n2,0\t2,0\t"big one\r\n3,0\t3,0\t14" tom\r\n'
    assert read(tmp_path, track, "a.txt") == [NOTES[0], Note(2, 2, '"big one'), Note(3, 3, '14" tom')]


def test_a_list_of_hits_needs_no_offsets(tmp_path):
    assert read(tmp_path, "0.5,kick\n1,snare\n") == [Note(0.5, 0.5, "kick"), Note(1, 1, "snare")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("0.5", "#REF!"), "line 2: the onset is '#REF!'"),
        (CLEAN.replace("61.25", "nan"), "line 3: the onset is 'nan'"),
        (CLEAN.replace("0.5", "-4"), "line 2: the onset is '-4'; give seconds from 0"),
        ("soon,0.75,28\n1,2,30\n", "line 1: the onset is 'soon'"),
        (CLEAN.replace("0.75", "0.25"), "line 2: the note ends at 0.25 s, before its onset"),
        (CLEAN.replace("42", "440"), "line 3: the label is 440; give a MIDI number from 0 to 127"),
        (CLEAN.replace("42", ""), "line 3: the label is empty"),
        (CLEAN.replace("42", "é" * 32), "takes 64 bytes; shorten it to 63"),
        (CLEAN.replace("42", "cajón").encode("cp1252"), "line 3: .* legacy code page; save the file as UTF-8"),
        (CLEAN.replace("28", '"28'), "quotation marks"),
        ("onset_s,offset_s,label\n0,5,0,75,28\n", "line 2: .* decimal commas"),
        ("onset_s,offset_s\n0,1\n", "no column is named label"),
        ("Recorded on Monday.\n", "no columns of notes"),
        (b"PK\x03\x04", "save it as CSV"),
        (b"fLaC\0\0\0\x22" + bytes(range(99)), "not a text file"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(EventTrackerError, match=cause):
        read(tmp_path, text)


def test_a_csv_has_the_documented_form(tmp_path):
    write_notes(tmp_path / "a.csv", [Note(0.5, 0.75, "28", 90), Note(1, 1.5, "kick", 64)])
    expected = b"onset_s,offset_s,label,velocity\n0.5000,0.7500,28,90\n1.0000,1.5000,kick,64\n"
    assert (tmp_path / "a.csv").read_bytes() == expected


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    write_notes(tmp_path / "a.csv", [Note(0, 1, label) for label in AWKWARD])
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        cells = [row["label"] for row in csv.DictReader(file)]
    assert cells == [f"'{label}" for label in AWKWARD[:-3]] + AWKWARD[-3:]


@pytest.mark.parametrize("suffix", [".csv", ".txt"])
@SEEDED
@given(label=st.sampled_from(AWKWARD) | st.text("aAeEsxX01#'\";,|=-. é鼓", min_size=1, max_size=8))
def test_any_label_survives_a_round_trip(tmp_path, suffix, label):
    label = " ".join(unicodedata.normalize("NFC", label).split()) or "blank"
    label = str(int(label)) if label.isascii() and label.isdigit() else label
    write_notes(tmp_path / f"a{suffix}", [Note(0.5, 0.75, label)])
    assert read_notes(tmp_path / f"a{suffix}") == [Note(0.5, 0.75, label)]


@SEEDED
@given(st.lists(st.sampled_from([*',;\t\n"#:-.\\ ', "onset", "label", "end", "1", "0.5", "1e999", "E1", "ms"])))
def test_no_text_causes_anything_but_notes_or_a_message(tmp_path, pieces):
    try:
        assert all(0 <= note.onset_s <= note.offset_s for note in read(tmp_path, "".join(pieces)))
    except EventTrackerError as error:
        assert "\n" not in str(error)


def test_other_tables_keep_numbers_and_defuse_formulas(tmp_path):
    write_table(tmp_path / "a.csv", ["Beat", "name"], [["-0.5", "=A1"]])
    assert (tmp_path / "a.csv").read_text() == "Beat,name\n-0.5,'=A1\n"
    assert read_table(tmp_path / "a.csv") == [{"beat": "-0.5", "name": "=A1"}]


def test_note_names_are_read_as_people_write_them():
    names = {"C4": 60, "e1": 28, "f#2": 42, "Bb1": 34, "bb1": 34, "As1": 34, "E♭2": 39, "Es2": 39, "H1": 35, "C-1": 0}
    assert {name: parse_note_name(name) for name in names} == names
    assert [parse_note_name(note_name(pitch)) for pitch in range(128)] == list(range(128))
    assert [parse_note_name(text) for text in ("kick", "E", "A9", "E12")] == [None] * 4
