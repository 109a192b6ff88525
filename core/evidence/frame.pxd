# All that the decoder and the rules for notes get to know of a frame, whichever network heard it.

from libc.math cimport expf, logf
from libc.string cimport memset

from core.api cimport ET_MAX_NOTES
from core.decode.states cimport ATTACK, RELEASE, STATES_PER_NOTE, SUSTAIN
from core.dsp.maths cimport clamp
from core.features.front_end cimport MAX_BANDS

cdef enum:
    NETWORK_OUTPUTS = 5

cdef extern from *:
    const float UNHEARD_LOG_ODDS "(-12.0f)"     # no single frame rules a state out for good
    const float AGE_OUTPUT_S "0.05f"            # a network gives a note's age in this unit

cdef struct Evidence:
    # For one note. The first five are the network's outputs.
    float log_odds[STATES_PER_NOTE]     # of its attack, sustain and release, each against its silence
    float young                         # the log odds that it began a moment ago
    float age_s                         # how long ago, if so
    float counts[MAX_BANDS]             # Poisson counts in its own partials or bands
    float share                         # of the frame's peak that is its own

cdef struct Frame:
    float counts[MAX_BANDS]     # of the whole spectrum
    float rescale               # see the front end's
    float peak
    Evidence notes[ET_MAX_NOTES]


cdef inline size_t frame_bytes(int note_count) noexcept nogil:
    # As far as a model has notes.
    return sizeof(Frame) - (ET_MAX_NOTES - note_count) * sizeof(Evidence)


cdef inline void evidence_set(Evidence* evidence, const float* outputs) noexcept nogil:
    cdef int i
    for i in range(STATES_PER_NOTE):
        evidence.log_odds[i] = <float>clamp(outputs[i], UNHEARD_LOG_ODDS, -2 * UNHEARD_LOG_ODDS)
    evidence.young = <float>clamp(outputs[3], UNHEARD_LOG_ODDS, -UNHEARD_LOG_ODDS)
    evidence.age_s = <float>clamp(outputs[4] * AGE_OUTPUT_S, 0, 0.25)


cdef inline void evidence_clear(Evidence* evidence) noexcept nogil:
    cdef int i
    memset(evidence, 0, sizeof(Evidence))
    evidence.young = UNHEARD_LOG_ODDS
    for i in range(STATES_PER_NOTE):
        evidence.log_odds[i] = UNHEARD_LOG_ODDS


cdef inline double sounding_odds(const Evidence* evidence) noexcept nogil:
    return (expf(evidence.log_odds[ATTACK - 1]) + expf(evidence.log_odds[SUSTAIN - 1])) / (
        1 + expf(evidence.log_odds[RELEASE - 1]))


cdef inline double attack_log_odds(const Evidence* evidence) noexcept nogil:
    # Against all three other phases.
    return evidence.log_odds[ATTACK - 1] - logf(
        1 + expf(evidence.log_odds[SUSTAIN - 1]) + expf(evidence.log_odds[RELEASE - 1]))
