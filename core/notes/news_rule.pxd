# The default way from beliefs to notes: a note leaves as soon as it is likely enough.
#
# The decoder knows how much of its belief is *news*: paths on which a note began that has not been sent. A repeat, a
# slur and a correction are all just that, so none needs a rule of its own. A clear note goes early and a doubtful one
# waits, where a fixed lag makes every note wait.

from libc.math cimport log
from libc.stdint cimport int64_t

from core.api cimport ET_MAX_NOTES
from core.decode.chains cimport Chain, Chains
from core.decode.decoder cimport belief_by_note, belief_renew_attacks, belief_tell
from core.dsp.kernels cimport Kernels
from core.dsp.maths cimport log_odds, logistic
from core.evidence.frame cimport AGE_OUTPUT_S, Evidence, attack_log_odds, sounding_odds
from core.notes.creeping cimport Creeping, creeping_restart, creeping_step
from core.notes.past cimport Past, evidence_ago, peak_of_note, strongest_rival
from core.notes.style cimport (
    Style, Weighed, Weighings, begin_weighing, confidence_log_odds, log_odds_asked, odds_term, taught_log_odds,
)
from core.notes.voice cimport NO_NOTE, Voice, is_within_bend, seconds_since_onset, voice_stop, was_there_before
from core.notes.voices cimport Voices, voice_of, voices_start, weigh_context

cdef extern from *:
    const double WORTH_WEIGHING "0.02"  # less news than this is not calibrated, and not sent
    const double GONE_BELIEF "0.03"
    const double LONGEST_ATTACK_S "0.085"   # the chain's own attacks, being geometric, could last for ever
    const double QUICKEST_REPEAT_YOUTHS "0.43"  # 60 ms for a note, 20 ms for a hit

cdef struct NewsRule:
    const Style* style
    const float* calibration
    const Kernels* kernels
    double threshold_log_odds
    double news_s[ET_MAX_NOTES]     # for how long each note has been news
    int64_t sent_frames[ET_MAX_NOTES]   # when each chain last sent a note
    Creeping creeping
    Weighings weighings


cdef inline void news_rule_restart(NewsRule* rule, const Style* style, int decoder) noexcept nogil:
    cdef int note
    rule.style = style
    rule.calibration = style.calibrations[decoder]
    creeping_restart(&rule.creeping)
    for note in range(ET_MAX_NOTES):
        rule.news_s[note] = 0
        rule.sent_frames[note] = -1000


cdef inline void weigh_news(Weighed* weighed, const Past* past, double news, double news_s) noexcept nogil:
    cdef int note = weighed.note
    cdef const Evidence* now = evidence_ago(past, 0) + note
    weighed.terms[0] = 1
    weighed.terms[1] = odds_term(log_odds(news))
    weighed.terms[2] = odds_term(now.young)
    weighed.terms[3] = odds_term(evidence_ago(past, 1)[note].young)
    weighed.terms[4] = odds_term(evidence_ago(past, 2)[note].young)
    weighed.terms[5] = odds_term(attack_log_odds(now))
    weighed.terms[6] = odds_term(attack_log_odds(evidence_ago(past, 1) + note))
    weighed.terms[7] = odds_term(log(sounding_odds(now)))
    weighed.terms[8] = odds_term(strongest_rival(past, 0, note))
    weighed.terms[9] = now.age_s / AGE_OUTPUT_S
    weighed.terms[10] = min(news_s, 0.3) / 0.1


cdef inline void offer_note(NewsRule* rule, Chains* chains, int chain, const Past* past, Voices* voices, int note,
                            double news) noexcept nogil:
    cdef const Evidence* notes = evidence_ago(past, 0)
    cdef double age_s = notes[note].age_s if notes[note].young > -1 else rule.news_s[note]
    cdef float peak = peak_of_note(past, note, age_s, chains.count == 1)
    cdef double since_sent_s = (past.frames - rule.sent_frames[chain]) * past.frame_s
    cdef const Voice* voice = voice_of(voices, note)
    cdef bint was_sent = voice != NULL and (
        age_s > since_sent_s or seconds_since_onset(voice) - age_s < QUICKEST_REPEAT_YOUTHS * past.young_s)
    if was_sent or was_there_before(&voices.outlet, max(age_s, rule.news_s[note])):
        if news > 0.5:
            belief_tell(&chains.chains[chain].beliefs[0], note - chains.chains[chain].first_note)
        return
    cdef Weighed* weighed = begin_weighing(&rule.weighings, note)
    weigh_news(weighed, past, news, rule.news_s[note])
    weigh_context(weighed, voices, since_sent_s, peak)
    cdef double sureness = confidence_log_odds(weighed, rule.calibration)
    sureness += taught_log_odds(weighed, rule.style, rule.kernels)
    if sureness >= log_odds_asked(rule.style, rule.threshold_log_odds, age_s):
        voices_start(voices, notes, note, age_s, peak, logistic(sureness))
        belief_tell(&chains.chains[chain].beliefs[0], note - chains.chains[chain].first_note)
        rule.sent_frames[chain] = past.frames


cdef inline double belief_in_voice(const Voice* voice, const double* sounding, int first_note,
                                   int count) noexcept nogil:
    # A note that drifts over to a neighbour, with no attack, is still that note with a bend.
    cdef double belief = 0
    cdef int i
    for i in range(count):
        if is_within_bend(voice, first_note + i):
            belief += sounding[i]
    return belief


cdef inline void follow_chain(NewsRule* rule, Chains* chains, int index, const Past* past,
                              Voices* voices) noexcept nogil:
    cdef Chain* chain = &chains.chains[index]
    cdef double sounding[ET_MAX_NOTES]
    cdef double news[ET_MAX_NOTES]
    cdef Voice* voice
    cdef int i, likeliest = 0
    belief_by_note(&chain.beliefs[0], chains.notes_each, sounding, news)
    for i in range(chains.notes_each):
        rule.news_s[chain.first_note + i] = rule.news_s[chain.first_note + i] + past.frame_s if news[i] > 0.5 else 0.0
        if news[i] > news[likeliest]:
            likeliest = i
    if news[likeliest] > WORTH_WEIGHING:
        offer_note(rule, chains, index, past, voices, chain.first_note + likeliest, news[likeliest])
    for i in range(voices.limit):
        voice = &voices.voices[i]
        if 0 <= voice.note - chain.first_note < chains.notes_each:
            # A sudden dip in a held note can pass for its release, from which the chain has no way back.
            if (belief_in_voice(voice, sounding, chain.first_note, chains.notes_each) < GONE_BELIEF
                    and sounding_odds(evidence_ago(past, 0) + voice.note) < GONE_BELIEF):
                voice_stop(voice, past.frame_s)


cdef inline void news_rule_step(NewsRule* rule, Chains* chains, const Past* past, Voices* voices) noexcept nogil:
    cdef Voice* voice
    cdef Chain* chain
    cdef int i
    rule.weighings.count = 0
    for i in range(voices.limit):
        voice = &voices.voices[i]
        if voice.note == NO_NOTE:
            continue
        chain = &chains.chains[voice.note // chains.notes_each]
        if not chain.is_running:
            voice_stop(voice, past.frame_s)
        elif seconds_since_onset(voice) > LONGEST_ATTACK_S:
            belief_renew_attacks(&chain.beliefs[0])
    for i in range(chains.count):
        if chains.chains[i].is_running:
            follow_chain(rule, chains, i, past, voices)
    if chains.count == 1 and voices.voices[0].model.pitched:
        creeping_step(&rule.creeping, past, voices)
