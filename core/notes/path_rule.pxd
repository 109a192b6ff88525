# The papers' way from beliefs to notes: the best path's state a fixed number of frames ago (fixed-lag Viterbi).
#
# With hindsight the lag is long enough to hold whole notes. Each is then judged by all that the network thought of
# it, and dated by all that it thought of its age.

from libc.math cimport exp, log
from libc.string cimport memset

from core.api cimport ET_MAX_NOTES
from core.decode.chains cimport Chain, Chains
from core.decode.states cimport SUSTAIN, is_sounding, note_of, phase_of
from core.decode.viterbi cimport trellis_state
from core.dsp.maths cimport clamp, logistic, nearest_int
from core.evidence.frame cimport AGE_OUTPUT_S, Evidence, attack_log_odds, sounding_odds
from core.notes.past cimport Past, evidence_ago, peak_of_note
from core.notes.style cimport WITH_HINDSIGHT, Style, Weighed, confidence_log_odds
from core.notes.voice cimport Voice, voice_stop
from core.notes.voices cimport Voices, voice_of, voices_start

cdef extern from *:
    const double STUDIED_S "0.3"

cdef struct PathRule:
    const float* calibration
    bint has_hindsight
    int last_states[ET_MAX_NOTES]   # for each chain
    Weighed weighed[ET_MAX_NOTES]   # in this frame: one for each chain at most
    int weighed_count


cdef inline void path_rule_restart(PathRule* rule, const Style* style, bint has_hindsight) noexcept nogil:
    rule.calibration = style.calibrations[<int>WITH_HINDSIGHT]
    rule.has_hindsight = has_hindsight
    memset(rule.last_states, 0, sizeof(rule.last_states))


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


cdef inline double study_note(Weighed* weighed, const Chain* chain, const Past* past, int began_ago,
                              bint is_repeat) noexcept nogil:
    # Fills the terms of its confidence, and returns its age.
    cdef int ago, length = frames_of_note(chain, began_ago, nearest_int(STUDIED_S / past.frame_s))
    cdef double most_young = -4, most_attack = -4, youth = 0, sounding = 0, weight
    cdef double weights = 0.1, ages_s = weights * (began_ago + 1) * past.frame_s
    cdef const Evidence* evidence
    for ago in range(began_ago, began_ago - length, -1):
        evidence = evidence_ago(past, ago) + weighed.note
        most_young = max(most_young, <double>evidence.young)
        most_attack = max(most_attack, attack_log_odds(evidence))
        youth += logistic(evidence.young) * past.frame_s
        sounding += clamp(log(sounding_odds(evidence)), -4, 6) / length
        weight = logistic(evidence.young) * exp(-evidence.age_s / AGE_OUTPUT_S)  # the younger, the surer its age
        ages_s += weight * (ago * past.frame_s + evidence.age_s)
        weights += weight
    weighed.terms[0] = 1
    weighed.terms[1] = min(most_young, 8.0)
    weighed.terms[2] = min(most_attack, 8.0)
    weighed.terms[3] = youth / 0.1
    weighed.terms[4] = sounding
    weighed.terms[5] = log(length * past.frame_s / 0.1)
    weighed.terms[6] = length * past.frame_s / 0.1
    weighed.terms[7] = is_repeat
    weighed.terms[8] = is_repeat * weighed.terms[2]
    weighed.terms[9] = is_repeat * sounding
    return ages_s / weights


cdef inline void decide_chain(PathRule* rule, const Chains* chains, int index, const Past* past, Voices* voices,
                              int frames_ago) noexcept nogil:
    cdef const Chain* chain = &chains.chains[index]
    cdef int state = state_ago(chain, frames_ago), last_state = rule.last_states[index]
    cdef int note = chain.first_note + note_of(state)
    cdef Voice* voice = &voices.voices[0] if chains.count == 1 else voice_of(voices, index)
    cdef Weighed* weighed = &rule.weighed[rule.weighed_count]
    cdef double age_s, sureness
    cdef bint is_repeat = voice != NULL and voice.note == note
    rule.last_states[index] = state
    if not is_sounding(state):
        if voice != NULL:
            voice_stop(voice, (frames_ago + 1) * past.frame_s)
    elif begins_note(state, last_state) and not (is_repeat and phase_of(state) == SUSTAIN):
        rule.weighed_count += 1
        weighed.note = note
        age_s = study_note(weighed, chain, past, frames_ago, is_repeat)
        sureness = confidence_log_odds(weighed, rule.calibration)
        if sureness > 0 or not rule.has_hindsight:
            voices_start(voices, evidence_ago(past, frames_ago), note, age_s,
                         peak_of_note(past, note, age_s, chains.count == 1), logistic(sureness))


cdef inline void path_rule_step(PathRule* rule, const Chains* chains, const Past* past, Voices* voices,
                                int frames_ago) noexcept nogil:
    # Decides the frame that lies this far back. A chain that has just woken has only its silence back there.
    cdef int i
    rule.weighed_count = 0
    for i in range(chains.count):
        if chains.chains[i].is_running and chains.chains[i].trellis.frames > frames_ago:
            decide_chain(rule, chains, i, past, voices, frames_ago)
