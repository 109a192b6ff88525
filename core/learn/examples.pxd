# What a read-out is fitted to: descriptions of frames, each with the right answers.

from libc.stdlib cimport calloc, free

from core.evidence.read_out cimport ReadOut

cdef struct Answer:
    # For one sum.
    float offset    # the network's own log odds
    float target
    float weight

cdef struct Example:
    int half            # A fit may be given one half, so that the other can test it.
    int clear_sound     # the one named sound that began a clear moment ago, or -1

cdef struct Examples:
    int count
    int capacity
    int size
    int sum_count
    Example* frames
    float* descriptions     # [count][size]
    Answer* answers         # [count][sum_count]


cdef inline bint examples_allocate(Examples* examples, const ReadOut* read_out, int capacity) noexcept nogil:
    examples.count, examples.capacity = 0, capacity
    examples.size, examples.sum_count = read_out.size, read_out.sum_count
    examples.frames = <Example*>calloc(capacity, sizeof(Example))
    examples.descriptions = <float*>calloc(capacity, read_out.size * sizeof(float))
    examples.answers = <Answer*>calloc(capacity, read_out.sum_count * sizeof(Answer))
    return examples.frames != NULL and examples.descriptions != NULL and examples.answers != NULL


cdef inline void examples_free(Examples* examples) noexcept nogil:
    free(examples.frames)
    free(examples.descriptions)
    free(examples.answers)


cdef inline float* description_of(const Examples* examples, int n) noexcept nogil:
    return examples.descriptions + <size_t>n * examples.size


cdef inline Answer* answers_of(const Examples* examples, int n) noexcept nogil:
    return examples.answers + <size_t>n * examples.sum_count
