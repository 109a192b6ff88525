# Small sums that every part of the core needs.

from libc.math cimport exp, floor, log, pow

cdef extern from *:
    const double PI "3.141592653589793"


cdef inline double clamp(double value, double low, double high) noexcept nogil:
    return low if value < low else (high if value > high else value)


cdef inline int nearest_int(double value) noexcept nogil:
    return <int>floor(value + 0.5)


cdef inline double midi_to_hz(double pitch) noexcept nogil:
    return 440.0 * pow(2.0, (pitch - 69.0) / 12.0)


cdef inline double log_odds(double probability) noexcept nogil:
    probability = clamp(probability, 1e-4, 1 - 1e-4)
    return log(probability / (1 - probability))


cdef inline double logistic(double value) noexcept nogil:
    return 1 / (1 + exp(-clamp(value, -30, 30)))
