# For version 1 models: tells mains hum from a low note when an input comes alive.
#
# Hum that has been there all along has no attack, and the network ignores it. But when the stream starts or a
# cable is plugged in, hum begins as abruptly as a note, and 50 Hz is a sharp G1. So a quiet, low sound that
# follows total silence waits until its period can be measured well enough to rule the mains out.

from libc.math cimport fabs

from core.features.front_end cimport PITCHED_FRONT_END, FrontEnd
from core.features.mains cimport mains_hz, miss_of_mains

cdef enum:
    HIGHEST_HUM_PITCH = 48

cdef extern from *:
    const double DEAD_INPUT_S "1.0"
    const double HUM_MEASURED_S "0.085"
    const double HUM_ONSET_OVER_S "0.5"
    const float LOUDEST_HUM "0.03f"  # RMS, -30 dB

cdef struct HumGuard:
    double silent_s
    double alive_s      # since the input was last dead
    bint is_mains       # measured, and found to be hum
    bint may_be_hum     # that, or not yet measured


cdef inline void hum_guard_reset(HumGuard* guard) noexcept nogil:
    guard.silent_s = DEAD_INPUT_S
    guard.alive_s = 0


cdef inline bint repeats_as_mains(const FrontEnd* front, int kind) noexcept nogil:
    return fabs(miss_of_mains(&front.periodicity[0], front.spec.rate_hz, mains_hz(kind, front.tuning_hz))) < 1


cdef inline void hum_guard_step(HumGuard* guard, const FrontEnd* front, bint gated) noexcept nogil:
    cdef double frame_s = <double>front.hop / front.spec.rate_hz
    guard.alive_s = 0.0 if guard.silent_s >= DEAD_INPUT_S else guard.alive_s + frame_s
    guard.silent_s = guard.silent_s + frame_s if gated else 0.0
    if front.level > LOUDEST_HUM:
        guard.alive_s = HUM_ONSET_OVER_S
    cdef bint in_doubt = front.spec.kind == PITCHED_FRONT_END and guard.alive_s < HUM_ONSET_OVER_S
    cdef bint measured = guard.alive_s >= HUM_MEASURED_S
    guard.is_mains = in_doubt and measured and (repeats_as_mains(front, 0) or repeats_as_mains(front, 1))
    guard.may_be_hum = guard.is_mains or (in_doubt and not measured)
