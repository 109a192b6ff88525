# The layout of the states: state 0 is silence; each note then has an attack, a sustain and a release.

from core.api cimport ET_MAX_NOTES

cdef enum:
    SILENCE
    ATTACK
    SUSTAIN
    RELEASE
    PHASE_COUNT

cdef enum:
    STATES_PER_NOTE = PHASE_COUNT - 1
    MAX_STATES = 1 + STATES_PER_NOTE * ET_MAX_NOTES


cdef inline int state_count_of(int note_count) noexcept nogil:
    return 1 + STATES_PER_NOTE * note_count


cdef inline int note_count_of(int state_count) noexcept nogil:
    return state_count // STATES_PER_NOTE


cdef inline int state_of(int note, int phase) noexcept nogil:
    return STATES_PER_NOTE * note + phase


cdef inline int phase_of(int state) noexcept nogil:
    return (state - 1) % STATES_PER_NOTE + 1 if state else <int>SILENCE


cdef inline int note_of(int state) noexcept nogil:
    # -1 for silence.
    return (state + STATES_PER_NOTE - 1) // STATES_PER_NOTE - 1


cdef inline bint is_sounding(int state) noexcept nogil:
    return phase_of(state) == ATTACK or phase_of(state) == SUSTAIN
