# A stretch of playing whose notes are known.

from libc.math cimport pow

cdef enum:
    UNKNOWN_NOTE = -1

cdef struct PlayedNote:
    # Times are in samples of its passage. It surely sounds until `held`, and has surely been let go by `released`.
    int note    # the model's; or UNKNOWN_NOTE, and then its frames teach nothing
    int onset
    int held
    int released

cdef struct Passage:
    const float* samples        # at the model's rate
    const PlayedNote* notes
    int note_count
    int start                   # the part to be played
    int taught_from
    int end
    int semitones               # It is played at the speed that transposes it by this much.


cdef inline double speed_of(const Passage* passage) noexcept nogil:
    return pow(2.0, passage.semitones / 12.0)


cdef inline bint sounds_as(const Passage* passage, const PlayedNote* played, int note) noexcept nogil:
    return played.note != UNKNOWN_NOTE and played.note + passage.semitones == note
