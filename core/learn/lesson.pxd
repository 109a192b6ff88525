# Gathers a player's hits, or free playing, on the audio thread, into memory that was set aside beforehand.

from libc.math cimport fabsf
from libc.stdint cimport int64_t
from libc.stdio cimport snprintf
from libc.string cimport memcpy, memset, strlen

from core.api cimport ET_LABEL_BYTES, ET_LESSON_FULL, ET_LESSON_HEARD, ET_MAX_NOTES, ET_MESSAGE_BYTES, et_lesson_sink
from core.dsp.kernels cimport Aligned, aligned_calloc, aligned_free, et_kernels_ranked
from core.dsp.resampler cimport is_usable_rate, resampler_design
from core.evidence.drum_network cimport (
    AGE_OUTPUT, ANY_GROUP, DRUM_WEIGHTS, YOUNG_OUTPUT, DrumNetwork, DrumState, drum_network_init, drum_network_step,
    verdict_of,
)
from core.evidence.frame cimport AGE_OUTPUT_S
from core.features.bands cimport BANDS_HOP, BANDS_RATE_HZ
from core.features.framing cimport HISTORY_SAMPLES
from core.features.front_end cimport (
    PAPERS_FRONT_END, FrontEnd, FrontEndSpec, front_end_advance, front_end_init, front_end_reset,
)
from core.learn.numbers cimport number_in_name
from core.learn.repertoire cimport (
    HIT_LEAD, LONGEST_HIT, MOST_HITS, MOST_SAMPLES, NO_SOUND, SHORTEST_HIT, Hit, Repertoire, add_hit, add_sound,
    count_hits, encode_sample,
)
from core.model.model cimport Model
from core.model.sections cimport is_label

cdef enum:
    RECENT_SAMPLES = 4096
    JUDGED_AFTER = 60 * BANDS_RATE_HZ // 1000   # by when a hit has reached its peak
    SHORTEST_GAP = 110 * BANDS_RATE_HZ // 1000  # anything sooner is a part of the same hit
    NOBODY = -1
    MOST_PLAYING_S = 180

cdef extern from *:
    const float SURE_YOUTH "0.4f"       # in log odds
    const float QUIETEST_HIT "1e-3f"
    const float STRAY_SHARE "0.04f"     # of the sound's loudest hit; under it is a breath, a rustle or a click
    const float QUIETEST_PLAYING "1e-4f"
    const float DEAD_SHARE "1e-3f"      # of a hit's own peak

cdef struct Lesson "et_lesson":
    Aligned aligned
    float weights[DRUM_WEIGHTS]
    DrumNetwork network
    DrumState state
    FrontEnd front
    et_lesson_sink sink
    void* context
    double rate_hz
    bint is_pitched
    bint is_full
    int sound               # the one that is being taught, or NOBODY; 0 while adapting
    float loudest[NO_SOUND + 1]

    # Times are in samples at the model's rate.
    int64_t now
    float recent[RECENT_SAMPLES]    # a ring
    int64_t onset           # of the latest hit; in free playing, the latest moment that was not silent
    float peak              # and its peak
    bint is_taping
    int64_t suspected_onset
    int suspected_sound     # NOBODY, unless something has begun that may be a hit

    Repertoire heard
    int taped
    unsigned char tape[2 * MOST_SAMPLES]


cdef inline bint can_be_taught(const Model* model, char* error) noexcept nogil:
    if model.version == 1:
        snprintf(error, ET_MESSAGE_BYTES, "this model is a version 1 file, which cannot be taught; start from a "
                 "built-in one, such as %s", <const char*>("bass or general" if model.pitched else "sounds or drums"))
    return model.version > 1


cdef inline int et_lesson_set_rate(Lesson* lesson, double rate_hz, char* error) noexcept nogil:
    if rate_hz == lesson.rate_hz and rate_hz > 0:
        return True
    lesson.is_taping, lesson.suspected_sound = False, NOBODY
    lesson.rate_hz = rate_hz if is_usable_rate(rate_hz, error) else 0
    if lesson.rate_hz > 0:
        resampler_design(&lesson.front.resampler, rate_hz / lesson.front.spec.rate_hz)
        front_end_reset(&lesson.front)
    return lesson.rate_hz > 0


cdef inline void et_lesson_free(Lesson* lesson) noexcept nogil:
    aligned_free(lesson)


cdef inline Lesson* et_lesson_new(const Model* model, double rate_hz, et_lesson_sink sink, void* context,
                                  char* error) noexcept nogil:
    if not can_be_taught(model, error):
        return NULL
    cdef Lesson* lesson = <Lesson*>aligned_calloc(sizeof(Lesson))
    if lesson == NULL:
        snprintf(error, ET_MESSAGE_BYTES, "there is not enough memory for a lesson; close something and try again")
        return NULL
    cdef FrontEndSpec spec = model.front
    lesson.is_pitched = model.pitched
    if model.pitched:
        spec.kind = PAPERS_FRONT_END    # the cheapest, since it is only asked to resample
    else:
        memcpy(lesson.weights, model.sounds.network.hear.weights, sizeof(lesson.weights))
        drum_network_init(&lesson.network, lesson.weights)
    front_end_init(&lesson.front, &spec, et_kernels_ranked(0), spec.rate_hz)
    lesson.sink, lesson.context, lesson.sound = sink, context, NOBODY
    lesson.now, lesson.onset = RECENT_SAMPLES, 0
    if et_lesson_set_rate(lesson, rate_hz, error):
        return lesson
    et_lesson_free(lesson)
    return NULL


cdef inline int et_lesson_name(Lesson* lesson, const char* name, char* error) noexcept nogil:
    cdef char label[ET_LABEL_BYTES]
    if name == NULL and lesson.is_pitched:
        lesson.sound = 0
        return True
    if name == NULL:
        snprintf(error, ET_MESSAGE_BYTES, "adapt is for a pitched model; teach this one with learn and a name")
        return False
    if lesson.is_pitched:
        snprintf(error, ET_MESSAGE_BYTES, "this model hears pitches; send adapt to tune it to your instrument, or read "
                 "sounds or drums to teach named sounds")
        return False
    memset(label, 0, sizeof(label))
    memcpy(label, name, min(strlen(name), sizeof(label)))
    if not is_label(<const unsigned char*>label):
        snprintf(error, ET_MESSAGE_BYTES, "that name is empty, too long or not text; choose a word of 1 to %d bytes",
                 <int>ET_LABEL_BYTES - 1)
        return False
    if number_in_name(label) > 127:
        snprintf(error, ET_MESSAGE_BYTES, "the sound's number is %s; choose 0 to 127, or a word", label)
        return False
    cdef int sound = add_sound(&lesson.heard, label, number_in_name(label))
    if sound < 0:
        snprintf(error, ET_MESSAGE_BYTES, "a lesson holds %d sounds; send done", <int>ET_MAX_NOTES)
        return False
    lesson.sound = sound
    return True


cdef inline bint has_room(const Lesson* lesson) noexcept nogil:
    return lesson.heard.hit_count < MOST_HITS and lesson.taped + LONGEST_HIT <= MOST_SAMPLES


cdef inline void begin_hit(Lesson* lesson, int sound) noexcept nogil:
    add_hit(&lesson.heard, sound, 0, &lesson.tape[2 * lesson.taped])


cdef inline void tape_sample(Lesson* lesson, float sample) noexcept nogil:
    encode_sample(lesson.tape, lesson.taped, sample)
    lesson.taped += 1
    lesson.heard.hits[lesson.heard.hit_count - 1].length += 1


cdef inline float recent_peak(const Lesson* lesson, int64_t start) noexcept nogil:
    cdef float peak = 0
    cdef int64_t at
    for at in range(start, lesson.now):
        peak = max(peak, fabsf(lesson.recent[at % RECENT_SAMPLES]))
    return peak


cdef inline void tape_since(Lesson* lesson, int64_t start) noexcept nogil:
    cdef int64_t at
    for at in range(start, lesson.now):
        tape_sample(lesson, lesson.recent[at % RECENT_SAMPLES])
    lesson.is_taping = (lesson.heard.hits[lesson.heard.hit_count - 1].length + BANDS_HOP <= LONGEST_HIT
                        and recent_peak(lesson, lesson.now - HISTORY_SAMPLES) > DEAD_SHARE * lesson.peak)


cdef inline void judge_suspect(Lesson* lesson) noexcept nogil:
    cdef int sound = lesson.suspected_sound
    cdef int64_t start = lesson.suspected_onset - HIT_LEAD
    cdef float peak = recent_peak(lesson, lesson.suspected_onset)
    cdef Hit* last
    lesson.suspected_sound = NOBODY
    if peak < max(QUIETEST_HIT, STRAY_SHARE * lesson.loudest[sound]):
        return
    if lesson.heard.hit_count:  # It may have been taped on into this one.
        last = &lesson.heard.hits[lesson.heard.hit_count - 1]
        lesson.taped -= last.length
        last.length = <int>min(<int64_t>last.length, lesson.suspected_onset - lesson.onset)
        lesson.taped += last.length
    if not has_room(lesson):
        lesson.is_full = True
        lesson.sink(lesson.context, ET_LESSON_FULL, "the lesson is full: it holds 1,024 hits, or three minutes of "
                    "them; send done", lesson.heard.hit_count)
        return
    lesson.onset, lesson.peak = lesson.suspected_onset, peak
    lesson.loudest[sound] = max(lesson.loudest[sound], peak)
    begin_hit(lesson, sound)
    tape_since(lesson, start)
    lesson.sink(lesson.context, ET_LESSON_HEARD, lesson.heard.names[sound], count_hits(&lesson.heard, sound))


cdef inline void follow_frame(Lesson* lesson) noexcept nogil:
    memcpy(&lesson.recent[lesson.now % RECENT_SAMPLES], &lesson.front.plain[HISTORY_SAMPLES - BANDS_HOP],
           BANDS_HOP * sizeof(float))
    lesson.now += BANDS_HOP
    if lesson.is_taping:
        tape_since(lesson, lesson.now - BANDS_HOP)
    drum_network_step(&lesson.network, &lesson.state, lesson.front.kernels, lesson.front.bands.features)
    cdef const float* verdict = verdict_of(&lesson.state, ANY_GROUP)
    cdef float age = min(max(<float>0, verdict[<int>AGE_OUTPUT]), <float>1) * AGE_OUTPUT_S * <int>BANDS_RATE_HZ
    cdef int64_t onset = lesson.now - <int>age
    if lesson.suspected_sound != NOBODY:
        if lesson.now >= lesson.suspected_onset + JUDGED_AFTER:
            judge_suspect(lesson)
    elif verdict[<int>YOUNG_OUTPUT] > SURE_YOUTH and (lesson.onset == 0 or onset > lesson.onset + SHORTEST_GAP):
        lesson.suspected_onset, lesson.suspected_sound = onset, lesson.sound


cdef inline void tape_playing(Lesson* lesson) noexcept nogil:
    # Only the first half second of a silence is kept.
    cdef int i, hop = lesson.front.hop, rate_hz = lesson.front.spec.rate_hz
    lesson.now += hop
    if lesson.front.peak > QUIETEST_PLAYING:
        lesson.onset = lesson.now
    if lesson.sound == NOBODY or lesson.now - lesson.onset > rate_hz // 2:
        return
    for i in range(hop):
        encode_sample(lesson.tape, lesson.taped + i, lesson.front.plain[HISTORY_SAMPLES - hop + i])
    lesson.taped += hop
    if lesson.taped >= MOST_PLAYING_S * rate_hz:
        lesson.is_full = True
        lesson.sink(lesson.context, ET_LESSON_FULL, "the lesson is full: it holds three minutes of playing; send done",
                    0)


cdef inline void et_lesson_hear(Lesson* lesson, const float* samples, size_t count) noexcept nogil:
    cdef size_t used = 0
    while lesson.rate_hz > 0 and not lesson.is_full and front_end_advance(&lesson.front, samples, count, &used):
        if lesson.is_pitched:
            tape_playing(lesson)
        else:
            follow_frame(lesson)


cdef inline bint lesson_take(Lesson* lesson, int sound, const float* samples, int count) noexcept nogil:
    # Adds a hit that is cut already: at the model's rate, and with its onset at HIT_LEAD. False if the lesson is full.
    cdef int i
    if not has_room(lesson):
        return False
    lesson.is_taping = False
    begin_hit(lesson, sound)
    for i in range(min(max(count, <int>SHORTEST_HIT), <int>LONGEST_HIT)):
        tape_sample(lesson, samples[i] if i < count else 0)
    return True
