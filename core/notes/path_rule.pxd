# The papers' way from beliefs to notes: the best path's state a fixed number of frames ago (fixed-lag Viterbi).
#
# With hindsight the lag is long enough to hold whole notes. Each is then judged by all that the network thought of
# it, and dated by all that it thought of its age.

from libc.math cimport exp, log
from libc.stdint cimport int64_t

from core.api cimport ET_MAX_NOTES
from core.decode.chains cimport Chain, Chains
from core.decode.states cimport SUSTAIN, is_sounding, note_of, phase_of
from core.decode.viterbi cimport trellis_state
from core.dsp.maths cimport logistic, nearest_int
from core.evidence.frame cimport AGE_OUTPUT_S, UNHEARD_LOG_ODDS, Evidence, attack_log_odds, sounding_odds
from core.notes.past cimport Past, evidence_ago, peak_of_note, strongest_rival
from core.notes.style cimport WITH_HINDSIGHT, Style, Weighed, confidence_log_odds, odds_term
from core.notes.voice cimport Voice, voice_stop
from core.notes.voices cimport Voices, voice_of, voices_start, weigh_context

cdef extern from *:
    const double STUDIED_S "0.3"

cdef struct PathRule:
    const float* calibration
    bint has_hindsight
    int last_states[ET_MAX_NOTES]   # for each chain
    int64_t sent_frames[ET_MAX_NOTES]
    Weighed weighed[ET_MAX_NOTES]   # in this frame: one for each chain at most
    int weighed_count


cdef inline void path_rule_restart(PathRule* rule, const Style* style, bint has_hindsight) noexcept nogil:
    rule.calibration = style.calibrations[<int>WITH_HINDSIGHT]
    rule.has_hindsight = has_hindsight
    cdef int chain
    for chain in range(ET_MAX_NOTES):
        rule.last_states[chain], rule.sent_frames[chain] = 0, -1000


cdef inline bint begins_note(int state, int last_state) noexcept nogil:
    cdef bint goes_on = is_sounding(last_state) and state - last_state == phase_of(state) - phase_of(last_state) >= 0
    return is_sounding(state) and not goes_on


cdef inline int state_ago(const Chain* chain, int frames_ago) noexcept nogil:
    return trellis_state(&chain.trellis, chain.trellis.frames - 1 - frames_ago)


cdef inline int frames_of_note(const Chain* chain, int began_ago, int most) noexcept nogil:
    cdef int length = 1, state
    while length < min(most, began_ago + 1):
        state = state_ago(chain, began_ago - length)
        if not is_sounding(state) or begins_note(state, state_ago(chain, began_ago - length + 1)):
            break
        length += 1
    return length


cdef inline double study_note(Weighed* weighed, const Chain* chain, const Past* past, int began_ago) noexcept nogil:
    # Fills the terms that come from its own frames, and returns its age.
    cdef int ago, length = frames_of_note(chain, began_ago, nearest_int(STUDIED_S / past.frame_s))
    cdef double most_young = UNHEARD_LOG_ODDS, most_attack = UNHEARD_LOG_ODDS, youth_s = 0, sounding = 0, weight
    cdef double weights = 0.1, ages_s = weights * (began_ago + 1) * past.frame_s
    cdef const Evidence* evidence
    for ago in range(began_ago, began_ago - length, -1):
        evidence = evidence_ago(past, ago) + weighed.note
        most_young = max(most_young, <double>evidence.young)
        most_attack = max(most_attack, attack_log_odds(evidence))
        youth_s += logistic(evidence.young) * past.frame_s
        sounding += odds_term(log(sounding_odds(evidence))) / length
        weight = logistic(evidence.young) * exp(-evidence.age_s / AGE_OUTPUT_S)  # the younger, the surer its age
        ages_s += weight * (ago * past.frame_s + evidence.age_s)
        weights += weight
    weighed.terms[0] = 1
    weighed.terms[1] = odds_term(most_young)
    weighed.terms[2] = odds_term(most_attack)
    weighed.terms[3] = youth_s / AGE_OUTPUT_S
    weighed.terms[4] = sounding
    weighed.terms[5] = log(length * past.frame_s / 0.1)
    weighed.terms[6] = odds_term(evidence_ago(past, began_ago - length // 4)[weighed.note].young)
    weighed.terms[7] = odds_term(evidence_ago(past, began_ago - length // 2)[weighed.note].young)
    weighed.terms[8] = odds_term(strongest_rival(past, began_ago - length // 4, weighed.note))
    weighed.terms[9] = odds_term(evidence_ago(past, began_ago + 3)[weighed.note].young)
    weighed.terms[10] = odds_term(log(sounding_odds(evidence_ago(past, max(began_ago - length - 2, 0)) + weighed.note)))
    return ages_s / weights


cdef inline void offer_path_note(PathRule* rule, const Chains* chains, int index, const Past* past, Voices* voices,
                                 int note, int frames_ago) noexcept nogil:
    cdef Weighed* weighed = &rule.weighed[rule.weighed_count]
    rule.weighed_count += 1
    weighed.note = note
    cdef double age_s = study_note(weighed, &chains.chains[index], past, frames_ago)
    cdef double since_sent_s = (past.frames - frames_ago - rule.sent_frames[index]) * past.frame_s
    cdef float peak = peak_of_note(past, note, age_s, chains.count == 1)
    weigh_context(weighed, voices, since_sent_s, peak)
    cdef double sureness = confidence_log_odds(weighed, rule.calibration)
    if sureness > 0 or not rule.has_hindsight:
        voices_start(voices, evidence_ago(past, max(frames_ago - 3, 0)), note, age_s, peak, logistic(sureness))
        rule.sent_frames[index] = past.frames - frames_ago


cdef inline void decide_chain(PathRule* rule, const Chains* chains, int index, const Past* past, Voices* voices,
                              int frames_ago) noexcept nogil:
    cdef const Chain* chain = &chains.chains[index]
    cdef int state = state_ago(chain, frames_ago), last_state = rule.last_states[index]
    cdef int note = chain.first_note + note_of(state)
    cdef Voice* voice = &voices.voices[0] if chains.count == 1 else voice_of(voices, index)
    cdef bint is_held = voice != NULL and voice.note == note and phase_of(state) == SUSTAIN
    rule.last_states[index] = state
    if not is_sounding(state):
        if voice != NULL:
            voice_stop(voice, (frames_ago + 1) * past.frame_s)
    elif begins_note(state, last_state) and not is_held:
        offer_path_note(rule, chains, index, past, voices, note, frames_ago)


cdef inline void path_rule_step(PathRule* rule, const Chains* chains, const Past* past, Voices* voices,
                                int frames_ago) noexcept nogil:
    # Decides the frame that lies this far back. A chain that has just woken has only its silence back there.
    cdef int i
    rule.weighed_count = 0
    for i in range(chains.count):
        if chains.chains[i].is_running and chains.chains[i].trellis.frames > frames_ago:
            decide_chain(rule, chains, i, past, voices, frames_ago)
