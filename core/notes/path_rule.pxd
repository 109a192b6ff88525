# The papers' way from beliefs to notes: the best path's state a fixed number of frames ago (fixed-lag Viterbi).

from libc.string cimport memset

from core.api cimport ET_MAX_NOTES
from core.decode.chains cimport Chains, state_ago
from core.decode.states cimport ATTACK, is_sounding, note_of, phase_of
from core.dsp.maths cimport logistic, nearest_int
from core.evidence.frame cimport Evidence
from core.notes.past cimport Past, evidence_ago, peak_of_note
from core.notes.voice cimport Voice, voice_stop
from core.notes.voices cimport Voices, voice_of, voices_start

cdef struct PathRule:
    int last_states[ET_MAX_NOTES]   # for each chain


cdef inline void path_rule_restart(PathRule* rule) noexcept nogil:
    memset(rule.last_states, 0, sizeof(rule.last_states))


cdef inline void send_path_note(const Chains* chains, const Past* past, Voices* voices, int note,
                                int frames_ago) noexcept nogil:
    # The network dates the note from the frame in which it was surest that the note had just begun.
    cdef const Evidence* surest = evidence_ago(past, frames_ago) + note
    cdef int ago, surest_ago = frames_ago
    for ago in range(frames_ago, max(frames_ago - nearest_int(past.young_s / 2 / past.frame_s), 0) - 1, -1):
        if evidence_ago(past, ago)[note].young > surest.young:
            surest, surest_ago = evidence_ago(past, ago) + note, ago
    cdef double age_s = surest_ago * past.frame_s + surest.age_s if surest.young > 0 else frames_ago * past.frame_s
    voices_start(voices, evidence_ago(past, surest_ago), note, age_s,
                 peak_of_note(past, note, age_s, chains.count == 1), logistic(surest.young))


cdef inline void path_rule_step(PathRule* rule, const Chains* chains, const Past* past, Voices* voices,
                                int frames_ago) noexcept nogil:
    # Decides the frame that lies this far back.
    cdef Voice* voice
    cdef int i, state, note
    for i in range(chains.count):
        state = state_ago(&chains.chains[i], frames_ago)
        note = chains.chains[i].first_note + note_of(state)
        voice = &voices.voices[0] if chains.count == 1 else voice_of(voices, i)
        if not is_sounding(state):
            if voice != NULL:
                voice_stop(voice, (frames_ago + 1) * past.frame_s)
        elif state != rule.last_states[i] and (phase_of(state) == ATTACK
                                               or note_of(state) != note_of(rule.last_states[i])):
            send_path_note(chains, past, voices, note, frames_ago)
        rule.last_states[i] = state
