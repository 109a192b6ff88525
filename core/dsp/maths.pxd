# Small sums that every part of the core needs.

from libc.math cimport floor, pow

cdef extern from *:
    const double PI "3.141592653589793"


cdef inline double clamp(double value, double low, double high) noexcept nogil:
    return low if value < low else (high if value > high else value)


cdef inline int nearest_int(double value) noexcept nogil:
    return <int>floor(value + 0.5)


cdef inline double midi_to_hz(double pitch) noexcept nogil:
    return 440.0 * pow(2.0, (pitch - 69.0) / 12.0)
