# What the sound is doing as a whole: band energies and the envelope, now and a moment ago.
#
# Everything is a logarithm relative to the present level, so the input's gain does not matter.

from libc.math cimport log, logf, pow, sqrtf
from libc.string cimport memmove

from core.dsp.kernels cimport Kernels
from core.dsp.maths cimport nearest_int
from core.dsp.spectrum cimport SPECTRUM_BINS, WINDOW_COUNT, Spectrum
from core.features.framing cimport HISTORY_SAMPLES, HOP
from core.features.periodicity cimport ENERGY_FLOOR

cdef enum:
    BAND_COUNT = 32
    BAND_VIEWS = 10         # pairs of a window and a delay
    SUMMARY_MEMORY_HOPS = 16
    FINE_BLOCK = 16         # the recent envelope is kept in blocks of this many samples, the older in hops
    FINE_BLOCKS = 16
    COARSE_BLOCKS = 31
    SUMMARY_SIZE = 416      # BAND_VIEWS * BAND_COUNT + 2 * (FINE_BLOCKS + COARSE_BLOCKS + 1)

cdef extern from *:
    const float LOG_ENERGY_FLOOR "(-34.5f)"  # the logarithm of ENERGY_FLOOR
    const double PEAK_FALL_DB_PER_S "5.0"    # remembers how loud the last few notes were

cdef struct Envelope:
    float fine[FINE_BLOCKS]
    float coarse[COARSE_BLOCKS]
    float peak

cdef struct Summary:
    int band_edges[BAND_COUNT + 1]
    float bands[SUMMARY_MEMORY_HOPS][WINDOW_COUNT][BAND_COUNT]
    int newest
    float peak_fall
    Envelope envelopes[2]               # of the signal and of the brightened signal
    float window_levels[WINDOW_COUNT]   # RMS under each window


cdef inline void summary_init(Summary* summary, double rate_hz) noexcept nogil:
    # Bands are two bins wide at the bottom and of equal ratio above.
    cdef int band, edge = 2
    cdef float* bands = &summary.bands[0][0][0]
    for band in range(BAND_COUNT):
        summary.band_edges[band] = edge
        edge = max(edge + 2, nearest_int(edge * pow(0.9 * SPECTRUM_BINS / edge, 1.0 / (BAND_COUNT - band))))
    summary.band_edges[<int>BAND_COUNT] = edge
    summary.peak_fall = <float>(PEAK_FALL_DB_PER_S * log(10.0) / 10 * HOP / rate_hz)
    fill(bands, SUMMARY_MEMORY_HOPS * WINDOW_COUNT * BAND_COUNT, LOG_ENERGY_FLOOR)
    for band in range(2):
        fill(summary.envelopes[band].fine, FINE_BLOCKS, LOG_ENERGY_FLOOR)
        fill(summary.envelopes[band].coarse, COARSE_BLOCKS, LOG_ENERGY_FLOOR)
        summary.envelopes[band].peak = LOG_ENERGY_FLOOR


cdef inline void fill(float* values, int count, float value) noexcept nogil:
    cdef int i
    for i in range(count):
        values[i] = value


cdef inline float log_power(const Kernels* kernels, const float* samples, int count) noexcept nogil:
    return logf(kernels.dot(samples, samples, count) / count + ENERGY_FLOOR)


cdef inline void envelope_update(Envelope* envelope, const Kernels* kernels, const float* hop,
                                 float peak_fall) noexcept nogil:
    cdef int block, blocks = HOP // FINE_BLOCK
    memmove(envelope.fine, &envelope.fine[blocks], (FINE_BLOCKS - blocks) * sizeof(float))
    memmove(envelope.coarse, &envelope.coarse[1], (COARSE_BLOCKS - 1) * sizeof(float))
    for block in range(blocks):
        envelope.fine[FINE_BLOCKS - blocks + block] = log_power(kernels, hop + block * FINE_BLOCK, FINE_BLOCK)
    envelope.coarse[COARSE_BLOCKS - 1] = log_power(kernels, hop, HOP)
    envelope.peak = max(envelope.peak - peak_fall, envelope.coarse[COARSE_BLOCKS - 1])


cdef inline void measure_bands(Summary* summary, const Spectrum* spectrum) noexcept nogil:
    cdef float totals[WINDOW_COUNT]
    cdef float energies[WINDOW_COUNT]
    cdef const float* magnitudes
    cdef int band, bin, window, width
    summary.newest = (summary.newest + 1) % SUMMARY_MEMORY_HOPS
    fill(totals, WINDOW_COUNT, 0)
    for band in range(BAND_COUNT):
        fill(energies, WINDOW_COUNT, 0)
        width = summary.band_edges[band + 1] - summary.band_edges[band]
        for bin in range(width):
            magnitudes = &spectrum.magnitudes[(summary.band_edges[band] + bin) * WINDOW_COUNT]
            for window in range(WINDOW_COUNT):
                energies[window] += magnitudes[window] * magnitudes[window]
        for window in range(WINDOW_COUNT):
            totals[window] += energies[window]
            summary.bands[summary.newest][window][band] = logf(energies[window] / (4 * SPECTRUM_BINS) + ENERGY_FLOOR)
    for window in range(WINDOW_COUNT):
        summary.window_levels[window] = sqrtf(totals[window] / (4 * SPECTRUM_BINS) + ENERGY_FLOOR)


cdef inline void summary_drop_bands(Summary* summary) noexcept nogil:
    # The newest.
    summary.newest = (summary.newest + SUMMARY_MEMORY_HOPS - 1) % SUMMARY_MEMORY_HOPS


cdef inline float* put_relative(float* out, const float* log_powers, int count, float log_level) noexcept nogil:
    # 60 dB below the level maps to -1.8 and 30 dB above it to 2.4, which is about the range that matters.
    cdef float lowest = -13.8, highest = 6.9, middle = -5, scale = 0.2
    cdef int i
    for i in range(count):
        out[i] = (min(max(log_powers[i] - log_level, lowest), highest) - middle) * scale
    return out + count


cdef inline void summary_add_hop(Summary* summary, const Kernels* kernels, const float* plain,
                                 const float* bright) noexcept nogil:
    envelope_update(&summary.envelopes[0], kernels, plain, summary.peak_fall)
    envelope_update(&summary.envelopes[1], kernels, bright, summary.peak_fall)


cdef inline void summary_write(const Summary* summary, float* out, const Kernels* kernels,
                               const float* plain) noexcept nogil:
    cdef const char* windows = b"\x00\x00\x00\x00\x01\x01\x01\x02\x02\x03"
    cdef const char* delays = b"\x00\x01\x02\x04\x00\x03\x06\x00\x0a\x00"  # in frames
    cdef float log_level = log_power(kernels, plain + HISTORY_SAMPLES - 4 * HOP, 4 * HOP)
    cdef const Envelope* envelope
    cdef int view, hop
    for view in range(BAND_VIEWS):
        hop = (summary.newest + SUMMARY_MEMORY_HOPS - delays[view]) % SUMMARY_MEMORY_HOPS
        out = put_relative(out, summary.bands[hop][<int>windows[view]], BAND_COUNT, log_level)
    for view in range(2):
        envelope = &summary.envelopes[view]
        out = put_relative(out, envelope.fine, FINE_BLOCKS, log_level + 4)
        out = put_relative(out, envelope.coarse, COARSE_BLOCKS, log_level + 4)
        out = put_relative(out, &log_level, 1, envelope.peak + 2)
