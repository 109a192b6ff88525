"""The core's learner as Python sees it. The algorithms are in core/learn; this only moves data in and out."""

from libc.string cimport memset

from core.api cimport ET_LESSON_HEARD, ET_MESSAGE_BYTES
from core.learn.adapter cimport Adapter, adapted_file, adapter_free, adapter_new, course_of
from core.learn.audition cimport Audition, audition_free, audition_hear, audition_new
from core.learn.learner cimport Method, et_forget, learn, live_method
from core.learn.lesson cimport Lesson, et_lesson_free, et_lesson_hear, et_lesson_name, et_lesson_new, lesson_take
from core.learn.passage cimport Passage, PlayedNote
from core.learn.pitch_examples cimport study_passage
from core.learn.repertoire cimport HIT_LEAD, LONGEST_HIT, MOST_HITS, MOST_SAMPLES, NO_SOUND, write_hits
from core.learn.taught_file cimport write_trust
from core.learn.trust cimport Trust, earned_trust
from core.features.bands cimport BANDS_RATE_HZ
from core.model.model cimport Model, et_model_free
from core.model.reader cimport et_model_parse
from core.model.writer cimport Writer, et_bytes_free

from eventtracker._errors import EventTrackerError

LIMITS = {
    "rate_hz": <int>BANDS_RATE_HZ,
    "lead": <int>HIT_LEAD,
    "longest_hit": <int>LONGEST_HIT,
    "hits": <int>MOST_HITS,
    "samples": <int>MOST_SAMPLES,
}


cdef Model* parsed(bytes data) except NULL:
    cdef char error[ET_MESSAGE_BYTES]
    cdef Model* model = et_model_parse(data, len(data), error)
    if model == NULL:
        raise EventTrackerError(error.decode("utf-8", "replace"))
    return model


cdef tuple outcome(unsigned char* data, size_t size, const char* message):
    if data == NULL:
        raise EventTrackerError(message.decode("utf-8", "replace"))
    try:
        return data[:size], message.decode("utf-8", "replace")
    finally:
        et_bytes_free(data)


cdef void note_report(void* context, int kind, const char* name, int count) noexcept nogil:
    with gil:
        if kind == ET_LESSON_HEARD:
            (<CoreLesson>context).heard[name.decode()] = count
        else:
            (<CoreLesson>context).complaint = name.decode()


cdef class CoreLesson:
    """`heard` counts each name's hits, and `complaint` says so once the lesson is full."""

    cdef Lesson* lesson
    cdef readonly dict heard
    cdef readonly str complaint

    def __cinit__(self, bytes model_file not None, double rate_hz):
        cdef char error[ET_MESSAGE_BYTES]
        cdef Model* model = parsed(model_file)
        self.heard, self.complaint = {}, ""
        self.lesson = et_lesson_new(model, rate_hz, note_report, <void*>self, error)
        et_model_free(model)
        if self.lesson == NULL:
            raise EventTrackerError(error.decode("utf-8", "replace"))

    def __dealloc__(self):
        et_lesson_free(self.lesson)

    def name(self, str name):
        """None adapts."""
        cdef char error[ET_MESSAGE_BYTES]
        cdef bytes label = (name or "").replace("\0", "\n").encode("utf-8", "surrogatepass")
        if not et_lesson_name(self.lesson, NULL if name is None else <char*>label, error):
            raise EventTrackerError(error.decode("utf-8", "replace"))

    def hear(self, const float[::1] samples not None):
        if samples.shape[0]:
            with nogil:
                et_lesson_hear(self.lesson, &samples[0], samples.shape[0])

    def take(self, str name, int pitch, const float[::1] samples not None):
        """Adds a hit that is cut as LIMITS says. With no name it should give no note. False if there is no room."""
        cdef int sound = NO_SOUND
        if name is not None:
            self.name(name)
            sound = self.lesson.sound
            self.lesson.heard.pitches[sound] = min(pitch, 127)
        return lesson_take(self.lesson, sound, &samples[0], <int>min(samples.shape[0], <int>LONGEST_HIT))

    def hits_section(self):
        """The hits, as a model's file holds them."""
        cdef Writer writer
        memset(&writer, 0, sizeof(writer))
        write_hits(&writer, &self.lesson.heard)
        return outcome(writer.data, writer.size, "")[0]

    def teach(self, bytes model_file not None, unsigned long long seed=0, double effort=1, bint drops_untaught=False):
        """Returns the taught model's file, and a remark or "". `effort` is a multiple of a live lesson's work."""
        cdef char message[ET_MESSAGE_BYTES]
        cdef Method method = live_method()
        cdef Model* model = parsed(model_file)
        cdef unsigned char* data
        cdef size_t size = 0
        method.seed, method.drops_untaught = seed, drops_untaught
        method.scene_count = <int>(method.scene_count * min(max(0.1, effort), 16.0))
        with nogil:
            data = learn(model, self.lesson, &method, &size, message)
            et_model_free(model)
        return outcome(data, size, message)


cdef Passage whole_passage(const float[::1] samples, const int[:, ::1] notes) except *:
    # The samples are at the model's rate. A row of `notes` is a PlayedNote of core/learn/passage.pxd.
    if notes.shape[1] * sizeof(int) != sizeof(PlayedNote):
        raise ValueError("a note has four numbers")
    return Passage(&samples[0], <const PlayedNote*>&notes[0, 0], <int>notes.shape[0], 0, 0, <int>samples.shape[0], 0)


cdef class CoreAdapter:
    """Adapts a pitched model to lines whose notes are known, up to so many seconds of them."""

    cdef Model* model
    cdef Adapter* adapter

    def __cinit__(self, bytes model_file not None, int seconds, unsigned long long seed):
        self.model = parsed(model_file)
        if self.model.pitch_read_out.size == 0 or not 0 < seconds <= 3600:
            raise ValueError("it takes a version 2 pitched model, and up to an hour")
        self.adapter = adapter_new(self.model, seconds, seed)
        if self.adapter == NULL:
            raise MemoryError

    def __dealloc__(self):
        adapter_free(self.adapter)
        et_model_free(self.model)

    def study(self, const float[::1] samples not None, const int[:, ::1] notes not None):
        cdef Passage passage = whole_passage(samples, notes)
        with nogil:
            study_passage(&self.adapter.examples, &self.adapter.listener, &passage)

    def fit(self, double passes):
        """Goes over all that was studied so many times more, and returns the adapted model's file."""
        cdef char message[ET_MESSAGE_BYTES]
        cdef unsigned char* data
        cdef size_t size = 0
        message[0] = 0
        with nogil:
            data = adapted_file(self.adapter, course_of(self.adapter, passes, decay=0.2, noise=0.08), NULL, &size,
                                message)
        return outcome(data, size, message)[0]


def trust_section(bytes model_file not None, lines):
    """Auditions an adapted model on pairs of samples and notes, and returns the section CONF that it has earned."""
    cdef char message[ET_MESSAGE_BYTES]
    cdef Audition* audition = audition_new(model_file, len(model_file), message)
    cdef bint has_room = audition != NULL
    cdef Passage passage
    cdef Trust trust
    cdef Writer writer
    memset(&writer, 0, sizeof(writer))
    try:
        for samples, notes in lines:
            passage = whole_passage(samples, notes)
            with nogil:
                has_room = has_room and audition_hear(audition, &passage, message)
        if has_room:
            with nogil:
                trust = earned_trust(audition)
                write_trust(&writer, &trust)
        if writer.has_failed or not has_room:
            raise MemoryError
        return writer.data[writer.section_start : writer.size]
    finally:
        et_bytes_free(writer.data)
        audition_free(audition)


def forget(bytes model_file not None, str name):
    """Returns the file of the model without that sound or, for None, as it was before any lesson; and a remark."""
    cdef char message[ET_MESSAGE_BYTES]
    cdef bytes label = (name or "").replace("\0", "\n").encode("utf-8", "surrogatepass")
    cdef const char* wanted = NULL if name is None else <char*>label
    cdef Model* model = parsed(model_file)
    cdef unsigned char* data
    cdef size_t size = 0
    with nogil:
        data = et_forget(model, wanted, &size, message)
        et_model_free(model)
    return outcome(data, size, message)
