# The file of a taught model: the untaught one's sections, then the player's own.
#
# The untaught NOTE and TMPL stay, with their tags in lower case, so forgetting gives that file back byte for byte.

from libc.string cimport memcmp, memcpy

from core.api cimport ET_LABEL_BYTES
from core.decode.states cimport state_count_of
from core.evidence.read_out cimport ReadOut, weight_count
from core.evidence.sound_roles cimport Sounds
from core.features.front_end cimport TEMPLATE_BINS
from core.learn.remarks cimport say_no_memory
from core.learn.repertoire cimport Repertoire, write_hits
from core.learn.trust cimport Trust
from core.model.model cimport Model
from core.model.sections cimport HEADER_BYTES, find_section, word_at
from core.model.writer cimport Writer, begin_section, end_section, finish_file, put_bytes, put_floats, put_int


cdef inline bint is_taught(const Model* model) noexcept nogil:
    return find_section(model.data, model.size, "note").valid


cdef inline bint is_among(const char* tag, const char* tags) noexcept nogil:
    while tags[0] and memcmp(tag, tags, 4) != 0:
        tags += 4
    return tags[0] != 0


cdef inline void write_untaught(Writer* writer, const Model* model, bint more_follows) noexcept nogil:
    # The header, and the sections as they were before any lesson.
    cdef size_t position = HEADER_BYTES, length
    cdef char tag[4]
    cdef int i
    put_bytes(writer, model.data, HEADER_BYTES)
    while position < model.size:
        memcpy(tag, model.data + position, 4)
        length = 4 + word_at(model.data + position + 4)
        if not (is_among(tag, "READHITSCONF") or (is_taught(model) and is_among(tag, "NOTETMPL"))):
            for i in range(4 if is_among(tag, "NOTETMPLnotetmpl") else 0):
                tag[i] = tag[i] | 0x20 if more_follows else tag[i] & ~0x20
            put_bytes(writer, tag, 4)
            put_bytes(writer, model.data + position + 4, length)
        position += 4 + length


cdef inline void write_taught(Writer* writer, const Repertoire* repertoire, const Sounds* sounds) noexcept nogil:
    cdef int sound
    begin_section(writer, "NOTE")
    put_int(writer, 0)
    put_int(writer, sounds.count)
    for sound in range(sounds.count):
        put_int(writer, repertoire.pitches[sound])
        put_bytes(writer, repertoire.names[sound], ET_LABEL_BYTES)
    end_section(writer)
    begin_section(writer, "TMPL")
    put_floats(writer, sounds.templates, state_count_of(sounds.count) * TEMPLATE_BINS)
    end_section(writer)
    begin_section(writer, "READ")
    for sound in range(sounds.count):
        put_int(writer, sounds.roles[sound])
    put_floats(writer, sounds.read_out.rows, weight_count(&sounds.read_out))
    end_section(writer)
    begin_section(writer, "HITS")
    write_hits(writer, repertoire)
    end_section(writer)


cdef inline void write_adapted(Writer* writer, const Model* model, const ReadOut* read_out) noexcept nogil:
    write_untaught(writer, model, False)
    begin_section(writer, "READ")
    put_floats(writer, read_out.rows, weight_count(read_out))
    end_section(writer)


cdef inline void write_trust(Writer* writer, const Trust* trust) noexcept nogil:
    begin_section(writer, "CONF")
    put_floats(writer, &trust.confidence, 1)
    put_floats(writer, trust.correction.rows, weight_count(&trust.correction))
    end_section(writer)


cdef inline unsigned char* finish_or_complain(Writer* writer, size_t* size, char* message) noexcept nogil:
    if writer.has_failed:
        say_no_memory(message)
    return finish_file(writer, size)
