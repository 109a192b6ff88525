# One note's own part of the spectrum, when others sound beside it.

from libc.math cimport fabs, sqrtf
from libc.string cimport memset

from core.dsp.maths cimport nearest_int
from core.dsp.spectrum cimport SPECTRUM_BINS, WINDOW_COUNT
from core.features.framing cimport HISTORY_SAMPLES
from core.features.front_end cimport MAX_BANDS, TEMPLATE_WINDOW, FrontEnd

cdef enum:
    COUNTED_PARTIALS = 6
    TUNED_PARTIALS = 5
    LONGEST_WINDOW = WINDOW_COUNT - 1

cdef extern from *:
    const double PARTIAL_REACH "0.03"   # half a semitone


cdef inline float magnitude_at(const FrontEnd* front, int window, int bin) noexcept nogil:
    return front.spectrum.magnitudes[bin * WINDOW_COUNT + window]


cdef inline float count_partials(const FrontEnd* front, double frequency_hz, float* counts) noexcept nogil:
    # Fills the Poisson counts of the fundamental, the next two partials and the three above.
    # Returns the share of the sound's amplitude that they make up.
    cdef double spacing = frequency_hz * HISTORY_SAMPLES / front.spec.rate_hz
    cdef float energy = 0, magnitude, level = front.summary.window_levels[<int>TEMPLATE_WINDOW]
    cdef int partial, bin
    memset(counts, 0, MAX_BANDS * sizeof(float))
    for partial in range(1, COUNTED_PARTIALS + 1):
        bin = nearest_int(partial * spacing)
        if bin < SPECTRUM_BINS:
            magnitude = magnitude_at(front, TEMPLATE_WINDOW, bin)
            counts[min(partial // 2, MAX_BANDS - 1)] += (
                magnitude * <float>(8 * front.spec.count_scale / front.reference))
            energy += magnitude * magnitude
    # A steady sinusoid's peak in this window is 26 times its RMS.
    return min(sqrtf(energy) / (26 * level), <float>1)


cdef inline double frequency_of_partials(const FrontEnd* front, double expected_hz) noexcept nogil:
    # The fundamental that the peaks near the expected partials agree on, or 0 if there are none.
    cdef double bin_hz = <double>front.spec.rate_hz / HISTORY_SAMPLES
    cdef double total_hz = 0, weights = 0, below, peak, above, found_hz
    cdef int partial, bin
    for partial in range(1, TUNED_PARTIALS + 1):
        bin = nearest_int(partial * expected_hz / bin_hz)
        if not 2 < bin < SPECTRUM_BINS - 2:
            continue
        bin += 1 if magnitude_at(front, LONGEST_WINDOW, bin + 1) > magnitude_at(front, LONGEST_WINDOW, bin) else (
            -1 if magnitude_at(front, LONGEST_WINDOW, bin - 1) > magnitude_at(front, LONGEST_WINDOW, bin) else 0)
        below, above = magnitude_at(front, LONGEST_WINDOW, bin - 1), magnitude_at(front, LONGEST_WINDOW, bin + 1)
        peak = magnitude_at(front, LONGEST_WINDOW, bin)
        if peak <= max(below, above):
            continue
        found_hz = (bin + 0.5 * (above - below) / (2 * peak - below - above)) * bin_hz / partial
        if fabs(found_hz / expected_hz - 1) < PARTIAL_REACH:
            total_hz += found_hz * peak * partial  # a higher partial measures the pitch more finely
            weights += peak * partial
    return total_hz / weights if weights > 0 else 0
