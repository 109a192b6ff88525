# The refined shape score: a small network trained to tell the states apart.
#
#   summary -> trunk -> trunk -> head: silence, the note's age, a score for each state, and a context
#   for each pitch: the grid around it + the context + the pitch's own bias -> hidden -> hidden -> three scores
#
# The second line shares its weights among all pitches, which is what carries over to an instrument that it never
# heard. The head's own scores learn one instrument. Named sounds have the first line alone.

from libc.string cimport memcpy, memset

from core.api cimport ET_MAX_NOTES
from core.decode.states cimport ATTACK, STATES_PER_NOTE, state_count_of, state_of
from core.dsp.kernels cimport Aligned, Kernels
from core.dsp.maths cimport clamp
from core.features.grid cimport SEMITONE_STRIDE

cdef enum:
    MAX_TRUNK_WIDTH = 512
    MAX_SHARED_WIDTH = 128
    MAX_TAPS = 1024
    MAX_HEAD_WIDTH = 544    # MAX_SHARED_WIDTH + MAX_STATES + 1, rounded up to the kernels' 32

cdef extern from *:
    const double AGE_UNIT_S "0.02"

cdef struct Dense:
    int inputs
    int width
    const float* weights    # [inputs][width]
    const float* biases

cdef struct Network:
    bint present
    Dense trunk[2]
    Dense head              # its outputs: the context, each state's score, the age
    Dense shared[2]         # the first has a row of biases for each note
    const float* outputs    # [STATES_PER_NOTE][shared width]
    const int* taps         # where in the features the lowest note reads; each semitone up is SEMITONE_STRIDE on

cdef struct NetworkWork:
    Aligned aligned
    float trunk[2][MAX_TRUNK_WIDTH]
    float head[MAX_HEAD_WIDTH]
    float shared[2][ET_MAX_NOTES * MAX_SHARED_WIDTH]
    int in_order[MAX_SHARED_WIDTH]


cdef inline void rectify(float* values, int count) noexcept nogil:
    cdef float zero = 0
    cdef int i
    for i in range(count):
        values[i] = max(values[i], zero)


cdef inline void dense_apply(const Dense* dense, const Kernels* kernels, const float* inputs,
                             float* out) noexcept nogil:
    memcpy(out, dense.biases, dense.width * sizeof(float))
    kernels.mix(out, inputs, dense.weights, dense.inputs, dense.width)


cdef inline void add_shared_scores(const Network* network, NetworkWork* work, const Kernels* kernels,
                                   const float* features, int note_count, float* scores) noexcept nogil:
    cdef const Dense* first = &network.shared[0]
    cdef const Dense* second = &network.shared[1]
    cdef int width = first.width, note, i
    cdef int padded_count = (note_count + 3) // 4 * 4
    memset(&work.shared[0][note_count * width], 0, (padded_count - note_count) * width * sizeof(float))
    for note in range(padded_count):
        memcpy(&work.shared[1][note * width], second.biases, width * sizeof(float))
    for note in range(note_count):
        for i in range(width):
            work.shared[0][note * width + i] = first.biases[note * width + i] + work.head[i]
    for i in range(width):
        work.in_order[i] = i
    kernels.layer(work.shared[0], first.weights, width, features, network.taps, first.inputs, SEMITONE_STRIDE,
                  note_count)
    rectify(work.shared[0], note_count * width)
    kernels.layer(work.shared[1], second.weights, width, work.shared[0], work.in_order, width, width, note_count)
    rectify(work.shared[1], note_count * width)
    for note in range(note_count):
        for i in range(STATES_PER_NOTE):
            scores[state_of(note, ATTACK + i)] += kernels.dot(&work.shared[1][note * width],
                                                              network.outputs + i * width, width)


cdef inline double network_apply(const Network* network, NetworkWork* work, const Kernels* kernels,
                                 const float* features, int note_count, float* scores) noexcept nogil:
    # Gives each state's log posterior, up to a constant, and returns the time since the onset in seconds.
    cdef int state_count = state_count_of(note_count)
    cdef const float* own_scores = &work.head[network.shared[0].width]
    cdef const float* inputs = features
    cdef int layer
    for layer in range(2):
        dense_apply(&network.trunk[layer], kernels, inputs, work.trunk[layer])
        rectify(work.trunk[layer], network.trunk[layer].width)
        inputs = work.trunk[layer]
    dense_apply(&network.head, kernels, inputs, work.head)
    memcpy(scores, own_scores, state_count * sizeof(float))
    if network.shared[0].width:
        add_shared_scores(network, work, kernels, features, note_count, scores)
    return clamp(own_scores[state_count] * AGE_UNIT_S, 0.0, 0.15)
