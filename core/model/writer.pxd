# Writes the .evt container that sections.pxd reads.

from libc.stdint cimport uint32_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from core.model.sections cimport HEADER_BYTES, crc32_of

cdef struct Writer:
    # Starts as zeros. Once memory has run out it writes nothing more, and finishes with NULL.
    unsigned char* data
    size_t size
    size_t capacity
    size_t section_start
    bint has_failed


cdef inline void set_word(unsigned char* data, uint32_t word) noexcept nogil:
    cdef int i
    for i in range(4):
        data[i] = <unsigned char>(word >> 8 * i)


cdef inline void put_bytes(Writer* writer, const void* data, size_t count) noexcept nogil:
    # Pads them with zeros to whole words.
    cdef size_t end = writer.size + (count + 3) // 4 * 4
    cdef unsigned char* grown
    if end > writer.capacity and not writer.has_failed:
        grown = <unsigned char*>realloc(writer.data, 2 * end)
        writer.has_failed = grown == NULL
        if grown != NULL:
            writer.data, writer.capacity = grown, 2 * end
    if not writer.has_failed:
        memcpy(writer.data + writer.size, data, count)
        memset(writer.data + writer.size + count, 0, end - writer.size - count)
        writer.size = end


cdef inline void put_int(Writer* writer, uint32_t word) noexcept nogil:
    cdef unsigned char data[4]
    set_word(data, word)
    put_bytes(writer, data, 4)


cdef inline void put_floats(Writer* writer, const float* values, int count) noexcept nogil:
    cdef uint32_t word
    cdef int i
    for i in range(count):
        memcpy(&word, values + i, 4)
        put_int(writer, word)


cdef inline void begin_section(Writer* writer, const char* tag) noexcept nogil:
    put_bytes(writer, tag, 4)
    put_int(writer, 0)
    writer.section_start = writer.size


cdef inline void end_section(Writer* writer) noexcept nogil:
    if not writer.has_failed:
        set_word(writer.data + writer.section_start - 4, <uint32_t>(writer.size - writer.section_start))


cdef inline unsigned char* finish_file(Writer* writer, size_t* size) noexcept nogil:
    # The writer began with a header, whose size and checksum are now filled in. The caller frees the bytes.
    if writer.has_failed:
        free(writer.data)
        return NULL
    set_word(writer.data + 12, <uint32_t>writer.size)
    set_word(writer.data + 16, crc32_of(writer.data + HEADER_BYTES, writer.size - HEADER_BYTES))
    size[0] = writer.size
    return writer.data


cdef inline void et_bytes_free(unsigned char* data) noexcept nogil:
    free(data)
