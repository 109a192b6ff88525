# Which branches of the particle filter survive (Cemgil and Kappen, sections 3.3.3, 3.4 and 4.1).

from libc.math cimport exp
from libc.stdint cimport int64_t, uint32_t, uint64_t

cdef enum:
    TEMPO_GREEDY = 0    # the heaviest
    TEMPO_RANDOM = 1    # drawn in proportion to weight
    TEMPO_HYBRID = 2    # the heaviest one, and the rest drawn

cdef struct TempoBranch:
    double log_weight
    double log_gain     # what this step added to its parent's weight
    int64_t step        # ticks
    uint32_t key        # branches with one key have much the same future
    int parent
    int gesture


cdef inline double tempo_uniform(uint64_t* seed) noexcept nogil:
    # Knuth's MMIX generator; its top 53 bits make a number in [0, 1).
    seed[0] = seed[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return <double>(seed[0] >> 11) / 9007199254740992.0


cdef inline int tempo_merge(TempoBranch* branches, int count, int* slots, int slot_count) noexcept nogil:
    # Keeps the heaviest branch of each key, so that near copies cannot crowd out other readings of the music.
    # `slots` is scratch for a hash table, larger than `count`. Returns how many are left.
    cdef int index, slot, kept = 0
    slot_count = min(slot_count, 2 * count + 1)
    for slot in range(slot_count):
        slots[slot] = -1
    for index in range(count):
        slot = <int>(<uint32_t>(branches[index].key * 2654435761U) % <uint32_t>slot_count)
        while slots[slot] >= 0 and branches[slots[slot]].key != branches[index].key:
            slot = (slot + 1) % slot_count
        if slots[slot] < 0:
            slots[slot] = kept
            branches[kept] = branches[index]
            kept += 1
        elif branches[index].log_weight > branches[slots[slot]].log_weight:
            branches[slots[slot]] = branches[index]
    return kept


cdef inline void tempo_sift(TempoBranch* heap, int count, int index) noexcept nogil:
    cdef TempoBranch sinking = heap[index]
    cdef int child = 2 * index + 1
    while child < count:
        if child + 1 < count and heap[child + 1].log_weight > heap[child].log_weight:
            child += 1
        if heap[child].log_weight <= sinking.log_weight:
            break
        heap[index] = heap[child]
        index = child
        child = 2 * index + 1
    heap[index] = sinking


cdef inline int tempo_take_heaviest(TempoBranch* branches, int count, TempoBranch* chosen, int wanted) noexcept nogil:
    # Heaviest first. A heap, because qsort may allocate.
    cdef int index
    wanted = min(wanted, count)
    for index in range(count // 2 - 1, -1, -1):
        tempo_sift(branches, count, index)
    for index in range(wanted):
        chosen[index] = branches[0]
        branches[0] = branches[count - 1 - index]
        tempo_sift(branches, count - 1 - index, 0)
    return wanted


cdef inline int tempo_draw(const TempoBranch* branches, int count, TempoBranch* chosen, int wanted, bint keep_heaviest,
                           uint64_t* seed) noexcept nogil:
    # Systematic resampling. The survivors weigh the same, since their number now stands for their weight.
    cdef int index, heaviest = 0, drawn = 0
    cdef double total = 0, passed = 0, spacing, mark
    for index in range(count):
        if branches[index].log_weight > branches[heaviest].log_weight:
            heaviest = index
    for index in range(count):
        total += exp(branches[index].log_weight - branches[heaviest].log_weight)
    if keep_heaviest:
        chosen[0] = branches[heaviest]
        drawn = 1
    spacing = total / max(wanted - drawn, 1)
    mark = spacing * tempo_uniform(seed)
    for index in range(count):
        passed += exp(branches[index].log_weight - branches[heaviest].log_weight)
        while drawn < wanted and mark < passed:
            chosen[drawn] = branches[index]
            drawn += 1
            mark += spacing
    for index in range(drawn):
        chosen[index].log_weight = 0
    return drawn
