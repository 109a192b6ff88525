# Backward messages (Cemgil and Kappen, appendix B.1.2): what the later onsets say about the state, as the potential
# exp(pull . x - x . precision . x / 2). Its constant factor is the same for every choice at a slice, and is left out.

from libc.math cimport log

from core.tempo.kalman cimport (
    TEMPO_DIMENSIONS, TEMPO_LAST_SWAY, TEMPO_PERIOD, TEMPO_SWAY, TEMPO_TIME, TempoMove, TempoState,
)

cdef struct Message:
    double pull[TEMPO_DIMENSIONS]
    double precision[TEMPO_DIMENSIONS][TEMPO_DIMENSIONS]


cdef inline void message_blur(Message* message, int axis, double variance) noexcept nogil:
    # Integrates over noise along one axis.
    cdef double along[TEMPO_DIMENSIONS]
    cdef double share = variance / (1 + variance * message.precision[axis][axis]), pull = message.pull[axis]
    cdef int row, column
    for row in range(TEMPO_DIMENSIONS):
        along[row] = message.precision[axis][row]
    for row in range(TEMPO_DIMENSIONS):
        message.pull[row] -= share * along[row] * pull
        for column in range(row + 1):
            message.precision[row][column] -= share * along[row] * along[column]
            message.precision[column][row] = message.precision[row][column]


cdef inline void carry_back(const TempoMove* move, double* vector, int stride) noexcept nogil:
    # Multiplies by the transpose of the transition matrix, in place.
    cdef double time = vector[TEMPO_TIME * stride], sway = vector[TEMPO_SWAY * stride]
    if not move.advances:
        return
    vector[TEMPO_PERIOD * stride] += move.gain * time
    vector[TEMPO_SWAY * stride] = move.gain * time + move.sway_memory[0] * sway + vector[TEMPO_LAST_SWAY * stride]
    vector[TEMPO_LAST_SWAY * stride] = move.sway_memory[1] * sway


cdef inline void message_retreat(Message* message, const TempoMove* move) noexcept nogil:
    # Takes in an onset at time 0, then goes back through the move that led to it.
    cdef double* precision = &message.precision[0][0]
    cdef int index
    message.precision[TEMPO_TIME][TEMPO_TIME] += 1 / move.onset_variance
    message_blur(message, TEMPO_TIME, move.push_variance)
    message_blur(message, TEMPO_PERIOD, move.drift_variance)
    message_blur(message, TEMPO_SWAY, move.sway_variance)
    for index in range(TEMPO_DIMENSIONS):
        message.pull[index] -= message.precision[index][TEMPO_TIME] * move.shift
    carry_back(move, message.pull, 1)
    for index in range(TEMPO_DIMENSIONS):
        carry_back(move, precision + index, TEMPO_DIMENSIONS)
    for index in range(TEMPO_DIMENSIONS):
        carry_back(move, precision + index * TEMPO_DIMENSIONS, 1)
    message_blur(message, TEMPO_PERIOD, move.change_variance)


cdef inline double message_log_overlap(const Message* message, const TempoState* state) noexcept nogil:
    # The log of the message's mean under the state (eq. 19). The state is its mean plus independent noise along the
    # columns of a Cholesky factor, and each of those is integrated out in turn.
    cdef Message rest = message[0]
    cdef TempoState left = state[0]
    cdef double column[TEMPO_DIMENSIONS]
    cdef double along[TEMPO_DIMENSIONS]
    cdef double result = 0, widening = 1, variance, pull, stiffness, share
    cdef int axis, row, other
    for row in range(TEMPO_DIMENSIONS):
        for other in range(TEMPO_DIMENSIONS):
            rest.pull[row] -= message.precision[row][other] * state.mean[other]
        result += 0.5 * (message.pull[row] + rest.pull[row]) * state.mean[row]
    for axis in range(TEMPO_DIMENSIONS):
        variance = left.covariance[axis][axis]
        if variance < 1e-14:
            continue
        pull = stiffness = 0
        for row in range(TEMPO_DIMENSIONS):
            column[row] = left.covariance[axis][row] / variance
        for row in range(TEMPO_DIMENSIONS):
            along[row] = 0
            for other in range(TEMPO_DIMENSIONS):
                along[row] += rest.precision[row][other] * column[other]
            pull += rest.pull[row] * column[row]
            stiffness += along[row] * column[row]
        share = variance / (1 + variance * stiffness)
        widening *= 1 + variance * stiffness
        result += 0.5 * share * pull * pull
        for row in range(TEMPO_DIMENSIONS):
            rest.pull[row] -= share * along[row] * pull
            for other in range(TEMPO_DIMENSIONS):
                rest.precision[row][other] -= share * along[row] * along[other]
                left.covariance[row][other] -= variance * column[row] * column[other]
    return result - 0.5 * log(widening)
