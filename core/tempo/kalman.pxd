# How a player times a known score: the linear part of Cemgil and Kappen's switching state-space model
# ("Monte Carlo Methods for Tempo Tracking and Rhythm Quantization", 2003, sections 2.2 and 2.3).
#
#     intended time += step * period(tempo + sway)      eq. 8
#     tempo          random walk
#     sway           second-order autoregression: the paper's inertia variables
#     onset          intended time + motor noise        eq. 6

from libc.math cimport exp, fmax, log

from core.dsp.maths cimport clamp

cdef enum:
    TEMPO_TIME = 0       # seconds
    TEMPO_PERIOD = 1     # seconds a beat, or their logarithm
    TEMPO_SWAY = 2       # a passing change of period
    TEMPO_LAST_SWAY = 3
    TEMPO_DIMENSIONS = 4

# The switch beside the score step. A mixture of these gives the noise its heavy tails.
cdef enum:
    TEMPO_PLAIN = 0
    TEMPO_OUTLIER = 1    # a stray onset that says little about the beat (section 4.2.1)
    TEMPO_HOLD = 2       # a breath or fermata: all that follows is late
    TEMPO_CHANGE = 3     # a new tempo
    TEMPO_GESTURES = 4

# Each noise is a standard deviation. A "span" is the interval: in seconds with log tempo, so that it is the same at
# every metrical level, and in beats otherwise, as in the paper.
cdef struct TempoTiming:
    bint log_tempo
    double onset_s              # motor noise
    double outlier_s
    double offset_s             # motor noise of a note's end
    double push_s               # lasting displacement, at each step
    double push_per_span        # ... growing with the root of the span
    double push_ratio           # ... in proportion to the interval
    double drift                # change of period, at each step
    double drift_per_span       # ... growing with the root of the span
    double sway
    double sway_memory[2]       # the autoregression's coefficients
    double lean                 # a step onto a stronger position is this much longer, onto a weaker one shorter
    double hold_ratio           # a hold adds this share of the interval, give or take as much
    double change               # size of a sudden change of period
    double share[TEMPO_GESTURES]  # prior probability of each gesture

cdef struct TempoState:
    double mean[TEMPO_DIMENSIONS]
    double covariance[TEMPO_DIMENSIONS][TEMPO_DIMENSIONS]

# One step, made linear: time += gain * (period + sway) + shift.
cdef struct TempoMove:
    bint advances               # false within a chord, where nothing moves
    double gain, shift
    double push_variance, drift_variance, change_variance, sway_variance, onset_variance
    double sway_memory[2]


cdef inline double tempo_square(double value) noexcept nogil:
    return value * value


cdef inline double tempo_period_s(const TempoTiming* timing, double period) noexcept nogil:
    return exp(period) if timing.log_tempo else fmax(period, 0.01)


cdef inline double tempo_pace_variance(const TempoState* state) noexcept nogil:
    return (state.covariance[TEMPO_PERIOD][TEMPO_PERIOD] + 2 * state.covariance[TEMPO_PERIOD][TEMPO_SWAY]
            + state.covariance[TEMPO_SWAY][TEMPO_SWAY])


cdef inline void tempo_state_start(TempoState* state, const TempoTiming* timing, double onset_s, double period_s,
                                   double spread) noexcept nogil:
    # The state after the first onset. `spread` is the period's relative uncertainty.
    cdef int row, column
    for row in range(TEMPO_DIMENSIONS):
        state.mean[row] = 0
        for column in range(TEMPO_DIMENSIONS):
            state.covariance[row][column] = 0
    state.mean[TEMPO_TIME] = onset_s
    state.mean[TEMPO_PERIOD] = log(period_s) if timing.log_tempo else period_s
    state.covariance[TEMPO_TIME][TEMPO_TIME] = tempo_square(timing.onset_s)
    state.covariance[TEMPO_PERIOD][TEMPO_PERIOD] = tempo_square(spread if timing.log_tempo else spread * period_s)
    state.covariance[TEMPO_SWAY][TEMPO_SWAY] = tempo_square(timing.sway)


cdef inline void tempo_move(TempoMove* move, const TempoTiming* timing, double beats, int gesture,
                            double heard_s) noexcept nogil:
    # Fills in a move of `beats` that took `heard_s`. With log tempo, tempo_linearise must follow.
    cdef double span = heard_s if timing.log_tempo else beats
    move.advances = beats > 0
    move.gain = beats
    move.shift = 0
    move.onset_variance = tempo_square(timing.outlier_s if gesture == TEMPO_OUTLIER else timing.onset_s)
    move.push_variance = move.drift_variance = move.change_variance = move.sway_variance = 0
    move.sway_memory[0] = timing.sway_memory[0]
    move.sway_memory[1] = timing.sway_memory[1]
    if not move.advances:
        return
    move.push_variance = (tempo_square(timing.push_s) + tempo_square(timing.push_per_span) * span
                          + tempo_square(timing.push_ratio * heard_s))
    move.drift_variance = tempo_square(timing.drift) + tempo_square(timing.drift_per_span) * span
    move.sway_variance = tempo_square(timing.sway)
    if gesture == TEMPO_HOLD:
        move.shift = timing.hold_ratio * heard_s
        move.push_variance += tempo_square(move.shift)
    elif gesture == TEMPO_CHANGE:
        move.change_variance = tempo_square(timing.change)


cdef inline void tempo_linearise(TempoMove* move, double period_s, double log_period) noexcept nogil:
    # Replaces beats * exp(x) by its tangent at `log_period`, as an extended Kalman filter does.
    move.gain *= period_s
    move.shift += move.gain * (1 - log_period)


cdef inline double tempo_pivot_s(const TempoState* state, const TempoMove* move, double period_s,
                                 double onset_s) noexcept nogil:
    # The period at which to take the tangent: the expected one, moved toward the one just heard by as much as the
    # filter will move it. This keeps the tangent good while the tempo is barely known.
    cdef double expected_s = move.gain * period_s
    cdef double from_tempo = tempo_square(expected_s) * (tempo_pace_variance(state) + move.change_variance)
    cdef double from_timing = state.covariance[TEMPO_TIME][TEMPO_TIME] + move.push_variance + move.onset_variance
    cdef double ratio = (onset_s - state.mean[TEMPO_TIME] - move.shift) / expected_s
    return period_s * clamp(1 + (ratio - 1) * from_tempo / (from_tempo + from_timing), 0.2, 5)


cdef inline void tempo_plan(TempoMove* move, const TempoTiming* timing, const TempoState* state, double period_s,
                            double beats, int gesture, double onset_s, double heard_s) noexcept nogil:
    # The whole move from `state`, whose period (with its sway) is `period_s`, to an onset.
    cdef double pivot_s
    tempo_move(move, timing, beats, gesture, heard_s)
    if timing.log_tempo and move.advances:
        pivot_s = tempo_pivot_s(state, move, period_s, onset_s)
        tempo_linearise(move, pivot_s, log(pivot_s))


cdef inline double tempo_log_likelihood(const TempoState* state, const TempoMove* move, double onset_s) noexcept nogil:
    # log p(onset | move, past), without the cost of updating the state.
    cdef double error_s = onset_s - (
        state.mean[TEMPO_TIME] + move.gain * (state.mean[TEMPO_PERIOD] + state.mean[TEMPO_SWAY]) + move.shift)
    cdef double variance = (
        state.covariance[TEMPO_TIME][TEMPO_TIME]
        + 2 * move.gain * (state.covariance[TEMPO_TIME][TEMPO_PERIOD] + state.covariance[TEMPO_TIME][TEMPO_SWAY])
        + tempo_square(move.gain) * (tempo_pace_variance(state) + move.change_variance)
        + move.push_variance + move.onset_variance)
    return -0.5 * (tempo_square(error_s) / variance + log(6.283185307179586 * variance))


cdef inline void tempo_carry(const TempoMove* move, double* vector, int stride) noexcept nogil:
    # Multiplies by the transition matrix, in place.
    cdef double sway = vector[TEMPO_SWAY * stride]
    if not move.advances:
        return
    vector[TEMPO_TIME * stride] += move.gain * (vector[TEMPO_PERIOD * stride] + sway)
    vector[TEMPO_SWAY * stride] = move.sway_memory[0] * sway + move.sway_memory[1] * vector[TEMPO_LAST_SWAY * stride]
    vector[TEMPO_LAST_SWAY * stride] = sway


cdef inline void tempo_predict(TempoState* state, const TempoMove* move) noexcept nogil:
    cdef int index
    cdef double* covariance = &state.covariance[0][0]
    # A change of tempo comes before the step, so the step already feels it.
    state.covariance[TEMPO_PERIOD][TEMPO_PERIOD] += move.change_variance
    tempo_carry(move, state.mean, 1)
    state.mean[TEMPO_TIME] += move.shift
    for index in range(TEMPO_DIMENSIONS):
        tempo_carry(move, covariance + index, TEMPO_DIMENSIONS)
    for index in range(TEMPO_DIMENSIONS):
        tempo_carry(move, covariance + index * TEMPO_DIMENSIONS, 1)
    state.covariance[TEMPO_TIME][TEMPO_TIME] += move.push_variance
    state.covariance[TEMPO_PERIOD][TEMPO_PERIOD] += move.drift_variance
    state.covariance[TEMPO_SWAY][TEMPO_SWAY] += move.sway_variance


cdef inline void tempo_observe(TempoState* state, double onset_s, double onset_variance) noexcept nogil:
    cdef double with_time[TEMPO_DIMENSIONS]
    cdef double variance = state.covariance[TEMPO_TIME][TEMPO_TIME] + onset_variance
    cdef double error_s = onset_s - state.mean[TEMPO_TIME]
    cdef int row, column
    for row in range(TEMPO_DIMENSIONS):
        with_time[row] = state.covariance[TEMPO_TIME][row]
    for row in range(TEMPO_DIMENSIONS):
        state.mean[row] += with_time[row] * error_s / variance
        # Mirrored, so that rounding cannot unbalance the matrix over hours.
        for column in range(row + 1):
            state.covariance[row][column] -= with_time[row] * with_time[column] / variance
            state.covariance[column][row] = state.covariance[row][column]
