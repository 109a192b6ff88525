"""Every common audio file gives the same samples, or a message that names the cause."""

import struct
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
from takes import RATE_HZ, riff, save

from eventtracker import EventTrackerError
from eventtracker.io._audio import is_audio, read_audio, stream_audio

LINE = riff()[0]


def error_db(samples, reference=LINE):
    assert len(samples) == len(reference)
    return 10 * np.log10(np.sum((samples - reference) ** 2) / np.sum(reference**2) + 1e-20)


@pytest.mark.parametrize(
    ("name", "options", "limit_db"),
    [
        ("a.wav", {"subtype": "PCM_U8"}, -20),
        ("a.wav", {"subtype": "PCM_16"}, -65),
        ("a.wav", {"subtype": "PCM_24"}, -100),
        ("a.wav", {"subtype": "PCM_32"}, -100),
        ("a.wav", {"subtype": "FLOAT"}, -100),
        ("a.wav", {"subtype": "DOUBLE"}, -100),
        ("a.wav", {"subtype": "PCM_24", "format": "WAVEX"}, -100),
        ("a.aiff", {}, -65),
        ("a.flac", {}, -65),
        ("a.ogg", {}, -25),
        ("a.mp3", {}, -25),
        ("misnamed.wav", {"format": "FLAC"}, -65),
        ("une prise à 低音.WAV", {}, -65),
    ],
)
def test_every_format_gives_the_same_samples(tmp_path, name, options, limit_db):
    samples, rate_hz = read_audio(save(tmp_path / name, LINE, **options))
    assert (rate_hz, samples.dtype) == (RATE_HZ, np.float32)
    assert error_db(samples) < limit_db


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1), (0, 1, -1, 0, 1, 0)])
def test_a_dead_or_inverted_channel_changes_nothing(tmp_path, gains):
    offsets = [0.0 if gain else 0.1 for gain in gains]
    path = save(tmp_path / "a.wav", np.outer(LINE, gains) + offsets, subtype="FLOAT")
    assert error_db(read_audio(path)[0]) < -100


def test_two_different_channels_are_both_heard(tmp_path):
    path = save(tmp_path / "a.wav", np.c_[LINE, LINE[::-1]], subtype="FLOAT")
    assert error_db(read_audio(path)[0], (LINE + LINE[::-1]) / 2) < -100


@pytest.mark.parametrize("rate_hz", [22050, 48000, 96000, 192000])
def test_resampling_keeps_the_timing(tmp_path, rate_hz):
    samples, _ = read_audio(save(tmp_path / "a.flac", riff(rate_hz=rate_hz)[0], rate_hz), RATE_HZ)
    assert error_db(samples) < -40


@pytest.mark.parametrize("suffix", ["wav", "aiff", "caf", "rf64", "w64", "flac"])
def test_a_recording_that_was_never_closed_is_recovered(tmp_path, suffix):
    crashed = tmp_path / f"crashed.{suffix}"
    with soundfile.SoundFile(tmp_path / f"open.{suffix}", "w", RATE_HZ, 1) as recording:
        recording.write(LINE)
        crashed.write_bytes((tmp_path / f"open.{suffix}").read_bytes())
    samples, _ = read_audio(crashed)
    assert len(samples) > len(LINE) - RATE_HZ // 5
    assert error_db(samples, LINE[: len(samples)]) < -65


def test_an_mp3_with_no_record_of_its_length_is_read_to_the_end(tmp_path):
    path = save(tmp_path / "a.mp3", np.r_[np.random.default_rng(0).uniform(-0.5, 0.5, 9000), LINE])
    data = path.read_bytes()
    path.write_bytes(data[data.index(b"\xff\xfb", 200) : -50])
    assert stream_audio(path).duration_s * RATE_HZ == len(read_audio(path)[0]) > len(LINE)


@pytest.mark.parametrize("sizes", [(0, 0), (36, 0), (1036, 1000), (2**31 - 1, 2**31 - 1), (2**32 - 1, 2**32 - 1)])
def test_a_wav_header_with_stale_sizes_is_seen_through(tmp_path, sizes):
    path = save(tmp_path / "a.wav", LINE)
    data = bytearray(path.read_bytes())
    data[4:8], data[40:44] = (struct.pack("<I", size) for size in sizes)
    path.write_bytes(data)
    assert error_db(read_audio(path)[0]) < -65
    assert path.read_bytes() == data


@pytest.mark.parametrize("trailer", [b"LIST" + struct.pack("<I", 4000) + b"z" * 4000, b"ID3\x03" + b"z" * 4000])
def test_tags_after_the_sound_are_not_taken_for_sound(tmp_path, trailer):
    path = save(tmp_path / "a.wav", LINE)
    path.write_bytes(path.read_bytes() + trailer)
    assert error_db(read_audio(path)[0]) < -65


@pytest.mark.parametrize("rate_hz", [None, 16000])
def test_samples_that_are_not_numbers_become_silence(tmp_path, rate_hz):
    damaged, mended = np.c_[LINE, LINE], np.c_[LINE, LINE]
    damaged[100:104, 0], mended[100:104, 0] = (np.nan, np.inf, -np.inf, 1e30), 0
    samples, expected = (
        read_audio(save(tmp_path / "a.wav", x, subtype="FLOAT"), rate_hz)[0] for x in (damaged, mended)
    )
    assert np.array_equal(samples, expected)


def test_a_stream_holds_little_of_its_file_at_once(tmp_path):
    stream = stream_audio(save(tmp_path / "a.wav", np.tile(np.c_[LINE, LINE], (12, 1))), 48000)
    tracemalloc.start()
    length = sum(map(len, stream))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert length == pytest.approx(48000 * stream.duration_s, abs=1)
    assert peak_bytes < 2_000_000 < length


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [("a.wav", b"", "damaged"), ("a.mp3", b"words " * 99, "known audio format"), ("a.raw", b"\0" * 99, "no header")],
)
def test_what_is_not_audio_is_refused_with_the_cause(tmp_path, name, contents, cause):
    (tmp_path / name).write_bytes(contents)
    with pytest.raises(EventTrackerError, match=cause):
        read_audio(tmp_path / name)


def test_missing_empty_and_overlong_files_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("eventtracker.io._audio.MAX_LOADED_S", 3.6)
    for path, cause in [
        (tmp_path / "absent.wav", "does not exist"),
        (tmp_path, "is not a file"),
        (save(tmp_path / "empty.wav", []), "holds no audio"),
        (save(tmp_path / "slow.wav", LINE, 100), "100 Hz; resample it to 4000"),
        (save(tmp_path / "long.wav", LINE), "parts of 0.001 hours"),
    ]:
        with pytest.raises(EventTrackerError, match=cause):
            read_audio(path)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows names that are not Unicode")
def test_a_name_in_a_legacy_code_page_opens(tmp_path):
    path = save(tmp_path / "a.wav", LINE).rename(tmp_path / "prise \udce9.wav")
    assert error_db(read_audio(path)[0]) < -65


def test_audio_is_told_from_stray_files():
    names = ["a.wav", "B.AIF", "c.Flac", "._a.wav", ".DS_Store", "a.wav.asd", "notes.txt"]
    assert [is_audio(name) for name in names] == [True] * 3 + [False] * 4
