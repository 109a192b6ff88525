"""Reads audio files of any common format as mono float32."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from eventtracker._errors import EventTrackerError
from eventtracker.io._atomic import PathLike
from eventtracker.io._limits import MAX_LOADED_S, MAX_RATE_HZ, MAX_STREAMED_S, MIN_RATE_HZ
from eventtracker.io._phone_audio import PHONE_SUFFIXES, PhoneAudio, is_phone_audio
from eventtracker.io._unfinished import UnmeasuredMp3, mended

Samples = NDArray[np.float32]

_SUFFIXES = {".wav", ".wave", ".bwf", ".w64", ".rf64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".snd"}
_SUFFIXES |= {".flac", ".ogg", ".oga", ".opus", ".mp3", *PHONE_SUFFIXES}
_EXPORT = "export it as WAV, AIFF, FLAC, OGG, MP3 or M4A"
_BLOCK_FRAMES = 32768
_UNKNOWN_FRAMES = 2**63 - 1
# Some programs write floats on the 16-bit scale. Anything larger is damage, not sound.
_LARGEST_SAMPLE = 65536.0
_DEAD_POWER_RATIO = 1e-3
_INVERTED_CORRELATION = -0.5


def is_audio(path: PathLike) -> bool:
    """Tells audio from stray files by name. Hidden files, such as the ._take.wav that macOS leaves, are not audio."""
    return Path(path).suffix.lower() in _SUFFIXES and not Path(path).name.startswith(".")


class AudioStream:
    """An audio file as mono blocks, in constant memory. Each iteration starts from the beginning.

    Attributes:
        rate_hz: The sample rate of the blocks.
        duration_s: The length of the file.
    """

    def __init__(self, path: PathLike, rate_hz: int | None = None) -> None:
        self._path = path
        with _open(path) as (file, frames):
            self._file_rate_hz, self._channels = file.samplerate, file.channels
        if not MIN_RATE_HZ <= self._file_rate_hz <= MAX_RATE_HZ:
            raise EventTrackerError(
                f"{path} has a sample rate of {self._file_rate_hz} Hz; resample it to {MIN_RATE_HZ} to {MAX_RATE_HZ}"
            )
        if frames is None:
            frames = sum(map(len, _blocks(path)))
        if not frames:
            raise EventTrackerError(f"{path} holds no audio; record or export it again")
        self.rate_hz: int = rate_hz or self._file_rate_hz
        self.duration_s: float = frames / self._file_rate_hz
        _check_duration(path, self.duration_s, MAX_STREAMED_S)

    def __iter__(self) -> Iterator[Samples]:
        weights = _mixing_weights(_blocks(self._path), self._channels)
        mono = (block @ weights if self._channels > 1 else block[:, 0] for block in _blocks(self._path))
        if self.rate_hz == self._file_rate_hz:
            yield from mono
            return
        resampler = soxr.ResampleStream(self._file_rate_hz, self.rate_hz, 1)
        for block in mono:
            yield resampler.resample_chunk(block)
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def stream_audio(path: PathLike, rate_hz: int | None = None) -> AudioStream:
    """Opens a file to be read block by block, at `rate_hz` or else at its own rate."""
    return AudioStream(path, rate_hz)


def read_audio(path: PathLike, rate_hz: int | None = None) -> tuple[Samples, int]:
    """Returns a whole file as mono samples, and their rate: `rate_hz`, or else the file's own.

    A dead channel is left out of the mix and an inverted one is put right. NaN and infinity become zero.
    """
    stream = AudioStream(path, rate_hz)
    _check_duration(path, stream.duration_s, MAX_LOADED_S)
    return np.concatenate([np.zeros(0, np.float32), *stream]), stream.rate_hz


def _check_duration(path: PathLike, duration_s: float, limit_s: float) -> None:
    if duration_s > limit_s:
        raise EventTrackerError(
            f"{path} lasts {duration_s / 3600:.1f} hours; split it into parts of {limit_s / 3600:g} hours or less"
        )


class _ForwardFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Stops soundfile from seeking after each read, which makes the MP3 decoder drop a frame."""
        return False


@contextmanager
def _open(path: PathLike) -> Iterator[tuple[soundfile.SoundFile | PhoneAudio, int | None]]:
    """Yields the file, and its length in frames if it has an exact record of that."""
    if not os.path.isfile(path):
        problem = "is not a file" if os.path.exists(path) else "does not exist"
        raise EventTrackerError(f"{path} {problem}; give the path of an audio file")
    try:
        if is_phone_audio(path):
            yield PhoneAudio(path), None
            return
        with ExitStack() as stack:
            # Only as bytes does a name that is not valid UTF-8 get through, and only as text one on Windows.
            source: str | bytes | FileIO = os.fspath(path) if os.name == "nt" else os.fsencode(path)
            if view := mended(path):
                source = stack.enter_context(view)
            if Path(path).suffix.lower() == ".raw":
                raise EventTrackerError(f"{path} has no header to give its rate; {_EXPORT}")
            file = stack.enter_context(_ForwardFile(source))
            is_unfinished = file.frames == _UNKNOWN_FRAMES or isinstance(source, UnmeasuredMp3)
            yield file, None if is_unfinished else file.frames
    except soundfile.LibsndfileError as error:
        raise EventTrackerError(f"{path} is damaged, or not in a known audio format; {_EXPORT}") from error
    except OSError as error:
        raise EventTrackerError(f"cannot read {path}: {error.strerror}; check its permissions") from error


def _blocks(path: PathLike) -> Iterator[Samples]:
    """Yields [frames, channels] blocks."""
    with _open(path) as (file, frames), ExitStack() as stack:
        is_unfinished = frames is None and not isinstance(file, PhoneAudio)
        if is_unfinished:  # It breaks off in mid-block, and small reads lose little of what came before.
            stack.enter_context(suppress(soundfile.LibsndfileError))
        while len(block := file.read(1024 if is_unfinished else _BLOCK_FRAMES, "float32", always_2d=True)):
            block[~(np.abs(block) <= _LARGEST_SAMPLE)] = 0
            yield block


def _mixing_weights(blocks: Iterator[Samples], channels: int) -> Samples:
    """Returns the weights that average the live channels, in the polarity of the first."""
    if channels == 1:
        return np.ones(1, np.float32)
    covariance = np.zeros((channels, channels))
    for block in blocks:
        centred = block - block.mean(axis=0, dtype=np.float64)
        covariance += centred.T @ centred
    power = covariance.diagonal()
    is_live = power >= _DEAD_POWER_RATIO * power.max()
    first = int(is_live.argmax())
    is_inverted = covariance[first] < _INVERTED_CORRELATION * np.sqrt(power[first] * power)
    return (np.where(is_inverted, -1, 1) * is_live / is_live.sum()).astype(np.float32)
