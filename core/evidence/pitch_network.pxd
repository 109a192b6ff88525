# One small causal network that hears every pitch with the same weights.
#
#   every pitch:    its harmonics and period multiples on the pitch map -> sense -> is it present?
#   awake pitches:  sense + what the others tell + the whole sound -> memory -> + what the others tell -> verdict
#
# A pitch wakes when it seems present. Asleep, it has no memory and tells nothing, in training as here, so most of the
# network runs for a handful of pitches. What one pitch tells another depends only on the interval between them: that
# is how a note claims its octave, and how a bent note keeps its neighbour quiet.
#
# The instrument and the height of the pitch only shift biases, which the model file holds for lines and for chords.

from libc.string cimport memcpy, memset

from core.api cimport ET_MAX_NOTES
from core.dsp.kernels cimport Aligned, Kernels
from core.evidence.frame cimport Evidence, evidence_clear, evidence_set
from core.evidence.layers cimport Dense, Gru, dense_add, dense_apply, gru_step, quick_sigmoid, rectify
from core.features.grid cimport SEMITONE_STRIDE

cdef enum:
    MAX_PITCH_WIDTH = 64
    MAX_WHOLE_WIDTH = 256
    MAX_PITCH_TAPS = 512
    TOLD = 4            # the numbers that a pitch tells the others
    EARSHOT = 36        # wider intervals count as this one
    AWAKE_FRAMES = 12

cdef extern from *:
    const float WAKING_PROBABILITY "0.0474259f"     # log odds of -3

cdef struct Hearing:
    const float* tell       # [1 + TOLD][inputs]: first whether the pitch is there, then what it tells
    const float* tell_biases
    const float* weights    # [2 * EARSHOT + 1][TOLD][width], by the interval from the teller up to the hearer

cdef struct PitchNetwork:
    int taps[MAX_PITCH_TAPS]    # where the lowest note reads the features; each semitone up is SEMITONE_STRIDE on
    Dense sense                 # biases for each texture and note
    Dense whole                 # this and the next have biases for each texture
    Dense context               # gives the memory's share, then the verdict's
    Dense own
    Dense recall
    Hearing hearing[2]
    Gru memory
    Dense verdict

cdef struct Tellers:
    int count
    int notes[ET_MAX_NOTES]
    float told[ET_MAX_NOTES][TOLD]

cdef struct PitchNetworkWork:
    Aligned aligned
    float sensed[ET_MAX_NOTES * MAX_PITCH_WIDTH]
    float states[ET_MAX_NOTES][MAX_PITCH_WIDTH]
    float thoughts[ET_MAX_NOTES][MAX_PITCH_WIDTH]   # what the verdicts were read from
    int awake_frames[ET_MAX_NOTES]      # how many more; 0 while it sleeps
    Tellers tellers[2]


cdef inline void pitch_network_sleep(PitchNetworkWork* work) noexcept nogil:
    memset(work.awake_frames, 0, sizeof(work.awake_frames))


cdef inline float speak_up(const Hearing* hearing, const Kernels* kernels, const float* units, int width, int note,
                           Tellers* tellers) noexcept nogil:
    # Returns the probability that the pitch is there. The likelier, the louder it tells the others.
    cdef float there = quick_sigmoid(kernels.dot(units, hearing.tell, width) + hearing.tell_biases[0])
    cdef int i
    if there > WAKING_PROBABILITY:
        for i in range(1, 1 + TOLD):
            tellers.told[tellers.count][i - 1] = (there - WAKING_PROBABILITY) * (
                kernels.dot(units, hearing.tell + i * width, width) + hearing.tell_biases[i])
        tellers.notes[tellers.count] = note
        tellers.count += 1
    return there


cdef inline void listen(const Hearing* hearing, const Kernels* kernels, const Tellers* tellers, int note, float* sums,
                        int width) noexcept nogil:
    cdef int i, interval
    for i in range(tellers.count):
        interval = min(max(note - tellers.notes[i], -EARSHOT), <int>EARSHOT)
        kernels.mix(sums, tellers.told[i], hearing.weights + (interval + EARSHOT) * TOLD * width, TOLD, width)
    rectify(sums, width)


cdef inline void sense_pitches(const PitchNetwork* network, PitchNetworkWork* work, const Kernels* kernels,
                               const float* features, int note_count, int texture) noexcept nogil:
    cdef int note, width = network.sense.width, size = note_count * width
    memcpy(work.sensed, network.sense.biases + texture * size, size * sizeof(float))
    memset(&work.sensed[size], 0, (-note_count & 3) * width * sizeof(float))  # the kernel works on fours
    kernels.layer(work.sensed, network.sense.weights, width, features, network.taps, network.sense.inputs,
                  SEMITONE_STRIDE, note_count)
    rectify(work.sensed, size)
    for note in range(note_count):
        if not work.awake_frames[note]:
            memset(work.states[note], 0, network.own.width * sizeof(float))
        if speak_up(&network.hearing[0], kernels, &work.sensed[note * width], width, note,
                    &work.tellers[0]) > WAKING_PROBABILITY:
            work.awake_frames[note] = AWAKE_FRAMES
        elif work.awake_frames[note]:
            work.awake_frames[note] -= 1


cdef inline void remember(const PitchNetwork* network, PitchNetworkWork* work, const Kernels* kernels,
                          const float* context, int note) noexcept nogil:
    cdef float given[MAX_PITCH_WIDTH]
    cdef int width = network.own.width
    memcpy(given, context, width * sizeof(float))
    dense_add(&network.own, kernels, &work.sensed[note * network.sense.width], given)
    listen(&network.hearing[0], kernels, &work.tellers[0], note, given, width)
    gru_step(&network.memory, kernels, given, work.states[note])
    if speak_up(&network.hearing[1], kernels, work.states[note], width, note, &work.tellers[1]) > 0.5:
        work.awake_frames[note] = AWAKE_FRAMES  # a note that is bent away from its pitch is still held


cdef inline void judge(const PitchNetwork* network, PitchNetworkWork* work, const Kernels* kernels,
                       const float* context, int note, Evidence* evidence) noexcept nogil:
    cdef float* hidden = work.thoughts[note]
    cdef float outputs[16]
    memcpy(hidden, context, network.recall.width * sizeof(float))
    dense_add(&network.recall, kernels, work.states[note], hidden)
    listen(&network.hearing[1], kernels, &work.tellers[1], note, hidden, network.recall.width)
    dense_apply(&network.verdict, kernels, hidden, outputs, 0)
    evidence_set(evidence, outputs)


cdef inline void pitch_network_step(const PitchNetwork* network, PitchNetworkWork* work, const Kernels* kernels,
                                    const float* features, int note_count, int texture, Evidence* notes) noexcept nogil:
    cdef float whole[MAX_WHOLE_WIDTH]
    cdef float context[2 * MAX_PITCH_WIDTH]
    cdef int note
    work.tellers[0].count = work.tellers[1].count = 0
    sense_pitches(network, work, kernels, features, note_count, texture)
    dense_apply(&network.whole, kernels, features, whole, texture)
    rectify(whole, network.whole.width)
    dense_apply(&network.context, kernels, whole, context, texture)
    for note in range(note_count):
        if work.awake_frames[note]:
            remember(network, work, kernels, context, note)
    for note in range(note_count):
        if work.awake_frames[note]:
            judge(network, work, kernels, &context[network.own.width], note, notes + note)
        else:
            evidence_clear(notes + note)
