# Reads the kinds of field that several sections have.

from libc.math cimport fabs

from core.decode.chain cimport MOVE_COUNT, STRIKE, Dynamics
from core.decode.states cimport PHASE_COUNT
from core.evidence.layers cimport Dense
from core.features.front_end cimport MAX_BANDS
from core.model.model cimport Model
from core.model.sections cimport Cursor, take_float, take_int

cdef extern from *:
    const float LARGEST_WEIGHT "256.0f"


cdef inline float* take_floats(Model* model, Cursor* cursor, int count, float low, float high) noexcept nogil:
    cdef float* values = model.pool + model.pool_used
    cdef int i
    if not cursor.valid or cursor.left < 4 * <size_t>count:
        cursor.valid = False
        return NULL
    for i in range(count):
        values[i] = take_float(cursor, low, high)
    model.pool_used += count
    return values


cdef inline float* take_weights(Model* model, Cursor* cursor, int count) noexcept nogil:
    return take_floats(model, cursor, count, -LARGEST_WEIGHT, LARGEST_WEIGHT)


cdef inline int take_width(Cursor* cursor, int widest) noexcept nogil:
    cdef int width = take_int(cursor, 16, widest)
    cursor.valid &= width % 16 == 0
    return width


cdef inline void take_dense(Model* model, Cursor* cursor, Dense* dense, int inputs, int width,
                            int bias_rows) noexcept nogil:
    dense.inputs = inputs
    dense.width = width
    dense.weights = take_weights(model, cursor, inputs * width)
    dense.biases = take_weights(model, cursor, bias_rows * width)


cdef inline void take_dynamics(Cursor* cursor, Dynamics* of_decoders) noexcept nogil:
    cdef Dynamics* dynamics
    cdef double total
    cdef int decoder, phase, i
    for decoder in range(2):
        dynamics = of_decoders + decoder
        for phase in range(PHASE_COUNT):
            total = 0
            for i in range(MOVE_COUNT):
                dynamics.moves[phase][i] = take_float(cursor, 0, 1)
                total += dynamics.moves[phase][i]
            # A way to a new note from every state keeps the belief from ever dying out.
            cursor.valid &= fabs(total - 1) < 1e-3 and dynamics.moves[phase][<int>STRIKE] > 0
        for i in range(PHASE_COUNT * MAX_BANDS):
            dynamics.prior_shape[i // MAX_BANDS][i % MAX_BANDS] = take_float(cursor, 1e-2, 1e4)
        for i in range(PHASE_COUNT * MAX_BANDS):
            dynamics.prior_rate[i // MAX_BANDS][i % MAX_BANDS] = take_float(cursor, 1e-6, 1e6)
        for i in range(PHASE_COUNT * MAX_BANDS):
            dynamics.damping[i // MAX_BANDS][i % MAX_BANDS] = take_float(cursor, 1e-2, 1e2)
