# A version 1 model's default way from beliefs to notes: a note leaves as soon as it is likely enough.
#
# A clear note goes early and a doubtful one waits, where a fixed lag makes every note wait.

from libc.math cimport fabs, log10, log2, pow
from libc.string cimport memcpy, memmove, memset

from core.decode.chain cimport Flow
from core.decode.states cimport ATTACK, MAX_STATES, RELEASE, SUSTAIN, state_count_of, state_of
from core.dsp.maths cimport clamp, log_odds, logistic, midi_to_hz
from core.evidence.version1_scorer cimport Scorer
from core.features.front_end cimport PITCHED_FRONT_END, FrontEnd
from core.features.hum cimport HIGHEST_HUM_PITCH
from core.features.periodicity cimport period_near
from core.model.model cimport CALIBRATION_TERMS, Model
from core.notes.voice cimport NO_NOTE, Voice, is_within_bend, seconds_since_onset, voice_start, voice_stop

cdef enum:
    PEAK_MEMORY_FRAMES = 64
    STEP_FRAMES = 7

cdef extern from *:
    const double ANSWER_WITHIN_S "0.2"    # after an attack, a note that is already sustaining may still be named
    const double SHORTEST_NOTE_S "0.045"  # onsets closer than this are one onset
    const double FASTEST_REPEAT_S "0.08"
    const double SURE_ATTACK_S "0.03"     # an attack that lasts this long is no stray noise: the old note is over
    const double GLIDE_SETTLE_S "0.05"    # how long a pitch reached with no attack must hold
    const double SLIDE_LASTS_S "0.15"
    const double SCOOP_S "0.03"           # an attack may start off pitch, and settle on the real note
    const double SHARP_START_S "0.11"
    const double HAMMER_BELIEF "0.8"
    const double SLIDE_SEMITONE_S "0.065"
    const double STEP_SEMITONES "0.7"     # in STEP_FRAMES, which is 17 semitones a second
    const double RELEASE_SETTLE_S "0.011"
    const double RELEASE_BELIEF "0.9"
    const double FAINT_DB "8.0"           # a note this far under the last is doubted, and twice as far, in full
    const double FAINT_WITHIN_S "1.5"

cdef struct Candidate:
    int note
    double confidence
    double terms[CALIBRATION_TERMS]     # the confidence is the logistic function of their weighted sum

cdef struct ConfidenceRule:
    double threshold
    double frame_s

    # What a restart clears: from `attacking` to the end.
    bint attacking
    bint awaiting           # an attack was heard and no note has answered it
    bint attack_is_spent    # the last note's own attack is not over, so it cannot be struck again
    int last_note
    double attack_age_s
    double attack_belief    # the most that the scorer has believed in this attack
    double attack_sure_s    # its belief, summed over time
    double sliding_s        # while positive, any pitch that settles is a new note and not a bend
    double away_s           # since the sounding note was the likeliest sustain
    int gliding_to
    double gliding_s
    double releasing_s
    float note_peak         # of the last note
    float peaks[PEAK_MEMORY_FRAMES]     # newest first
    double bends[STEP_FRAMES]           # likewise
    float last_posterior[MAX_STATES]
    Candidate candidate


cdef inline double faintness_doubt(const Voice* voice, float last_peak, float peak, double after_s) noexcept nogil:
    # What sounds faintly just after a loud note is usually an open string or a lingering partial.
    cdef double drop_db = 20 * log10((last_peak + 1e-9) / (peak + 1e-9))
    return (after_s < FAINT_WITHIN_S) * voice.model.rule.faint_doubt * clamp(drop_db / FAINT_DB - 1, 0, 1)


cdef inline void confidence_rule_restart(ConfidenceRule* rule) noexcept nogil:
    memset(&rule.attacking, 0, <char*>(rule + 1) - <char*>&rule.attacking)
    rule.last_note = NO_NOTE


cdef inline void listen_for_attack(ConfidenceRule* rule, const Voice* voice, const Scorer* scorer,
                                   const Flow* states) noexcept nogil:
    cdef double attack = 0
    cdef int note
    for note in range(voice.model.note_count):
        attack += states[state_of(note, ATTACK)].weight
    if attack > 0.5:
        rule.attack_belief = max(<double>scorer.attack, rule.attack_belief * rule.attacking)
    rule.attacking = attack > 0.5
    rule.attack_age_s = scorer.age_s if rule.attacking else rule.attack_age_s + rule.frame_s
    cdef double between_onsets_s = seconds_since_onset(voice) - rule.attack_age_s
    cdef bint later_onset = between_onsets_s > SHORTEST_NOTE_S
    # In fast repeats one attack runs into the next, and only the age shows it.
    cdef bint struck_again = between_onsets_s > FASTEST_REPEAT_S and rule.attack_age_s < 0.03 and scorer.attack > 0.97
    if rule.attack_is_spent and (struck_again or states[state_of(rule.last_note, ATTACK)].weight < 0.2):
        rule.attack_is_spent = False
    if rule.attacking and not rule.attack_is_spent and (later_onset or rule.last_note == NO_NOTE):
        rule.awaiting = True
    if rule.attack_age_s > ANSWER_WITHIN_S:
        rule.awaiting = False
    cdef bint is_news = not rule.attack_is_spent and (rule.awaiting or scorer.attack > 0.3)
    rule.attack_sure_s = rule.attack_sure_s + scorer.attack * rule.frame_s if is_news else 0.0


cdef inline void weigh_candidate(ConfidenceRule* rule, const Voice* voice, const Scorer* scorer, const Flow* states,
                                 const float* calibration) noexcept nogil:
    # Finds the likeliest note that would be new. Its sustain counts too, unless that is the old note going on.
    cdef Candidate* candidate = &rule.candidate
    cdef double belief, best = 0, total = 0
    cdef bint counts_sustain = False, sustain_is_new
    cdef int note, state
    candidate.note = NO_NOTE
    for note in range(voice.model.note_count):
        # With no new onset, another pitch may still correct the note. A hit is never taken back.
        if not rule.awaiting and (note == rule.last_note or not voice.model.pitched):
            continue
        sustain_is_new = rule.awaiting and (rule.attack_sure_s >= SURE_ATTACK_S or not is_within_bend(voice, note))
        state = state_of(note, ATTACK)
        belief = states[state].weight + sustain_is_new * states[state + 1].weight
        if belief > best:
            best, candidate.note, counts_sustain = belief, note, sustain_is_new
    if best < 0.2:
        candidate.note = NO_NOTE
        return
    state = state_of(candidate.note, ATTACK)
    candidate.terms[0] = 1
    candidate.terms[1] = log_odds(best)
    candidate.terms[2] = log_odds(scorer.posterior[state] + counts_sustain * scorer.posterior[state + 1])
    candidate.terms[3] = log_odds(rule.last_posterior[state] + counts_sustain * rule.last_posterior[state + 1])
    candidate.terms[4] = min(rule.attack_age_s / voice.model.rule.patience_s, 1.0)
    candidate.terms[5] = log_odds(rule.attack_belief)
    for state in range(CALIBRATION_TERMS):
        total += calibration[state] * candidate.terms[state]
    candidate.confidence = logistic(total)


cdef inline bint may_be_flat(const ConfidenceRule* rule, const Model* model, const FrontEnd* front) noexcept nogil:
    # Strings start sharp, so the network leans to the lower name for a flat note. If the period is already clear
    # and nearer to the semitone above, only time can tell.
    if front.spec.kind != PITCHED_FRONT_END or not model.pitched or rule.attack_age_s > SHARP_START_S:
        return False
    cdef double nominal = model.front.rate_hz / midi_to_hz(model.pitches[rule.candidate.note])
    cdef double period = period_near(front.periodicity[0].similarity[1], 0.97 * nominal, 0.95)
    return period > 0 and 12 * log2(nominal / period) > 0.5


cdef inline float peak_within(const ConfidenceRule* rule, double age_s) noexcept nogil:
    cdef float peak = 0
    cdef int frame
    for frame in range(<int>clamp(age_s / rule.frame_s + 0.5, 1, PEAK_MEMORY_FRAMES)):
        peak = max(peak, rule.peaks[frame])
    return peak


cdef inline bint is_unbroken(const ConfidenceRule* rule) noexcept nogil:
    # The level has held within 5 dB, as it does through a hammer-on or a slide.
    return peak_within(rule, 0.025) > 0.56 * peak_within(rule, 0.15)


cdef inline void start_note(ConfidenceRule* rule, Voice* voice, int note, double age_s,
                            double confidence) noexcept nogil:
    cdef bint in_passing = voice.note != NO_NOTE and fabs(voice.bend) > 0.7 and is_unbroken(rule)
    rule.note_peak = peak_within(rule, age_s)
    voice_start(voice, note, age_s, rule.note_peak, confidence)
    rule.last_note = note
    rule.sliding_s = SLIDE_LASTS_S if in_passing else SCOOP_S
    rule.awaiting = False
    rule.attack_is_spent = True
    rule.gliding_s = rule.releasing_s = rule.away_s = 0
    memset(rule.bends, 0, sizeof(rule.bends))


cdef inline bint is_sure_enough(const ConfidenceRule* rule, const Voice* voice) noexcept nogil:
    # Waiting only pays while more of the attack is to come. By the model's patience, the odds asked for have
    # fallen twentyfold, provided that there is no doubt about the attack itself.
    cdef double lateness = rule.candidate.terms[4] if rule.awaiting else 0.0
    cdef double sureness = 1.0 if rule.attack_sure_s >= SURE_ATTACK_S else pow(rule.attack_belief, 4.0)
    cdef double asked = log_odds(rule.threshold) - 3 * lateness * lateness * sureness
    cdef bint is_legato = voice.note != NO_NOTE and is_unbroken(rule)
    if not is_legato:
        asked += faintness_doubt(voice, rule.note_peak, peak_within(rule, 0.025), seconds_since_onset(voice))
    return log_odds(rule.candidate.confidence) >= asked


cdef inline void follow_note(ConfidenceRule* rule, Voice* voice, const Scorer* scorer,
                             const Flow* states) noexcept nogil:
    cdef double ended = states[0].weight, best = 0, hammered = 0
    cdef int note, sustained = NO_NOTE
    for note in range(voice.model.note_count):
        ended += states[state_of(note, RELEASE)].weight
        if note != voice.note and is_within_bend(voice, note):
            hammered += scorer.posterior[state_of(note, ATTACK)]
        if states[state_of(note, SUSTAIN)].weight > best:
            best, sustained = states[state_of(note, SUSTAIN)].weight, note
    # A bend takes its time over each semitone; a slide does not, and a hammer-on is half an attack.
    rule.away_s = 0.0 if sustained == voice.note else rule.away_s + rule.frame_s
    cdef bint hurried = rule.away_s < SLIDE_SEMITONE_S and best > 0.5 and fabs(<double>(sustained - voice.note)) > 1
    # A step of one fret may show only in the bend.
    cdef bint stepped = fabs(voice.bend - rule.bends[STEP_FRAMES - 1]) > STEP_SEMITONES
    memmove(&rule.bends[1], rule.bends, (STEP_FRAMES - 1) * sizeof(double))
    rule.bends[0] = voice.bend
    if hurried or stepped or (hammered > HAMMER_BELIEF and is_unbroken(rule)):
        rule.sliding_s = SLIDE_LASTS_S
    elif sustained == voice.note:
        rule.sliding_s -= rule.frame_s
    cdef bint elsewhere = sustained != voice.note if rule.sliding_s > 0 else not is_within_bend(voice, sustained)
    cdef bint settling = voice.model.pitched and best > 0.8 and elsewhere and sustained == rule.gliding_to
    rule.gliding_s = rule.gliding_s + rule.frame_s if settling else 0.0
    rule.gliding_to = sustained
    rule.releasing_s = rule.releasing_s + rule.frame_s if ended > RELEASE_BELIEF else 0.0
    if rule.gliding_s >= GLIDE_SETTLE_S:
        start_note(rule, voice, sustained, rule.gliding_s, best)
        rule.sliding_s = SLIDE_LASTS_S
    elif rule.releasing_s >= RELEASE_SETTLE_S:
        voice_stop(voice, rule.releasing_s)


cdef inline void confidence_rule_step(ConfidenceRule* rule, Voice* voice, const Scorer* scorer, const Flow* states,
                                      const float* calibration, const FrontEnd* front,
                                      bint doubt_low_notes) noexcept nogil:
    memmove(&rule.peaks[1], rule.peaks, (PEAK_MEMORY_FRAMES - 1) * sizeof(float))
    rule.peaks[0] = front.peak
    listen_for_attack(rule, voice, scorer, states)
    weigh_candidate(rule, voice, scorer, states, calibration)
    if doubt_low_notes and rule.candidate.note != NO_NOTE:
        if voice.model.pitches[rule.candidate.note] <= HIGHEST_HUM_PITCH:
            rule.candidate.note = NO_NOTE
    if rule.candidate.note != NO_NOTE and is_sure_enough(rule, voice) and not may_be_flat(rule, voice.model, front):
        start_note(rule, voice, rule.candidate.note, rule.attack_age_s if rule.awaiting else scorer.age_s,
                   rule.candidate.confidence)
    elif voice.note != NO_NOTE:
        follow_note(rule, voice, scorer, states)
    memcpy(rule.last_posterior, scorer.posterior, state_count_of(voice.model.note_count) * sizeof(float))
