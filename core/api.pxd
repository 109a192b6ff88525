# The constants and plain types of include/eventtracker.h.

from libc.stdint cimport int64_t

cdef extern from "eventtracker.h" nogil:
    enum:
        ET_MESSAGE_BYTES
        ET_LABEL_BYTES
        ET_MAX_NOTES
        ET_MAX_VOICES
        ET_MAX_MODEL_BYTES
        ET_MAX_PARAMETER_VALUES
        ET_MAX_PARAMETERS
        ET_NOTE_ON
        ET_NOTE_OFF
        ET_BEND
        ET_REPORT
        ET_LESSON_HEARD
        ET_LESSON_FULL

    ctypedef struct et_parameter:
        const char* name
        const char* unit
        const char* summary
        const char* choices
        int value_count
        double minimum
        double maximum
        double initial[ET_MAX_PARAMETER_VALUES]

    ctypedef struct et_settings:
        double value[ET_MAX_PARAMETERS][ET_MAX_PARAMETER_VALUES]

    ctypedef struct et_event:
        int64_t emitted_sample
        int64_t sound_sample
        double since_onset_ms
        double confidence
        double bend_semitones
        double pitch_midi
        double level_db
        int kind
        int pitch
        int velocity
        char label[ET_LABEL_BYTES]

    ctypedef void (*et_sink)(void* context, const et_event* event) noexcept nogil
    ctypedef void (*et_lesson_sink)(void* context, int kind, const char* name, int count) noexcept nogil
