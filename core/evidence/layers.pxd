# The parts that networks are built from.

from libc.string cimport memcpy

from core.dsp.kernels cimport Kernels

cdef enum:
    MAX_MEMORY_WIDTH = 256

cdef struct Dense:
    int inputs
    int width               # a multiple of 16
    const float* weights    # [inputs][width]
    const float* biases     # one row of `width`, or several to choose from

cdef struct Gru:
    # A gated recurrent unit, as PyTorch defines it. Each part gives the reset gate, the keep gate and the new value.
    Dense from_input
    Dense from_state


cdef inline void rectify(float* values, int count) noexcept nogil:
    cdef float zero = 0
    cdef int i
    for i in range(count):
        values[i] = max(values[i], zero)


cdef inline float quick_tanh(float x) noexcept nogil:
    # A Pade approximant, within 1e-4, which the compiler can run on vectors. Cython's own literals are doubles.
    cdef float high = 4.97, low = -4.97, first = 135135
    cdef float odd1 = 17325, odd2 = 378, even1 = 62370, even2 = 3150, even3 = 28
    x = min(max(x, low), high)
    cdef float square = x * x
    return (x * (first + square * (odd1 + square * (odd2 + square)))
            / (first + square * (even1 + square * (even2 + square * even3))))


cdef inline float quick_sigmoid(float x) noexcept nogil:
    cdef float half = 0.5
    return half + half * quick_tanh(half * x)


cdef inline void dense_add(const Dense* dense, const Kernels* kernels, const float* inputs, float* sums) noexcept nogil:
    kernels.mix(sums, inputs, dense.weights, dense.inputs, dense.width)


cdef inline void dense_apply(const Dense* dense, const Kernels* kernels, const float* inputs, float* out,
                             int bias_row) noexcept nogil:
    memcpy(out, dense.biases + bias_row * dense.width, dense.width * sizeof(float))
    dense_add(dense, kernels, inputs, out)


cdef inline void gru_step(const Gru* gru, const Kernels* kernels, const float* inputs, float* state) noexcept nogil:
    cdef float given[3 * MAX_MEMORY_WIDTH]
    cdef float recalled[3 * MAX_MEMORY_WIDTH]
    cdef int i, width = gru.from_state.inputs
    cdef float fresh
    dense_apply(&gru.from_input, kernels, inputs, given, 0)
    dense_apply(&gru.from_state, kernels, state, recalled, 0)
    for i in range(2 * width):
        given[i] = quick_sigmoid(given[i] + recalled[i])
    for i in range(width):
        fresh = quick_tanh(given[2 * width + i] + given[i] * recalled[2 * width + i])
        state[i] = fresh + given[width + i] * (state[i] - fresh)
