# Fits a read-out: logistic regression with one hidden layer beside it, by Adam (Kingma and Ba 2015) with weight decay.

from libc.math cimport sqrt, sqrtf
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from core.dsp.kernels cimport Aligned, Kernels
from core.dsp.maths cimport clamp
from core.evidence.read_out cimport (
    HIDDEN_UNITS, LARGEST_DESCRIPTION, LARGEST_ROW, MAX_SUMS, ReadOut, read_out_apply, row_size, to_chances,
    weight_count,
)
from core.learn.chance cimport choose, spread
from core.learn.examples cimport Answer, Examples, answers_of, description_of
from core.model.fields cimport LARGEST_WEIGHT

cdef enum:
    BOTH_HALVES = -1
    BATCH = 64
    MOST_ROWS = HIDDEN_UNITS + MAX_SUMS
    MOST_WEIGHTS = MOST_ROWS * LARGEST_ROW
    WARMING_STEPS = 30
    NOISE_STARTS = 4096

cdef extern from *:
    const float FIRST_RATE "0.003f"     # it falls to nothing
    const float LEAST_SPREAD "0.1f"

cdef struct Course:
    int steps
    float decay         # of the weights, for each unit of step
    float noise         # added to the standardised descriptions

cdef struct Regression:
    Aligned aligned
    float batch[BATCH * LARGEST_ROW]
    float slopes[MOST_ROWS][BATCH]      # of the loss against each row's sum
    float weights[MOST_WEIGHTS]         # for standardised descriptions
    float plain_weights[MOST_WEIGHTS]   # for descriptions as the tracker has them
    float mean_gradients[MOST_WEIGHTS]
    float mean_squares[MOST_WEIGHTS]
    float means[LARGEST_DESCRIPTION]
    float scales[LARGEST_DESCRIPTION]
    float noises[NOISE_STARTS + LARGEST_DESCRIPTION]
    ReadOut read_out
    const Kernels* kernels
    uint64_t random


cdef inline void standardise(Regression* regression, const Examples* examples) noexcept nogil:
    # A value that hardly moved in the lesson may move in a concert, so it is not blown up.
    cdef float squares[LARGEST_DESCRIPTION]
    cdef const float* description
    cdef int n, i, last = examples.size - 1
    memset(squares, 0, sizeof(squares))
    memset(regression.means, 0, sizeof(regression.means))
    for n in range(examples.count):
        description = description_of(examples, n)
        for i in range(last):
            regression.means[i] += description[i] / examples.count
            squares[i] += description[i] * description[i] / examples.count
    for i in range(last):
        regression.scales[i] = 1 / (sqrtf(max(squares[i] - regression.means[i] * regression.means[i], <float>0))
                                    + LEAST_SPREAD)
    regression.scales[last] = 1


cdef inline void regression_start(Regression* regression, const Examples* examples,
                                  const ReadOut* first) noexcept nogil:
    # From a read-out that was taught before, or else from one that changes nothing.
    cdef int row, i, size = first.size, stride = row_size(first)
    cdef float* weights
    standardise(regression, examples)
    regression.read_out = first[0]
    regression.read_out.rows = regression.weights
    memset(regression.weights, 0, sizeof(regression.weights))
    for i in range(NOISE_STARTS + LARGEST_DESCRIPTION):
        regression.noises[i] = <float>spread(&regression.random, 1)
    if first.rows != NULL:
        memcpy(regression.weights, first.rows, weight_count(first) * sizeof(float))
    for row in range(HIDDEN_UNITS + first.sum_count):
        weights = &regression.weights[row * stride]
        weights[size - 1] += regression.kernels.dot(weights, regression.means, size)
        for i in range(size - 1):
            weights[i] /= regression.scales[i]
            if first.rows == NULL and row < HIDDEN_UNITS:
                weights[i] = <float>spread(&regression.random, 0.7 / sqrt(size))


cdef inline void score_example(const Regression* regression, const Examples* examples, int n, float* description,
                               float* scores) noexcept nogil:
    # Standardises the example on top of what `description` holds, which has room for a row.
    cdef const float* plain = description_of(examples, n)
    cdef int i
    description[examples.size - 1] = 0
    for i in range(examples.size):
        description[i] += (plain[i] - regression.means[i]) * regression.scales[i]
    read_out_apply(&regression.read_out, regression.kernels, description, scores)
    for i in range(examples.sum_count):
        scores[i] += answers_of(examples, n)[i].offset


cdef inline void find_slopes(Regression* regression, const Examples* examples, int n, int place,
                             float noise) noexcept nogil:
    cdef int i, unit, size = examples.size, stride = row_size(&regression.read_out)
    cdef const float* noises = &regression.noises[choose(&regression.random, NOISE_STARTS)]
    cdef float* description = &regression.batch[place * stride]
    cdef const Answer* answers = answers_of(examples, n)
    cdef float chances[MAX_SUMS]
    cdef float blame[HIDDEN_UNITS]
    cdef float slope
    for i in range(size):
        description[i] = noise * noises[i]
    score_example(regression, examples, n, description, chances)
    to_chances(chances, regression.read_out.rival_count, examples.sum_count)
    memset(blame, 0, sizeof(blame))
    for i in range(examples.sum_count):
        slope = regression.slopes[HIDDEN_UNITS + i][place] = answers[i].weight * (chances[i] - answers[i].target)
        regression.kernels.mix(blame, &slope, &regression.weights[(HIDDEN_UNITS + i) * stride + size], 1, HIDDEN_UNITS)
    for unit in range(HIDDEN_UNITS):
        regression.slopes[unit][place] = blame[unit] if description[size + unit] > 0 else 0


cdef inline void step_row(Regression* regression, int row, float rate, float decay, float pace) noexcept nogil:
    # `pace` is that of the mean squares. The hidden units are few, and their weights move three times as fast.
    cdef int i, size = regression.read_out.size, stride = row_size(&regression.read_out)
    cdef float* weights = &regression.weights[row * stride]
    cdef float* means = &regression.mean_gradients[row * stride]
    cdef float* squares = &regression.mean_squares[row * stride]
    cdef float gradients[LARGEST_ROW]
    for i in range(stride):
        gradients[i] = 1e-9     # never decays into denormals
    regression.kernels.mix(gradients, regression.slopes[row], regression.batch, BATCH, stride)
    for i in range(size if row < HIDDEN_UNITS else stride):
        means[i] += <float>0.1 * (gradients[i] - means[i])
        squares[i] += pace * (gradients[i] * gradients[i] - squares[i])
        weights[i] -= rate * ((<float>1 if i < size else <float>3) * means[i] / (sqrtf(squares[i]) + <float>1e-3)
                              + decay * weights[i])


cdef inline void descend(Regression* regression, const Examples* examples, int half, Course course) noexcept nogil:
    # Goes on from the weights as they are.
    cdef int step, row, n, place, known = 0
    cdef float rate
    for n in range(examples.count):
        known += half == BOTH_HALVES or examples.frames[n].half == half
    for step in range(course.steps if known else 0):
        place = 0
        while place < BATCH:
            n = choose(&regression.random, examples.count)
            if half == BOTH_HALVES or examples.frames[n].half == half:
                find_slopes(regression, examples, n, place, course.noise)
                place += 1
        rate = FIRST_RATE * min(<float>step / <int>WARMING_STEPS, 1 - <float>step / course.steps)
        for row in range(HIDDEN_UNITS + examples.sum_count):
            step_row(regression, row, rate, course.decay, max(<float>1 / (step + 1), <float>0.01))


cdef inline ReadOut fitted_read_out(Regression* regression) noexcept nogil:
    cdef ReadOut fitted = regression.read_out
    cdef int row, i, size = fitted.size, stride = row_size(&fitted)
    cdef float* weights
    memcpy(regression.plain_weights, regression.weights, weight_count(&fitted) * sizeof(float))
    for row in range(HIDDEN_UNITS + fitted.sum_count):
        weights = &regression.plain_weights[row * stride]
        for i in range(size):
            weights[i] *= regression.scales[i]
        weights[size - 1] -= regression.kernels.dot(weights, regression.means, size)
        for i in range(stride):
            weights[i] = <float>clamp(weights[i], -LARGEST_WEIGHT, LARGEST_WEIGHT)
    fitted.rows = regression.plain_weights
    return fitted
