# How much the newest 1, 2, 4 and 8 hops of a signal resemble the signal one lag earlier.
#
# The measure is McLeod and Wyvill's normalised square difference, 2 <x, y> / (<x, x> + <y, y>). A short span
# finds a new note's period a few milliseconds after its first repeat; a long span is precise.

from libc.string cimport memmove

from core.dsp.kernels cimport Aligned, Kernels
from core.dsp.maths cimport clamp
from core.features.framing cimport HOP

cdef enum:
    SPAN_COUNT = 4
    LONGEST_SPAN_HOPS = 8
    LAG_COUNT = 512
    # Energies are kept for windows that end anywhere in the last LAG_COUNT samples.
    ENERGY_SLOTS = 512

cdef extern from *:
    const float ENERGY_FLOOR "1e-15f"

cdef struct Periodicity:
    Aligned aligned
    # Rows run back to front, like the signal: lag L is at index LAG_COUNT - 1 - L.
    float products[LONGEST_SPAN_HOPS][LAG_COUNT]  # rows n to 2n - 1 are a ring of the sums over n hops
    float energies[SPAN_COUNT][ENERGY_SLOTS]
    float similarity[SPAN_COUNT][LAG_COUNT]
    int newest


cdef inline float at_lag(const float* row, int lag) noexcept nogil:
    return row[LAG_COUNT - 1 - lag]


cdef inline void slide_energies(float* energies, const Kernels* kernels, const float* hop, int length) noexcept nogil:
    # Starting afresh at each hop keeps rounding errors from building up; the floor covers those within one.
    cdef double energy = kernels.dot(hop - length, hop - length, length)
    cdef double rounding = 1e-5 * energy + ENERGY_FLOOR
    cdef int i
    memmove(energies, energies + HOP, (ENERGY_SLOTS - HOP) * sizeof(float))
    for i in range(HOP):
        energy += <double>hop[i] * hop[i] - <double>hop[i - length] * hop[i - length]
        energies[ENERGY_SLOTS - HOP + i] = <float>(energy + rounding)


cdef inline void periodicity_add_hop(Periodicity* periodicity, const Kernels* kernels, const float* hop,
                                     bint ends_frame) noexcept nogil:
    # `hop` points into the history. The similarities are only worked out at the end of a frame.
    cdef float total[LAG_COUNT]
    cdef int span, half
    periodicity.newest = (periodicity.newest + 1) % LONGEST_SPAN_HOPS
    kernels.correlate(total, hop, HOP, hop - (LAG_COUNT - 1), LAG_COUNT)
    for span in range(SPAN_COUNT):
        # A span is the one half as long, plus that one as it was its own length ago.
        half = (1 << span) // 2
        if half:
            kernels.add_delayed(total, periodicity.products[half + periodicity.newest % half], LAG_COUNT)
        slide_energies(periodicity.energies[span], kernels, hop, HOP << span)
        if ends_frame:
            kernels.similarity(periodicity.similarity[span], total, periodicity.energies[span],
                               at_lag(periodicity.energies[span], 0), LAG_COUNT)


cdef inline double period_near(const float* row, double period, double least_similarity) noexcept nogil:
    # The true period within a semitone of this one, or 0 if the signal has no clear one there.
    # A short period is measured again over several repeats, which divides the error.
    cdef double reach = 0.06 * period + 1
    cdef double before, peak, after
    cdef int attempt, lag, best, low, high, repeats = 1
    for attempt in range(2):
        low = max(2, <int>(repeats * period - reach))
        high = min(LAG_COUNT - 2, <int>(repeats * period + reach) + 1)
        if low >= high:
            return 0
        best = low
        for lag in range(low, high + 1):
            if at_lag(row, lag) > at_lag(row, best):
                best = lag
        before, peak, after = at_lag(row, best - 1), at_lag(row, best), at_lag(row, best + 1)
        if best == low or best == high or peak < least_similarity:
            return period if attempt else 0
        period = (best + 0.5 * (after - before) / (2 * peak - before - after + 1e-12)) / repeats
        repeats = max(1, <int>(100 / period))
        reach = 0.2 * period
    return period


cdef inline double refine_period(const Periodicity* periodicity, double period) noexcept nogil:
    return period_near(periodicity.similarity[2 if period < 4 * HOP else 3], period, 0.7)


cdef inline double clarity_at(const Periodicity* periodicity, double period) noexcept nogil:
    # From 0 for noise to 1 for a sound that repeats exactly at this period.
    cdef const float* row = periodicity.similarity[2 if period < 4 * HOP else 3]
    cdef int lag = <int>clamp(period + 0.5, 1, LAG_COUNT - 2)
    cdef double before = at_lag(row, lag - 1), peak = at_lag(row, lag), after = at_lag(row, lag + 1)
    cdef double offset = clamp(period - lag, -1, 1)
    return clamp(peak + offset * (after - before + offset * (after + before - 2 * peak)) / 2, 0, 1)
