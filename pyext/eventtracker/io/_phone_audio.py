"""Reads what phones and cameras record: M4A, AAC, and the sound of a video.

avioflow decodes them. Its FFmpeg has only the audio codecs; PyAV's wheels carry video encoders under the GPL.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from eventtracker._errors import EventTrackerError
from eventtracker.io._atomic import PathLike
from eventtracker.io._limits import MAX_STREAMED_S

PHONE_SUFFIXES = {".m4a", ".m4b", ".aac", ".mp4", ".m4v", ".mov", ".3gp", ".3g2", ".mkv", ".mka", ".webm"}
_NO_MEDIA = -1  # an edit that plays silence


def is_phone_audio(path: PathLike) -> bool:
    """Goes by the contents where they tell, since messaging apps misname files."""
    with open(path, "rb") as file:
        head = file.read(8)
    is_plain = head[:4] in (b"RIFF", b"FORM", b"fLaC", b"OggS", b"caff")
    return head[4:] == b"ftyp" or (Path(path).suffix.lower() in PHONE_SUFFIXES and not is_plain)


class PhoneAudio:
    """The first sound track, from the start of the film or recording. It is read like a soundfile.SoundFile.

    The decoder drops the encoder's priming where the file declares it, but knows nothing of a track that starts late.
    """

    def __init__(self, path: PathLike) -> None:
        try:
            import avioflow
        except ImportError:
            raise EventTrackerError(f"reading {path} needs a decoder; run: pip install avioflow") from None
        avioflow.set_log_level("quiet")
        self._path, self._decoder = path, avioflow.AudioDecoder()
        name = os.path.abspath(path)  # FFmpeg would take "take:1.m4a" for an address.
        try:
            is_text = name.encode(errors="replace").decode() == name
            track = self._decoder.load_file(name) if is_text else self._decoder.load_buffer(Path(name).read_bytes())
        except (RuntimeError, ValueError) as error:
            raise self._refusal(error) from error
        self.samplerate: int = track.sample_rate
        self.channels: int = track.num_channels
        with open(path, "rb") as file:
            self._silent_frames = round(min(_late_start_s(file), MAX_STREAMED_S) * self.samplerate)

    def read(self, frames: int, dtype: str, always_2d: bool) -> NDArray[np.float32]:
        """Returns about so many [frames, channels], and none at the end."""
        count = min(self._silent_frames, frames)
        self._silent_frames -= count
        parts = [np.zeros((count, self.channels), dtype)]
        try:
            while count < frames and (part := self._decoder.get_frame()) is not None:
                parts.append(part.T.astype(dtype))  # a copy, as the decoder uses its buffer again
                count += part.shape[1]
            return np.concatenate(parts)
        except (RuntimeError, ValueError) as error:
            raise self._refusal(error) from error

    def _refusal(self, error: Exception) -> EventTrackerError:
        if "audio stream" in str(error):
            return EventTrackerError(f"{self._path} has no sound track; record or export it with sound")
        return EventTrackerError(f"{self._path} is damaged, or its sound is in an unknown format; export it as WAV")


def _late_start_s(file: BinaryIO) -> float:
    """Returns the silence that an MP4 or QuickTime file's edit list puts before its first sound track."""

    def boxes(span: tuple[int, int], *names: bytes) -> Iterator[tuple[int, int]]:
        at, end = span
        while at + 8 <= end:
            head = contents((at, end))
            size, header = int.from_bytes(head[:4]) or end - at, 8
            if size == 1:
                size, header = int.from_bytes(head[8:16]), 16
            if not header <= size <= end - at:
                return
            if head[4:8] == names[0]:
                inside = (at + header, at + size)
                yield from boxes(inside, *names[1:]) if names[1:] else [inside]
            at += size

    def contents(span: tuple[int, int]) -> bytes:
        file.seek(span[0])
        return file.read(min(span[1] - span[0], 32))

    def first(span: tuple[int, int], *names: bytes) -> bytes:
        return next(map(contents, boxes(span, *names)), b"").ljust(32, b"\0")

    whole = (0, file.seek(0, os.SEEK_END))
    movie = first(whole, b"moov", b"mvhd")
    units_per_s = int.from_bytes(movie[20:24] if movie[0] else movie[12:16])
    for track in boxes(whole, b"moov", b"trak"):
        if first(track, b"mdia", b"hdlr")[8:12] == b"soun":
            edit = first(track, b"edts", b"elst")
            width = 8 if edit[0] else 4
            length, start = (int.from_bytes(edit[at : at + width], signed=True) for at in (8, 8 + width))
            return max(length, 0) / units_per_s if start == _NO_MEDIA and units_per_s else 0
    return 0
