# How well each state's shape fits a frame, in a version 1 model: by the papers' templates, or by a network with no
# memory if the model has one.
#
#   summary -> trunk -> trunk -> head: silence, the note's age, a score for each state, and a context
#   for each pitch: the grid around it + the context + the pitch's own bias -> hidden -> hidden -> three scores
#
# The second line shares its weights among all pitches, which is what carries over to an instrument that it never
# heard. The head's own scores learn one instrument. Named sounds have the first line alone.

from libc.math cimport expf, logf
from libc.string cimport memcpy, memset

from core.api cimport ET_MAX_NOTES
from core.decode.decoder cimport LOG_EVIDENCE_FLOOR
from core.decode.states cimport ATTACK, MAX_STATES, PHASE_COUNT, STATES_PER_NOTE, phase_of, state_count_of, state_of
from core.dsp.kernels cimport Aligned, Kernels
from core.dsp.maths cimport clamp
from core.evidence.layers cimport Dense, dense_apply, rectify
from core.features.front_end cimport TEMPLATE_BINS, FrontEnd, front_end_features
from core.features.grid cimport SEMITONE_STRIDE
from core.features.summary cimport fill

cdef enum:
    MAX_TRUNK_WIDTH = 512
    MAX_SHARED_WIDTH = 128
    MAX_TAPS = 1024
    MAX_HEAD_WIDTH = 544    # MAX_SHARED_WIDTH + MAX_STATES + 1, rounded up to the kernels' 32

cdef extern from *:
    const double AGE_UNIT_S "0.02"

cdef struct Network:
    bint present
    Dense trunk[2]
    Dense head              # its outputs: the context, each state's score, the age
    Dense shared[2]         # the first has a row of biases for each note
    const float* outputs    # [STATES_PER_NOTE][shared width]
    const int* taps         # where in the features the lowest note reads; each semitone up is SEMITONE_STRIDE on

cdef struct NetworkWork:
    Aligned aligned
    float trunk[2][MAX_TRUNK_WIDTH]
    float head[MAX_HEAD_WIDTH]
    float shared[2][ET_MAX_NOTES * MAX_SHARED_WIDTH]
    int in_order[MAX_SHARED_WIDTH]


cdef inline void add_shared_scores(const Network* network, NetworkWork* work, const Kernels* kernels,
                                   const float* features, int note_count, float* scores) noexcept nogil:
    cdef const Dense* first = &network.shared[0]
    cdef const Dense* second = &network.shared[1]
    cdef int width = first.width, note, i
    cdef int padded_count = (note_count + 3) // 4 * 4
    memset(&work.shared[0][note_count * width], 0, (padded_count - note_count) * width * sizeof(float))
    for note in range(padded_count):
        memcpy(&work.shared[1][note * width], second.biases, width * sizeof(float))
    for note in range(note_count):
        for i in range(width):
            work.shared[0][note * width + i] = first.biases[note * width + i] + work.head[i]
    for i in range(width):
        work.in_order[i] = i
    kernels.layer(work.shared[0], first.weights, width, features, network.taps, first.inputs, SEMITONE_STRIDE,
                  note_count)
    rectify(work.shared[0], note_count * width)
    kernels.layer(work.shared[1], second.weights, width, work.shared[0], work.in_order, width, width, note_count)
    rectify(work.shared[1], note_count * width)
    for note in range(note_count):
        for i in range(STATES_PER_NOTE):
            scores[state_of(note, ATTACK + i)] += kernels.dot(&work.shared[1][note * width],
                                                              network.outputs + i * width, width)


cdef inline double network_apply(const Network* network, NetworkWork* work, const Kernels* kernels,
                                 const float* features, int note_count, float* scores) noexcept nogil:
    # Gives each state's log posterior, up to a constant, and returns the time since the onset in seconds.
    cdef int state_count = state_count_of(note_count)
    cdef const float* own_scores = &work.head[network.shared[0].width]
    cdef const float* inputs = features
    cdef int layer
    for layer in range(2):
        dense_apply(&network.trunk[layer], kernels, inputs, work.trunk[layer], 0)
        rectify(work.trunk[layer], network.trunk[layer].width)
        inputs = work.trunk[layer]
    dense_apply(&network.head, kernels, inputs, work.head, 0)
    memcpy(scores, own_scores, state_count * sizeof(float))
    if network.shared[0].width:
        add_shared_scores(network, work, kernels, features, note_count, scores)
    return clamp(own_scores[state_count] * AGE_UNIT_S, 0.0, 0.15)


cdef enum:
    LONGEST_REST_FRAMES = 4

cdef extern from *:
    const float LOWEST_LOG_POSTERIOR "(-14.0f)"  # no single frame rules a state out for good

cdef struct Shapes:
    const float* log_templates      # [states][TEMPLATE_BINS]
    Network network
    float weight                    # tempers the network's evidence, since overlapping frames repeat it
    float log_priors[PHASE_COUNT]   # of a state of each phase, in the network's training

cdef struct Scorer:
    NetworkWork work
    float log_shapes[MAX_STATES]    # for the decoder
    float posterior[MAX_STATES]     # from this frame alone
    double age_s                    # since the onset, if this frame is in an attack
    float attack                    # the posterior's sum over all attacks
    bint may_rest
    int rested_frames


cdef inline void score_templates(const float* log_templates, int state_count, const Kernels* kernels,
                                 const float* counts, float* log_shapes) noexcept nogil:
    # The multinomial part of the Poisson likelihood: the sum over bins of count * log(template).
    cdef int state
    for state in range(state_count):
        log_shapes[state] = kernels.dot(counts, log_templates + state * TEMPLATE_BINS, TEMPLATE_BINS)


cdef inline void normalise_scores(float* scores, float* posterior, int count) noexcept nogil:
    cdef float best = scores[0], total = 0, log_total, lowest = -30
    cdef int i
    for i in range(count):
        best = max(best, scores[i])
    for i in range(count):
        scores[i] -= best
        posterior[i] = expf(scores[i]) if scores[i] > lowest else 0
        total += posterior[i]
    log_total = logf(total)
    for i in range(count):
        scores[i] -= log_total
        posterior[i] /= total


cdef inline bint scorer_rests(Scorer* scorer, int named_note, bint is_steady) noexcept nogil:
    # While no new attack is heard, the last scores stand for another frame. No pitch can be named from the first
    # frame of a note, so this delays none. They stand longer while the sound is steady.
    # `named_note` is the one that has been sent for an attack that is still going on, or negative.
    cdef float news = scorer.attack - (scorer.posterior[state_of(named_note, ATTACK)] if named_note >= 0 else 0)
    scorer.rested_frames += 1
    return scorer.may_rest and news < 0.1 and scorer.rested_frames <= (LONGEST_REST_FRAMES if is_steady else 1)


cdef inline void scorer_update(Scorer* scorer, const Shapes* shapes, int note_count, bint pitched, FrontEnd* front,
                               bint gated) noexcept nogil:
    cdef int note, state, state_count = state_count_of(note_count)
    scorer.rested_frames = 0
    scorer.may_rest = shapes.network.present and pitched and not gated
    scorer.age_s = <double>front.hop / front.spec.rate_hz
    if gated:
        fill(scorer.log_shapes, state_count, <float>LOG_EVIDENCE_FLOOR)
        scorer.log_shapes[0] = 0
    elif shapes.network.present:
        scorer.age_s = network_apply(&shapes.network, &scorer.work, front.kernels, front_end_features(front),
                                     note_count, scorer.log_shapes)
    else:
        score_templates(shapes.log_templates, state_count, front.kernels, front.counts, scorer.log_shapes)
    normalise_scores(scorer.log_shapes, scorer.posterior, state_count)
    scorer.attack = 0
    for note in range(note_count):
        state = state_of(note, ATTACK)
        scorer.attack += scorer.posterior[state]
    if shapes.network.present:
        # A posterior over its prior is a likelihood, up to a constant.
        for state in range(state_count):
            scorer.log_shapes[state] = shapes.weight * (
                max(scorer.log_shapes[state], LOWEST_LOG_POSTERIOR) - shapes.log_priors[phase_of(state)])
