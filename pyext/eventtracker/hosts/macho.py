"""Signs macOS binaries ad hoc and joins them into a universal one, as Apple's codesign and lipo do on a Mac.

An ad hoc signature names no signer. It is a list of SHA-256 hashes: one for each page of the file and, in the
slots before those, one each for the bundle's Info.plist, its requirements and its list of resources.
"""

import hashlib
import struct
from collections.abc import Iterator, Sequence

_HEADER_BYTES = 32
_SEGMENT, _CODE_SIGNATURE = 0x19, 0x1D  # load commands
_PAGE_BITS = 12
_SLICE_BITS = 14  # arm64 maps 16 kB at a time
_DIRECTORY = struct.Struct(">9I4B4I4Q")  # the code directory's header, version 2.4
_AD_HOC, _SHA256 = 2, 2
_NO_REQUIREMENTS = struct.pack(">3I", 0xFADE0C01, 12, 0)
_NO_SIGNER = struct.pack(">2I", 0xFADE0B01, 8)


def sign(binary: bytes, identifier: str, info_plist: bytes, resources: bytes) -> bytes:
    """Returns a 64-bit binary signed as the code of a bundle with these two files, in place of any signature."""
    code = bytearray(binary)
    command = _signature_command(code)
    code_size = struct.unpack_from("<I", code, command + 8)[0] or _round_up(len(code), 16)
    code = code[:code_size].ljust(code_size, b"\0")

    # The header holds the signature's size and is itself hashed, so a first pass finds that size.
    sealed = [resources, _NO_REQUIREMENTS, info_plist]
    size = len(_signature(code, identifier, sealed))
    struct.pack_into("<II", code, command + 8, code_size, size)
    tail = _segment(code, b"__LINKEDIT")
    tail_start = struct.unpack_from("<Q", code, tail + 40)[0]
    tail_size = code_size + size - tail_start
    struct.pack_into("<3Q", code, tail + 32, _round_up(tail_size, 1 << _SLICE_BITS), tail_start, tail_size)
    return bytes(code) + _signature(code, identifier, sealed)


def universal(binaries: Sequence[bytes]) -> bytes:
    """Returns one file that holds a binary for each processor."""
    table, body = struct.pack(">2I", 0xCAFEBABE, len(binaries)), b""
    for binary in binaries:
        body = body.ljust(_round_up(max(len(body), 1), 1 << _SLICE_BITS), b"\0")
        cpu, variant = struct.unpack_from("<2I", binary, 4)
        table += struct.pack(">5I", cpu, variant, len(body), len(binary), _SLICE_BITS)
        body += binary
    return table + body[len(table) :]


def _signature(code: bytearray, identifier: str, sealed: list[bytes]) -> bytes:
    pages = [bytes(code[start : start + (1 << _PAGE_BITS)]) for start in range(0, len(code), 1 << _PAGE_BITS)]
    name = identifier.encode() + b"\0"
    hashes = b"".join(hashlib.sha256(part).digest() for part in [*sealed, *pages])
    directory = _DIRECTORY.pack(
        *(0xFADE0C02, _DIRECTORY.size + len(name) + len(hashes), 0x20400, _AD_HOC),
        *(_DIRECTORY.size + len(name) + 32 * len(sealed), _DIRECTORY.size),  # where the pages' hashes and the name are
        *(len(sealed), len(pages), len(code), 32, _SHA256, 0, _PAGE_BITS),
        *(0, 0, 0, 0, 0),  # no scatter table, no team, no 64-bit size
        *struct.unpack_from("<2Q", code, _segment(code, b"__TEXT") + 40),
        0,  # not a main program
    )
    blobs = {0: directory + name + hashes, 2: _NO_REQUIREMENTS, 0x10000: _NO_SIGNER}
    index, offset = b"", 12 + 8 * len(blobs)
    for slot, blob in blobs.items():
        index += struct.pack(">2I", slot, offset)
        offset += len(blob)
    return struct.pack(">3I", 0xFADE0CC0, offset, len(blobs)) + index + b"".join(blobs.values())


def _commands(code: bytearray) -> Iterator[tuple[int, int]]:
    """Yields each load command's kind and position."""
    position = _HEADER_BYTES
    for _ in range(struct.unpack_from("<I", code, 16)[0]):
        kind, size = struct.unpack_from("<2I", code, position)
        yield kind, position
        position += size


def _segment(code: bytearray, name: bytes) -> int:
    return next(at for kind, at in _commands(code) if kind == _SEGMENT and code[at + 8 : at + 24].strip(b"\0") == name)


def _signature_command(code: bytearray) -> int:
    """Returns the position of the command that points to the signature, adding an empty one if there is none."""
    for kind, position in _commands(code):
        if kind == _CODE_SIGNATURE:
            return position
    count, size = struct.unpack_from("<2I", code, 16)
    position = _HEADER_BYTES + size
    if any(code[position : position + 16]):
        raise ValueError("the binary has no room for a signature; link it with -headerpad")
    struct.pack_into("<2I", code, position, _CODE_SIGNATURE, 16)
    struct.pack_into("<2I", code, 16, count + 1, size + 16)
    return position


def _round_up(size: int, step: int) -> int:
    return -(-size // step) * step
