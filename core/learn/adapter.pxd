# Fits a pitched model's read-out to one instrument, from passages whose notes are known.

from libc.stdint cimport uint64_t
from libc.string cimport memset

from core.dsp.kernels cimport aligned_calloc, aligned_free, et_kernels_ranked
from core.evidence.read_out cimport ReadOut
from core.features.front_end cimport front_end_init
from core.learn.examples cimport Examples, examples_allocate, examples_free
from core.learn.pitch_examples cimport Listener
from core.learn.regression cimport BATCH, BOTH_HALVES, Course, Regression, descend, fitted_read_out, regression_start
from core.learn.taught_file cimport finish_or_complain, write_adapted, write_trust
from core.learn.trust cimport Trust
from core.model.model cimport Model
from core.model.writer cimport Writer

cdef enum:
    EXAMPLES_A_SECOND = 300     # at most

cdef struct Adapter:
    Listener listener
    Regression regression
    Examples examples
    bint has_started


cdef inline void adapter_free(Adapter* adapter) noexcept nogil:
    if adapter != NULL:
        examples_free(&adapter.examples)
    aligned_free(adapter)


cdef inline Adapter* adapter_new(const Model* model, int seconds, uint64_t seed) noexcept nogil:
    # With room for this much playing. NULL if memory ran out.
    cdef Adapter* adapter = <Adapter*>aligned_calloc(sizeof(Adapter))
    if adapter == NULL or not examples_allocate(&adapter.examples, &model.pitch_read_out, seconds * EXAMPLES_A_SECOND):
        adapter_free(adapter)
        return NULL
    adapter.listener.model = model
    adapter.listener.random = adapter.regression.random = seed
    adapter.regression.kernels = et_kernels_ranked(0)
    front_end_init(&adapter.listener.front, &model.front, adapter.regression.kernels, model.front.rate_hz)
    return adapter


cdef inline unsigned char* adapted_file(Adapter* adapter, Course course, const Trust* trust, size_t* size,
                                        char* message) noexcept nogil:
    # Fits all that has been studied, going on from the last fit or from what the model had been taught.
    cdef const Model* model = adapter.listener.model
    cdef Writer writer
    if not adapter.has_started:
        regression_start(&adapter.regression, &adapter.examples, &model.pitch_read_out)
    adapter.has_started = True
    descend(&adapter.regression, &adapter.examples, BOTH_HALVES, course)
    cdef ReadOut read_out = fitted_read_out(&adapter.regression)
    memset(&writer, 0, sizeof(writer))
    write_adapted(&writer, model, &read_out)
    if trust != NULL:
        write_trust(&writer, trust)
    return finish_or_complain(&writer, size, message)


cdef inline Course course_of(const Adapter* adapter, double passes, float decay, float noise) noexcept nogil:
    cdef Course course
    course.steps, course.decay, course.noise = <int>(passes * adapter.examples.count / <int>BATCH), decay, noise
    return course
