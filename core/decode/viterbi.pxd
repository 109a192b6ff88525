# The best path through the last frames, for Viterbi and fixed-lag Viterbi in both decoders.

from libc.stdint cimport int64_t, uint16_t
from libc.stdlib cimport calloc, free

from core.decode.decoder cimport Belief

cdef struct Link:
    uint16_t state
    uint16_t parent

cdef struct Trellis:
    Link* links     # a ring of `depth` frames, `width` links each
    int* path       # for each frame of the ring, the best path's potential; -1 until it is traced
    int width
    int depth
    int64_t frames  # how many were added


cdef inline bint trellis_allocate(Trellis* trellis, int width, int depth, int parts) noexcept nogil:
    trellis.links = <Link*>calloc(<size_t>width * depth, sizeof(Link))
    trellis.path = <int*>calloc(<size_t>parts * depth, sizeof(int))
    trellis.width = width
    trellis.depth = depth
    trellis.frames = 0
    return trellis.links != NULL and trellis.path != NULL


cdef inline Trellis trellis_part(const Trellis* whole, int index, int width) noexcept nogil:
    # An empty trellis in the memory of a wider one.
    cdef Trellis part = whole[0]
    part.links += <size_t>index * width * whole.depth
    part.path += <size_t>index * whole.depth
    part.width = width
    return part


cdef inline void trellis_free(Trellis* trellis) noexcept nogil:
    free(trellis.links)
    free(trellis.path)


cdef inline void trellis_add(Trellis* trellis, const Belief* belief) noexcept nogil:
    # Traces back from the heaviest potential until the path joins the one traced before.
    cdef int slot = <int>(trellis.frames % trellis.depth)
    cdef Link* links = trellis.links + <size_t>slot * trellis.width
    cdef int i, best = 0
    for i in range(belief.count):
        links[i].state = <uint16_t>belief.potentials[i].state
        links[i].parent = <uint16_t>belief.potentials[i].parent
        if belief.potentials[i].weight > belief.potentials[best].weight:
            best = i
    trellis.path[slot] = -1
    trellis.frames += 1
    for _ in range(<int>min(trellis.frames, <int64_t>trellis.depth)):
        if trellis.path[slot] == best:
            break
        trellis.path[slot] = best
        best = trellis.links[<size_t>slot * trellis.width + best].parent
        slot = (slot + trellis.depth - 1) % trellis.depth


cdef inline int trellis_state(const Trellis* trellis, int64_t frame) noexcept nogil:
    # `frame` is one of the last `depth`.
    cdef size_t slot = <size_t>(frame % trellis.depth)
    return trellis.links[slot * trellis.width + trellis.path[slot]].state
