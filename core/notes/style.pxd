# How a model's evidence becomes notes, for lines or for chords. All but the first two numbers are learned.

from core.api cimport ET_MAX_NOTES
from core.decode.chain cimport Dynamics
from core.decode.chains cimport Weighting
from core.dsp.maths cimport clamp

cdef enum:
    CONFIDENCE_TERMS = 16
    CALIBRATION_ROWS = 9
    CALIBRATION_SIZE = CALIBRATION_ROWS * CONFIDENCE_TERMS
    # A confidence is fitted for each decoder's filter, and one for hindsight.
    WITH_HINDSIGHT = 2
    CALIBRATION_COUNT = 3

cdef extern from *:
    # A note that is right four times in ten does more good sent than left out, where most notes are found.
    const double WORTH_SENDING_LOG_ODDS "(-0.4)"

cdef struct Style:
    float confidence        # the parameter's default
    float patience_s        # the confidence that is asked for relaxes as a note reaches this age
    Weighting weighting
    Dynamics dynamics[2]    # for each decoder
    float calibrations[CALIBRATION_COUNT][CALIBRATION_SIZE]

cdef struct Weighed:
    # A note that a rule thought of sending. The terms are what speaks for it and against it; the first is 1.
    int note
    double terms[CONFIDENCE_TERMS]

cdef struct Weighings:
    # Those of one frame, which is all that calibration needs to know.
    Weighed all[ET_MAX_NOTES]
    int count


cdef inline Weighed* begin_weighing(Weighings* weighings, int note) noexcept nogil:
    weighings.all[weighings.count].note = note
    weighings.count += 1
    return &weighings.all[weighings.count - 1]


cdef inline double confidence_log_odds(const Weighed* weighed, const float* calibration) noexcept nogil:
    # The first row's weighted sum of the terms. The others bend it: where positive, they add and subtract in turn.
    cdef double total = 0, row_sum
    cdef int row, i
    for row in range(CALIBRATION_ROWS):
        row_sum = 0
        for i in range(CONFIDENCE_TERMS):
            row_sum += calibration[row * CONFIDENCE_TERMS + i] * weighed.terms[i]
        total += row_sum if row == 0 else max(row_sum, 0.0) * (1 if row % 2 else -1)
    return total


cdef inline double odds_term(double log_odds) noexcept nogil:
    return clamp(log_odds, -5, 8) / 2
