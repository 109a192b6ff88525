# Tries a model's decoder on passages whose notes are known: which of the notes that it weighed were right, and what
# the notes that it sent cost in errors and in delay.

from libc.string cimport memset

from core.api cimport ET_MAX_NOTES, et_event
from core.dsp.kernels cimport aligned_calloc, aligned_free
from core.evidence.read_out cimport ReadOut
from core.learn.evidence_tape cimport EvidenceTape, cue_next_frame, restart_at_speed, tape_free, tape_passage
from core.learn.examples cimport Answer, Examples, answers_of, description_of, examples_allocate, examples_free
from core.learn.passage cimport UNKNOWN_NOTE, Passage, PlayedNote
from core.learn.regression cimport Regression
from core.learn.remarks cimport say_no_memory
from core.model.model cimport Model, et_model_free
from core.model.reader cimport et_model_parse
from core.notes.past cimport past_drop_newest
from core.notes.style cimport Weighed, confidence_log_odds, describe_weighed, shape_correction
from core.tracker cimport Tracker, decide_notes, et_tracker_free, et_tracker_new

cdef enum:
    MOST_WEIGHINGS = 60000

cdef extern from *:
    const double EARLIEST_S "0.01"      # that a note may be sent before its onset, which is not known exactly
    const double LATEST_S "0.15"
    const double DELAY_WORTH_AN_ERROR_S "0.5"

cdef struct Audition:
    Regression regression
    Model* model
    Tracker* tracker
    EvidenceTape tape
    ReadOut correction      # its shape
    Examples weighings
    # During a replay.
    int first_note          # that may still sound
    const PlayedNote* answered[ET_MAX_NOTES]    # the last time that each note was played and sent


cdef inline void send_nowhere(void* context, const et_event* event) noexcept nogil:
    pass


cdef inline void audition_free(Audition* audition) noexcept nogil:
    if audition != NULL:
        examples_free(&audition.weighings)
        tape_free(&audition.tape)
        et_tracker_free(audition.tracker)
        et_model_free(audition.model)
    aligned_free(audition)


cdef inline Audition* audition_new(const unsigned char* data, size_t size, char* error) noexcept nogil:
    # Of the model in this file. NULL if memory ran out, here or before there was a file.
    cdef Audition* audition = <Audition*>aligned_calloc(sizeof(Audition)) if data != NULL else NULL
    if audition != NULL:
        shape_correction(&audition.correction)
        audition.model = et_model_parse(data, size, error)
        if audition.model != NULL:
            audition.tracker = et_tracker_new(audition.model, audition.model.front.rate_hz, send_nowhere, NULL, error)
        if audition.tracker != NULL and examples_allocate(&audition.weighings, &audition.correction, MOST_WEIGHINGS):
            return audition
    say_no_memory(error)
    audition_free(audition)
    return NULL


cdef inline bint audition_hear(Audition* audition, const Passage* passage, char* error) noexcept nogil:
    tape_passage(&audition.tape, audition.tracker, passage)
    if audition.tape.moments.has_failed or audition.tape.notes.has_failed:
        say_no_memory(error)
        return False
    return True


cdef inline bint find_due(Audition* audition, int note, const PlayedNote** due) noexcept nogil:
    # This note, if it is being played and has not been sent. False where the notes are not known.
    cdef const PlayedNote* notes = <const PlayedNote*>audition.tape.notes.data
    cdef int i, count = <int>(audition.tape.notes.size // sizeof(PlayedNote))
    cdef double now = audition.tracker.voices.outlet.now, rate_hz = audition.model.front.rate_hz
    cdef bint is_known = True
    due[0] = NULL
    for i in range(audition.first_note, count):
        if now >= max(notes[i].released, notes[i].onset + LATEST_S * rate_hz):
            audition.first_note += i == audition.first_note
        elif now >= notes[i].onset - EARLIEST_S * rate_hz:
            is_known &= notes[i].note != UNKNOWN_NOTE
            if notes[i].note == note:
                due[0] = notes + i if notes + i != audition.answered[note] else NULL
        elif now < notes[i].onset - rate_hz:    # They are nearly in order.
            break
    return is_known


cdef inline void keep_weighing(Audition* audition, const Weighed* weighed, bint is_right) noexcept nogil:
    cdef Examples* weighings = &audition.weighings
    if weighings.count == weighings.capacity:
        return
    cdef Answer* answer = answers_of(weighings, weighings.count)
    describe_weighed(description_of(weighings, weighings.count), weighed)
    answer.offset = <float>confidence_log_odds(weighed, audition.tracker.news_rule.calibration)
    answer.target, answer.weight = is_right, 1
    weighings.count += 1


cdef inline double judge(Audition* audition, const Weighed* weighed, bint keeps_weighings) noexcept nogil:
    # Returns its cost. A note that is late teaches nothing about confidence.
    cdef const Tracker* tracker = audition.tracker
    cdef const PlayedNote* due
    cdef bint is_known = find_due(audition, weighed.note, &due)
    cdef bint was_sent = tracker.news_rule.sent_frames[weighed.note // tracker.chains.notes_each] == tracker.past.frames
    cdef double delay_s = <double>(tracker.voices.outlet.now - due.onset) / tracker.model.front.rate_hz if due else 0
    if due != NULL and was_sent:
        audition.answered[weighed.note] = due
    if keeps_weighings and is_known and delay_s < LATEST_S:
        keep_weighing(audition, weighed, due != NULL)
    if not (was_sent and is_known):
        return 0
    return delay_s / DELAY_WORTH_AN_ERROR_S - 1 if due != NULL and delay_s < LATEST_S else 1


cdef inline double audition_replay(Audition* audition, double threshold_log_odds, bint keeps_weighings) noexcept nogil:
    # Returns the cost, in errors, against that of sending nothing.
    cdef Tracker* tracker = audition.tracker
    cdef size_t place = 0
    cdef double cost = 0
    cdef int i
    restart_at_speed(tracker, 1)
    tracker.news_rule.threshold_log_odds, audition.first_note = threshold_log_odds, 0
    memset(audition.answered, 0, sizeof(audition.answered))
    while cue_next_frame(&audition.tape, tracker, &place):
        decide_notes(tracker)
        for i in range(tracker.news_rule.weighings.count):
            cost += judge(audition, &tracker.news_rule.weighings.all[i], keeps_weighings)
        if tracker.front.is_glance:
            past_drop_newest(&tracker.past)
    return cost
