# The Markov chain of note states (Simsekli 2010, chapter 3), in time linear in the number of notes.
#
# A state's moves depend only on its phase, and a move to another note is equally likely to reach any, so one sum
# stands for all those arrows.

from libc.string cimport memset

from core.decode.states cimport ATTACK, PHASE_COUNT, SUSTAIN, note_count_of, phase_of, state_of
from core.features.front_end cimport MAX_BANDS

cdef enum:
    # Moves that draw a fresh volume: all of the HMM's, and the change points of the CPM.
    STAY
    ADVANCE         # attack to sustain, sustain to release
    REST            # to silence
    STRIKE          # to any note's attack
    GLIDE           # to any note's sustain
    # Moves that carry the damped volume on: the CPM's alone.
    CARRY_STAY
    CARRY_ADVANCE
    MOVE_COUNT

cdef struct Dynamics:
    # Everything that a decoder knows besides the shapes; the order is that of the model file.
    double moves[PHASE_COUNT][MOVE_COUNT]
    double prior_shape[PHASE_COUNT][MAX_BANDS]  # the Gamma prior of a fresh volume
    double prior_rate[PHASE_COUNT][MAX_BANDS]
    double damping[PHASE_COUNT][MAX_BANDS]      # a carried volume's factor from frame to frame


cdef struct Flow:
    # Probability arriving somewhere: summed, or for Viterbi the best alone and where it came from.
    double weight
    int source


cdef inline void flow_add(Flow* flow, double weight, int source, bint best_only) noexcept nogil:
    if not best_only:
        flow.weight += weight
    elif weight > flow.weight:
        flow.weight = weight
        flow.source = source


cdef inline void chain_forward(const Dynamics* dynamics, int state_count, const Flow* before, Flow* after,
                               bint best_only) noexcept nogil:
    # after[to] = sum over `from` of before[from] * P(from -> to, with a fresh volume)
    cdef int note_count = note_count_of(state_count)
    cdef Flow hubs[MOVE_COUNT]
    cdef const double* moves
    cdef int note, state, move, phase
    memset(hubs, 0, sizeof(hubs))
    memset(after, 0, state_count * sizeof(Flow))
    for state in range(state_count):
        phase = phase_of(state)
        moves = dynamics.moves[phase]
        flow_add(after + state, before[state].weight * moves[<int>STAY], before[state].source, best_only)
        if phase == ATTACK or phase == SUSTAIN:
            flow_add(after + state + 1, before[state].weight * moves[<int>ADVANCE], before[state].source, best_only)
        for move in range(REST, GLIDE + 1):
            flow_add(&hubs[move], before[state].weight * moves[move], before[state].source, best_only)
    flow_add(after, hubs[<int>REST].weight, hubs[<int>REST].source, best_only)
    for note in range(note_count):
        state = state_of(note, ATTACK)
        flow_add(after + state, hubs[<int>STRIKE].weight / note_count, hubs[<int>STRIKE].source, best_only)
        flow_add(after + state + 1, hubs[<int>GLIDE].weight / note_count, hubs[<int>GLIDE].source, best_only)
