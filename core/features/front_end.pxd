# Samples in, one frame of features out at each hop. Nothing looks ahead.
#
# A model's weights only fit the features that it was trained on, so a released kind of front end never changes.

from libc.math cimport exp, fabsf, pow, sqrtf
from libc.string cimport memcpy, memmove, memset

from core.dsp.kernels cimport Kernels
from core.dsp.maths cimport PI, nearest_int
from core.dsp.resampler cimport (
    Resampler, resampler_design, resampler_pull, resampler_push, resampler_reset, resampler_wanted,
)
from core.dsp.spectrum cimport WINDOW_COUNT, WINDOW_FALL, Spectrum, spectrum_init, spectrum_set_window, spectrum_update
from core.features.bands cimport BANDS_HOP, Bands, bands_reset, bands_update
from core.features.framing cimport HISTORY_SAMPLES, HOP
from core.features.grid cimport Grid, grid_init, grid_remember, grid_write
from core.features.mains cimport mark_mains
from core.features.periodicity cimport Periodicity, periodicity_add_hop
from core.features.pitch_map cimport MAINS_LANE, PitchMap, pitch_map_init, pitch_map_write
from core.features.summary cimport (
    SUMMARY_SIZE, Summary, measure_bands, summary_add_hop, summary_drop_bands, summary_init, summary_write,
)

cdef enum:
    PAPERS_FRONT_END        # 46 ms Hann windows with no overlap
    PITCHED_FRONT_END       # overlapping causal windows and periodicity
    PERCUSSIVE_FRONT_END    # overlapping causal windows
    HARMONIC_FRONT_END      # as the pitched one, with two hops to a frame and the pitch map for its grid
    BANDED_FRONT_END        # for the drum network: bands through four causal windows, at a higher rate
    FRONT_END_KINDS

cdef enum:
    TEMPLATE_BINS = 256
    TEMPLATE_WINDOW = 2     # the window that templates and volumes are measured in
    MAX_BANDS = 3           # volumes that the change point model damps separately
    FEATURE_SIZE = 7616     # SUMMARY_SIZE, then GRID_SIZE

cdef extern from *:
    const double PAPERS_FRAME_S "0.0464"
    const double HIGH_PASS_HZ "20.0"
    const double BRIGHT_LOW_PASS_HZ "1500.0"
    const double BRIGHT_GAIN "8.0"        # leaves 220 Hz about as loud as it was
    const double REFERENCE_FALL_DB_PER_S "10.0"
    const float LOUDEST_SAMPLE "64.0f"    # 36 dB over full scale; anything past it is a fault, not sound
    const float QUIETEST_SAMPLE "1e-10f"  # anything under it is dropped before it can turn denormal

cdef struct FrontEndSpec:
    int kind
    int rate_hz
    int band_count
    float count_scale       # Poisson counts in a frame as loud as the recent peak

cdef struct FrontEnd:
    FrontEndSpec spec
    const Kernels* kernels
    int hop
    double tuning_hz
    Resampler resampler

    # Coefficients.
    float high_pass_pole
    float bright_pole
    double reference_fall

    # What a reset clears: from `started` to the end.
    bint started
    float offset            # the first sample, taken off all input so that DC does not start with a step
    float last_input
    float last_plain
    float last_bright
    int filled              # samples of the hop in progress
    bint is_halved          # the hop in progress; see core/evidence/glances.pxd
    float input_peak
    float plain[2 * HISTORY_SAMPLES]    # the history, then the hop in progress
    float bright[2 * HISTORY_SAMPLES]
    Spectrum spectrum
    Periodicity periodicity[2]
    Grid grid
    PitchMap pitch_map
    Summary summary
    Bands bands
    double reference        # the recent peak of the spectrum's total

    # The frame.
    bint is_glance          # It is half a hop early, and the next frame takes its place.
    float features[FEATURE_SIZE]
    float counts[TEMPLATE_BINS]
    double band_counts[MAX_BANDS]
    double rescale          # a volume in the last frame's counts, times this, is the same volume in this frame's
    float level             # RMS
    float peak              # the largest input sample of the hop


cdef inline int hop_samples(const FrontEndSpec* spec) noexcept nogil:
    if spec.kind == PAPERS_FRONT_END:
        return min(nearest_int(PAPERS_FRAME_S * spec.rate_hz), <int>HISTORY_SAMPLES)
    if spec.kind == BANDED_FRONT_END:
        return BANDS_HOP
    return 2 * HOP if spec.kind == HARMONIC_FRONT_END else HOP


cdef inline bint hears_periods(const FrontEndSpec* spec) noexcept nogil:
    return spec.kind == PITCHED_FRONT_END or spec.kind == HARMONIC_FRONT_END


cdef inline void front_end_reset(FrontEnd* front) noexcept nogil:
    cdef int window
    memset(&front.started, 0, <char*>(front + 1) - <char*>&front.started)
    resampler_reset(&front.resampler)
    spectrum_init(&front.spectrum)
    for window in range(WINDOW_COUNT):
        if front.spec.kind == PAPERS_FRONT_END:
            spectrum_set_window(&front.spectrum, window, front.hop, front.hop // 2)
        elif front.spec.kind == BANDED_FRONT_END:
            spectrum_set_window(&front.spectrum, window, 1024 >> window, max(128 >> window, 24))
        elif front.spec.kind == HARMONIC_FRONT_END:  # the longest falls gently, or a chord's partials blur together
            spectrum_set_window(&front.spectrum, window, 128 << window, max(WINDOW_FALL, 3 << 2 * window))
        elif front.spec.kind == PITCHED_FRONT_END:
            spectrum_set_window(&front.spectrum, window, 128 << window, WINDOW_FALL)
        else:
            spectrum_set_window(&front.spectrum, window, 64 << window, WINDOW_FALL // 2)
    if front.spec.kind == BANDED_FRONT_END:
        bands_reset(&front.bands)
        return
    grid_init(&front.grid, front.spec.rate_hz)
    pitch_map_init(&front.pitch_map, <double>front.hop / front.spec.rate_hz)
    summary_init(&front.summary, front.spec.rate_hz)


cdef inline void front_end_init(FrontEnd* front, const FrontEndSpec* spec, const Kernels* kernels,
                                double input_rate_hz) noexcept nogil:
    front.spec = spec[0]
    front.kernels = kernels
    front.hop = hop_samples(spec)
    front.tuning_hz = 440
    front.high_pass_pole = <float>exp(-2 * PI * HIGH_PASS_HZ / spec.rate_hz)
    front.bright_pole = <float>exp(-2 * PI * BRIGHT_LOW_PASS_HZ / spec.rate_hz)
    front.reference_fall = pow(10.0, -REFERENCE_FALL_DB_PER_S / 20 * front.hop / spec.rate_hz)
    resampler_design(&front.resampler, input_rate_hz / spec.rate_hz)
    front_end_reset(front)


cdef inline float flush_tiny(float sample) noexcept nogil:
    return sample if fabsf(sample) > QUIETEST_SAMPLE else 0


cdef inline void take_input(FrontEnd* front, const float* samples, int count) noexcept nogil:
    cdef float* room = resampler_push(&front.resampler, count)
    cdef int i
    if not front.started:
        front.started = True
        front.offset = samples[0] if fabsf(samples[0]) < LOUDEST_SAMPLE else 0
    cdef float offset = front.offset
    for i in range(count):
        room[i] = flush_tiny(samples[i] - offset) if fabsf(samples[i]) < LOUDEST_SAMPLE else 0


cdef inline void take_resampled(FrontEnd* front, float sample) noexcept nogil:
    cdef float plain = flush_tiny(sample - front.last_input + front.high_pass_pole * front.last_plain)
    cdef float slope = <float>BRIGHT_GAIN * (plain - front.last_plain)
    front.last_bright = flush_tiny(slope + front.bright_pole * (front.last_bright - slope))
    front.last_input = sample
    front.last_plain = plain
    front.input_peak = max(front.input_peak, fabsf(plain))
    front.plain[HISTORY_SAMPLES + front.filled] = plain
    front.bright[HISTORY_SAMPLES + front.filled] = front.last_bright
    front.filled += 1


cdef inline int band_edge(int band) noexcept nogil:
    # In template bins; at 11,025 Hz the bands meet at 215 and 860 Hz.
    return <int>TEMPLATE_BINS if band == MAX_BANDS else 10 * band * band


cdef inline void count_spectrum(FrontEnd* front) noexcept nogil:
    # Poisson confidence grows with the counts, so they are scaled to the recent peak and not to full scale.
    cdef const float* magnitudes = &front.spectrum.magnitudes[<int>TEMPLATE_WINDOW]
    cdef double last_reference = max(front.reference, 1e-6)
    cdef float totals[MAX_BANDS]
    cdef float scale
    cdef int band, bin
    for band in range(MAX_BANDS):
        totals[band] = 0
        for bin in range(band_edge(band), band_edge(band + 1)):
            front.counts[bin] = magnitudes[2 * bin * WINDOW_COUNT] + magnitudes[(2 * bin + 1) * WINDOW_COUNT]
            totals[band] += front.counts[bin]
    front.reference = max(<double>(totals[0] + totals[1] + totals[2]), last_reference * front.reference_fall, 1e-6)
    front.rescale = last_reference / front.reference
    scale = <float>(front.spec.count_scale / front.reference)
    for bin in range(TEMPLATE_BINS):
        front.counts[bin] *= scale
    memset(front.band_counts, 0, sizeof(front.band_counts))
    for band in range(MAX_BANDS):
        front.band_counts[min(band, front.spec.band_count - 1)] += totals[band] * scale


cdef inline void add_hop(FrontEnd* front, int start, bint ends_frame) noexcept nogil:
    summary_add_hop(&front.summary, front.kernels, &front.plain[start], &front.bright[start])
    if hears_periods(&front.spec):
        periodicity_add_hop(&front.periodicity[0], front.kernels, &front.plain[start], ends_frame)
        periodicity_add_hop(&front.periodicity[1], front.kernels, &front.bright[start], ends_frame)


cdef inline void analyse_bands(FrontEnd* front) noexcept nogil:
    bands_update(&front.bands, &front.spectrum)
    cdef float energy = front.kernels.dot(front.plain, front.plain, HISTORY_SAMPLES)
    front.level = sqrtf(energy / <int>HISTORY_SAMPLES) + QUIETEST_SAMPLE
    front.summary.window_levels[<int>TEMPLATE_WINDOW] = front.level


cdef inline void analyse_frame(FrontEnd* front) noexcept nogil:
    cdef bint is_whole = not front.is_halved
    memmove(front.plain, &front.plain[front.filled], HISTORY_SAMPLES * sizeof(float))
    memmove(front.bright, &front.bright[front.filled], HISTORY_SAMPLES * sizeof(float))
    if front.is_glance:
        summary_drop_bands(&front.summary)
    front.is_glance = front.is_halved = front.is_halved and not front.is_glance
    front.filled = 0
    front.peak = front.input_peak
    front.input_peak *= front.is_glance
    spectrum_update(&front.spectrum, front.kernels, front.plain)
    count_spectrum(front)
    if front.spec.kind == BANDED_FRONT_END:
        analyse_bands(front)
        return
    measure_bands(&front.summary, &front.spectrum)
    front.level = max(front.summary.window_levels[0], front.summary.window_levels[<int>TEMPLATE_WINDOW])
    if front.spec.kind == HARMONIC_FRONT_END and is_whole:
        add_hop(front, HISTORY_SAMPLES - 2 * HOP, False)
    add_hop(front, HISTORY_SAMPLES - HOP, True)
    if front.spec.kind == PITCHED_FRONT_END:
        grid_remember(&front.grid, &front.periodicity[0], &front.spectrum, front.summary.window_levels)
    elif front.spec.kind == HARMONIC_FRONT_END:
        pitch_map_write(&front.pitch_map, &front.features[<int>SUMMARY_SIZE], &front.grid, front.periodicity,
                        &front.spectrum, front.summary.window_levels[1], front.is_glance)
        mark_mains(&front.features[SUMMARY_SIZE + MAINS_LANE], &front.periodicity[0], front.spec.rate_hz,
                   front.tuning_hz)


cdef inline const float* front_end_features(FrontEnd* front) noexcept nogil:
    # Lays the frame out for the network, which does not ask for every one.
    if front.spec.kind == BANDED_FRONT_END:
        return front.bands.features
    summary_write(&front.summary, front.features, front.kernels, front.plain)
    if front.spec.kind == PITCHED_FRONT_END:
        grid_write(&front.grid, &front.features[<int>SUMMARY_SIZE], &front.periodicity[0], &front.periodicity[1],
                   &front.spectrum, front.summary.window_levels)
    return front.features


cdef inline void front_end_take_hop(FrontEnd* front, const float* samples) noexcept nogil:
    # For sound that a front end like this one has resampled and filtered before.
    memcpy(&front.plain[<int>HISTORY_SAMPLES], samples, front.hop * sizeof(float))
    front.filled = front.hop
    analyse_frame(front)


cdef inline bint front_end_advance(FrontEnd* front, const float* samples, size_t count, size_t* used) noexcept nogil:
    # Reads on from samples[used] until a frame is ready (True) or the samples run out (False).
    cdef int taken
    while True:
        while front.resampler.due <= 0:
            take_resampled(front, resampler_pull(&front.resampler, front.kernels))
            if front.filled == front.hop >> front.is_halved:
                analyse_frame(front)
                return True
        if used[0] == count:
            return False
        taken = <int>min(count - used[0], <size_t>resampler_wanted(&front.resampler))
        take_input(front, samples + used[0], taken)
        used[0] += taken
