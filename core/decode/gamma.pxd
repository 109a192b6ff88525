# Gamma potentials over the volume (Simsekli 2010, appendix A).
#
# Templates sum to one, so a frame's Poisson likelihood splits into a term for its shape and a term for its total.
# This is the second. The thesis has one volume; with several bands, each has its own and its own damping.

from libc.math cimport log

from core.dsp.maths cimport clamp
from core.features.front_end cimport MAX_BANDS

cdef struct Volume:
    double shape[MAX_BANDS]
    double rate[MAX_BANDS]
    double log_gammas   # the sum of log_gamma(shape), which an observation leaves for the next


cdef inline double log_gamma(double x) noexcept nogil:
    # Stirling's series. libc's lgamma writes to a global, which trackers on two threads would race for.
    cdef double product = 1.0, inverse, square
    while x < 8:
        product *= x
        x += 1
    inverse = 1 / x
    square = inverse * inverse
    return ((x - 0.5) * log(x) - x + 0.9189385332046727 - (log(product) if product != 1 else 0.0)
            + inverse * (1.0 / 12 - square * (1.0 / 360 - square * (1.0 / 1260 - square / 1680))))


cdef inline double volume_observe(Volume* volume, const double* counts, int band_count) noexcept nogil:
    # Conditions on the counts and returns their log probability times x!, which no state affects:
    #   integral of Poisson(x; v) Gamma(v; a, b) dv = Gamma(a + x) b^a / (Gamma(a) (b + 1)^(a + x) x!)
    cdef double evidence = -volume.log_gammas, shape, rate
    cdef int band
    volume.log_gammas = 0
    for band in range(band_count):
        shape, rate = volume.shape[band], volume.rate[band]
        volume.shape[band] = shape + counts[band]
        volume.rate[band] = rate + 1
        volume.log_gammas += log_gamma(shape + counts[band])
        evidence += shape * log(rate / (rate + 1)) - counts[band] * log(rate + 1)
    return evidence + volume.log_gammas


cdef inline void volume_damp(Volume* volume, const double* damping, double rescale, int band_count) noexcept nogil:
    # A volume damped for ever, or swelling for ever, stays within floating point.
    cdef int band
    for band in range(band_count):
        volume.rate[band] = clamp(volume.rate[band] / (damping[band] * rescale), 1e-12, 1e12)
