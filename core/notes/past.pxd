# The last frames' evidence: a note is sent some time after it began, and its loudness lies back there.

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from core.dsp.maths cimport nearest_int
from core.evidence.frame cimport UNHEARD_LOG_ODDS, Evidence, Frame

cdef extern from *:
    const double NOTE_YOUNG_S "0.14"
    const double HIT_YOUNG_S "0.045"
    const double LOUDNESS_SPAN_S "0.05"

cdef struct Past:
    Evidence* notes     # a ring of `depth` frames, `note_count` each
    float* peaks
    float* votes        # like `notes`; only hindsight fills it
    int note_count
    int depth
    int64_t frames      # how many were added
    double frame_s
    double young_s      # for how long the network calls a note young


cdef inline bint past_allocate(Past* past, int note_count, bint pitched, int depth, double frame_s) noexcept nogil:
    past.notes = <Evidence*>calloc(<size_t>depth * max(note_count, 1), sizeof(Evidence))
    past.peaks = <float*>calloc(depth, sizeof(float))
    past.votes = <float*>calloc(<size_t>depth * max(note_count, 1), sizeof(float))
    past.young_s = NOTE_YOUNG_S if pitched else HIT_YOUNG_S
    past.note_count, past.depth, past.frame_s = note_count, depth, frame_s
    return past.notes != NULL and past.peaks != NULL and past.votes != NULL


cdef inline void past_free(Past* past) noexcept nogil:
    free(past.notes)
    free(past.peaks)
    free(past.votes)


cdef inline void past_add(Past* past, const Frame* frame) noexcept nogil:
    cdef size_t slot = <size_t>(past.frames % past.depth)
    memcpy(past.notes + slot * past.note_count, frame.notes, past.note_count * sizeof(Evidence))
    past.peaks[slot] = frame.peak
    past.frames += 1


cdef inline void past_drop_newest(Past* past) noexcept nogil:
    past.frames -= 1


cdef inline size_t slot_of(const Past* past, int frames_ago) noexcept nogil:
    # The oldest frame that is left stands in for any before it.
    return <size_t>(max(past.frames - 1 - min(frames_ago, past.depth - 1), <int64_t>0) % past.depth)


cdef inline const Evidence* evidence_ago(const Past* past, int frames_ago) noexcept nogil:
    return past.notes + slot_of(past, frames_ago) * past.note_count


cdef inline float peak_of_note(const Past* past, int note, double age_s, bint is_alone) noexcept nogil:
    # Over its first LOUDNESS_SPAN_S, or as much of that as there has been. Its share of a chord is measured last,
    # when the window holds most of it.
    cdef int ago, first = max(nearest_int(age_s / past.frame_s) - 1, 0)
    cdef int last = max(first - nearest_int(LOUDNESS_SPAN_S / past.frame_s), 0)
    cdef float peak = 0
    for ago in range(last, first + 1):
        peak = max(peak, past.peaks[slot_of(past, ago)])
    return peak if is_alone else peak * max(evidence_ago(past, last)[note].share, <float>0.05)


cdef inline double strongest_rival(const Past* past, int frames_ago, int note) noexcept nogil:
    # The log odds that the likeliest other note has just begun.
    cdef const Evidence* notes = evidence_ago(past, frames_ago)
    cdef float young = UNHEARD_LOG_ODDS
    cdef int other
    for other in range(past.note_count):
        if other != note:
            young = max(young, notes[other].young)
    return young
