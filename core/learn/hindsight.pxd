# Writes down free playing. With hindsight the tracker is right more often than it is live, and knows to the moment when
# each note began; adapting teaches the live tracker what hindsight knew.

from libc.stdlib cimport calloc

from core.api cimport ET_NOTE_OFF, ET_NOTE_ON, et_event
from core.dsp.kernels cimport et_kernels_ranked
from core.learn.passage cimport UNKNOWN_NOTE, PlayedNote
from core.model.model cimport Model
from core.tracker cimport Tracker, et_tracker_free, et_tracker_process, tracker_finish, tracker_new

cdef extern from *:
    const double SURE_NOTE "0.5"
    const double SHORTEST_NOTE_S "0.06"
    const double OFFSET_DOUBT_S "0.03"

cdef struct Transcript:
    const Model* model
    PlayedNote* notes   # the caller frees them
    int count
    int capacity
    int sure_count


cdef inline void take_event(void* context, const et_event* event) noexcept nogil:
    cdef Transcript* transcript = <Transcript*>context
    cdef PlayedNote* played = transcript.notes + transcript.count
    cdef int rate_hz = transcript.model.front.rate_hz
    if transcript.count == transcript.capacity:
        return
    if event.kind == ET_NOTE_ON:
        played.onset = <int>event.sound_sample
        played.note = event.pitch - transcript.model.pitches[0] if event.confidence > SURE_NOTE else <int>UNKNOWN_NOTE
    elif event.kind == ET_NOTE_OFF:
        if event.sound_sample - played.onset < SHORTEST_NOTE_S * rate_hz:
            played.note = UNKNOWN_NOTE
        played.held = <int>(event.sound_sample - OFFSET_DOUBT_S * rate_hz)
        played.released = <int>(event.sound_sample + OFFSET_DOUBT_S * rate_hz / 3)
        transcript.sure_count += played.note != UNKNOWN_NOTE
        transcript.count += 1


cdef inline bint transcribe(Transcript* transcript, const Model* model, const float* samples, int count,
                            char* error) noexcept nogil:
    # False if memory ran out.
    transcript.model, transcript.count, transcript.sure_count = model, 0, 0
    transcript.capacity = 1 + <int>(count / (SHORTEST_NOTE_S * model.front.rate_hz))
    transcript.notes = <PlayedNote*>calloc(transcript.capacity, sizeof(PlayedNote))
    cdef Tracker* tracker = tracker_new(model, model.front.rate_hz, True, et_kernels_ranked(0), take_event, transcript,
                                        error)
    cdef bint has_room = tracker != NULL and transcript.notes != NULL
    if has_room:
        et_tracker_process(tracker, samples, count)
        tracker_finish(tracker)
    et_tracker_free(tracker)
    return has_room
