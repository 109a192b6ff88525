# Plays a rehearsal to the frozen network, and keeps each frame in which something begins, with the right answers.

from libc.string cimport memset

from core.dsp.maths cimport logistic
from core.evidence.drum_network cimport ANY_GROUP, YOUNG_OUTPUT, DrumState, drum_network_step, verdict_of
from core.evidence.sound_roles cimport (
    HIHAT, OPENHAT, OWN_SOUND, STIRRING_YOUTH, Sounds, describe, leading_verdict, row_offset, sound_with_role,
)
from core.features.bands cimport BANDS_HOP, BANDS_RATE_HZ
from core.features.front_end cimport FrontEnd, front_end_reset, front_end_take_hop
from core.learn.examples cimport Answer, Example, Examples, answers_of, description_of
from core.learn.rehearsal cimport HALVES, SCENE_SAMPLES, Rehearsal, Scene, play_scene
from core.learn.repertoire cimport NO_SOUND, count_hits

cdef enum:
    # Ages, in milliseconds. A hit's onset is known only to within a few.
    EARLIEST_MS = -4
    HEARD_MS = 2
    CLEAR_MS = 12
    SURELY_YOUNG_MS = 40
    SURELY_OLD_MS = 52
    NAMED_MS = 70
    LONG_AGO_MS = 10000


cdef inline void find_ages(int* ages_ms, const Scene* scene, int now) noexcept nogil:
    # Of each sound's latest stroke.
    cdef int i, age_ms
    for i in range(NO_SOUND + 1):
        ages_ms[i] = LONG_AGO_MS
    for i in range(scene.stroke_count):
        age_ms = (now - scene.strokes[i].onset) // (BANDS_RATE_HZ // 1000)
        if age_ms >= EARLIEST_MS:
            ages_ms[scene.strokes[i].note] = age_ms


cdef inline int clear_sound(const int* ages_ms, int sound_count) noexcept nogil:
    cdef int sound, found = -1, young_count = 0
    for sound in range(sound_count):
        young_count += ages_ms[sound] < NAMED_MS
        if CLEAR_MS <= ages_ms[sound] < SURELY_YOUNG_MS:
            found = sound
    return found if young_count == 1 else -1


cdef inline void answer_youth(Answer* answer, int age_ms) noexcept nogil:
    answer.target = age_ms < SURELY_YOUNG_MS
    answer.weight = HEARD_MS <= age_ms < SURELY_YOUNG_MS or age_ms >= SURELY_OLD_MS


cdef inline void answer_rivals(Answer* answers, const Rehearsal* rehearsal, const int* ages_ms) noexcept nogil:
    # The network hears onsets as well as a lesson could teach it to, so it is only corrected if some are unwanted.
    cdef int sound, latest = 0, sound_count = rehearsal.sounds.count
    for sound in range(sound_count):
        latest = sound if ages_ms[sound] < ages_ms[latest] else latest
    for sound in range(sound_count):
        answers[sound].target, answers[sound].weight = sound == latest, 0 <= ages_ms[latest] < NAMED_MS
    answer_youth(answers + sound_count, ages_ms[latest])
    answers[sound_count].weight *= rehearsal.has_unwanted


cdef inline void answer_kit(Answer* answers, const Rehearsal* rehearsal, const DrumState* state,
                            const int* ages_ms) noexcept nogil:
    cdef const Sounds* sounds = rehearsal.sounds
    cdef int sound, closed = sound_with_role(sounds, HIHAT), opened = sound_with_role(sounds, OPENHAT)
    cdef int hat_ms = min(ages_ms[opened], ages_ms[closed]) if opened >= 0 else 0
    for sound in range(sounds.count):
        if sounds.roles[sound] == OWN_SOUND:
            answers[sound].target = ages_ms[sound] < NAMED_MS
            answers[sound].weight = <float>logistic(verdict_of(state, ANY_GROUP)[<int>YOUNG_OUTPUT])
        elif sound == opened:
            # Against a stock hat, it would only learn to tell the player's from the stock.
            answers[sound].target = ages_ms[opened] < ages_ms[closed]
            answers[sound].weight = (HEARD_MS <= hat_ms < SURELY_YOUNG_MS and count_hits(rehearsal.taught, opened)
                                     and count_hits(rehearsal.taught, closed))
        else:
            answer_youth(answers + sound, hat_ms if sound == closed and opened >= 0 else ages_ms[sound])


cdef inline void answer_frame(Answer* answers, const Rehearsal* rehearsal, const DrumState* state,
                              const int* ages_ms) noexcept nogil:
    cdef int row
    for row in range(rehearsal.sounds.read_out.sum_count):
        answers[row].offset = row_offset(rehearsal.sounds, state, row)
    if rehearsal.sounds.is_kit:
        answer_kit(answers, rehearsal, state, ages_ms)
    else:
        answer_rivals(answers, rehearsal, ages_ms)


cdef inline void hear_scene(Examples* examples, const Rehearsal* rehearsal, const Scene* scene,
                            FrontEnd* front) noexcept nogil:
    cdef const Sounds* sounds = rehearsal.sounds
    cdef int ages_ms[NO_SOUND + 1]
    cdef DrumState state
    cdef Example* example
    cdef int frame
    memset(&state, 0, sizeof(state))
    front_end_reset(front)
    for frame in range(SCENE_SAMPLES // BANDS_HOP):
        front_end_take_hop(front, &scene.samples[frame * BANDS_HOP])
        drum_network_step(&sounds.network, &state, front.kernels, front.bands.features)
        if leading_verdict(sounds, &state)[<int>YOUNG_OUTPUT] > STIRRING_YOUTH and examples.count < examples.capacity:
            example = examples.frames + examples.count
            find_ages(ages_ms, scene, (frame + 1) * BANDS_HOP)
            describe(description_of(examples, examples.count), &state, front.bands.features)
            example.half, example.clear_sound = rehearsal.half, clear_sound(ages_ms, sounds.count)
            answer_frame(answers_of(examples, examples.count), rehearsal, &state, ages_ms)
            examples.count += 1


cdef inline void gather_examples(Examples* examples, Rehearsal* rehearsal, int scene_count, Scene* scene,
                                 FrontEnd* front) noexcept nogil:
    # `scene` and `front` are room to work in.
    cdef int i
    for i in range(scene_count):
        play_scene(rehearsal, scene, i % HALVES)
        hear_scene(examples, rehearsal, scene, front)
