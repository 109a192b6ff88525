# Splices a lesson's hits into made-up playing. In a lesson each hit stands alone; in music it is played harder and
# softer, and over the ring of others, or with them.

from libc.math cimport exp, pow
from libc.stdint cimport uint64_t

from core.dsp.maths cimport PI
from core.evidence.sound_roles cimport HIHAT, OPENHAT, Sounds
from core.features.bands cimport BANDS_RATE_HZ
from core.learn.chance cimport choose, spread, stray_gain, uniform
from core.learn.passage cimport PlayedNote
from core.learn.repertoire cimport HIT_LEAD, NO_SOUND, Hit, Repertoire, count_hits, hit_peak, hit_sample, nth_hit

cdef enum:
    SCENE_SAMPLES = 4 * BANDS_RATE_HZ
    MOST_STROKES = 256
    CHOKE_SAMPLES = BANDS_RATE_HZ // 25
    HALVES = 2      # A scene draws on one half of the hits, so that the other half can test what it taught.

cdef extern from *:
    # How far a stroke strays from its hit. More blurs sounds that are alike, such as two kinds of clap.
    const double STRAY_OCTAVES "0.035"
    const double STRAY_TONE_DB "2.5"
    const double STRAY_RING_DB "2.0"

cdef struct Scene:
    float samples[SCENE_SAMPLES]
    PlayedNote strokes[MOST_STROKES]
    int stroke_count

cdef struct Rehearsal:
    const Sounds* sounds
    const Repertoire* taught
    const Repertoire* stock     # stands in for the drums of a kit that were not taught; its sounds are roles
    uint64_t random
    float loudest               # of the hits that were taught
    bint has_unwanted           # hits that should give no note
    int half
    double gains[NO_SOUND + 1]  # in this scene


cdef inline void rehearsal_init(Rehearsal* rehearsal, const Sounds* sounds, const Repertoire* taught,
                                const Repertoire* stock, uint64_t seed) noexcept nogil:
    cdef int i
    rehearsal.sounds, rehearsal.taught, rehearsal.stock, rehearsal.random = sounds, taught, stock, seed
    rehearsal.loudest, rehearsal.has_unwanted = 0, count_hits(taught, NO_SOUND) > 0
    for i in range(taught.hit_count):
        rehearsal.loudest = max(rehearsal.loudest, hit_peak(&taught.hits[i]))


cdef inline const Hit* draw_hit(Rehearsal* rehearsal, int sound) noexcept nogil:
    # NULL if there is none.
    cdef int count = count_hits(rehearsal.taught, sound)
    if count == 0 and sound != NO_SOUND:
        sound = rehearsal.sounds.roles[sound]
        return nth_hit(rehearsal.stock, sound, max(choose(&rehearsal.random, count_hits(rehearsal.stock, sound)), 0))
    if count < HALVES:
        return nth_hit(rehearsal.taught, sound, 0)
    count = (count + HALVES - 1 - rehearsal.half) // HALVES
    return nth_hit(rehearsal.taught, sound, HALVES * choose(&rehearsal.random, count) + rehearsal.half)


cdef inline void strike(Rehearsal* rehearsal, Scene* scene, int sound, int onset, double gain,
                        int rings_for) noexcept nogil:
    # At a slightly other pitch, and with its lows, its highs and its ring each at a level of their own.
    cdef const Hit* hit = draw_hit(rehearsal, sound)
    if hit == NULL or scene.stroke_count == MOST_STROKES:
        return
    cdef double speed = pow(2.0, spread(&rehearsal.random, STRAY_OCTAVES)), position
    cdef float pace = <float>(1 - exp(-2 * PI * 150 * pow(33.0, uniform(&rehearsal.random, 0, 1)) / <int>BANDS_RATE_HZ))
    cdef float low_gain = <float>(gain * rehearsal.gains[sound] * stray_gain(&rehearsal.random, STRAY_TONE_DB))
    cdef float high_gain = <float>(gain * rehearsal.gains[sound] * stray_gain(&rehearsal.random, STRAY_TONE_DB))
    cdef int i, index, start = onset - <int>(<int>HIT_LEAD / speed)
    cdef float later_gain = <float>stray_gain(&rehearsal.random, STRAY_RING_DB), late_gain = 1
    cdef float late_pace = <float>(1 / (<int>HIT_LEAD + uniform(&rehearsal.random, 0, 0.03) * <int>BANDS_RATE_HZ))
    cdef float sample, lows = 0
    for i in range(min(<int>((hit.length - 1) / speed), HIT_LEAD + rings_for, SCENE_SAMPLES - start)):
        position = i * speed
        index = <int>position
        sample = hit_sample(hit, index)
        sample += <float>(position - index) * (hit_sample(hit, index + 1) - sample) + <float>1e-12
        lows += pace * (sample - lows)
        late_gain += late_pace * (later_gain - late_gain)
        scene.samples[start + i] += ((low_gain * lows + high_gain * (sample - lows)) * late_gain
                                     * min(<float>(HIT_LEAD + rings_for - i) / <int>CHOKE_SAMPLES, <float>1))
    scene.strokes[scene.stroke_count] = PlayedNote(sound, onset, onset, onset)
    scene.stroke_count += 1


cdef inline void play_one(Rehearsal* rehearsal, Scene* scene, int onset, int gap) noexcept nogil:
    # A mouth or a hand ends one sound to make the next; a drum rings on.
    cdef int count = rehearsal.sounds.count
    cdef int sound = choose(&rehearsal.random, count + rehearsal.has_unwanted)
    cdef bint is_choked = choose(&rehearsal.random, 2)
    strike(rehearsal, scene, sound if sound < count else <int>NO_SOUND, onset, stray_gain(&rehearsal.random, 3),
           gap - HIT_LEAD if is_choked else <int>SCENE_SAMPLES)


cdef inline void play_several(Rehearsal* rehearsal, Scene* scene, int onset, int gap) noexcept nogil:
    cdef const Sounds* sounds = rehearsal.sounds
    cdef int sound, role, late
    cdef bint hat_is_struck = False
    cdef double chance, gain
    for sound in range(sounds.count):
        role = sounds.roles[sound]
        chance = min(0.35, 2.0 / sounds.count) if count_hits(rehearsal.taught, sound) else 0.06
        if role == HIHAT:
            chance = max(1.6 * chance, 0.3)
        if uniform(&rehearsal.random, 0, 1) > chance or (hat_is_struck and (role == HIHAT or role == OPENHAT)):
            continue
        hat_is_struck |= role == HIHAT or role == OPENHAT
        gain = uniform(&rehearsal.random, 0.15, 0.6) if choose(&rehearsal.random, 7) == 0 else 1.0
        late = <int>(spread(&rehearsal.random, 0.008) * <int>BANDS_RATE_HZ)
        strike(rehearsal, scene, sound, onset + late, gain, 2 * gap if role == OPENHAT else <int>SCENE_SAMPLES)
    if choose(&rehearsal.random, 8) == 0:
        strike(rehearsal, scene, NO_SOUND, onset, 1, SCENE_SAMPLES)


cdef inline void play_scene(Rehearsal* rehearsal, Scene* scene, int half) noexcept nogil:
    cdef double hiss = rehearsal.loudest * pow(10.0, uniform(&rehearsal.random, -4.5, -3))
    cdef int i, gap, onset = BANDS_RATE_HZ // 10
    rehearsal.half, scene.stroke_count = half, 0
    for i in range(SCENE_SAMPLES):
        scene.samples[i] = <float>uniform(&rehearsal.random, -hiss, hiss)
    for i in range(NO_SOUND + 1):
        rehearsal.gains[i] = stray_gain(&rehearsal.random, 4 if rehearsal.sounds.is_kit else 2)
        if i < rehearsal.sounds.count and count_hits(rehearsal.taught, i) == 0:
            rehearsal.gains[i] *= rehearsal.loudest
    while onset < SCENE_SAMPLES - BANDS_RATE_HZ // 16:
        gap = <int>(<int>BANDS_RATE_HZ * uniform(&rehearsal.random, 0.08, 0.2 if choose(&rehearsal.random, 4) else 0.5))
        if rehearsal.sounds.is_kit:
            play_several(rehearsal, scene, onset, gap)
        else:
            play_one(rehearsal, scene, onset, gap)
        onset += gap
