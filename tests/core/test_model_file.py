"""The .evt format: what is accepted, what is refused and how, and the promise that old files keep working."""

import pickle
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tones import RATE, melody

from eventtracker import BUILT_IN_MODELS, EventTrackerError, Model, Tracker, read_notes, track
from eventtracker._model_file import encode, encode_sections, pack

DATA = Path(__file__).parents[1] / "data"
GOOD = (DATA / "version-1.evt").read_bytes()
PARTS = Model.from_bytes(GOOD)._parts
SECTIONS = encode_sections(PARTS)
RIFF = melody([36, 38, 38, 40, 37, 39])[0]


def with_word(data, position, value):
    return data[:position] + struct.pack("<I", value) + data[position + 4 :]


def named(*names):
    count = len(PARTS.pitches)
    return encode(replace(PARTS, names=(names * count)[:count], network=None))


@pytest.mark.parametrize("name", ["version-1", "version-1-papers", "version-1-sounds", "version-2"])
def test_a_saved_model_gives_the_notes_that_it_always_gave(name):
    audio = melody([50, 90, 70, 70, 50, 90], decay=25)[0] if name.endswith("sounds") else RIFF
    expected, found = read_notes(DATA / f"{name}.csv"), track(audio, RATE, DATA / f"{name}.evt")
    assert len(expected) >= 5
    assert [note.label for note in found] == [note.label for note in expected]
    np.testing.assert_allclose([n.onset_s for n in found], [n.onset_s for n in expected], atol=0.01)


def test_reading_and_writing_change_no_byte():
    assert encode(PARTS) == GOOD
    assert pickle.loads(pickle.dumps(Model.from_bytes(GOOD))).to_bytes() == GOOD


@pytest.mark.parametrize("name", BUILT_IN_MODELS)
def test_each_built_in_model_is_under_a_megabyte(name):
    assert len(Model.load(name).to_bytes()) < 1_000_000


def test_an_unknown_section_is_skipped_and_kept(tmp_path):
    data = pack({b"NEXT": b"from a later release"} | SECTIONS)
    Model.from_bytes(data).save(tmp_path / "bäss 低音.evt")
    assert (tmp_path / "bäss 低音.evt").read_bytes() == data
    assert track(RIFF, RATE, tmp_path / "bäss 低音.evt") == track(RIFF, RATE, Model.from_bytes(GOOD))


BAD = {
    "empty": b"",
    "truncated within": GOOD[:13],
    "truncated: 5000 of": GOOD[:5000],
    "not an eventtracker model": b"RIFF" + GOOD[4:],
    "oversized: .* header says": GOOD + b"more",
    "oversized: the limit is 16 MB": with_word(GOOD, 12, 1 << 30),
    "version 3, newer": with_word(GOOD, 8, 3),
    "checksum": with_word(GOOD, 4000, 12345),
    "TMPL section": pack({tag: data for tag, data in SECTIONS.items() if tag != b"TMPL"}),
    "NOTE section": pack(SECTIONS | {b"NOTE": with_word(SECTIONS[b"NOTE"], 4, 129)}),
    "NETW section": pack(SECTIONS | {b"NETW": with_word(SECTIONS[b"NETW"], 8000, 0x7FC00000)}),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_gets_a_message_that_says_which(tmp_path, message):
    (tmp_path / "bad.evt").write_bytes(BAD[message])
    with pytest.raises(EventTrackerError, match=rf"bad\.evt: .*{message}"):
        Model.load(tmp_path / "bad.evt")


def test_a_missing_file_suggests_the_built_in_models():
    with pytest.raises(EventTrackerError, match="bass, tuba, general"):
        Model.load("cello")


def test_labels_are_any_printable_text():
    assert Model.from_bytes(named("太鼓 🥁", "1e3; $0", "é" * 31)).labels[:3] == ("太鼓 🥁", "1e3; $0", "é" * 31)


@pytest.mark.parametrize("label", ["", "two\nlines", "x" * 64])
def test_other_labels_are_refused(label):
    with pytest.raises(EventTrackerError, match="NOTE section"):
        Model.from_bytes(named(label))


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    tag=st.sampled_from(sorted(SECTIONS)),
    word=st.integers(0, 130),
    value=st.one_of(st.integers(0, 600), st.floats(width=32).map(lambda x: int(np.float32(x).view(np.uint32)))),
)
def test_a_changed_word_is_refused_or_harmless(tag, word, value):
    position = 4 * (word % (len(SECTIONS[tag]) // 4))
    try:
        model = Model.from_bytes(pack(SECTIONS | {tag: with_word(SECTIONS[tag], position, value)}))
    except EventTrackerError as error:
        assert tag.decode() in str(error) or tag in (b"FRNT", b"NOTE")
        return
    assert model.describe()
    for event in Tracker(model, RATE).process(RIFF[: RATE // 3]):
        assert np.isfinite([event.confidence, event.bend, event.sound_s]).all()
