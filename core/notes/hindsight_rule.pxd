# The way from beliefs to notes when there is time to look past them.
#
# For as long as a note is young, every frame says how old it is, and so votes for the moment at which it began. A peak
# in the votes is weighed against what came after it. The decoder's best path says where each note ends, and supplies
# any note that crept in with no attack.

from libc.math cimport exp, log
from libc.stdint cimport int64_t
from libc.string cimport memset

from core.api cimport ET_MAX_NOTES
from core.decode.chains cimport Chain, Chains, state_ago
from core.decode.states cimport is_sounding, note_of
from core.dsp.maths cimport log_odds, logistic, nearest_int
from core.evidence.frame cimport UNHEARD_LOG_ODDS, Evidence, attack_log_odds, sounding_odds
from core.notes.past cimport Past, evidence_ago, peak_of_note, slot_of, strongest_rival
from core.notes.style cimport (
    WITH_HINDSIGHT, WORTH_SENDING_LOG_ODDS, Style, Weighed, Weighings, begin_weighing, confidence_log_odds, odds_term,
)
from core.notes.voice cimport NO_NOTE, Voice, is_within_bend, seconds_since_onset, voice_stop
from core.notes.voices cimport Voices, voices_start, weigh_context

cdef extern from *:
    const float FEWEST_VOTES "0.04f"
    const double HEARD_ODDS "0.1"
    const double STUDIED_YOUTHS "2.0"   # how far past its onset a note is studied

cdef struct HindsightRule:
    const float* calibration
    int64_t sent_frames[ET_MAX_NOTES]   # when each chain's last note began
    Weighings weighings


cdef inline void hindsight_rule_restart(HindsightRule* rule, const Style* style) noexcept nogil:
    cdef int chain
    rule.calibration = style.calibrations[<int>WITH_HINDSIGHT]
    for chain in range(ET_MAX_NOTES):
        rule.sent_frames[chain] = -1000


cdef inline int youth_frames(const Past* past, double share) noexcept nogil:
    return nearest_int(share * past.young_s / past.frame_s)


cdef inline float* votes_ago(const Past* past, int frames_ago) noexcept nogil:
    return past.votes + slot_of(past, max(frames_ago, 0)) * past.note_count


cdef inline void cast_votes(Past* past) noexcept nogil:
    # The newest frame's. A note's first frames have no say: they come before its pitch can be heard.
    cdef const Evidence* notes = evidence_ago(past, 0)
    cdef int note, ago, first = youth_frames(past, 0.25), end = youth_frames(past, 1)
    cdef double miss
    memset(votes_ago(past, 0), 0, past.note_count * sizeof(float))
    for note in range(past.note_count):
        for ago in range(first, <int>min(<int64_t>end, past.frames) if notes[note].young > -6 else 0):
            miss = ((ago + 0.5) * past.frame_s - notes[note].age_s) / (0.22 * past.young_s)
            votes_ago(past, ago)[note] += <float>(logistic(notes[note].young) * exp(-miss * miss / 2) / (end - first))


cdef inline bint is_peak(const Past* past, int note, int frames_ago, bint is_alone) noexcept nogil:
    # In a line, it must also beat the other notes that begin at about that time.
    cdef float votes = votes_ago(past, frames_ago)[note]
    cdef int step, other, reach = youth_frames(past, 0.36)
    if votes < FEWEST_VOTES:
        return False
    for step in range(-reach, <int>min(<int64_t>reach, past.frames - 1 - frames_ago) + 1):
        for other in range(0 if is_alone else note, past.note_count if is_alone else note + 1):
            if (step or other != note) and votes_ago(past, frames_ago + step)[other] >= votes:
                if other == note or 3 * step * step < reach * reach:
                    return False
    return True


cdef inline int frames_on_path(const Chains* chains, const Voice* near, int note, int first_ago,
                               int last_ago) noexcept nogil:
    # In how many of these frames the best path sounds the note, or with `near`, any within that voice's bend.
    cdef const Chain* chain = &chains.chains[note // chains.notes_each]
    cdef int ago, state, count = 0
    for ago in range(max(last_ago, 0), first_ago + 1):
        state = state_ago(chain, ago)
        if is_sounding(state):
            count += chain.first_note + note_of(state) == note or (
                near != NULL and chains.count == 1 and is_within_bend(near, note_of(state)))
    return count


cdef inline void study_note(Weighed* weighed, const Chains* chains, const Past* past, int began_ago) noexcept nogil:
    cdef int ago, note = weighed.note, young = youth_frames(past, 1), studied = youth_frames(past, STUDIED_YOUTHS)
    cdef double most_attack = UNHEARD_LOG_ODDS, most_young = UNHEARD_LOG_ODDS, votes = votes_ago(past, began_ago)[note]
    for ago in range(max(began_ago - young, 0), began_ago + 1):
        most_attack = max(most_attack, attack_log_odds(evidence_ago(past, ago) + note))
        most_young = max(most_young, <double>evidence_ago(past, ago)[note].young)
    weighed.terms[0] = 1
    weighed.terms[1] = log_odds(votes)
    weighed.terms[2] = odds_term(most_young)
    weighed.terms[3] = odds_term(most_attack)
    weighed.terms[4] = odds_term(evidence_ago(past, max(began_ago - young // 2, 0))[note].young)
    weighed.terms[5] = odds_term(log(sounding_odds(evidence_ago(past, max(began_ago - young // 2, 0)) + note)))
    weighed.terms[6] = odds_term(log(sounding_odds(evidence_ago(past, max(began_ago - young, 0)) + note)))
    weighed.terms[7] = odds_term(log(sounding_odds(evidence_ago(past, began_ago + 2) + note)))
    weighed.terms[8] = odds_term(strongest_rival(past, max(began_ago - young * 2 // 3, 0), note))
    weighed.terms[9] = 2.0 * frames_on_path(chains, NULL, note, began_ago, began_ago - young) / young
    weighed.terms[10] = 2.0 * frames_on_path(chains, NULL, note, began_ago - young, began_ago - studied) / young


cdef inline void offer_onset(HindsightRule* rule, const Chains* chains, const Past* past, Voices* voices, int note,
                             int frames_ago) noexcept nogil:
    cdef int chain = note // chains.notes_each
    cdef double age_s = (frames_ago + 0.5) * past.frame_s
    cdef float peak = peak_of_note(past, note, age_s, chains.count == 1)
    cdef Weighed* weighed = begin_weighing(&rule.weighings, note)
    study_note(weighed, chains, past, frames_ago)
    weigh_context(weighed, voices, (past.frames - frames_ago - rule.sent_frames[chain]) * past.frame_s, peak)
    cdef double sureness = confidence_log_odds(weighed, rule.calibration)
    if sureness > WORTH_SENDING_LOG_ODDS:
        voices_start(voices, evidence_ago(past, max(frames_ago - youth_frames(past, 0.4), 0)), note, age_s, peak,
                     logistic(sureness))
        rule.sent_frames[chain] = past.frames - frames_ago


cdef inline void end_notes(const Chains* chains, const Past* past, Voices* voices, int frames_ago) noexcept nogil:
    # The path may take a note's whole youth to find it, and may pass over one that is torn between two pitches.
    cdef Voice* voice
    cdef int i, began_ago, last_ago
    cdef bint is_begun, is_heard
    for i in range(voices.limit):
        voice = &voices.voices[i]
        if voice.note != NO_NOTE:
            began_ago = nearest_int(seconds_since_onset(voice) / past.frame_s)
            last_ago = min(frames_ago, began_ago - youth_frames(past, 1))
            is_begun = began_ago - frames_ago > youth_frames(past, 0.3)
            is_heard = sounding_odds(evidence_ago(past, max(last_ago, 0)) + voice.note) > HEARD_ODDS
            if is_begun and not is_heard and not frames_on_path(chains, voice, voice.note, frames_ago, last_ago):
                voice_stop(voice, (frames_ago + 1) * past.frame_s)


cdef inline void add_creeping_note(const Chains* chains, const Past* past, Voices* voices,
                                   int frames_ago) noexcept nogil:
    # In a line, the path has held a note that no voice sounds for a whole youth, and holds it for two more.
    cdef int note = note_of(state_ago(chains.chains, frames_ago)), young = youth_frames(past, 1)
    cdef double age_s = (frames_ago + young) * past.frame_s
    if note >= 0 and voices.voices[0].note == NO_NOTE and frames_ago > 2 * young:
        if frames_on_path(chains, NULL, note, frames_ago + young, frames_ago - 2 * young) > 3 * young:
            voices_start(voices, evidence_ago(past, frames_ago), note, age_s,
                         peak_of_note(past, note, age_s, True), 0.5)


cdef inline void hindsight_rule_step(HindsightRule* rule, const Chains* chains, const Past* past, Voices* voices,
                                     int frames_ago) noexcept nogil:
    # Decides the frame that lies this far back.
    cdef int note
    rule.weighings.count = 0
    if frames_ago >= past.frames:
        return
    end_notes(chains, past, voices, frames_ago)
    for note in range(past.note_count):
        if is_peak(past, note, frames_ago, chains.count == 1):
            offer_onset(rule, chains, past, voices, note, frames_ago)
    if chains.count == 1:
        add_creeping_note(chains, past, voices, frames_ago)
