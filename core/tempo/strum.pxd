# The notes that belong to an onset which has been reported already: the last strings of a strum, and members of a
# chord that a note tracker took longer to name. Waiting for them would delay every beat, so they are passed over.

from libc.math cimport fmax, fmin
from libc.string cimport memset

cdef struct TempoStrum:
    int size                    # 0: empty
    double first_s, last_s
    bint has_pitch[128]


cdef inline bint tempo_strum_takes(const TempoStrum* strum, double onset_s, double pitch) noexcept nogil:
    # `pitch` is from -1 (unknown) to 127. Strings follow each other faster than the notes of any run.
    cdef bint follows_closely = strum.first_s - 0.1 <= onset_s <= strum.last_s + 0.042
    cdef bint is_brief = onset_s <= strum.first_s + 0.22
    cdef bint is_restruck = pitch >= 0 and strum.has_pitch[<int>pitch] and onset_s > strum.first_s + 0.045
    return strum.size > 0 and follows_closely and is_brief and not is_restruck


cdef inline void tempo_strum_add(TempoStrum* strum, double onset_s, double pitch) noexcept nogil:
    if strum.size == 0:
        memset(strum, 0, sizeof(TempoStrum))
        strum.first_s = strum.last_s = onset_s
    strum.size = min(strum.size + 1, 1000)
    strum.first_s = fmin(strum.first_s, onset_s)
    strum.last_s = fmax(strum.last_s, onset_s)
    if pitch >= 0:
        strum.has_pitch[<int>pitch] = True
