# The network for unpitched sounds. It knows the drums of a kit, hears any sound begin, and describes its timbre.
#
# `drums` and `sounds` carry the same weights, and teaching never changes them. recipes/drums/network.py trains them.

from core.dsp.kernels cimport Kernels
from core.evidence.layers cimport Dense, Gru, dense_apply, gru_step, rectify
from core.features.bands cimport BAND_FEATURES

cdef enum:
    # What it listens for. Each group has the five outputs that core/evidence/frame.pxd describes.
    KICK_GROUP
    SNARE_GROUP
    HIHAT_GROUP
    TOM_GROUP
    CYMBAL_GROUP
    ANY_GROUP
    GROUP_COUNT

cdef enum:
    DRUM_WIDTH = 96
    DRUM_OUTPUTS = 64
    YOUNG_OUTPUT = 3    # within a group's five
    AGE_OUTPUT = 4
    OPENNESS_AT = 30    # the log odds that the hi-hat is open
    TIMBRE_AT = 32
    TIMBRE_SIZE = 32
    DRUM_WEIGHTS = ((BAND_FEATURES + 1) * DRUM_WIDTH + 6 * (DRUM_WIDTH + 1) * DRUM_WIDTH
                    + (2 * DRUM_WIDTH + 1) * DRUM_WIDTH + (DRUM_WIDTH + 1) * DRUM_OUTPUTS)

cdef struct DrumNetwork:
    Dense hear          # its weights are the first of all DRUM_WEIGHTS
    Gru remember
    Dense think
    Dense say

cdef struct DrumState:
    float mind[2 * DRUM_WIDTH]  # what it has just heard, then its memory
    float thought[DRUM_WIDTH]
    float said[DRUM_OUTPUTS]


cdef inline const float* lay_dense(Dense* dense, const float* weights, int inputs, int width) noexcept nogil:
    dense.inputs, dense.width = inputs, width
    dense.weights, dense.biases = weights, weights + inputs * width
    return dense.biases + width


cdef inline void drum_network_init(DrumNetwork* network, const float* weights) noexcept nogil:
    weights = lay_dense(&network.hear, weights, BAND_FEATURES, DRUM_WIDTH)
    weights = lay_dense(&network.remember.from_input, weights, DRUM_WIDTH, 3 * DRUM_WIDTH)
    weights = lay_dense(&network.remember.from_state, weights, DRUM_WIDTH, 3 * DRUM_WIDTH)
    weights = lay_dense(&network.think, weights, 2 * DRUM_WIDTH, DRUM_WIDTH)
    lay_dense(&network.say, weights, DRUM_WIDTH, DRUM_OUTPUTS)


cdef inline void drum_network_step(const DrumNetwork* network, DrumState* state, const Kernels* kernels,
                                   const float* features) noexcept nogil:
    dense_apply(&network.hear, kernels, features, state.mind, 0)
    rectify(state.mind, DRUM_WIDTH)
    gru_step(&network.remember, kernels, state.mind, &state.mind[<int>DRUM_WIDTH])
    dense_apply(&network.think, kernels, state.mind, state.thought, 0)
    rectify(state.thought, DRUM_WIDTH)
    dense_apply(&network.say, kernels, state.thought, state.said, 0)


cdef inline const float* verdict_of(const DrumState* state, int group) noexcept nogil:
    return &state.said[5 * group]


cdef inline int youngest_group(const DrumState* state, int first_group) noexcept nogil:
    # The one that has most surely just begun.
    cdef int group, youngest = ANY_GROUP
    for group in range(first_group, ANY_GROUP):
        if verdict_of(state, group)[<int>YOUNG_OUTPUT] > verdict_of(state, youngest)[<int>YOUNG_OUTPUT]:
            youngest = group
    return youngest
