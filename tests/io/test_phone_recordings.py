"""What phones and cameras record is read with no shift in time."""

import sys
from fractions import Fraction

import numpy as np
import pytest

from eventtracker import EventTrackerError
from eventtracker.io._audio import is_audio, read_audio, stream_audio

av = pytest.importorskip("av")

RATE_HZ = 48000
SECONDS = np.arange(RATE_HZ) / RATE_HZ
CHIRP = (0.5 * np.sin(2 * np.pi * 900 * SECONDS**2) * (np.abs(SECONDS - 0.6) < 0.2)).astype(np.float32)


def record(path, codec="aac", video=None, gains=(1,), late_s=0):
    with av.open(str(path), "w") as file:
        picture = video and file.add_stream(video, rate=10, width=16, height=16)
        sound = codec and file.add_stream(codec, rate=RATE_HZ, layout=("mono", "stereo")[len(gains) - 1])
        if picture:
            for _ in range(12):
                file.mux(picture.encode(av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))))
            file.mux(picture.encode())
        if sound:
            frame = av.AudioFrame.from_ndarray(np.outer(np.float32(gains), CHIRP), "fltp", sound.layout.name)
            frame.rate, frame.pts, frame.time_base = RATE_HZ, round(late_s * RATE_HZ), Fraction(1, RATE_HZ)
            file.mux([*sound.encode(frame), *sound.encode()])
    return path


def shift_s(samples):
    likeness = np.fft.irfft(np.fft.rfft(samples, 2**17) * np.fft.rfft(CHIRP, 2**17).conj())
    assert likeness.max() > 0.9 * CHIRP @ CHIRP
    return likeness.argmax() / RATE_HZ


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("memo.m4a", {}),
        ("lossless.m4a", {"codec": "alac"}),
        ("prise 1:2 à 低音.M4A".replace(":", "" if sys.platform == "win32" else ":"), {"gains": (1, -1)}),
        ("film.mp4", {"video": "mpeg4", "gains": (0, 1)}),
        ("film.mov", {"video": "mpeg4"}),
        ("film.webm", {"video": "libvpx", "codec": "libopus"}),
    ],
)
def test_the_sound_is_where_it_was_recorded(tmp_path, name, options):
    path = record(tmp_path / name, **options)
    samples, rate_hz = read_audio(path)
    assert is_audio(path) and rate_hz == RATE_HZ and shift_s(samples) == 0
    assert stream_audio(path).duration_s == len(samples) / RATE_HZ == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize("name", ["film.mp4", "film.mov"])
def test_a_sound_track_that_starts_after_the_picture_keeps_its_place(tmp_path, name):
    samples = read_audio(record(tmp_path / name, video="mpeg4", late_s=0.25))[0]
    assert shift_s(samples) == pytest.approx(0.25, abs=0.001)


@pytest.mark.parametrize("name", ["misnamed.mp3", *["prise \udce9.m4a"] * (sys.platform == "linux")])
def test_its_name_does_not_matter(tmp_path, name):
    assert shift_s(read_audio(record(tmp_path / "a.m4a").rename(tmp_path / name))[0]) == 0


def test_a_silent_film_and_a_broken_file_get_one_line(tmp_path, capfd):
    with pytest.raises(EventTrackerError, match="no sound track"):
        read_audio(record(tmp_path / "a.mp4", codec=None, video="mpeg4"))
    path = record(tmp_path / "a.m4a")
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(EventTrackerError, match="damaged"):
        read_audio(path)
    assert capfd.readouterr().err == ""


def test_without_the_decoder_the_error_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "avioflow", None)
    with pytest.raises(EventTrackerError, match="run: pip install avioflow"):
        read_audio(record(tmp_path / "a.m4a"))
