# A player's own part of a model: for each sound, one weighted sum over what the frozen network made of a frame.

from libc.math cimport expf, sqrtf
from libc.string cimport memset

from core.api cimport ET_MAX_NOTES
from core.evidence.drum_network cimport (
    ANY_GROUP, DRUM_WIDTH, OPENNESS_AT, TIMBRE_AT, TIMBRE_SIZE, YOUNG_OUTPUT, DrumNetwork, DrumState, verdict_of,
    youngest_group,
)
from core.features.bands cimport ALL_BANDS, LEVELS_AT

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
    # A frame's description: the network's thought, memory and timbre, the spectrum's shape, padding and a one.
    SHAPE_AT = 2 * DRUM_WIDTH + TIMBRE_SIZE
    DESCRIPTION_SIZE = 320
    MAX_ROWS = ET_MAX_NOTES + 1

cdef extern from *:
    const float STIRRING_YOUTH "(-3.0f)"    # in log odds; under it nothing is beginning, and no sum is taken
    const float NO_SOUND_OFFSET "(-2.0f)"

cdef struct Sounds:
    # The drums of a kit may sound together, and a row corrects the network's own log odds of its drum. Other sounds
    # come one at a time: the rows compete in a softmax, with one more row for a noise that is none of them.
    bint is_kit
    int count
    int roles[ET_MAX_NOTES]
    DrumNetwork network
    const float* rows       # [row_count][DESCRIPTION_SIZE]; NULL until it is taught
    const float* templates  # [states][TEMPLATE_BINS]


cdef inline int row_count(const Sounds* sounds) noexcept nogil:
    return sounds.count + (not sounds.is_kit)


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
        return NO_SOUND_OFFSET
    if sounds.roles[row] == OWN_SOUND:
        return NO_SOUND_OFFSET if sounds.is_kit else 0
    if sounds.roles[row] == OPENHAT:
        return state.said[<int>OPENNESS_AT]
    return verdict_of(state, group_of(sounds.roles[row]))[<int>YOUNG_OUTPUT]


cdef inline void describe(float* description, const DrumState* state, const float* features) noexcept nogil:
    # Each part's scale sets how freely a lesson may lean on it.
    cdef const float* timbre = &state.said[<int>TIMBRE_AT]
    cdef float length = 1e-6, mean_level = 0
    cdef int i
    memset(description, 0, DESCRIPTION_SIZE * sizeof(float))
    for i in range(DRUM_WIDTH):
        description[i] = state.thought[i] / 2
        description[DRUM_WIDTH + i] = state.mind[DRUM_WIDTH + i]
    for i in range(TIMBRE_SIZE):
        length += timbre[i] * timbre[i]
    for i in range(TIMBRE_SIZE):
        description[2 * DRUM_WIDTH + i] = 4 * timbre[i] / sqrtf(length)
    for i in range(ALL_BANDS):
        mean_level += features[LEVELS_AT + i] / <int>ALL_BANDS
    for i in range(ALL_BANDS):
        description[SHAPE_AT + i] = features[LEVELS_AT + i] - mean_level
    description[DESCRIPTION_SIZE - 1] = 1


cdef inline void to_chances(float* scores, int count, bint are_rivals) noexcept nogil:
    # From log odds: a softmax for rivals, else each by itself.
    cdef float best = scores[0], total = 0
    cdef int i
    if not are_rivals:
        for i in range(count):
            scores[i] = 1 / (1 + expf(min(-scores[i], <float>30)))
        return
    for i in range(count):
        best = max(best, scores[i])
    for i in range(count):
        scores[i] = expf(max(scores[i] - best, <float>-30))
        total += scores[i]
    for i in range(count):
        scores[i] /= total
