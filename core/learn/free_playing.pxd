# `adapt`: from free playing to an adapted model.
#
# Hindsight writes the playing down, and it is cut into passages. Two in three teach a read-out. The rest then show how
# far to trust that, and whether it is any better than the model was, before they teach it too.

from libc.stdint cimport uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from core.api cimport ET_MESSAGE_BYTES
from core.learn.adapter cimport Adapter, adapted_file, adapter_free, adapter_new, course_of
from core.learn.audition cimport Audition, audition_free, audition_hear, audition_new
from core.learn.chance cimport choose
from core.learn.hindsight cimport Transcript, transcribe
from core.learn.lesson cimport Lesson
from core.learn.passage cimport Passage
from core.learn.pitch_examples cimport study_passage
from core.learn.regression cimport Course
from core.learn.remarks cimport remark, say_no_memory
from core.learn.repertoire cimport decode_sample
from core.learn.taught_file cimport finish_or_complain
from core.learn.trust cimport Trust, cost_as_it_is, earned_trust
from core.model.model cimport Model
from core.model.writer cimport Writer, et_bytes_free, put_bytes

cdef enum:
    PASSAGE_S = 4
    # However long the lesson was, this many passages are played.
    KEPT_PASSAGES = 22
    ASIDE_PASSAGES = 11
    AUDITIONED_PASSAGES = 20
    SEMITONES_DOWN = 3
    SEMITONES_UP = 5
    FAR_ONE_IN = 4
    FAR_STRAY = 4       # times as far, about a centre this many semitones up
    FEWEST_NOTES = 8
    ENOUGH_NOTES = 60

cdef extern from *:
    # Shares of the notes at an audition.
    const double LEAST_MERIT "0.72"     # With fewer right, net of errors and delay, hindsight is likely wrong too.
    const double HANDICAP "0.02"        # Hindsight shares its errors with the model as it was.

cdef struct FreePlaying:
    const Model* model
    float* samples
    int count
    Transcript transcript
    Adapter* adapter
    Audition* before
    Audition* after


cdef inline Passage passage_of(const FreePlaying* playing, int index, int total, bint is_aside,
                               uint64_t* random) noexcept nogil:
    # One of `total` that are spread over the lesson, or go round and round a short one. Most are transposed, so that it
    # teaches the notes that were not played too.
    cdef int rate_hz = playing.model.front.rate_hz
    cdef int threes = max(playing.count // (3 * PASSAGE_S * rate_hz), 1), length = playing.count // (3 * threes)
    cdef int places = threes if is_aside else 2 * threes
    cdef int place = index * places // total if places > total else index % places
    cdef Passage passage
    passage.samples = playing.samples
    passage.notes, passage.note_count = playing.transcript.notes, playing.transcript.count
    passage.taught_from = length * (3 * place + 1 if is_aside else 3 * (place // 2) + 2 * (place % 2))
    passage.start = max(passage.taught_from - rate_hz // 4, 0)
    passage.end = passage.taught_from + min(length, (PASSAGE_S + 1) * rate_hz)
    passage.semitones = choose(random, SEMITONES_DOWN + SEMITONES_UP + 1) - SEMITONES_DOWN
    if choose(random, FAR_ONE_IN) == 0:
        passage.semitones = FAR_STRAY * passage.semitones + FAR_STRAY
    return passage


cdef inline unsigned char* study(FreePlaying* playing, int total, bint is_aside, const Trust* trust, size_t* size,
                                 char* message) noexcept nogil:
    cdef Adapter* adapter = playing.adapter
    cdef double fullness = min(<double>playing.transcript.sure_count / <int>ENOUGH_NOTES, 1.0)
    cdef Passage passage
    cdef int i
    for i in range(total):
        passage = passage_of(playing, i, total, is_aside, &adapter.listener.random)
        study_passage(&adapter.examples, &adapter.listener, &passage)
    # A few notes must not be learned by heart.
    cdef Course course = course_of(adapter, passes=4 * fullness, decay=0.4, noise=0.2)
    return adapted_file(adapter, course, trust, size, message)


cdef inline bint hold_auditions(FreePlaying* playing, char* message) noexcept nogil:
    cdef size_t size = 0
    cdef unsigned char* data = study(playing, KEPT_PASSAGES, False, NULL, &size, message)
    cdef Passage passage
    cdef int i
    playing.before = audition_new(playing.model.data, playing.model.size, message)
    playing.after = audition_new(data, size, message)
    et_bytes_free(data)
    if playing.before == NULL or playing.after == NULL:
        return False
    for i in range(AUDITIONED_PASSAGES):
        passage = passage_of(playing, i, AUDITIONED_PASSAGES, True, &playing.adapter.listener.random)
        if not (audition_hear(playing.before, &passage, message) and audition_hear(playing.after, &passage, message)):
            return False
    return True


cdef inline unsigned char* better_file(FreePlaying* playing, size_t* size, char* message) noexcept nogil:
    cdef Trust trust = earned_trust(playing.after)
    cdef int note_count = playing.after.tape.known_count
    cdef Writer writer
    message[0] = 0
    if playing.transcript.sure_count < ENOUGH_NOTES:
        remark(message, "that was a short lesson; a minute or two of playing teaches more", NULL, NULL)
    if trust.cost > -LEAST_MERIT * note_count:
        remark(message, "the notes were too unclear to learn from, so the model stays as it was", NULL, NULL)
    elif trust.cost > cost_as_it_is(playing.before) + HANDICAP * note_count:
        remark(message, "the model followed this playing better without the lesson, so it stays as it was", NULL, NULL)
    else:
        return study(playing, ASIDE_PASSAGES, True, &trust, size, message)
    memset(&writer, 0, sizeof(writer))
    put_bytes(&writer, playing.model.data, playing.model.size)
    return finish_or_complain(&writer, size, message)


cdef inline unsigned char* adapt(const Model* model, const Lesson* lesson, size_t* size, char* message) noexcept nogil:
    cdef unsigned char* data = NULL
    cdef FreePlaying playing
    cdef int i
    memset(&playing, 0, sizeof(playing))
    playing.model, playing.count = model, lesson.taped
    playing.adapter = adapter_new(model, 2 * (KEPT_PASSAGES + ASIDE_PASSAGES) * PASSAGE_S, 0)
    playing.samples = <float*>calloc(playing.count + 1, sizeof(float))
    for i in range(playing.count if playing.samples != NULL else 0):
        playing.samples[i] = decode_sample(lesson.tape, i)
    if (playing.adapter == NULL or playing.samples == NULL
            or not transcribe(&playing.transcript, model, playing.samples, playing.count, message)):
        say_no_memory(message)
    elif playing.transcript.sure_count < FEWEST_NOTES:
        snprintf(message, ET_MESSAGE_BYTES, "the lesson heard %d clear notes, which is too few; check that the sound "
                 "reaches the input, and play single notes for a minute after adapt", playing.transcript.sure_count)
    elif hold_auditions(&playing, message):
        data = better_file(&playing, size, message)
    audition_free(playing.before)
    audition_free(playing.after)
    free(playing.transcript.notes)
    free(playing.samples)
    adapter_free(playing.adapter)
    return data
