# Fits the read-out: logistic regression with a ridge, by stochastic gradient descent.

from libc.stdint cimport uint64_t
from libc.string cimport memset

from core.dsp.kernels cimport Kernels
from core.dsp.maths cimport clamp
from core.evidence.read_out cimport DESCRIPTION_SIZE, MAX_ROWS, to_chances
from core.learn.examples cimport Answer, Examples
from core.learn.rehearsal cimport choose
from core.model.fields cimport LARGEST_WEIGHT

cdef enum:
    BOTH_HALVES = -1
    CONSTANT_AT = DESCRIPTION_SIZE - 1
    SHRINK_EVERY = 32

cdef extern from *:
    const float FIRST_STEP "0.6f"       # over a description's mean square length
    const float RIVALS_RIDGE "0.01f"
    const float KIT_RIDGE "0.01f"
    const float CONSTANT "4.0f"         # a large input lets its weight, the bias, escape the ridge
    const float NO_ERROR "1e-3f"

cdef struct Regression:
    const Kernels* kernels
    bint are_rivals
    uint64_t random
    float mean[DESCRIPTION_SIZE]
    float square_length
    float rows[MAX_ROWS * DESCRIPTION_SIZE]


cdef inline void centre_examples(Regression* regression, Examples* examples) noexcept nogil:
    cdef float* description
    cdef int n, i
    memset(regression.mean, 0, sizeof(regression.mean))
    regression.square_length = 1
    for n in range(examples.count):
        for i in range(CONSTANT_AT):
            regression.mean[i] += examples.frames[n].description[i] / examples.count
    for n in range(examples.count):
        description = examples.frames[n].description
        for i in range(CONSTANT_AT):
            description[i] -= regression.mean[i]
        description[<int>CONSTANT_AT] = CONSTANT
        regression.square_length += regression.kernels.dot(description, description, DESCRIPTION_SIZE) / examples.count


cdef inline void score_example(const Regression* regression, const Examples* examples, int n,
                               float* scores) noexcept nogil:
    cdef int row
    for row in range(examples.rows):
        scores[row] = examples.answers[n * examples.rows + row].offset + regression.kernels.dot(
            &regression.rows[row * DESCRIPTION_SIZE], examples.frames[n].description, DESCRIPTION_SIZE)


cdef inline void learn_example(Regression* regression, const Examples* examples, int n, float step) noexcept nogil:
    cdef const Answer* answers = examples.answers + n * examples.rows
    cdef float chances[MAX_ROWS]
    cdef float change
    cdef int row
    score_example(regression, examples, n, chances)
    to_chances(chances, examples.rows, regression.are_rivals)
    for row in range(examples.rows):
        change = answers[row].weight * (answers[row].target - chances[row])
        if not -NO_ERROR < change < NO_ERROR:
            change *= step
            regression.kernels.mix(&regression.rows[row * DESCRIPTION_SIZE], &change, examples.frames[n].description,
                                   1, DESCRIPTION_SIZE)


cdef inline void descend(Regression* regression, const Examples* examples, int half, int passes) noexcept nogil:
    # Goes on from the rows as they are, with steps that fall to nothing.
    cdef float step, kept, ridge = RIVALS_RIDGE if regression.are_rivals else KIT_RIDGE
    cdef int done, n, i, draws = passes * examples.count, taken = 0
    for done in range(draws):
        n = choose(&regression.random, examples.count)
        if half != BOTH_HALVES and examples.frames[n].half != half:
            continue
        step = FIRST_STEP * (draws - done) / draws / regression.square_length
        learn_example(regression, examples, n, step)
        taken += 1
        if taken % SHRINK_EVERY == 0:
            kept = 1 - <int>SHRINK_EVERY * step * ridge
            for i in range(examples.rows * DESCRIPTION_SIZE):
                regression.rows[i] *= kept


cdef inline void uncentre_rows(Regression* regression, int row_count) noexcept nogil:
    # Makes them fit descriptions as the tracker has them.
    cdef float* row
    cdef int index, i
    for index in range(row_count):
        row = &regression.rows[index * DESCRIPTION_SIZE]
        row[<int>CONSTANT_AT] = (CONSTANT * row[<int>CONSTANT_AT]
                                 - regression.kernels.dot(row, regression.mean, DESCRIPTION_SIZE))
        for i in range(DESCRIPTION_SIZE):
            row[i] = <float>clamp(row[i], -LARGEST_WEIGHT, LARGEST_WEIGHT)
