# The forward step of both decoders (Simsekli 2010, chapter 4).
#
# A frame's belief is a list of weighted Gamma potentials. Each state has one *fresh* potential, for a volume drawn
# anew in this frame. The HMM has no others: its volume is always drawn anew, and so integrates out. The CPM also
# has *carried* potentials, whose volume has been damped since an earlier change point. Pruning keeps every fresh
# potential and the heaviest carried ones.
#
# A carried potential keeps its own weight, where equation 4.29 has the sum over its state, and it branches where
# the note may move on to its next phase.

from libc.math cimport exp, log
from libc.string cimport memcpy, memset

from core.decode.chain cimport ADVANCE, CARRY_STAY, STAY, Dynamics, Flow, chain_forward, flow_add
from core.decode.gamma cimport Volume, log_gamma, volume_damp, volume_observe
from core.decode.states cimport (
    ATTACK, MAX_STATES, PHASE_COUNT, STATES_PER_NOTE, SUSTAIN, is_sounding, note_of, phase_of,
)
from core.dsp.maths cimport clamp

# Floors, far below anything that could win, that keep the weights clear of zero and of denormals.
cdef extern from *:
    const double LOG_EVIDENCE_FLOOR "(-130.0)"
    const double WEIGHT_FLOOR "1e-100"

cdef struct Potential:
    double weight
    double told     # the share of its weight whose note has been sent
    int state
    int parent      # its index in the frame before: for carried potentials, and in Viterbi for all
    Volume volume

cdef struct Belief:
    Potential* potentials   # one for each state, in order, then the carried ones, heaviest first
    int count

cdef struct Decoder:
    const Dynamics* dynamics
    Volume priors[PHASE_COUNT]
    int state_count
    int band_count
    int carried_limit       # 0 for the HMM
    bint best_only          # Viterbi: weigh the best path into a potential, not the sum of all
    double beam             # a potential lighter than this share of the heaviest carried one is not carried

cdef struct Observation:
    const float* log_shapes     # for each state
    const double* counts        # for each band
    double rescale


cdef inline void decoder_set_dynamics(Decoder* decoder, const Dynamics* dynamics) noexcept nogil:
    # Call it once `band_count` is set.
    cdef Volume* prior
    cdef int phase, band
    decoder.dynamics = dynamics
    for phase in range(PHASE_COUNT):
        prior = &decoder.priors[phase]
        memcpy(prior.shape, dynamics.prior_shape[phase], sizeof(prior.shape))
        memcpy(prior.rate, dynamics.prior_rate[phase], sizeof(prior.rate))
        prior.log_gammas = 0
        for band in range(decoder.band_count):
            prior.log_gammas += log_gamma(prior.shape[band])


cdef inline void belief_start(Belief* belief, const Decoder* decoder) noexcept nogil:
    # Before the first frame there is silence.
    cdef int state
    belief.count = decoder.state_count
    for state in range(decoder.state_count):
        belief.potentials[state].weight = state == 0
        belief.potentials[state].state = state
        belief.potentials[state].parent = 0
        belief.potentials[state].told = 0
        belief.potentials[state].volume = decoder.priors[phase_of(state)]


cdef inline void belief_by_state(const Belief* belief, const Decoder* decoder, Flow* states) noexcept nogil:
    cdef int i
    memset(states, 0, decoder.state_count * sizeof(Flow))
    for i in range(belief.count):
        flow_add(states + belief.potentials[i].state, belief.potentials[i].weight, i, decoder.best_only)


cdef inline void belief_by_note(const Belief* belief, int note_count, double* sounding, double* news) noexcept nogil:
    # For each note, the belief that it is in its attack or its sustain, and the part of that which was not yet sent.
    cdef const Potential* potential
    cdef int i
    memset(sounding, 0, note_count * sizeof(double))
    memset(news, 0, note_count * sizeof(double))
    for i in range(belief.count):
        potential = belief.potentials + i
        if is_sounding(potential.state):
            sounding[note_of(potential.state)] += potential.weight
            news[note_of(potential.state)] += potential.weight * (1 - potential.told)


cdef inline void belief_tell(Belief* belief, int note) noexcept nogil:
    # This note has been sent, in place of any other in the chain.
    cdef int i, state
    for i in range(belief.count):
        state = belief.potentials[i].state
        belief.potentials[i].told = is_sounding(state) and note_of(state) == note


cdef inline void belief_renew_attacks(Belief* belief) noexcept nogil:
    # The attack that was sent must be over by now, so any that is still believed in is a new one.
    cdef int i
    for i in range(belief.count):
        if phase_of(belief.potentials[i].state) == ATTACK:
            belief.potentials[i].told = 0


cdef inline void hand_on_told(const Decoder* decoder, const Belief* before, Belief* after,
                              const Flow* arriving) noexcept nogil:
    # A note stays told while it stays or advances. Every other way into a state begins a new note.
    cdef const Potential* parent
    cdef int i, move
    for i in range(before.count):
        parent = before.potentials + i
        if parent.told * parent.weight > WEIGHT_FLOOR:
            for move in range(STAY, ADVANCE + (phase_of(parent.state) == ATTACK)):
                after.potentials[parent.state + move].told += (
                    parent.told * parent.weight * decoder.dynamics.moves[phase_of(parent.state)][move]
                    / (arriving[parent.state + move].weight + WEIGHT_FLOOR))


cdef inline double floored_exp(double log_evidence) noexcept nogil:
    return exp(clamp(log_evidence, LOG_EVIDENCE_FLOOR, 1.0))


cdef inline void draw_fresh(const Decoder* decoder, const Belief* before, Belief* after, const double* shapes,
                            const double* counts, double log_factorials) noexcept nogil:
    cdef Flow leaving[MAX_STATES]
    cdef Flow arriving[MAX_STATES]
    cdef Volume volumes[PHASE_COUNT]
    cdef double evidence[PHASE_COUNT]
    cdef Potential* potential
    cdef int state, phase
    belief_by_state(before, decoder, leaving)
    chain_forward(decoder.dynamics, decoder.state_count, leaving, arriving, decoder.best_only)
    for phase in range(PHASE_COUNT):
        volumes[phase] = decoder.priors[phase]
        evidence[phase] = floored_exp(volume_observe(&volumes[phase], counts, decoder.band_count) - log_factorials)
    for state in range(decoder.state_count):
        phase = phase_of(state)
        potential = after.potentials + state
        potential.weight = arriving[state].weight * shapes[state] * evidence[phase]
        potential.state = state
        potential.parent = arriving[state].source
        potential.told = 0
        potential.volume = volumes[phase]
    if not decoder.best_only:
        hand_on_told(decoder, before, after, arriving)
    after.count = decoder.state_count


cdef inline void keep_by_weight(const Decoder* decoder, Belief* belief, const Potential* potential) noexcept nogil:
    cdef int slot = min(belief.count, decoder.state_count + decoder.carried_limit - 1)
    belief.count = slot + 1
    while slot > decoder.state_count and belief.potentials[slot - 1].weight < potential.weight:
        belief.potentials[slot] = belief.potentials[slot - 1]
        slot -= 1
    belief.potentials[slot] = potential[0]


cdef inline void carry_on(const Decoder* decoder, const Belief* before, Belief* after, const double* shapes,
                          const Observation* observation, double log_factorials) noexcept nogil:
    cdef int capacity = decoder.state_count + decoder.carried_limit
    cdef int carried_count = before.count - decoder.state_count
    cdef const Potential* parent
    cdef Potential child
    cdef double lightest = 0
    cdef int i, step, phase
    for i in range(before.count):
        # The carried ones go first: being heavy, they let most of the rest be refused without their Gamma update.
        child.parent = decoder.state_count + i if i < carried_count else i - carried_count
        parent = before.potentials + child.parent
        if parent.weight <= lightest:
            continue
        phase = phase_of(parent.state)
        for step in range(2 if phase == ATTACK or phase == SUSTAIN else 1):
            child.state = parent.state + step
            child.weight = parent.weight * decoder.dynamics.moves[phase][CARRY_STAY + step] * shapes[child.state]
            if child.weight <= lightest:
                continue
            child.told = parent.told * is_sounding(child.state)
            child.volume = parent.volume
            volume_damp(&child.volume, decoder.dynamics.damping[phase + step], observation.rescale, decoder.band_count)
            child.weight *= floored_exp(volume_observe(&child.volume, observation.counts, decoder.band_count)
                                        - log_factorials)
            if child.weight > lightest:
                keep_by_weight(decoder, after, &child)
                lightest = decoder.beam * after.potentials[decoder.state_count].weight
                if after.count == capacity:
                    lightest = max(lightest, after.potentials[capacity - 1].weight)


cdef inline double decoder_step(const Decoder* decoder, const Belief* before, Belief* after,
                                const Observation* observation) noexcept nogil:
    # Leaves weights that sum to one, and returns the log probability of the frame given those before it.
    cdef double shapes[MAX_STATES]
    cdef double best_shape = observation.log_shapes[0], log_factorials = 0, total = 0, scale
    cdef int i
    for i in range(decoder.state_count):
        best_shape = max(best_shape, <double>observation.log_shapes[i])
    for i in range(decoder.state_count):
        # Most notes sit at the scorer's floor, and so score the same as the note below.
        if i > STATES_PER_NOTE and observation.log_shapes[i] == observation.log_shapes[i - STATES_PER_NOTE]:
            shapes[i] = shapes[i - STATES_PER_NOTE]
        else:
            shapes[i] = floored_exp(observation.log_shapes[i] - best_shape)
    for i in range(decoder.band_count):
        log_factorials += log_gamma(observation.counts[i] + 1)
    draw_fresh(decoder, before, after, shapes, observation.counts, log_factorials)
    if decoder.carried_limit:
        carry_on(decoder, before, after, shapes, observation, log_factorials)
    for i in range(after.count):
        total += after.potentials[i].weight
    scale = 1 / total
    for i in range(after.count):
        after.potentials[i].weight *= scale
        if after.potentials[i].weight < WEIGHT_FLOOR:
            after.potentials[i].weight = 0
    return log(total) + best_shape
