"""Recovers recordings whose header was never finalised, as when the recorder crashed. The file is left as it is."""

import io
import os
import re
from typing import Literal, NamedTuple

from eventtracker.io._atomic import PathLike

_MAX_CHUNKS = 200
_TRAILER_BYTES = 256  # Stray bytes after the sound are taken for padding up to this many.
_BIT_RATE_SPAN = 40  # MP3 frames run from 8 to 320 kbit/s.
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")


class _Container(NamedTuple):
    first_chunk: int
    size_bytes: int
    byte_order: Literal["little", "big"]
    sound_chunk: bytes


_CONTAINERS = {
    b"RIFF": _Container(12, 4, "little", b"data"),
    b"RF64": _Container(12, 4, "little", b"data"),
    b"FORM": _Container(12, 4, "big", b"SSND"),
    b"caff": _Container(8, 8, "big", b"data"),
}
_RF64_SIZE_AT = 28  # RF64 keeps the sound's size in its first chunk, in 64 bits.


class PatchedFile(io.FileIO):
    """Reads a file as though some of its bytes had been replaced. `patches` maps positions to their new bytes."""

    def __init__(self, path: PathLike, patches: dict[int, bytes]) -> None:
        super().__init__(path)
        self._bytes = {at + index: byte for at, data in patches.items() for index, byte in enumerate(data)}

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        start = self.tell()
        count = super().readinto(buffer) or 0
        for position, byte in self._bytes.items():
            if start <= position < start + count:
                buffer[position - start : position - start + 1] = bytes([byte])
        return count


class UnmeasuredMp3(io.FileIO):
    """Seems far longer than it is.

    With no header to give the length, libsndfile guesses it from the first frame's bit rate and reads no further.
    """

    def __init__(self, path: PathLike) -> None:
        super().__init__(path)
        self._size = os.path.getsize(path)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        return super().seek(offset + _BIT_RATE_SPAN * self._size * (whence == os.SEEK_END), whence)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        is_seeking_tag = self.tell() > self._size
        return len(buffer) if is_seeking_tag else super().readinto(buffer) or 0


def mended(path: PathLike) -> PatchedFile | UnmeasuredMp3 | None:
    """Opens a file whose header would hide some of its sound. Returns None for any other."""
    if patches := _header_patches(path):
        return PatchedFile(path, patches)
    return UnmeasuredMp3(path) if _is_unmeasured_mp3(path) else None


def _is_unmeasured_mp3(path: PathLike) -> bool:
    with open(path, "rb") as file:
        head = file.read(10)
        tag_size = sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))
        file.seek(10 + tag_size if head.startswith(b"ID3") else 0)
        frame = file.read(64)
    return len(frame) == 64 and frame >= b"\xff\xe2" and b"Xing" not in frame and b"Info" not in frame


def _header_patches(path: PathLike) -> dict[int, bytes]:
    """Returns the sizes that would make the header cover all the sound in the file; none if it does already."""
    file_size = os.path.getsize(path)
    with open(path, "rb") as file:
        magic = file.read(4)
        if magic not in _CONTAINERS:
            return {}
        at, size_bytes, order, sound_chunk = _CONTAINERS[magic]

        def read(position: int, count: int) -> bytes:
            file.seek(min(position, file_size))
            return file.read(count)

        for _ in range(_MAX_CHUNKS):
            size = int.from_bytes(read(at + 4, size_bytes), order)
            start = at + 4 + size_bytes
            if read(at, 4) == sound_chunk:
                break
            at = start + size + (size % 2 if magic != b"caff" else 0)
        else:
            return {}
        size_at = at + 4
        if magic == b"RF64":
            size_at, size_bytes = _RF64_SIZE_AT, 8
            size = int.from_bytes(read(size_at, size_bytes), order)

        def starts_metadata(position: int) -> bool:
            head = read(position, 8)
            fits = position + 8 + int.from_bytes(head[4:], order) <= file_size
            return head.startswith(b"ID3") or (bool(_CHUNK_NAME.match(head)) and fits)

        end = start + size
        is_whole = end <= file_size <= end + _TRAILER_BYTES or starts_metadata(end) or starts_metadata(end + size % 2)
        if is_whole:
            return {}
    patches = {size_at: min(file_size - start, 256**size_bytes - 2).to_bytes(size_bytes, order)}
    if size_bytes == 4:
        patches[4] = min(file_size - 8, 2**32 - 2).to_bytes(4, order)
    return patches
