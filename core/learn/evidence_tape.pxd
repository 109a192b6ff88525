# What a model's network made of some passages, end to end, with the notes that were played. The decoder can be run on
# it again and again at a tenth of the cost.

from libc.stdlib cimport free
from libc.string cimport memcpy

from core.api cimport ET_MESSAGE_BYTES
from core.evidence.frame cimport frame_bytes
from core.learn.passage cimport UNKNOWN_NOTE, Passage, PlayedNote, speed_of
from core.model.writer cimport Writer, put_bytes
from core.tracker cimport Tracker, et_tracker_reset, et_tracker_set_rate, track_next_frame

cdef struct Moment:
    # Each is followed by its frame.
    int now
    bint is_glance

cdef struct EvidenceTape:
    # Times are in samples at the model's rate, and notes are transposed as they were played.
    Writer moments
    Writer notes
    int length
    int known_count     # of the notes


cdef inline void tape_free(EvidenceTape* tape) noexcept nogil:
    free(tape.moments.data)
    free(tape.notes.data)


cdef inline void restart_at_speed(Tracker* tracker, double speed) noexcept nogil:
    cdef char error[ET_MESSAGE_BYTES]
    et_tracker_set_rate(tracker, speed * tracker.model.front.rate_hz, error)
    et_tracker_reset(tracker)


cdef inline int time_on_tape(const EvidenceTape* tape, const Passage* passage, int sample) noexcept nogil:
    return tape.length + <int>((min(sample, passage.end) - passage.start) / speed_of(passage))


cdef inline void tape_note(EvidenceTape* tape, const Passage* passage, int note, int onset, int end) noexcept nogil:
    cdef PlayedNote played
    played.note, played.onset = note, time_on_tape(tape, passage, onset)
    played.held = played.released = time_on_tape(tape, passage, end)
    put_bytes(&tape.notes, &played, sizeof(played))
    tape.known_count += note != UNKNOWN_NOTE and onset >= passage.taught_from


cdef inline void tape_passage(EvidenceTape* tape, Tracker* tracker, const Passage* passage) noexcept nogil:
    cdef const PlayedNote* played
    cdef size_t used = passage.start
    cdef Moment moment
    cdef int i, note
    if passage.taught_from > passage.start:
        tape_note(tape, passage, UNKNOWN_NOTE, passage.start, passage.taught_from)
    for i in range(passage.note_count):
        played = passage.notes + i
        note = played.note + passage.semitones
        if played.note == UNKNOWN_NOTE or (tracker.model.pitched and not 0 <= note < tracker.model.note_count):
            note = UNKNOWN_NOTE
        if passage.start <= played.released and played.onset < passage.end:
            tape_note(tape, passage, note, played.onset, played.released)
    restart_at_speed(tracker, speed_of(passage))
    while track_next_frame(tracker, passage.samples, passage.end, &used, -passage.start):
        moment.now, moment.is_glance = time_on_tape(tape, passage, <int>used), tracker.front.is_glance
        put_bytes(&tape.moments, &moment, sizeof(moment))
        put_bytes(&tape.moments, &tracker.frame, frame_bytes(tracker.model.note_count))
    tape.length = time_on_tape(tape, passage, passage.end)


cdef inline bint cue_next_frame(const EvidenceTape* tape, Tracker* tracker, size_t* place) noexcept nogil:
    # Puts it where the tracker's decoder will find it. False at the end.
    cdef size_t size = frame_bytes(tracker.model.note_count)
    cdef Moment moment
    if place[0] + sizeof(moment) + size > tape.moments.size:
        return False
    memcpy(&moment, tape.moments.data + place[0], sizeof(moment))
    memcpy(&tracker.frame, tape.moments.data + place[0] + sizeof(moment), size)
    tracker.voices.outlet.now, tracker.front.is_glance = moment.now, moment.is_glance
    place[0] += sizeof(moment) + size
    return True
