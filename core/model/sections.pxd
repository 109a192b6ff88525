# The .evt container: a header, a checksum and tagged sections of little-endian words. See docs/file-format.md.

from libc.math cimport fabsf
from libc.stdint cimport int64_t, uint32_t
from libc.stdio cimport snprintf
from libc.string cimport memcmp, memcpy, memset

from core.api cimport ET_LABEL_BYTES, ET_MAX_MODEL_BYTES, ET_MESSAGE_BYTES

cdef enum:
    FORMAT_VERSION = 2
    MAGIC_BYTES = 8
    HEADER_BYTES = 20   # the magic, the version, the file's size, the checksum of all that follows

cdef struct Cursor:
    # Reads one section. Past its end, or at a value out of range, it reads the lowest allowed and stays invalid.
    const unsigned char* data
    size_t left
    bint valid


cdef inline uint32_t word_at(const unsigned char* data) noexcept nogil:
    return <uint32_t>data[0] | <uint32_t>data[1] << 8 | <uint32_t>data[2] << 16 | <uint32_t>data[3] << 24


cdef inline int version_of(const unsigned char* data) noexcept nogil:
    # Of a file that passed check_container.
    return <int>word_at(data + 8)


cdef inline uint32_t crc32_of(const unsigned char* data, size_t size) noexcept nogil:
    cdef uint32_t table[256]
    cdef uint32_t crc
    cdef size_t i
    for i in range(256):
        crc = <uint32_t>i
        for _ in range(8):
            crc = (crc >> 1) ^ (0xEDB88320U if crc & 1 else 0U)
        table[i] = crc
    crc = 0xFFFFFFFFU
    for i in range(size):
        crc = table[(crc ^ data[i]) & 255] ^ (crc >> 8)
    return ~crc


cdef inline bint check_container(const unsigned char* data, size_t size, char* error) noexcept nogil:
    cdef const char* magic = b"\x89EVT\r\n\x1a\n"
    if size == 0:
        snprintf(error, ET_MESSAGE_BYTES, "the model file is empty; copy it again or train a new one")
    elif memcmp(data, magic, min(size, <size_t>MAGIC_BYTES)) != 0:
        snprintf(error, ET_MESSAGE_BYTES, "this is not an eventtracker model; make one with eventtracker train")
    elif size < HEADER_BYTES:
        snprintf(error, ET_MESSAGE_BYTES, "the model file is truncated within its header; copy it again")
    elif word_at(data + 8) > FORMAT_VERSION:
        snprintf(error, ET_MESSAGE_BYTES, "the model has format version %u, newer than this release's %d; "
                 "update eventtracker", <unsigned>word_at(data + 8), <int>FORMAT_VERSION)
    elif size > ET_MAX_MODEL_BYTES or word_at(data + 12) > ET_MAX_MODEL_BYTES:
        snprintf(error, ET_MESSAGE_BYTES, "the model file is oversized: the limit is %d MB; train it again",
                 <int>ET_MAX_MODEL_BYTES >> 20)
    elif size < word_at(data + 12):
        snprintf(error, ET_MESSAGE_BYTES, "the model file is truncated: %u of %u bytes; copy it again",
                 <unsigned>size, <unsigned>word_at(data + 12))
    elif size > word_at(data + 12):
        snprintf(error, ET_MESSAGE_BYTES, "the model file is oversized: %u bytes where its header says %u; "
                 "copy it again", <unsigned>size, <unsigned>word_at(data + 12))
    elif word_at(data + 8) == 0 or crc32_of(data + HEADER_BYTES, size - HEADER_BYTES) != word_at(data + 16):
        snprintf(error, ET_MESSAGE_BYTES, "the model file is damaged: its checksum is wrong; copy it again")
    elif not find_section(data, size, NULL).valid:
        snprintf(error, ET_MESSAGE_BYTES, "the model file is damaged: a section overruns it; train it again")
    else:
        return True
    return False


cdef inline Cursor find_section(const unsigned char* data, size_t size, const char* tag) noexcept nogil:
    # The first section with this tag. With no tag, valid if the sections fill the file exactly.
    cdef Cursor cursor
    cdef size_t position = HEADER_BYTES, length
    memset(&cursor, 0, sizeof(cursor))
    while size - position >= 8:
        length = word_at(data + position + 4)
        if length % 4 or length > size - position - 8:
            break
        if tag != NULL and memcmp(data + position, tag, 4) == 0:
            cursor.data = data + position + 8
            cursor.left = length
            cursor.valid = True
            return cursor
        position += 8 + length
    cursor.valid = tag == NULL and position == size
    return cursor


cdef inline const unsigned char* take_bytes(Cursor* cursor, size_t count) noexcept nogil:
    if not cursor.valid or cursor.left < count:
        cursor.valid = False
        return NULL
    cursor.data += count
    cursor.left -= count
    return cursor.data - count


cdef inline int take_int(Cursor* cursor, int low, int high) noexcept nogil:
    cdef const unsigned char* data = take_bytes(cursor, 4)
    if data != NULL and low <= <int64_t>word_at(data) <= high:
        return <int>word_at(data)
    cursor.valid = False
    return low


cdef inline float take_float(Cursor* cursor, float low, float high) noexcept nogil:
    cdef const unsigned char* data = take_bytes(cursor, 4)
    cdef uint32_t bits
    cdef float value
    if data != NULL:
        bits = word_at(data)
        memcpy(&value, &bits, 4)
        if low <= value <= high:
            return value if fabsf(value) > 1e-15 else 0
    cursor.valid = False
    return low


cdef inline bint is_label(const unsigned char* text) noexcept nogil:
    # Not empty, closed by a zero, well-formed UTF-8, no control characters.
    cdef uint32_t code, smallest
    cdef int position = 0, extra, i
    if text[0] == 0 or text[ET_LABEL_BYTES - 1] != 0:
        return False
    while text[position]:
        code = text[position]
        if 0x7F <= code < 0xC0 or code >= 0xF8:
            return False
        extra = (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0)
        if extra:
            code &= 0x3FU >> extra
        for i in range(1, extra + 1):
            if text[position + i] & 0xC0 != 0x80:
                return False
            code = code << 6 | text[position + i] & 0x3F
        smallest = 0x20 if extra == 0 else 0xA0 if extra == 1 else 0x800 if extra == 2 else 0x10000
        if code < smallest or code > 0x10FFFF or 0xD800 <= code < 0xE000:
            return False
        position += extra + 1
    return True
