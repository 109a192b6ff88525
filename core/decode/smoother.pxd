# The backward pass of both decoders, and the expectations that EM needs. Offline only.
#
# The thesis runs a second mixture of Gamma potentials back from the end and multiplies the two. This pass goes back
# over the potentials of the forward pass instead. A carried potential has one parent, so its posterior flows to that
# parent whole; a fresh one shares its posterior among its predecessors. The result is the same when nothing is
# pruned, and when something is, it is exact for the paths that were kept.

from libc.string cimport memset

from core.decode.chain cimport ADVANCE, CARRY_STAY, GLIDE, MOVE_COUNT, REST, STAY, STRIKE, Flow, chain_forward
from core.decode.decoder cimport Belief, Decoder, Observation, Potential, belief_by_state
from core.decode.states cimport ATTACK, MAX_STATES, PHASE_COUNT, SUSTAIN, note_count_of, phase_of, state_of
from core.features.front_end cimport MAX_BANDS

cdef struct Smoothed:
    # Expectations for one potential, each multiplied by its posterior.
    double posterior
    double volume[MAX_BANDS]
    double counts_ahead[MAX_BANDS]  # from this frame to the next change point
    double volume_ahead[MAX_BANDS]

cdef struct Statistics:
    double moves[PHASE_COUNT][MOVE_COUNT]
    double fresh[PHASE_COUNT]
    double fresh_volume[PHASE_COUNT][MAX_BANDS]
    # The log likelihood's slope against the log damping is the first of these less the second.
    double counts_ahead[PHASE_COUNT][MAX_BANDS]
    double volume_ahead[PHASE_COUNT][MAX_BANDS]


cdef inline void share_fresh(const Decoder* decoder, const Belief* belief, const Smoothed* later, double* endings,
                             Statistics* statistics) noexcept nogil:
    # endings[state] * weight is the posterior that a potential of that state is followed by a fresh volume.
    cdef Flow leaving[MAX_STATES]
    cdef Flow arriving[MAX_STATES]
    cdef double ratios[MAX_STATES + 1]
    cdef double targets[MOVE_COUNT]
    cdef double share
    cdef int note, state, phase, move, note_count = note_count_of(decoder.state_count)
    belief_by_state(belief, decoder, leaving)
    chain_forward(decoder.dynamics, decoder.state_count, leaving, arriving, False)
    memset(targets, 0, sizeof(targets))
    for state in range(decoder.state_count):
        ratios[state] = later[state].posterior / arriving[state].weight if arriving[state].weight > 0 else 0
    targets[<int>REST] = ratios[0]
    for note in range(note_count):
        state = state_of(note, ATTACK)
        targets[<int>STRIKE] += ratios[state] / note_count
        targets[<int>GLIDE] += ratios[state + 1] / note_count
    for state in range(decoder.state_count):
        phase = phase_of(state)
        targets[<int>STAY] = ratios[state]
        targets[<int>ADVANCE] = ratios[state + 1] if phase == ATTACK or phase == SUSTAIN else 0
        endings[state] = 0
        for move in range(CARRY_STAY):
            share = decoder.dynamics.moves[phase][move] * targets[move]
            endings[state] += share
            statistics.moves[phase][move] += leaving[state].weight * share


cdef inline void end_potentials(const Decoder* decoder, const Belief* belief, const double* endings,
                                Smoothed* smoothed) noexcept nogil:
    cdef const Potential* potential
    cdef int i, band
    memset(smoothed, 0, belief.count * sizeof(Smoothed))
    for i in range(belief.count):
        potential = belief.potentials + i
        smoothed[i].posterior = potential.weight * (endings[potential.state] if endings else 1.0)
        for band in range(decoder.band_count):
            smoothed[i].volume[band] = (smoothed[i].posterior * potential.volume.shape[band]
                                        / potential.volume.rate[band])


cdef inline void smoother_step(const Decoder* decoder, const Belief* belief, Smoothed* smoothed,
                               const Belief* next_belief, Smoothed* later, const Observation* next_observation,
                               Statistics* statistics) noexcept nogil:
    # Completes `later` with its own frame's counts, adds it to the statistics, and fills `smoothed` from it.
    cdef double endings[MAX_STATES]
    cdef const Potential* child
    cdef Smoothed* parent
    cdef int i, band, phase, parent_state
    share_fresh(decoder, belief, later, endings, statistics)
    end_potentials(decoder, belief, endings, smoothed)
    for i in range(next_belief.count):
        child = next_belief.potentials + i
        phase = phase_of(child.state)
        if i < decoder.state_count:
            statistics.fresh[phase] += later[i].posterior
            for band in range(decoder.band_count):
                statistics.fresh_volume[phase][band] += later[i].volume[band]
            continue
        parent = smoothed + child.parent
        parent_state = belief.potentials[child.parent].state
        parent.posterior += later[i].posterior
        statistics.moves[phase_of(parent_state)][CARRY_STAY + child.state - parent_state] += later[i].posterior
        for band in range(decoder.band_count):
            later[i].counts_ahead[band] += later[i].posterior * next_observation.counts[band]
            later[i].volume_ahead[band] += later[i].volume[band]
            parent.counts_ahead[band] += later[i].counts_ahead[band]
            parent.volume_ahead[band] += later[i].volume_ahead[band]
            parent.volume[band] += later[i].volume[band] / (decoder.dynamics.damping[phase][band]
                                                            * next_observation.rescale)
            statistics.counts_ahead[phase][band] += later[i].counts_ahead[band]
            statistics.volume_ahead[phase][band] += later[i].volume_ahead[band]
