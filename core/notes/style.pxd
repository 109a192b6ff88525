# How a model's evidence becomes notes, for lines or for chords. In a built-in model, all but the first two numbers
# are learned.

from core.api cimport ET_MAX_NOTES
from core.decode.chain cimport Dynamics
from core.decode.chains cimport Weighting
from core.dsp.kernels cimport Kernels
from core.dsp.maths cimport clamp
from core.evidence.read_out cimport HIDDEN_UNITS, ReadOut, read_out_apply

cdef enum:
    CONFIDENCE_TERMS = 16
    CALIBRATION_ROWS = 9
    CALIBRATION_SIZE = CALIBRATION_ROWS * CONFIDENCE_TERMS
    # A confidence is fitted for each decoder's filter, and one for hindsight.
    WITH_HINDSIGHT = 2
    CALIBRATION_COUNT = 3
    WEIGHING_SIZE = 32      # the terms, padded to a read-out's description

cdef extern from *:
    # A note that is right four times in ten does more good sent than left out, where most notes are found.
    const double WORTH_SENDING_LOG_ODDS "(-0.4)"
    const double PATIENCE_LOG_ODDS "3.0"  # how far the odds asked for have relaxed at the end of the patience
    const double LATEST_PATIENCES "1.35"  # and when they stop relaxing

cdef struct Style:
    float confidence        # the parameter's default
    float patience_s        # the confidence that is asked for relaxes as a note reaches this age
    Weighting weighting
    Dynamics dynamics[2]    # for each decoder
    float calibrations[CALIBRATION_COUNT][CALIBRATION_SIZE]
    ReadOut correction      # that a lesson adds to both decoders' confidence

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


cdef inline void shape_correction(ReadOut* correction) noexcept nogil:
    correction.size, correction.sum_count, correction.rival_count = WEIGHING_SIZE, 1, 0


cdef inline void describe_weighed(float* description, const Weighed* weighed) noexcept nogil:
    # Back to front, since a description ends with its one.
    cdef int i
    for i in range(WEIGHING_SIZE):
        description[WEIGHING_SIZE - 1 - i] = <float>weighed.terms[i] if i < CONFIDENCE_TERMS else 0


cdef inline double taught_log_odds(const Weighed* weighed, const Style* style, const Kernels* kernels) noexcept nogil:
    cdef float description[WEIGHING_SIZE + HIDDEN_UNITS]
    cdef float correction = 0
    if style.correction.rows != NULL:
        describe_weighed(description, weighed)
        read_out_apply(&style.correction, kernels, description, &correction)
    return correction


cdef inline double log_odds_asked(const Style* style, double threshold, double age_s) noexcept nogil:
    # Waiting only pays while more of the attack is to come.
    cdef double lateness = min(age_s / style.patience_s, LATEST_PATIENCES)
    return min(threshold, max(threshold - PATIENCE_LOG_ODDS * lateness * lateness, WORTH_SENDING_LOG_ODDS))


cdef inline double odds_term(double log_odds) noexcept nogil:
    return clamp(log_odds, -5, 8) / 2
