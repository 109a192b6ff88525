# Arithmetic on partials as complex amplitudes, and their priors.

from libc.math cimport cos, exp, log, sin, sqrt

cdef extern from *:
    const double HALF_LOG_TWO_PI "0.9189385332046727"

cdef enum:
    BESSEL_STEPS = 256


cdef inline double square(double value) noexcept:
    return value * value


cdef inline double complex phasor(double real, double imaginary) noexcept:
    cdef double complex made = 0
    made.real, made.imag = real, imaginary
    return made


cdef inline double complex polar(double amplitude, double phase) noexcept:
    return phasor(amplitude * cos(phase), amplitude * sin(phase))


cdef inline double complex scaled(double complex value, double gain) noexcept:
    return phasor(value.real * gain, value.imag * gain)


cdef inline void subtract(double complex* total, double complex value, double gain) noexcept:
    # On a memoryview's element, Cython leaves `-=` to C, and Microsoft's C has no complex numbers.
    total[0] = total[0] - scaled(value, gain)


cdef inline double dot(double complex one, double complex other) noexcept:
    return one.real * other.real + one.imag * other.imag


cdef inline double power(double complex value) noexcept:
    return dot(value, value)


cdef inline double gaussian_cost(double distance, double deviation) noexcept:
    return 0.5 * square(distance / deviation) + log(deviation) + HALF_LOG_TWO_PI


cdef inline double partial_cost(double log_amplitude, double mean, double deviation) noexcept:
    """Minus the log prior density of a log amplitude and a phase."""
    return gaussian_cost(log_amplitude - mean, deviation) + 2 * HALF_LOG_TWO_PI


cdef inline double likeliest_log_amplitude(double heard, double precision, double mean, double deviation) noexcept:
    """Nearly minimises precision * (amplitude - heard)^2 plus the prior's cost."""
    cdef double blur = 1 / sqrt(precision), stiffness = 1 / square(deviation), amplitude
    cdef double value = min(max(mean, log(max(heard - blur, 1e-300))), log(heard + blur))
    cdef int _step
    for _step in range(2):
        amplitude = exp(value)
        value -= (2 * precision * amplitude * (amplitude - heard) + stiffness * (value - mean)) / (
            2 * precision * amplitude * max(amplitude, 2 * amplitude - heard) + stiffness
        )
    return value


cdef inline double scaled_bessel(const double* table, double x) noexcept:
    """exp(-x) I0(x), the mean of exp(x (cos(phase) - 1)), from a table that is even in 1 / sqrt(1 + x)."""
    cdef double root = 1 / sqrt(1 + x), position = root * BESSEL_STEPS
    cdef int entry = min(<int>position, BESSEL_STEPS - 1) if position >= 0 else 0
    return root * (table[entry] + (position - entry) * (table[entry + 1] - table[entry]))
