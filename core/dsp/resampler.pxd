# Causal resampling to the model's rate: a short windowed sinc, tabulated at a few phases.

from libc.math cimport cos, fabs, sin
from libc.stdio cimport snprintf
from libc.string cimport memmove, memset

from core.api cimport ET_MESSAGE_BYTES
from core.dsp.kernels cimport Kernels
from core.dsp.maths cimport PI

cdef enum:
    SINC_RADIUS = 6          # in samples of the lower rate; this is the delay: 0.5 ms at 11,025 Hz
    SINC_PHASES = 16
    MAX_SINC_TAPS = 848      # 2 * SINC_RADIUS * MAX_RATE_HZ / 11,025, rounded up to the kernels' 16
    RESAMPLER_BUFFER = 4096
    MIN_RATE_HZ = 4000
    MAX_RATE_HZ = 768000

cdef extern from *:
    const double SINC_CUTOFF "0.43"  # of the lower rate

cdef struct Resampler:
    double step     # input samples to an output sample
    double due      # input samples until the next output; at or below 0 it is ready
    double delay    # in input samples
    int tap_count
    int filled      # the newest input sample is buffer[filled - 1]
    float taps[(SINC_PHASES + 1) * MAX_SINC_TAPS]
    float buffer[RESAMPLER_BUFFER]


cdef inline bint is_usable_rate(double rate_hz, char* error) noexcept nogil:
    if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        return True
    snprintf(error, ET_MESSAGE_BYTES, "the sample rate is %g Hz; choose %d to %d", rate_hz, <int>MIN_RATE_HZ,
             <int>MAX_RATE_HZ)
    return False


cdef inline void resampler_design(Resampler* resampler, double step) noexcept nogil:
    cdef double stretch = max(step, 1.0)
    cdef double x, angle, window
    cdef float* taps
    cdef float total
    cdef int phase, tap
    resampler.step = step
    resampler.delay = SINC_RADIUS * stretch
    resampler.tap_count = (<int>(2 * resampler.delay) + 17) // 16 * 16
    for phase in range(SINC_PHASES + 1):
        taps = &resampler.taps[phase * resampler.tap_count]
        total = 0
        for tap in range(resampler.tap_count):
            x = (resampler.tap_count - 1 - tap - <double>phase / SINC_PHASES - resampler.delay) / stretch
            angle = 2 * PI * SINC_CUTOFF * x
            window = 0.0
            if fabs(x) < SINC_RADIUS:
                window = 0.42 + 0.5 * cos(PI * x / SINC_RADIUS) + 0.08 * cos(2 * PI * x / SINC_RADIUS)
            taps[tap] = <float>(window * (sin(angle) / angle if fabs(angle) > 1e-9 else 1.0))
            total += taps[tap]
        for tap in range(resampler.tap_count):
            taps[tap] /= total


cdef inline void resampler_reset(Resampler* resampler) noexcept nogil:
    memset(resampler.buffer, 0, MAX_SINC_TAPS * sizeof(float))
    resampler.filled = MAX_SINC_TAPS
    resampler.due = resampler.step


cdef inline int resampler_wanted(const Resampler* resampler) noexcept nogil:
    cdef int whole = <int>resampler.due
    return whole + (whole < resampler.due)


cdef inline float* resampler_push(Resampler* resampler, int count) noexcept nogil:
    # Returns where to write `count` input samples, which are no more than it wanted.
    if resampler.filled + count > RESAMPLER_BUFFER:
        memmove(resampler.buffer, &resampler.buffer[resampler.filled - MAX_SINC_TAPS], MAX_SINC_TAPS * sizeof(float))
        resampler.filled = MAX_SINC_TAPS
    resampler.filled += count
    resampler.due -= count
    return &resampler.buffer[resampler.filled - count]


cdef inline float resampler_pull(Resampler* resampler, const Kernels* kernels) noexcept nogil:
    cdef double position = -resampler.due * SINC_PHASES
    cdef int phase = min(<int>position, SINC_PHASES - 1)
    cdef int count = resampler.tap_count
    cdef const float* recent = &resampler.buffer[resampler.filled - count]
    cdef const float* taps = &resampler.taps[phase * count]
    cdef float sample = kernels.dot(recent, taps, count)
    if position > phase:
        sample += <float>(position - phase) * (kernels.dot(recent, taps + count, count) - sample)
    resampler.due += resampler.step
    return sample
