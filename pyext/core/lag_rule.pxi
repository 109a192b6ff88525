# The papers' way from beliefs to notes: the best path's state a fixed number of frames ago (fixed-lag Viterbi).
# With a lag as long as the file, this is whole-file inference.

cdef const double ATTACK_SPAN_S = 0.06  # how much of a note, if the lag allows, gives its velocity and confidence
cdef const double LONGEST_ATTACK_S = 0.08

cdef struct FrameRecord:
    float peak
    float age_s
    float certainty     # the frame's own posterior for `note`, its likeliest
    int note

cdef struct LagRule:
    Trellis trellis
    FrameRecord* records    # a ring, in step with the trellis
    int lag_frames          # less than the trellis's depth
    double frame_s
    int64_t decided         # frames turned into notes so far
    int last_state


cdef void lag_rule_restart(LagRule* rule) noexcept nogil:
    rule.trellis.frames = rule.decided = 0
    rule.last_state = 0


cdef void record_frame(FrameRecord* record, const Scorer* scorer, int note_count, float peak) noexcept nogil:
    cdef float sounding
    cdef int note
    record.peak = peak
    record.age_s = <float>scorer.age_s
    record.certainty = 0
    record.note = NO_NOTE
    for note in range(note_count):
        sounding = scorer.posterior[state_of(note, ATTACK)] + scorer.posterior[state_of(note, SUSTAIN)]
        if sounding > record.certainty:
            record.certainty, record.note = sounding, note


cdef void start_lagged_note(LagRule* rule, Voice* voice, int note, double ago_s) noexcept nogil:
    cdef int64_t frame, end = min(rule.decided + 1 + <int>(ATTACK_SPAN_S / rule.frame_s), rule.trellis.frames)
    cdef double age_s = rule.records[rule.decided % rule.trellis.depth].age_s
    cdef const FrameRecord* record
    cdef float peak = 0, certainty = 0
    for frame in range(rule.decided, end):
        record = &rule.records[frame % rule.trellis.depth]
        peak = max(peak, record.peak)
        if record.note == note:
            certainty = max(certainty, record.certainty)
    voice_start(voice, note, ago_s + age_s, peak, min(certainty, 1.0))


cdef int settled_note(const LagRule* rule) noexcept nogil:
    # An attack's first frames come before its period can be heard, so its last frame names the note.
    cdef int64_t frame = rule.decided
    cdef int64_t end = min(frame + 1 + <int>(LONGEST_ATTACK_S / rule.frame_s), rule.trellis.frames)
    while frame + 1 < end and phase_of(trellis_state(&rule.trellis, frame + 1)) == ATTACK:
        frame += 1
    return note_of(trellis_state(&rule.trellis, frame))


cdef void decide_frame(LagRule* rule, Voice* voice) noexcept nogil:
    cdef int state = trellis_state(&rule.trellis, rule.decided)
    cdef int phase = phase_of(state), note = note_of(state)
    cdef double ago_s = (rule.trellis.frames - 1 - rule.decided) * rule.frame_s
    cdef bint moved = state != rule.last_state
    cdef bint too_soon = voice.note != NO_NOTE and seconds_since_onset(voice) - ago_s < SHORTEST_NOTE_S
    if phase == ATTACK and moved:
        note = settled_note(rule)
    cdef bint same_attack = note == voice.note and (too_soon or phase_of(rule.last_state) == ATTACK)
    # A short lag can rewrite the past, so a note may first appear in its sustain.
    cdef bint another_note = note != note_of(rule.last_state) and not is_within_bend(voice, note)
    if phase == SILENCE or phase == RELEASE:
        voice_stop(voice, ago_s)
    elif moved and (not same_attack if phase == ATTACK else another_note):
        start_lagged_note(rule, voice, note, ago_s)
    rule.last_state = state
    rule.decided += 1


cdef void lag_rule_step(LagRule* rule, Voice* voice, const Scorer* scorer, const Belief* belief,
                        float peak) noexcept nogil:
    record_frame(&rule.records[rule.trellis.frames % rule.trellis.depth], scorer, voice.model.note_count, peak)
    trellis_add(&rule.trellis, belief)
    if rule.trellis.frames > rule.lag_frames:
        decide_frame(rule, voice)


cdef void lag_rule_finish(LagRule* rule, Voice* voice) noexcept nogil:
    # At the end of a file, the frames that were still waiting.
    while rule.decided < rule.trellis.frames:
        decide_frame(rule, voice)
