# Magnitude spectra of four windows at once, all ending at the newest sample.

from libc.math cimport cos, sin, sqrt

from core.dsp.kernels cimport Aligned, Kernels
from core.dsp.maths cimport PI
from core.features.framing cimport HISTORY_SAMPLES

cdef enum:
    WINDOW_COUNT = 4
    SPECTRUM_BINS = 512     # half of HISTORY_SAMPLES
    WINDOW_FALL = 16        # a causal window rises slowly and falls within these last samples

cdef struct Spectrum:
    Aligned aligned
    float windows[HISTORY_SAMPLES * WINDOW_COUNT]  # interleaved; each has unit energy
    float twiddles[3 * SPECTRUM_BINS]
    float work[2][HISTORY_SAMPLES * WINDOW_COUNT]
    float magnitudes[SPECTRUM_BINS * WINDOW_COUNT]


cdef inline void spectrum_init(Spectrum* spectrum) noexcept nogil:
    cdef int i
    for i in range(3 * SPECTRUM_BINS // 2):
        spectrum.twiddles[2 * i] = <float>cos(PI * i / SPECTRUM_BINS)
        spectrum.twiddles[2 * i + 1] = <float>-sin(PI * i / SPECTRUM_BINS)


cdef inline void spectrum_set_window(Spectrum* spectrum, int window, int length, int fall) noexcept nogil:
    # Two halves of Hann windows; with fall = length / 2 it is the ordinary one.
    cdef float* shape = &spectrum.windows[(HISTORY_SAMPLES - length) * WINDOW_COUNT + window]
    cdef double edge
    cdef int i
    for i in range(length):
        edge = sin(0.5 * PI * min((i + 0.5) / (length - fall), (length - i - 0.5) / fall))
        shape[i * WINDOW_COUNT] = <float>(edge * edge / sqrt(0.375 * length))


cdef inline void spectrum_update(Spectrum* spectrum, const Kernels* kernels, const float* history) noexcept nogil:
    cdef float sample
    cdef int i, window
    for i in range(HISTORY_SAMPLES):
        sample = history[i]
        for window in range(WINDOW_COUNT):
            spectrum.work[0][i * WINDOW_COUNT + window] = sample * spectrum.windows[i * WINDOW_COUNT + window]
    kernels.fft(spectrum.work[0], spectrum.work[1], spectrum.twiddles, SPECTRUM_BINS)
    kernels.magnitudes(spectrum.magnitudes, spectrum.work[0], spectrum.twiddles, SPECTRUM_BINS)
