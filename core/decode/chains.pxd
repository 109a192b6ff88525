# The chains that the decoder runs: one that holds every note for a line, or one for each note for chords and drums.
#
# The second is the factorial change point model that Simsekli and Cemgil (2011) leave as future work. Its chains are
# independent a priori, and each has its own Gamma potentials over its own partials or bands. Exact inference would
# couple them through the spectrum that they share. Here the frame's likelihood is taken to be a product with one
# factor for each note, the network having already weighed the notes against each other. The posterior is then a
# product too, and each chain is the single chain with one note. Besides that and the pruning, one thing is
# approximate: a chain rests, sure of its silence, while nothing speaks for it.

from libc.math cimport expf, logf
from libc.stdint cimport int64_t

from core.api cimport ET_MAX_NOTES
from core.decode.chain cimport Dynamics, Flow
from core.decode.decoder cimport (
    Belief, Decoder, Observation, Potential, belief_by_state, belief_start, decoder_set_dynamics, decoder_step,
)
from core.decode.states cimport (
    ATTACK, MAX_STATES, PHASE_COUNT, RELEASE, STATES_PER_NOTE, SUSTAIN, state_count_of, state_of,
)
from core.decode.viterbi cimport Trellis, trellis_add, trellis_allocate, trellis_part, trellis_state
from core.evidence.frame cimport Evidence, Frame
from core.features.front_end cimport MAX_BANDS

cdef enum:
    LINE
    CHORDS
    TEXTURE_COUNT

cdef enum:
    CARRIED_POTENTIALS = 12
    CARRIED_FOR_ONE_NOTE = 3
    NOTE_POTENTIALS = PHASE_COUNT + CARRIED_FOR_ONE_NOTE

cdef extern from *:
    const double CARRIED_BEAM "1e-5"
    const float STIRRING_LOG_ODDS "(-5.0f)"
    const double RESTING_BELIEF "0.999"

cdef struct Weighting:
    # A state's score is `weight` times its log odds, plus its phase's bias. Overlapping frames repeat their
    # evidence, and the network's odds already hold a prior that the chain applies again. The biases are for the
    # filter, whose news is weighed once more before it is sent; the best path is final, and goes without.
    float weight
    float biases[STATES_PER_NOTE]

cdef struct Chain:
    Belief beliefs[2]   # the last frame's, and room for the next
    Trellis trellis     # kept only for Viterbi
    int first_note
    int quiet_frames    # since anything spoke for it
    bint is_running

cdef struct Chains:
    Decoder decoder
    int count
    int notes_each
    int lag_frames      # Viterbi looks back this far; negative while filtering
    Chain chains[ET_MAX_NOTES]
    Potential potentials[2][ET_MAX_NOTES * NOTE_POTENTIALS]
    Trellis room        # the memory that the chains' trellises share


cdef inline bint chains_allocate(Chains* chains, int note_count, int band_count, bint has_chords,
                                 int depth) noexcept nogil:
    cdef int width = max(state_count_of(note_count) + CARRIED_POTENTIALS, has_chords * note_count * NOTE_POTENTIALS)
    chains.decoder.band_count = band_count
    chains.decoder.beam = CARRIED_BEAM
    return trellis_allocate(&chains.room, width, depth, max(note_count, 1) if has_chords else 1)


cdef inline void chains_restart(Chains* chains, const Dynamics* dynamics, bint carries, int note_count, int texture,
                                int lag_frames) noexcept nogil:
    # Without `carries` the volume is drawn anew in every frame, which is the HMM.
    cdef Chain* chain
    cdef int i, carried = CARRIED_POTENTIALS if texture == LINE else CARRIED_FOR_ONE_NOTE
    chains.notes_each = note_count if texture == LINE else 1
    chains.count = min(note_count, 1) if texture == LINE else note_count
    chains.lag_frames = lag_frames
    decoder_set_dynamics(&chains.decoder, dynamics)
    chains.decoder.state_count = state_count_of(chains.notes_each)
    chains.decoder.carried_limit = carried * carries
    chains.decoder.best_only = lag_frames >= 0
    for i in range(chains.count):
        chain = &chains.chains[i]
        chain.first_note = i
        chain.is_running = False
        chain.beliefs[0].potentials = &chains.potentials[0][i * NOTE_POTENTIALS]
        chain.beliefs[1].potentials = &chains.potentials[1][i * NOTE_POTENTIALS]
        chain.trellis = trellis_part(&chains.room, i, chains.decoder.state_count + carried)
        belief_start(&chain.beliefs[0], &chains.decoder)


cdef inline void chain_step(const Chains* chains, Chain* chain, const Observation* observation) noexcept nogil:
    decoder_step(&chains.decoder, &chain.beliefs[0], &chain.beliefs[1], observation)
    chain.beliefs[0], chain.beliefs[1] = chain.beliefs[1], chain.beliefs[0]
    if chains.decoder.best_only:
        trellis_add(&chain.trellis, &chain.beliefs[0])


cdef inline bint score_states(const Weighting* weighting, bint is_biased, const Evidence* notes, int note_count,
                              float* log_shapes) noexcept nogil:
    # Returns whether anything speaks for any note. In a line, a note that the state does not name may be silent or
    # still dying away, so its own states are scored against both.
    cdef bint is_stirring = False
    cdef float dying, unnamed
    cdef int note, i
    log_shapes[0] = 0
    for note in range(note_count):
        dying = notes[note].log_odds[RELEASE - 1]
        unnamed = logf(1 + expf(dying)) if note_count > 1 and dying > STIRRING_LOG_ODDS else 0
        for i in range(STATES_PER_NOTE):
            log_shapes[state_of(note, ATTACK + i)] = (
                weighting.weight * (notes[note].log_odds[i] - unnamed) + is_biased * weighting.biases[i])
        is_stirring |= max(notes[note].log_odds[ATTACK - 1], notes[note].log_odds[SUSTAIN - 1]) > STIRRING_LOG_ODDS
    return is_stirring


cdef inline bint may_rest(const Chains* chains, const Chain* chain) noexcept nogil:
    # All that it heard has been decided, and is over.
    cdef Flow states[MAX_STATES]
    if chain.quiet_frames <= chains.lag_frames + 4:
        return False
    belief_by_state(&chain.beliefs[0], &chains.decoder, states)
    return states[0].weight > RESTING_BELIEF or chain.quiet_frames > chains.lag_frames + 20


cdef inline void chains_step(Chains* chains, const Weighting* weighting, const Frame* frame) noexcept nogil:
    cdef float log_shapes[MAX_STATES]
    cdef double counts[MAX_BANDS]
    cdef Observation observation
    cdef Chain* chain
    cdef bint is_filtering = not chains.decoder.best_only
    cdef int i, band
    observation.log_shapes = log_shapes
    observation.counts = counts
    observation.rescale = frame.rescale
    for i in range(chains.count):
        chain = &chains.chains[i]
        if score_states(weighting, is_filtering, &frame.notes[chain.first_note], chains.notes_each, log_shapes):
            chain.is_running, chain.quiet_frames = True, 0
        elif chain.is_running:
            chain.quiet_frames += 1
            if may_rest(chains, chain):
                chain.is_running, chain.trellis.frames = False, 0
                belief_start(&chain.beliefs[0], &chains.decoder)
        if chain.is_running:
            for band in range(MAX_BANDS):
                counts[band] = frame.counts[band] if chains.count == 1 else frame.notes[i].counts[band]
            chain_step(chains, chain, &observation)


cdef inline int state_ago(const Chain* chain, int frames_ago) noexcept nogil:
    # On the best path. All that a chain has left behind when it rests is silence.
    if not chain.is_running or frames_ago >= min(chain.trellis.frames, <int64_t>chain.trellis.depth):
        return 0
    return trellis_state(&chain.trellis, chain.trellis.frames - 1 - frames_ago)
