# A model, as the tracker sees it. It never changes once it has been read.

from libc.math cimport isnan
from libc.stdlib cimport free

from core.api cimport ET_LABEL_BYTES, ET_MAX_NOTES, et_settings
from core.decode.chains cimport CHORDS, LINE, TEXTURE_COUNT
from core.dsp.kernels cimport aligned_free
from core.evidence.pitch_network cimport PitchNetwork
from core.evidence.read_out cimport ReadOut
from core.evidence.sound_roles cimport Sounds
from core.evidence.version1_scorer cimport MAX_TAPS, Shapes
from core.features.front_end cimport FrontEndSpec
from core.model.parameters cimport CONFIDENCE, DECODER, LAG, VOICES
from core.notes.style cimport Style

cdef enum:
    LOWEST_PITCH = 21
    HIGHEST_PITCH = 108
    CALIBRATION_TERMS = 6

cdef struct Rule:
    # How a version 1 model's scores become notes.
    float patience_s            # the confidence that is asked for relaxes as a note reaches this age
    float faint_doubt           # log odds added to the confidence asked of a note far fainter than the last
    float calibration[2][CALIBRATION_TERMS]     # for each decoder

cdef struct Model "et_model":
    int version
    FrontEndSpec front
    int note_count
    bint pitched
    int pitches[ET_MAX_NOTES]
    char labels[ET_MAX_NOTES][ET_LABEL_BYTES]
    int decoder                 # this and the next two are the defaults of the parameters
    int voices
    float lag_ms
    float key_weight
    Style styles[TEXTURE_COUNT]     # version 1 has only a line's dynamics and confidence
    PitchNetwork pitch_network
    ReadOut pitch_read_out
    Sounds sounds
    Shapes shapes               # this and the next two are version 1's alone
    Rule rule
    int taps[MAX_TAPS]
    float* pool                 # holds every array of floats; it is as large as the file
    size_t pool_used
    unsigned char* data         # the file, from which the learner starts
    size_t size


cdef inline int texture_of(const Model* model, double voices) noexcept nogil:
    return CHORDS if voices > 1 and model.version > 1 else LINE


cdef inline void et_model_free(Model* model) noexcept nogil:
    if model != NULL:
        aligned_free(model.pool)
        free(model.data)
    free(model)


cdef inline int et_model_note_count(const Model* model) noexcept nogil:
    return model.note_count


cdef inline const char* et_model_label(const Model* model, int note) noexcept nogil:
    return model.labels[note]


cdef inline int et_model_pitch(const Model* model, int note) noexcept nogil:
    return model.pitches[note]


cdef inline int et_model_is_pitched(const Model* model) noexcept nogil:
    return model.pitched


cdef inline et_settings et_settings_resolve(const et_settings* settings, const Model* model) noexcept nogil:
    cdef et_settings resolved = settings[0]
    if isnan(resolved.value[<int>DECODER][0]):
        resolved.value[<int>DECODER][0] = model.decoder
    if isnan(resolved.value[<int>VOICES][0]):
        resolved.value[<int>VOICES][0] = model.voices
    if isnan(resolved.value[<int>CONFIDENCE][0]):
        resolved.value[<int>CONFIDENCE][0] = model.styles[texture_of(model, resolved.value[<int>VOICES][0])].confidence
    if isnan(resolved.value[<int>LAG][0]):
        resolved.value[<int>LAG][0] = model.lag_ms
    return resolved
