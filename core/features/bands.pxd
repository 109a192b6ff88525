# What the drum network hears: loudness in bands through four causal windows, and how each band has just changed.
#
# Everything is relative to the loudest recent band, so the input's gain does not matter.

from libc.math cimport logf, pow, sqrtf
from libc.string cimport memset

from core.dsp.maths cimport nearest_int
from core.dsp.spectrum cimport WINDOW_COUNT, Spectrum

cdef enum:
    BANDS_RATE_HZ = 32000
    BANDS_HOP = 128         # 4 ms
    FINE_BANDS = 40         # of the longest window, from 31 Hz to 14.5 kHz
    BROAD_BANDS = 20        # of each of the two middle windows; the shortest has 8
    ALL_BANDS = 88          # the longest window's first
    RIPPLE_START = 64       # 2 kHz, in bins
    RIPPLE_RUN = 16         # bins that share one mean
    RIPPLE_ZONES = 6        # of four runs each

    # The features, in order.
    LEVELS_AT = 0
    RISES_AT = 88
    SHORTFALLS_AT = 176     # how far each broad band is under its own recent peak
    RIPPLES_AT = 196
    BAND_FEATURES = 208

cdef extern from *:
    const float PEAK_KEPT "0.99816f"        # of a power, each frame: 2 dB a second
    const float QUIETEST_REFERENCE "2e-3f"  # a hit near -45 dBFS; under it, hiss is not turned up any further
    const float LOUDEST_REFERENCE "4e3f"    # a full-scale sine; a louder fault must not deafen it for long
    const float OPENING_REFERENCE "2.0f"    # a hit near -15 dBFS
    const float OPENING_KEPT "0.9f"         # each frame
    const float POWER_FLOOR "1e-7f"         # of the reference
    const float BACKGROUND_PACE "0.25f"     # each frame
    const float RIPPLE_PACE "0.004f"        # each frame: it remembers a second

cdef struct Bands:
    int edges[FINE_BANDS + 1]       # in bins
    float peak                      # the recent peak power of any fine band
    float opening                   # stands in for it as an input opens, so that its hum and hiss are no hit
    float reference                 # the greater of the two
    float powers[3][ALL_BANDS]      # this frame's and the two before
    float background[ALL_BANDS]     # the mean power before those
    float peaks[BROAD_BANDS]
    float usual_ripple[RIPPLE_ZONES * 4 * RIPPLE_RUN]
    float features[BAND_FEATURES]


cdef inline void bands_reset(Bands* bands) noexcept nogil:
    cdef int band, edge
    memset(bands, 0, sizeof(Bands))
    bands.opening = OPENING_REFERENCE
    bands.edges[0] = 1
    for band in range(1, FINE_BANDS + 1):
        edge = nearest_int(6 * pow(469.0 / 6, <double>band / <int>FINE_BANDS)) - 5
        bands.edges[band] = max(edge, bands.edges[band - 1] + 1)


cdef inline void measure_powers(Bands* bands, const Spectrum* spectrum) noexcept nogil:
    cdef float* powers = bands.powers[0]
    cdef const float* magnitudes
    cdef float sums[WINDOW_COUNT]
    cdef int band, bin, window
    memset(powers, 0, ALL_BANDS * sizeof(float))
    for band in range(FINE_BANDS):
        memset(sums, 0, sizeof(sums))
        for bin in range(bands.edges[band], bands.edges[band + 1]):
            magnitudes = &spectrum.magnitudes[bin * WINDOW_COUNT]
            for window in range(WINDOW_COUNT):
                sums[window] += magnitudes[window] * magnitudes[window]
        powers[band] = sums[0]
        powers[FINE_BANDS + band // 2] += sums[1]
        powers[FINE_BANDS + BROAD_BANDS + band // 2] += sums[2]
        powers[FINE_BANDS + 2 * BROAD_BANDS + band // 5] += sums[3]


cdef inline void follow_reference(Bands* bands) noexcept nogil:
    cdef float loudest = 0
    cdef int band
    for band in range(FINE_BANDS):
        loudest = max(loudest, bands.powers[0][band])
    bands.peak = min(max(loudest, bands.peak * PEAK_KEPT, QUIETEST_REFERENCE), LOUDEST_REFERENCE)
    bands.opening = max(bands.opening * OPENING_KEPT, QUIETEST_REFERENCE)
    bands.reference = max(bands.peak, bands.opening)


cdef inline void describe_ripples(Bands* bands, const Spectrum* spectrum, float floor) noexcept nogil:
    # Metal rings at the same partials at every stroke and snare wires do not, which gives away a hat under a snare.
    # For each zone: how deep the spectrum's ripple is, and how like the last second's.
    cdef float ripple[RIPPLE_RUN]
    cdef float* usual
    cdef float mean, depth, likeness, usual_depth
    cdef int zone, run, i
    for zone in range(RIPPLE_ZONES):
        depth = likeness = usual_depth = 0
        for run in range(4 * zone, 4 * zone + 4):
            usual = &bands.usual_ripple[run * RIPPLE_RUN]
            mean = 0
            for i in range(RIPPLE_RUN):
                ripple[i] = spectrum.magnitudes[(RIPPLE_START + run * RIPPLE_RUN + i) * WINDOW_COUNT]
                mean += ripple[i] / <int>RIPPLE_RUN
            for i in range(RIPPLE_RUN):
                ripple[i] = (ripple[i] - mean) / (mean + floor) + <float>1e-9  # never decays into denormals
                depth += ripple[i] * ripple[i]
                likeness += ripple[i] * usual[i]
                usual_depth += usual[i] * usual[i]
                usual[i] += RIPPLE_PACE * (ripple[i] - usual[i])
        bands.features[RIPPLES_AT + 2 * zone] = sqrtf(depth) / 2 - 1
        bands.features[RIPPLES_AT + 2 * zone + 1] = 3 * likeness / sqrtf((depth + 1) * (usual_depth + <float>0.05))


cdef inline void bands_update(Bands* bands, const Spectrum* spectrum) noexcept nogil:
    cdef const float* powers = bands.powers[0]
    cdef float* features = bands.features
    cdef float floor, power
    cdef int band
    for band in range(ALL_BANDS):
        bands.background[band] += BACKGROUND_PACE * (bands.powers[2][band] + <float>1e-20 - bands.background[band])
        bands.powers[2][band] = bands.powers[1][band]
        bands.powers[1][band] = powers[band]
    measure_powers(bands, spectrum)
    follow_reference(bands)
    floor = POWER_FLOOR * bands.reference
    for band in range(ALL_BANDS):
        power = powers[band] + floor
        features[LEVELS_AT + band] = logf(power / bands.reference) / 4 + 2
        features[RISES_AT + band] = squashed(logf(power / (bands.background[band] + floor)))
    for band in range(BROAD_BANDS):
        power = powers[FINE_BANDS + band] + floor
        bands.peaks[band] = max(min(bands.peaks[band], LOUDEST_REFERENCE) * PEAK_KEPT, power)
        features[SHORTFALLS_AT + band] = 2 * sqrtf(sqrtf(power / bands.peaks[band])) - <float>0.5
    describe_ripples(bands, spectrum, sqrtf(floor) / 4)


cdef inline float squashed(float log_rise) noexcept nogil:
    # A rise of 3 dB over a ringing cymbal must count for something beside one of 60 dB out of silence.
    return log_rise / (1 + log_rise / 6) if log_rise > 0 else log_rise / (1 - log_rise)
