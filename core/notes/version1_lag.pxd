# Fixed-lag Viterbi for version 1 models: notes follow the best path's state a fixed number of frames ago.
# With a lag as long as the file, this is whole-file inference.

from libc.stdint cimport int64_t

from core.decode.states cimport ATTACK, RELEASE, SILENCE, SUSTAIN, note_of, phase_of, state_of
from core.decode.viterbi cimport Trellis, trellis_state
from core.dsp.maths cimport log_odds
from core.evidence.version1_scorer cimport Scorer
from core.features.hum cimport HIGHEST_HUM_PITCH
from core.notes.version1_confidence cimport SHORTEST_NOTE_S, faintness_doubt
from core.notes.voice cimport NO_NOTE, Voice, is_within_bend, seconds_since_onset, voice_start, voice_stop

cdef extern from *:
    const double ATTACK_SPAN_S "0.15"        # how far past its first frame, if the lag allows, a note is studied
    const double VELOCITY_SPAN_S "0.05"
    const double HINDSIGHT_CERTAINTY "0.85"  # a note that was never this clear is dropped
    const double UNSUSTAINED_DOUBT "2.5"     # of an attack that leads to no sustain
    const double UNJUDGED "0.5"              # the confidence of a note that only the path speaks for

cdef struct FrameRecord:
    float peak
    float age_s
    int note            # the likeliest to be in its attack, by this frame alone
    float certainty     # of that
    bint is_mains

cdef struct LagRule:
    const Trellis* trellis
    FrameRecord* records    # a ring, in step with the trellis
    int lag_frames          # less than the trellis's depth
    double frame_s
    int64_t decided         # frames turned into notes so far
    int64_t studied         # the end of the last attack, which gives one note at most
    int last_state
    float note_peak


cdef inline void lag_rule_restart(LagRule* rule, const Trellis* trellis, int lag_frames) noexcept nogil:
    rule.trellis, rule.lag_frames = trellis, lag_frames
    rule.decided = rule.studied = 0
    rule.last_state = 0
    rule.note_peak = 0


cdef inline FrameRecord* record_of(const LagRule* rule, int64_t frame) noexcept nogil:
    return &rule.records[frame % rule.trellis.depth]


cdef inline int64_t frame_after(const LagRule* rule, int64_t frame, double seconds) noexcept nogil:
    return min(frame + <int>(seconds / rule.frame_s), rule.trellis.frames - 1)


cdef inline double seconds_ago(const LagRule* rule, int64_t frame) noexcept nogil:
    return (rule.trellis.frames - 1 - frame) * rule.frame_s


cdef inline bint has_hindsight(const LagRule* rule, const Voice* voice) noexcept nogil:
    # The lag covers whole attacks, and there is a network to judge them.
    return voice.model.shapes.network.present and rule.lag_frames * rule.frame_s >= ATTACK_SPAN_S


cdef inline float peak_from(const LagRule* rule, int64_t first) noexcept nogil:
    cdef float peak = 0
    cdef int64_t frame
    for frame in range(first, frame_after(rule, first, VELOCITY_SPAN_S) + 1):
        peak = max(peak, record_of(rule, frame).peak)
    return peak


cdef inline int64_t end_of_attack(const LagRule* rule) noexcept nogil:
    # The path may change its mind about the note. An age that starts again is another onset.
    cdef int64_t last = rule.decided, limit = frame_after(rule, rule.decided, 2 * ATTACK_SPAN_S)
    cdef float oldest_s = 0
    while last < limit and phase_of(trellis_state(rule.trellis, last + 1)) == ATTACK:
        oldest_s = max(oldest_s, record_of(rule, last).age_s)
        if record_of(rule, last + 1).age_s < oldest_s - SHORTEST_NOTE_S / 2:
            break
        last += 1
    return last


cdef inline void study_attack(LagRule* rule, Voice* voice) noexcept nogil:
    # An attack's first frames come before its period can be heard, and may be only the finger touching the string.
    # So its last frame names the note, and its clearest frame dates it.
    cdef int64_t frame, last = end_of_attack(rule), clearest = rule.decided
    cdef double certainty = 0
    rule.studied = last + 1
    cdef int note = note_of(trellis_state(rule.trellis, last))
    for frame in range(rule.decided, last + 1):
        if record_of(rule, frame).note == note and record_of(rule, frame).certainty > certainty:
            clearest, certainty = frame, record_of(rule, frame).certainty
    cdef double age_then_s = record_of(rule, clearest).age_s
    cdef double age_s = seconds_ago(rule, clearest) + age_then_s
    cdef float peak = peak_from(rule, max(rule.decided, clearest - <int>(age_then_s / rule.frame_s)))
    cdef double doubt = faintness_doubt(voice, rule.note_peak, peak, seconds_since_onset(voice) - age_s)
    cdef int next_state = trellis_state(rule.trellis, min(last + 1, rule.trellis.frames - 1))
    if note_of(next_state) != note or (phase_of(next_state) == ATTACK and last + 1 < rule.trellis.frames):
        doubt += UNSUSTAINED_DOUBT
    cdef double asked = log_odds(HINDSIGHT_CERTAINTY) + 2 * doubt
    cdef bint is_doubtful = has_hindsight(rule, voice) and log_odds(certainty) < asked
    cdef bint is_hum = (record_of(rule, frame_after(rule, rule.decided, ATTACK_SPAN_S)).is_mains
                        and voice.model.pitches[note] <= HIGHEST_HUM_PITCH)
    cdef bint is_repeat = note == voice.note and seconds_since_onset(voice) - age_s < SHORTEST_NOTE_S
    if not (is_doubtful or is_hum or is_repeat):
        rule.note_peak = peak
        voice_start(voice, note, age_s, peak, min(certainty, 1.0) if certainty else UNJUDGED)


cdef inline void decide_frame(LagRule* rule, Voice* voice) noexcept nogil:
    cdef int state = trellis_state(rule.trellis, rule.decided)
    cdef int phase = phase_of(state), note = note_of(state)
    # A slide changes the note with no attack, and a short lag can rewrite an attack that is already past.
    cdef bint changed_note = note != note_of(rule.last_state) and not is_within_bend(voice, note)
    cdef bint may_have_missed = voice.note != NO_NOTE or not has_hindsight(rule, voice)
    if phase == SILENCE or phase == RELEASE:
        voice_stop(voice, seconds_ago(rule, rule.decided))
    elif phase == ATTACK and rule.decided >= rule.studied and (state != rule.last_state or has_hindsight(rule, voice)):
        study_attack(rule, voice)
    elif phase == SUSTAIN and changed_note and may_have_missed:
        voice_start(voice, note, seconds_ago(rule, rule.decided), peak_from(rule, rule.decided), UNJUDGED)
    rule.last_state = state
    rule.decided += 1


cdef inline void lag_rule_step(LagRule* rule, Voice* voice, const Scorer* scorer, float peak,
                               bint is_mains) noexcept nogil:
    cdef FrameRecord* record = record_of(rule, rule.trellis.frames - 1)
    cdef int note
    record.peak = peak
    record.age_s = <float>scorer.age_s
    record.is_mains = is_mains
    record.note = 0
    for note in range(voice.model.note_count):
        if scorer.posterior[state_of(note, ATTACK)] > scorer.posterior[state_of(record.note, ATTACK)]:
            record.note = note
    record.certainty = scorer.posterior[state_of(record.note, ATTACK)]
    if rule.trellis.frames > rule.lag_frames:
        decide_frame(rule, voice)


cdef inline void lag_rule_finish(LagRule* rule, Voice* voice) noexcept nogil:
    # At the end of a file, the frames that were still waiting.
    while rule.decided < rule.trellis.frames:
        decide_frame(rule, voice)
