# The named sounds of a model: what the drum network has to say of each, and what their read-out is told of a frame.

from libc.math cimport sqrtf
from libc.string cimport memcpy, memset

from core.api cimport ET_MAX_NOTES
from core.evidence.drum_network cimport (
    ANY_GROUP, DRUM_WIDTH, OPENNESS_AT, TIMBRE_AT, TIMBRE_SIZE, YOUNG_OUTPUT, DrumNetwork, DrumState, verdict_of,
    youngest_group,
)
from core.evidence.read_out cimport ReadOut
from core.features.bands cimport ALL_BANDS, LEVELS_AT, RISES_AT

cdef enum:
    # A sound's role: one of a kit's, in the order of the built-in model's notes, or the player's own.
    KICK
    SNARE
    HIHAT
    OPENHAT
    TOM
    CYMBAL
    OWN_SOUND

cdef enum:
    # A frame's description: the network's thought, memory and timbre; the spectrum's shape and rise; padding; a one.
    SHAPE_AT = 2 * DRUM_WIDTH + TIMBRE_SIZE
    DESCRIPTION_SIZE = 416

cdef extern from *:
    const float STIRRING_YOUTH "(-4.0f)"    # in log odds; under it nothing is beginning, and no sum is taken
    const float NO_SOUND_OFFSET "(-2.0f)"

cdef struct Sounds:
    # The drums of a kit may sound together, and a sum corrects the network's own log odds of its drum. Other sounds
    # come one at a time: their sums are rivals, and one more corrects the log odds that any sound has begun.
    bint is_kit
    int count
    int roles[ET_MAX_NOTES]
    DrumNetwork network
    ReadOut read_out
    const float* templates  # [states][TEMPLATE_BINS]


cdef inline void shape_sound_read_out(Sounds* sounds) noexcept nogil:
    sounds.read_out.size, sounds.read_out.sum_count = DESCRIPTION_SIZE, sounds.count + (not sounds.is_kit)
    sounds.read_out.rival_count = 0 if sounds.is_kit else sounds.count


cdef inline int group_of(int role) noexcept nogil:
    return role - (role > HIHAT)


cdef inline int sound_with_role(const Sounds* sounds, int role) noexcept nogil:
    # -1 if there is none.
    cdef int sound
    for sound in range(sounds.count):
        if sounds.roles[sound] == role:
            return sound
    return -1


cdef inline const float* leading_verdict(const Sounds* sounds, const DrumState* state) noexcept nogil:
    return verdict_of(state, youngest_group(state, 0 if sounds.is_kit else <int>ANY_GROUP))


cdef inline float row_offset(const Sounds* sounds, const DrumState* state, int row) noexcept nogil:
    # What the network says by itself, to which the row's sum is added.
    if row == sounds.count:
        return verdict_of(state, ANY_GROUP)[<int>YOUNG_OUTPUT]
    if sounds.roles[row] == OWN_SOUND:
        return NO_SOUND_OFFSET if sounds.is_kit else 0
    if sounds.roles[row] == OPENHAT:
        return state.said[<int>OPENNESS_AT]
    return verdict_of(state, group_of(sounds.roles[row]))[<int>YOUNG_OUTPUT]


cdef inline void describe(float* description, const DrumState* state, const float* features) noexcept nogil:
    cdef const float* timbre = &state.said[<int>TIMBRE_AT]
    cdef float length = 1e-6, mean_level = 0
    cdef int i
    memset(description, 0, DESCRIPTION_SIZE * sizeof(float))
    memcpy(description, state.thought, sizeof(state.thought))
    memcpy(description + DRUM_WIDTH, &state.mind[<int>DRUM_WIDTH], DRUM_WIDTH * sizeof(float))
    for i in range(TIMBRE_SIZE):
        length += timbre[i] * timbre[i]
    for i in range(TIMBRE_SIZE):
        description[2 * DRUM_WIDTH + i] = 4 * timbre[i] / sqrtf(length)
    for i in range(ALL_BANDS):
        mean_level += features[LEVELS_AT + i] / <int>ALL_BANDS
    for i in range(ALL_BANDS):
        description[SHAPE_AT + i] = features[LEVELS_AT + i] - mean_level
        description[SHAPE_AT + ALL_BANDS + i] = features[RISES_AT + i]
    description[DESCRIPTION_SIZE - 1] = 1
