# From a model and a lesson to a new model. This is the slow part, which never runs on the audio thread.

from libc.stdint cimport uint64_t
from libc.stdio cimport snprintf
from libc.string cimport memcpy, memset

from core.api cimport ET_MAX_NOTES, ET_MESSAGE_BYTES
from core.decode.states cimport ATTACK, MAX_STATES, STATES_PER_NOTE, state_of
from core.dsp.kernels cimport aligned_calloc, aligned_free, et_kernels_ranked
from core.evidence.sound_roles cimport HIHAT, OPENHAT, OWN_SOUND, Sounds, shape_sound_read_out, sound_with_role
from core.features.bands cimport BANDS_HOP, BANDS_RATE_HZ
from core.features.front_end cimport TEMPLATE_BINS, FrontEnd, front_end_init
from core.learn.audition cimport Audition, audition_free, audition_hear, audition_new
from core.learn.examples cimport Examples, examples_allocate, examples_free
from core.learn.free_playing cimport adapt
from core.learn.lesson cimport STRAY_SHARE, Lesson, can_be_taught
from core.learn.numbers cimport number_sounds
from core.learn.passage cimport Passage
from core.learn.regression cimport BOTH_HALVES, Course, Regression, descend, fitted_read_out, regression_start
from core.learn.rehearsal cimport SCENE_SAMPLES, Rehearsal, Scene, play_scene, rehearsal_init
from core.learn.remarks cimport Confusions, name_alike_sounds, remark, say_no_memory, test_half
from core.learn.repertoire cimport (
    NO_SOUND, Hit, Repertoire, add_hit, add_sound, count_hits, drop_hits_of, drop_oldest_past_limits, drop_sound,
    find_sound, hit_peak, read_hits,
)
from core.learn.sound_examples cimport gather_examples
from core.learn.taught_file cimport finish_or_complain, write_taught, write_trust, write_untaught
from core.learn.templates cimport average_templates
from core.learn.trust cimport Trust, earned_trust
from core.model.model cimport Model, et_model_free
from core.model.reader cimport et_model_parse
from core.model.sections cimport find_section
from core.model.writer cimport Writer, et_bytes_free

cdef enum:
    LIVE_SCENES = 24
    STEPS_A_SCENE = 20

cdef struct Method:
    uint64_t seed
    int scene_count
    bint drops_untaught     # of a kit's drums

cdef struct Learner:
    FrontEnd front
    const Model* model
    Model* untaught
    Repertoire repertoire
    Repertoire stock        # a kit's own names, and hits that stand in for its drums
    Sounds sounds
    float templates[MAX_STATES * TEMPLATE_BINS]
    Rehearsal rehearsal
    Scene scene
    Examples examples
    Regression regression
    Confusions confusions
    Audition* audition


cdef inline unsigned char* untaught_file(const Model* model, size_t* size, char* message) noexcept nogil:
    cdef Writer writer
    memset(&writer, 0, sizeof(writer))
    write_untaught(&writer, model, False)
    return finish_or_complain(&writer, size, message)


cdef inline void learner_free(Learner* learner) noexcept nogil:
    if learner != NULL:
        et_model_free(learner.untaught)
        examples_free(&learner.examples)
        audition_free(learner.audition)
    aligned_free(learner)


cdef inline bint recall(Repertoire* repertoire, const Model* model, const char* tag) noexcept nogil:
    cdef int note
    for note in range(model.note_count):
        add_sound(repertoire, model.labels[note], model.pitches[note])
    return (repertoire.sound_count == model.note_count
            and read_hits(repertoire, find_section(model.data, model.size, tag), model.note_count))


cdef inline Learner* learner_new(const Model* model, char* message) noexcept nogil:
    # With all that the model has been taught so far.
    cdef size_t size
    cdef Learner* learner = <Learner*>aligned_calloc(sizeof(Learner))
    cdef unsigned char* data = untaught_file(model, &size, message)
    say_no_memory(message)
    if learner != NULL and data != NULL:
        learner.model = model
        learner.untaught = et_model_parse(data, size, message)
    et_bytes_free(data)
    if learner != NULL and learner.untaught != NULL:
        if recall(&learner.repertoire, model, "HITS") and recall(&learner.stock, learner.untaught, "STOK"):
            front_end_init(&learner.front, &model.front, et_kernels_ranked(0), BANDS_RATE_HZ)
            message[0] = 0
            return learner
        snprintf(message, ET_MESSAGE_BYTES, "the hits in this model are damaged; send forget and teach it again")
    learner_free(learner)
    return NULL


cdef inline bint add_lesson(Repertoire* repertoire, const Lesson* lesson, char* message) noexcept nogil:
    cdef const Repertoire* heard = &lesson.heard
    cdef const Hit* hit
    cdef int sound, i
    if heard.hit_count == 0:
        snprintf(message, ET_MESSAGE_BYTES, "the lesson heard no hits; check that the sound reaches the input, and "
                 "play after learn and before done")
        return False
    for i in range(heard.hit_count):
        hit = &heard.hits[i]
        sound = hit.sound
        if sound != NO_SOUND:
            sound = add_sound(repertoire, heard.names[sound], heard.pitches[sound])
        if sound < 0:
            snprintf(message, ET_MESSAGE_BYTES, "a model holds %d sounds; forget some", <int>ET_MAX_NOTES)
            return False
        if hit_peak(hit) >= STRAY_SHARE * lesson.loudest[hit.sound]:  # A first hit had none to be measured against.
            add_hit(repertoire, sound, hit.length, hit.codes)
    for i in range(heard.sound_count):
        if count_hits(heard, i) == 0:
            remark(message, "heard no hit of %s; teach it again", heard.names[i], NULL)
        elif count_hits(repertoire, find_sound(repertoire, heard.names[i])) == 1:
            remark(message, "%s has only one hit; teach it ten or more, soft to loud", heard.names[i], NULL)
    if drop_oldest_past_limits(repertoire):
        remark(message, "the oldest hits were dropped: a model keeps 1,024, or three minutes of them", NULL, NULL)
    return True


cdef inline void cast_roles(Learner* learner) noexcept nogil:
    cdef Sounds* sounds = &learner.sounds
    cdef int sound, role
    sounds[0] = learner.untaught.sounds
    sounds.count = learner.repertoire.sound_count
    shape_sound_read_out(sounds)
    for sound in range(sounds.count):
        role = find_sound(&learner.stock, learner.repertoire.names[sound])
        sounds.roles[sound] = role if sounds.is_kit and 0 <= role < OWN_SOUND else <int>OWN_SOUND
    if sound_with_role(sounds, HIHAT) < 0 <= sound_with_role(sounds, OPENHAT):
        sounds.roles[sound_with_role(sounds, OPENHAT)] = HIHAT


cdef inline void fit_templates(Learner* learner) noexcept nogil:
    cdef const float* untaught = learner.untaught.sounds.templates
    cdef float* templates
    cdef int sound, stock
    memcpy(learner.templates, untaught, TEMPLATE_BINS * sizeof(float))
    for sound in range(learner.sounds.count):
        templates = &learner.templates[state_of(sound, ATTACK) * TEMPLATE_BINS]
        stock = find_sound(&learner.stock, learner.repertoire.names[sound])
        if stock >= 0 and count_hits(&learner.repertoire, sound) == 0:
            memcpy(templates, untaught + state_of(stock, ATTACK) * TEMPLATE_BINS,
                   STATES_PER_NOTE * TEMPLATE_BINS * sizeof(float))
        else:
            average_templates(templates, &learner.repertoire, sound, &learner.front)
    learner.sounds.templates = learner.templates


cdef inline unsigned char* fitted_file(Learner* learner, const Trust* trust, size_t* size,
                                       char* message) noexcept nogil:
    cdef Writer writer
    learner.sounds.read_out = fitted_read_out(&learner.regression)
    memset(&writer, 0, sizeof(writer))
    write_untaught(&writer, learner.model, True)
    write_taught(&writer, &learner.repertoire, &learner.sounds)
    if trust != NULL:
        write_trust(&writer, trust)
    return finish_or_complain(&writer, size, message)


cdef inline bint hold_audition(Learner* learner, int half, int scene_count, char* message) noexcept nogil:
    cdef size_t size
    cdef unsigned char* data = fitted_file(learner, NULL, &size, message)
    cdef Audition* audition = audition_new(data, size, message)
    learner.audition = audition
    cdef Scene* scene = &learner.scene
    cdef Passage passage
    cdef int _
    et_bytes_free(data)
    if audition == NULL:
        return False
    memset(&passage, 0, sizeof(passage))
    passage.samples, passage.notes, passage.end = scene.samples, scene.strokes, SCENE_SAMPLES
    for _ in range(scene_count):
        play_scene(&learner.rehearsal, scene, half)
        passage.note_count = scene.stroke_count
        if not audition_hear(audition, &passage, message):
            return False
    return True


cdef inline bint fit(Learner* learner, const Method* method, char* message) noexcept nogil:
    # The read-out learns from one half of the hits first. The other half then show which sounds are too alike, and how
    # far it can be trusted, before it learns from them too.
    cdef Regression* regression = &learner.regression
    cdef Examples* examples = &learner.examples
    cdef int frame_count = method.scene_count * (SCENE_SAMPLES // BANDS_HOP)
    if not examples_allocate(examples, &learner.sounds.read_out, frame_count // 2):
        say_no_memory(message)
        return False
    rehearsal_init(&learner.rehearsal, &learner.sounds, &learner.repertoire, &learner.stock, method.seed)
    gather_examples(examples, &learner.rehearsal, method.scene_count, &learner.scene, &learner.front)
    regression.kernels, regression.random = learner.front.kernels, method.seed
    cdef Course course
    course.steps, course.decay, course.noise = STEPS_A_SCENE * method.scene_count, 0.7, 0.3
    regression_start(regression, examples, &learner.sounds.read_out)
    descend(regression, examples, 0, course)
    test_half(&learner.confusions, regression, examples, 1, learner.sounds.count)
    name_alike_sounds(message, &learner.confusions, &learner.repertoire, &learner.sounds)
    if not hold_audition(learner, 1, method.scene_count // 2, message):
        return False
    course.steps *= 2
    descend(regression, examples, BOTH_HALVES, course)
    return True


cdef inline unsigned char* taught_file(Learner* learner, const Method* method, size_t* size,
                                       char* message) noexcept nogil:
    cdef Repertoire* repertoire = &learner.repertoire
    cdef int sound
    if repertoire.hit_count == count_hits(repertoire, NO_SOUND):
        return untaught_file(learner.model, size, message)
    for sound in range(repertoire.sound_count - 1, -1, -1):
        if count_hits(repertoire, sound) == 0 and (
                method.drops_untaught or find_sound(&learner.stock, repertoire.names[sound]) < 0):
            drop_sound(repertoire, sound)
    number_sounds(repertoire)
    cast_roles(learner)
    fit_templates(learner)
    if not fit(learner, method, message):
        return NULL
    cdef Trust trust = earned_trust(learner.audition)
    return fitted_file(learner, &trust, size, message)


cdef inline unsigned char* learn(const Model* model, const Lesson* lesson, const Method* method, size_t* size,
                                 char* message) noexcept nogil:
    if not can_be_taught(model, message):
        return NULL
    if model.pitched != lesson.is_pitched or model.front.rate_hz != lesson.front.spec.rate_hz:
        snprintf(message, ET_MESSAGE_BYTES, "the lesson was for another kind of model; teach this one again")
        return NULL
    if model.pitched:
        return adapt(model, lesson, size, message)
    cdef Learner* learner = learner_new(model, message)
    cdef unsigned char* data = NULL
    if learner != NULL and add_lesson(&learner.repertoire, lesson, message):
        data = taught_file(learner, method, size, message)
    learner_free(learner)
    return data


cdef inline Method live_method() noexcept nogil:
    cdef Method method
    method.seed, method.scene_count, method.drops_untaught = 0, LIVE_SCENES, False
    return method


cdef inline unsigned char* et_learn(const Model* model, const Lesson* lesson, size_t* size,
                                    char* message) noexcept nogil:
    cdef Method method = live_method()
    return learn(model, lesson, &method, size, message)


cdef inline unsigned char* et_forget(const Model* model, const char* name, size_t* size, char* message) noexcept nogil:
    cdef Method method = live_method()
    cdef unsigned char* data = NULL
    message[0] = 0
    if name == NULL:
        return untaught_file(model, size, message)
    if model.pitched:
        snprintf(message, ET_MESSAGE_BYTES, "a pitched model has no named sounds; send forget alone to undo adapt")
        return NULL
    cdef Learner* learner = learner_new(model, message) if can_be_taught(model, message) else NULL
    if learner == NULL:
        return NULL
    cdef int sound = find_sound(&learner.repertoire, name)
    if sound < 0 or count_hits(&learner.repertoire, sound) == 0:
        snprintf(message, ET_MESSAGE_BYTES, "no sound named %.64s was taught; give a name that you used with learn, "
                 "or none to forget them all", name)
    else:
        drop_hits_of(&learner.repertoire, sound)
        data = taught_file(learner, &method, size, message)
    learner_free(learner)
    return data
