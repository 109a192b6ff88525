# Adapts a pitched model to one instrument. `adapt` gives it free playing; training gives it lines of known notes.

from libc.stdint cimport uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from core.api cimport ET_MESSAGE_BYTES
from core.dsp.kernels cimport aligned_calloc, aligned_free, et_kernels_ranked
from core.evidence.read_out cimport ReadOut
from core.features.front_end cimport front_end_init
from core.learn.chance cimport choose
from core.learn.examples cimport Examples, examples_allocate, examples_free
from core.learn.hindsight cimport Transcript, transcribe
from core.learn.lesson cimport Lesson
from core.learn.pitch_examples cimport Listener, Passage, study_passage
from core.learn.regression cimport BATCH, BOTH_HALVES, Course, Regression, descend, fitted_read_out, regression_start
from core.learn.remarks cimport remark, say_no_memory
from core.learn.repertoire cimport decode_sample
from core.learn.taught_file cimport write_adapted
from core.model.model cimport Model
from core.model.writer cimport Writer, finish_file

cdef enum:
    EXAMPLES_A_SECOND = 300     # at most
    REHEARSED_S = 120           # of a live lesson, however long that was
    PASSAGE_S = 6
    SEMITONES_DOWN = 3
    SEMITONES_UP = 5
    LIVE_PASSES = 8
    FEWEST_NOTES = 8
    ENOUGH_NOTES = 60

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


cdef inline unsigned char* adapted_file(Adapter* adapter, double passes, size_t* size, char* message) noexcept nogil:
    # Fits all that has been studied, going on from the last fit or from what the model had been taught.
    cdef const Model* model = adapter.listener.model
    cdef Course course
    cdef Writer writer
    course.steps = <int>(passes * adapter.examples.count / <int>BATCH)
    course.decay, course.noise = 0.3, 0.15
    if not adapter.has_started:
        regression_start(&adapter.regression, &adapter.examples, &model.pitch_read_out)
    adapter.has_started = True
    descend(&adapter.regression, &adapter.examples, BOTH_HALVES, course)
    cdef ReadOut read_out = fitted_read_out(&adapter.regression)
    memset(&writer, 0, sizeof(writer))
    write_adapted(&writer, model, &read_out)
    if writer.has_failed:
        say_no_memory(message)
    return finish_file(&writer, size)


cdef inline void rehearse(Adapter* adapter, const float* samples, int count,
                          const Transcript* transcript) noexcept nogil:
    # Round and round the lesson, mostly transposed, so that it teaches the notes that were not played too.
    cdef int rate_hz = adapter.listener.model.front.rate_hz, rehearsed = 0
    cdef int stride = max(PASSAGE_S * rate_hz, <int>(<double>count * <int>PASSAGE_S / <int>REHEARSED_S))
    cdef Passage passage
    passage.samples, passage.notes, passage.note_count = samples, transcript.notes, transcript.count
    passage.taught_from = 0
    while rehearsed < REHEARSED_S * rate_hz:
        passage.start = max(passage.taught_from - rate_hz // 4, 0)
        passage.end = min(passage.taught_from + PASSAGE_S * rate_hz, count)
        passage.semitones = choose(&adapter.listener.random, SEMITONES_DOWN + SEMITONES_UP + 1) - SEMITONES_DOWN
        study_passage(&adapter.examples, &adapter.listener, &passage)
        rehearsed += passage.end - passage.start
        passage.taught_from = passage.taught_from + stride if passage.taught_from + stride < count else 0


cdef inline unsigned char* adapt(const Model* model, const Lesson* lesson, size_t* size, char* message) noexcept nogil:
    cdef Adapter* adapter = adapter_new(model, 2 * REHEARSED_S, 0)
    cdef float* samples = <float*>calloc(lesson.taped + 1, sizeof(float))
    cdef unsigned char* data = NULL
    cdef Transcript transcript
    cdef double fullness    # A few notes must not be learned by heart.
    cdef int i
    transcript.notes = NULL
    for i in range(lesson.taped if samples != NULL else 0):
        samples[i] = decode_sample(lesson.tape, i)
    if adapter == NULL or samples == NULL or not transcribe(&transcript, model, samples, lesson.taped, message):
        say_no_memory(message)
    elif transcript.sure_count < FEWEST_NOTES:
        snprintf(message, ET_MESSAGE_BYTES, "the lesson heard %d clear notes, which is too few; check that the sound "
                 "reaches the input, and play single notes for a minute after adapt", transcript.sure_count)
    else:
        message[0] = 0
        if transcript.sure_count < ENOUGH_NOTES:
            remark(message, "that was a short lesson; a minute or two of playing teaches more", NULL, NULL)
        rehearse(adapter, samples, lesson.taped, &transcript)
        fullness = min(<double>transcript.sure_count / <int>ENOUGH_NOTES, 1.0)
        data = adapted_file(adapter, fullness * <int>LIVE_PASSES, size, message)
    free(transcript.notes)
    free(samples)
    adapter_free(adapter)
    return data
