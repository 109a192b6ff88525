# From what the drum network says, and what a player taught, to the evidence for each named sound.

from libc.math cimport expf, fabsf, logf
from libc.string cimport memcpy

from core.decode.states cimport STATES_PER_NOTE
from core.dsp.kernels cimport Kernels
from core.evidence.drum_network cimport AGE_OUTPUT, ANY_GROUP, YOUNG_OUTPUT, DrumState, drum_network_step, verdict_of
from core.evidence.frame cimport AGE_OUTPUT_S, NETWORK_OUTPUTS, Evidence, evidence_set
from core.evidence.read_out cimport LARGEST_ROW, MAX_SUMS, read_out_apply, to_chances
from core.evidence.sound_roles cimport (
    HIHAT, OPENHAT, OWN_SOUND, STIRRING_YOUTH, Sounds, describe, group_of, leading_verdict, row_offset, sound_with_role,
)

cdef enum:
    HAT_UNDECIDED
    HAT_CLOSED
    HAT_OPEN

cdef extern from *:
    const float SUMS_SPAN_S "0.01f"         # a rival's sum follows each frame until this age, and then averages
    const float DOUBT_UNTIL_S "0.016f"      # a lesson's hits begin more alike than played ones do
    const float GUESS_FROM_S "0.028f"       # nothing more is to come, so the likeliest sound takes all
    const float GUESS_PER_S "200.0f"
    const float CLEAR_OPENNESS "1.0f"       # in log odds
    const float HAT_WAITS_S "0.007f"
    const float RESTRUCK_S "0.015f"         # an age that falls by this much is a new hit's

cdef struct SoundEars:
    DrumState network
    float sums[MAX_SUMS]    # of the read-out, over the latest hit
    bint is_stirring
    float age_s             # of the latest hit
    int hat
    float hat_age_s


cdef inline void follow_sums(SoundEars* ears, const Sounds* sounds, const Kernels* kernels,
                             const float* features) noexcept nogil:
    cdef const float* leading = leading_verdict(sounds, &ears.network)
    cdef float description[LARGEST_ROW]
    cdef float sums[MAX_SUMS]
    cdef bint was_stirring = ears.is_stirring
    cdef int row
    ears.is_stirring = leading[<int>YOUNG_OUTPUT] > STIRRING_YOUTH
    if not ears.is_stirring or sounds.read_out.rows == NULL:
        return
    ears.age_s = max(leading[<int>AGE_OUTPUT] * AGE_OUTPUT_S, <float>0.001)
    cdef float pace = SUMS_SPAN_S / max(ears.age_s, SUMS_SPAN_S) if was_stirring else <float>1
    describe(description, &ears.network, features)
    read_out_apply(&sounds.read_out, kernels, description, sums)
    for row in range(sounds.read_out.sum_count):
        if row < sounds.read_out.rival_count:
            sums[row] = ears.sums[row] + pace * (sums[row] - ears.sums[row])
        ears.sums[row] = sums[row]


cdef inline void set_share(Evidence* evidence, const float* verdict, float share) noexcept nogil:
    # The evidence for a sound that has this share of the chance of its group.
    cdef float outputs[NETWORK_OUTPUTS]
    cdef float sounding = 0, log_share = logf(share + <float>1e-9)
    cdef int i
    for i in range(STATES_PER_NOTE):
        sounding += expf(min(verdict[i], <float>30))
    cdef float log_silent = logf(1 + (1 - share) * sounding)
    for i in range(STATES_PER_NOTE):
        outputs[i] = verdict[i] + log_share - log_silent
    cdef float young = min(verdict[<int>YOUNG_OUTPUT], <float>30)
    outputs[<int>YOUNG_OUTPUT] = young + log_share - logf(1 + (1 - share) * expf(young))
    outputs[<int>AGE_OUTPUT] = verdict[<int>AGE_OUTPUT]
    evidence_set(evidence, outputs)


cdef inline void correct_verdict(float* verdict, const SoundEars* ears, int row) noexcept nogil:
    # A sound that the read-out denied stays denied while it rings.
    cdef int i
    for i in range(YOUNG_OUTPUT + 1):
        verdict[i] += ears.sums[row] if ears.is_stirring else min(ears.sums[row], <float>0)


cdef inline void choose_hat(SoundEars* ears, const float* verdict, float openness) noexcept nogil:
    # One stroke must not give both notes, so the choice is made once, and stands until the next stroke.
    cdef float age_s = verdict[<int>AGE_OUTPUT] * AGE_OUTPUT_S
    cdef bint is_young = verdict[<int>YOUNG_OUTPUT] > -1
    if is_young and age_s < min(ears.hat_age_s - RESTRUCK_S, RESTRUCK_S):
        ears.hat = HAT_UNDECIDED
    if is_young and ears.hat == HAT_UNDECIDED and (fabsf(openness) > CLEAR_OPENNESS or age_s > HAT_WAITS_S):
        ears.hat = HAT_OPEN if openness > 0 else HAT_CLOSED
    ears.hat_age_s = age_s if is_young else <float>1


cdef inline void weigh_kit(SoundEars* ears, const Sounds* sounds, Evidence* notes) noexcept nogil:
    cdef int sound, role, open_hat = sound_with_role(sounds, OPENHAT)
    cdef float verdict[NETWORK_OUTPUTS]
    cdef float score
    for sound in range(sounds.count):
        role = sounds.roles[sound]
        memcpy(verdict, verdict_of(&ears.network, group_of(role)), sizeof(verdict))
        if role == OWN_SOUND:
            score = row_offset(sounds, &ears.network, sound) + ears.sums[sound]
            to_chances(&score, 0, 1)
            set_share(notes + sound, verdict, score)
        elif role != OPENHAT:
            correct_verdict(verdict, ears, sound)
            if role == HIHAT and open_hat >= 0:
                choose_hat(ears, verdict, row_offset(sounds, &ears.network, open_hat) + ears.sums[open_hat])
                set_share(notes + sound, verdict, 0.1 if ears.hat == HAT_UNDECIDED else ears.hat == HAT_CLOSED)
                set_share(notes + open_hat, verdict, 0.1 if ears.hat == HAT_UNDECIDED else ears.hat == HAT_OPEN)
            else:
                evidence_set(notes + sound, verdict)


cdef inline void weigh_rivals(const SoundEars* ears, const Sounds* sounds, Evidence* notes) noexcept nogil:
    cdef float sharpness = (min(ears.age_s / DOUBT_UNTIL_S, <float>1)
                            + max(ears.age_s - GUESS_FROM_S, <float>0) * GUESS_PER_S)
    cdef float shares[MAX_SUMS]
    cdef float verdict[NETWORK_OUTPUTS]
    cdef int sound
    memcpy(verdict, verdict_of(&ears.network, ANY_GROUP), sizeof(verdict))
    correct_verdict(verdict, ears, sounds.count)
    for sound in range(sounds.count):
        shares[sound] = sharpness * ears.sums[sound]
    to_chances(shares, sounds.count, sounds.count)
    for sound in range(sounds.count):
        set_share(notes + sound, verdict, shares[sound])


cdef inline void hear_sounds(SoundEars* ears, const Sounds* sounds, const Kernels* kernels, const float* features,
                             Evidence* notes) noexcept nogil:
    if sounds.count == 0:
        return
    drum_network_step(&sounds.network, &ears.network, kernels, features)
    follow_sums(ears, sounds, kernels, features)
    if sounds.is_kit:
        weigh_kit(ears, sounds, notes)
    else:
        weigh_rivals(ears, sounds, notes)
