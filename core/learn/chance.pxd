# Seeded random numbers, so that the same lesson always gives the same model.

from libc.math cimport pow
from libc.stdint cimport uint64_t


cdef inline double uniform(uint64_t* random, double low, double high) noexcept nogil:
    # Knuth's 64-bit linear congruential generator.
    random[0] = random[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return low + (high - low) * (random[0] >> 11) / 9007199254740992.0


cdef inline int choose(uint64_t* random, int count) noexcept nogil:
    return min(<int>uniform(random, 0, count), count - 1)


cdef inline double spread(uint64_t* random, double deviation) noexcept nogil:
    # Bell-shaped about zero.
    cdef double total = 0
    for _ in range(3):
        total += uniform(random, -deviation, deviation)
    return total


cdef inline double stray_gain(uint64_t* random, double deviation_db) noexcept nogil:
    return pow(10.0, spread(random, deviation_db) / 20)
