# The one reader of model files. It trusts nothing: every size and value is held to a range within which the
# tracker's arithmetic stays finite and its work bounded.

from libc.math cimport logf
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, malloc
from libc.string cimport memcpy

from core.api cimport ET_LABEL_BYTES, ET_MAX_NOTES, ET_MESSAGE_BYTES
from core.decode.states cimport state_count_of
from core.dsp.kernels cimport aligned_calloc
from core.features.bands cimport BANDS_RATE_HZ
from core.features.front_end cimport BANDED_FRONT_END, FRONT_END_KINDS, HARMONIC_FRONT_END, MAX_BANDS, TEMPLATE_BINS
from core.model.fields cimport take_floats
from core.model.model cimport HIGHEST_PITCH, LOWEST_PITCH, Model, et_model_free
from core.model.named_sounds cimport read_drum_network, read_sound_read_out
from core.model.sections cimport (
    Cursor, check_container, find_section, is_label, take_bytes, take_float, take_int, version_of,
)
from core.model.version1 cimport read_dynamics, read_network, read_rule
from core.model.version2 cimport read_pitch_network, read_pitch_read_out, read_styles, read_trust

ctypedef void (*SectionReader)(Model* model, Cursor* cursor) noexcept nogil


cdef inline void read_front_end(Model* model, Cursor* cursor) noexcept nogil:
    model.front.kind = take_int(cursor, 0, FRONT_END_KINDS - 1)
    cursor.valid &= (model.front.kind >= HARMONIC_FRONT_END) == (model.version > 1)
    if model.front.kind == BANDED_FRONT_END:
        model.front.rate_hz = take_int(cursor, BANDS_RATE_HZ, BANDS_RATE_HZ)
    else:
        model.front.rate_hz = take_int(cursor, 11025, 22050)
    model.front.band_count = take_int(cursor, 1, MAX_BANDS)
    model.front.count_scale = take_float(cursor, 1e-3, 1e4)


cdef inline void read_notes(Model* model, Cursor* cursor) noexcept nogil:
    cdef const unsigned char* label
    cdef int note
    model.pitched = take_int(cursor, 0, 1)
    model.note_count = take_int(cursor, model.pitched or model.version == 1, ET_MAX_NOTES)
    for note in range(model.note_count):
        if model.pitched:  # a run of semitones
            model.pitches[note] = take_int(cursor, LOWEST_PITCH, HIGHEST_PITCH)
            cursor.valid &= model.pitches[note] == model.pitches[0] + note
            snprintf(model.labels[note], ET_LABEL_BYTES, "%d", model.pitches[note])
        else:
            model.pitches[note] = take_int(cursor, 0, 127)
            label = take_bytes(cursor, ET_LABEL_BYTES)
            cursor.valid = label != NULL and is_label(label)
            if cursor.valid:
                memcpy(model.labels[note], label, ET_LABEL_BYTES)


cdef inline void read_templates(Model* model, Cursor* cursor) noexcept nogil:
    cdef int i, count = state_count_of(model.note_count) * TEMPLATE_BINS
    cdef float* templates = take_floats(model, cursor, count, 1e-12, 1)
    if model.front.kind == BANDED_FRONT_END:
        model.sounds.templates = templates
    elif cursor.valid:
        for i in range(count):
            templates[i] = logf(templates[i])
        model.shapes.log_templates = templates


cdef inline bint read_section(Model* model, const unsigned char* data, size_t size, const char* tag,
                              SectionReader reader, char* error) noexcept nogil:
    cdef Cursor cursor = find_section(data, size, tag)
    reader(model, &cursor)
    if not cursor.valid:
        snprintf(error, ET_MESSAGE_BYTES, "the model's %s section is missing, short or past a limit; train it again",
                 tag)
    return cursor.valid


cdef inline bint read_sections(Model* model, const unsigned char* data, size_t size, char* error) noexcept nogil:
    model.version = version_of(data)
    if not (read_section(model, data, size, "FRNT", read_front_end, error)
            and read_section(model, data, size, "NOTE", read_notes, error)
            and read_section(model, data, size, "TMPL", read_templates, error)):
        return False
    if model.version == 1:
        return (read_section(model, data, size, "DYNA", read_dynamics, error)
                and read_section(model, data, size, "RULE", read_rule, error)
                and (not find_section(data, size, "NETW").valid
                     or read_section(model, data, size, "NETW", read_network, error)))
    if not read_section(model, data, size, "STYL", read_styles, error):
        return False
    # A built-in model may have been taught by its makers. That serves until a player teaches it.
    cdef bint has_lesson = find_section(data, size, "READ").valid
    cdef const char* read_out = <const char*>"READ" if has_lesson else <const char*>"read"
    cdef const char* trust = <const char*>"CONF" if has_lesson else <const char*>"conf"
    cdef bint is_taught = find_section(data, size, read_out).valid
    if find_section(data, size, trust).valid and not read_section(model, data, size, trust, read_trust, error):
        return False
    if model.front.kind != BANDED_FRONT_END:
        return (read_section(model, data, size, "PNET", read_pitch_network, error)
                and (not is_taught or read_section(model, data, size, read_out, read_pitch_read_out, error)))
    return (read_section(model, data, size, "DNET", read_drum_network, error)
            and (not is_taught or read_section(model, data, size, read_out, read_sound_read_out, error)))


cdef inline Model* et_model_parse(const unsigned char* data, size_t size, char* error) noexcept nogil:
    if not check_container(data, size, error):
        return NULL
    cdef Model* model = <Model*>calloc(1, sizeof(Model))
    if model != NULL:
        model.pool = <float*>aligned_calloc(size)
        model.data, model.size = <unsigned char*>malloc(size), size
    if model == NULL or model.pool == NULL or model.data == NULL:
        snprintf(error, ET_MESSAGE_BYTES, "there is not enough memory for the model; close something and try again")
    elif read_sections(model, data, size, error):
        memcpy(model.data, data, size)
        return model
    et_model_free(model)
    return NULL
