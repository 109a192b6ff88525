# How a model's evidence becomes notes, for lines or for chords. All but the first two numbers are learned.

from core.decode.chain cimport Dynamics
from core.decode.chains cimport Weighting

cdef enum:
    CONFIDENCE_TERMS = 10
    # A confidence is fitted for each decoder's filter, and one for hindsight.
    WITH_HINDSIGHT = 2
    CALIBRATION_COUNT = 3

cdef struct Style:
    float confidence        # the parameter's default
    float patience_s        # the confidence that is asked for relaxes as a note reaches this age
    Weighting weighting
    Dynamics dynamics[2]    # for each decoder
    float calibrations[CALIBRATION_COUNT][CONFIDENCE_TERMS]

cdef struct Weighed:
    # A note that a rule thought of sending. Its confidence is the logistic function of the terms' weighted sum.
    int note
    double terms[CONFIDENCE_TERMS]


cdef inline double confidence_log_odds(const Weighed* weighed, const float* calibration) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(CONFIDENCE_TERMS):
        total += calibration[i] * weighed.terms[i]
    return total
