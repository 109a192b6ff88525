# Learns from an audition how far to trust the decoder on this player: a read-out that corrects its confidence, and the
# confidence to wait for. Waiting pays for sounds that begin alike and then differ, and is wasted on those that are
# clear at once.

from libc.string cimport memset

from core.dsp.maths cimport log_odds, logistic
from core.evidence.read_out cimport ReadOut
from core.learn.audition cimport Audition, audition_replay
from core.learn.regression cimport BOTH_HALVES, Course, descend, fitted_read_out, regression_start
from core.notes.style cimport Style

cdef enum:
    CORRECTING_STEPS = 1500
    STRAYS = 3      # thresholds that are tried on either side of the usual

cdef extern from *:
    const float CORRECTIONS_PULL "1200.0f"  # towards none; it counts for less the more was weighed
    # In log odds.
    const double PATIENT "1.5"          # more than the model asks for, so that the whole range of confidence shows
    const double USUAL_THRESHOLD "3.3"
    const double STRAY "0.6"
    const double STRAYING_ERRORS "1.0"  # for the square of a stray, since a few errors more or less are chance

cdef struct Trust:
    float confidence
    ReadOut correction  # The audition holds its rows.
    double cost         # at the audition


cdef inline Style* auditioned_style(Audition* audition) noexcept nogil:
    return &audition.model.styles[audition.tracker.texture]


cdef inline double cost_as_it_is(Audition* audition) noexcept nogil:
    return audition_replay(audition, log_odds(auditioned_style(audition).confidence), False)


cdef inline void correct_confidence(Audition* audition, double threshold_log_odds) noexcept nogil:
    # From all the weighings so far, and those at this threshold.
    cdef Course course
    audition_replay(audition, threshold_log_odds, True)
    course.steps, course.noise = CORRECTING_STEPS, 0.1
    course.decay = CORRECTIONS_PULL / max(audition.weighings.count, 10)
    audition.regression.kernels = audition.tracker.front.kernels
    regression_start(&audition.regression, &audition.weighings, &audition.correction)
    descend(&audition.regression, &audition.weighings, BOTH_HALVES, course)
    auditioned_style(audition).correction = fitted_read_out(&audition.regression)


cdef inline Trust earned_trust(Audition* audition) noexcept nogil:
    cdef double stray, cost, least = 1e9
    cdef Trust trust
    cdef int i
    memset(&trust, 0, sizeof(trust))
    # What is weighed depends on what was sent before.
    correct_confidence(audition, log_odds(auditioned_style(audition).confidence) + PATIENT)
    correct_confidence(audition, USUAL_THRESHOLD)
    trust.correction = auditioned_style(audition).correction
    for i in range(-STRAYS, STRAYS + 1):
        stray = i * STRAY
        cost = audition_replay(audition, USUAL_THRESHOLD + stray, False)
        if cost + STRAYING_ERRORS * stray * stray < least:
            least = cost + STRAYING_ERRORS * stray * stray
            trust.confidence, trust.cost = <float>logistic(USUAL_THRESHOLD + stray), cost
    return trust
