# What an adapted model adds to the pitch network's verdicts. One read-out serves every pitch, as the network does.

from libc.string cimport memcpy, memset

from core.decode.states cimport ATTACK, PHASE_COUNT, SILENCE, STATES_PER_NOTE, SUSTAIN
from core.dsp.maths cimport clamp, log_odds, logistic
from core.evidence.frame cimport AGE_OUTPUT_S, NETWORK_OUTPUTS, Evidence, evidence_set
from core.evidence.pitch_network cimport PitchNetwork, PitchNetworkWork
from core.evidence.read_out cimport LARGEST_DESCRIPTION, LARGEST_ROW, ReadOut, read_out_apply
from core.features.front_end cimport FrontEnd
from core.features.grid cimport SEMITONE_STRIDE
from core.notes.past cimport NOTE_YOUNG_S

cdef enum:
    YOUNG_SUM = PHASE_COUNT     # after the rivals, one for each phase
    AGE_SUM                     # the log odds of the share of its youth that has passed
    PITCH_SUMS

cdef extern from *:
    const float OUT_OF_THE_QUESTION "(-6.0f)"     # in log odds; no read-out would change its mind


cdef inline int described_taps(const PitchNetwork* network) noexcept nogil:
    return min(network.sense.inputs, LARGEST_DESCRIPTION - 3 - described_units(network))


cdef inline int described_units(const PitchNetwork* network) noexcept nogil:
    return network.recall.width + network.own.width + network.sense.width


cdef inline void shape_pitch_read_out(ReadOut* read_out, const PitchNetwork* network) noexcept nogil:
    read_out.size = (described_units(network) + described_taps(network) + 3 + 31) // 32 * 32
    read_out.sum_count, read_out.rival_count = PITCH_SUMS, PHASE_COUNT


cdef inline bint is_in_question(const Evidence* evidence) noexcept nogil:
    return max(evidence.young, evidence.log_odds[ATTACK - 1], evidence.log_odds[SUSTAIN - 1]) > OUT_OF_THE_QUESTION


cdef inline float age_log_odds(const Evidence* evidence) noexcept nogil:
    return <float>log_odds(clamp(evidence.age_s / NOTE_YOUNG_S, 0.03, 0.97))


cdef inline void describe_pitch(float* description, int size, const PitchNetwork* network,
                                const PitchNetworkWork* work, const FrontEnd* front, int note) noexcept nogil:
    # The pitch's three layers; its harmonics and period multiples, over which the read-out's rows are the player's
    # templates; padding; whether this is a glance; its height in octaves; and a one.
    cdef float* taps = description + described_units(network)
    cdef int i, sense_width = network.sense.width
    memset(description, 0, size * sizeof(float))
    memcpy(description, work.thoughts[note], network.recall.width * sizeof(float))
    memcpy(description + network.recall.width, work.states[note], network.own.width * sizeof(float))
    memcpy(taps - sense_width, &work.sensed[note * sense_width], sense_width * sizeof(float))
    for i in range(described_taps(network)):
        taps[i] = front.features[network.taps[i] + note * SEMITONE_STRIDE]
    description[size - 3] = front.is_glance
    description[size - 2] = <float>(network.taps[0] + note * SEMITONE_STRIDE) / (12 * SEMITONE_STRIDE) - 1
    description[size - 1] = 1


cdef inline void correct_pitches(const ReadOut* read_out, const PitchNetwork* network, const PitchNetworkWork* work,
                                 const FrontEnd* front, int note_count, Evidence* notes) noexcept nogil:
    cdef float description[LARGEST_ROW]
    cdef float sums[PITCH_SUMS]
    cdef float outputs[NETWORK_OUTPUTS]
    cdef Evidence* evidence
    cdef int note, i
    for note in range(note_count):
        evidence = notes + note
        if not is_in_question(evidence):
            continue
        describe_pitch(description, read_out.size, network, work, front, note)
        read_out_apply(read_out, front.kernels, description, sums)
        for i in range(STATES_PER_NOTE):
            outputs[i] = evidence.log_odds[i] + sums[ATTACK + i] - sums[<int>SILENCE]
        outputs[3] = evidence.young + sums[<int>YOUNG_SUM]
        outputs[4] = <float>(logistic(age_log_odds(evidence) + sums[<int>AGE_SUM]) * NOTE_YOUNG_S / AGE_OUTPUT_S)
        evidence_set(evidence, outputs)
