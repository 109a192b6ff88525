# Mains hum has the pitch of a sharp G1 or a flat B1, but it keeps that pitch more exactly than any string.

from libc.math cimport exp, log2

from core.dsp.maths cimport nearest_int
from core.features.grid cimport BINS_PER_SEMITONE, GRID_LANES
from core.features.periodicity cimport Periodicity, refine_period

cdef enum:
    MAINS_KINDS = 2
    MARKED_HARMONICS = 3

cdef extern from *:
    const double MAINS_TOLERANCE "0.004"


cdef inline double mains_hz(int kind, double tuning_hz) noexcept nogil:
    # As the front end hears it, which runs at another speed for another tuning.
    return (50 + 10 * kind) * 440 / tuning_hz


cdef inline double miss_of_mains(const Periodicity* signal, double rate_hz, double frequency_hz) noexcept nogil:
    # How far the signal's period is from that of the mains, in tolerances.
    return (refine_period(signal, rate_hz / frequency_hz) * frequency_hz / rate_hz - 1) / MAINS_TOLERANCE


cdef inline void mark_mains(float* lane, const Periodicity* signal, double rate_hz, double tuning_hz) noexcept nogil:
    # Marks the bins that hum could pass for: faintly always, and strongly while the signal has its very period.
    cdef double frequency_hz, miss, mark
    cdef int kind, harmonic, centre, bin
    for kind in range(MAINS_KINDS):
        frequency_hz = mains_hz(kind, tuning_hz)
        miss = min(abs(miss_of_mains(signal, rate_hz, frequency_hz)), 5.0)
        mark = 1 + 3 * exp(-miss * miss)
        for harmonic in range(1, 1 + MARKED_HARMONICS):
            centre = nearest_int(BINS_PER_SEMITONE * (69 + 12 * log2(harmonic * frequency_hz / 440)))
            for bin in range(centre - 2, centre + 3):
                lane[bin * GRID_LANES] = <float>mark
