# A player's own part of a model. It reads a description of what the frozen network made of a frame, and gives a few
# sums that are added to the network's log odds. core/learn/regression.pxd fits it.

from libc.math cimport expf

from core.api cimport ET_MAX_NOTES
from core.dsp.kernels cimport Kernels

cdef enum:
    LARGEST_DESCRIPTION = 416
    HIDDEN_UNITS = 32
    LARGEST_ROW = LARGEST_DESCRIPTION + HIDDEN_UNITS
    MAX_SUMS = ET_MAX_NOTES + 1

cdef struct ReadOut:
    # A row for each hidden unit, then one for each sum. A row weighs the description and then the hidden units, which
    # a hidden unit's own row leaves out.
    int size            # of a description: a multiple of 32, whose last value is a one
    int sum_count
    int rival_count     # The first sums compete in a softmax. Each of the rest is a matter of yes or no.
    const float* rows   # NULL until the model is taught


cdef inline int row_size(const ReadOut* read_out) noexcept nogil:
    return read_out.size + HIDDEN_UNITS


cdef inline int weight_count(const ReadOut* read_out) noexcept nogil:
    return (HIDDEN_UNITS + read_out.sum_count) * row_size(read_out)


cdef inline void read_out_apply(const ReadOut* read_out, const Kernels* kernels, float* description,
                                float* sums) noexcept nogil:
    # Leaves the hidden units after the description.
    cdef int i, stride = row_size(read_out)
    for i in range(HIDDEN_UNITS):
        description[read_out.size + i] = max(kernels.dot(read_out.rows + i * stride, description, read_out.size),
                                             <float>0)
    for i in range(read_out.sum_count):
        sums[i] = kernels.dot(read_out.rows + (HIDDEN_UNITS + i) * stride, description, stride)


cdef inline void to_chances(float* scores, int rival_count, int count) noexcept nogil:
    # From log odds.
    cdef float best = scores[0], total = 0
    cdef int i
    for i in range(rival_count):
        best = max(best, scores[i])
    for i in range(rival_count):
        scores[i] = expf(max(scores[i] - best, <float>-30))
        total += scores[i]
    for i in range(count):
        scores[i] = scores[i] / total if i < rival_count else 1 / (1 + expf(min(-scores[i], <float>30)))
