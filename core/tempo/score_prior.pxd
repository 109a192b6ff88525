# The score prior: where the next note is likely to stand, given where the last one stood.
#
# It rests on the depth of a position under a subdivision scheme (Cemgil and Kappen, section 2.1 and appendix A):
# 0 on the beat, 1 after the first division, and so on.

from libc.math cimport INFINITY, exp, fmax, log, pow
from libc.stdint cimport int64_t

cdef enum:
    TEMPO_TICKS = 24                        # a beat; holds 32nd notes and sextuplets
    TEMPO_MAX_BAR_BEATS = 12
    TEMPO_STEPS = 2 * 12 * 24               # columns of the table; a longer rest is scored less some whole bars
    TEMPO_SCHEMES = 3
    TEMPO_DIVISIONS = 3

cdef struct TempoGridShape:
    int bar_beats                           # 1 where bars are unknown
    int divisions[TEMPO_SCHEMES][TEMPO_DIVISIONS]   # such as 3, 2, 1: triplets, halved
    double scheme_share[TEMPO_SCHEMES]
    int finest[2]                           # only multiples of 1/finest[0] or 1/finest[1] beat are allowed
    double depth_cost                       # the paper's lambda
    double fine_cost                        # added for each pair of levels, so that 32nd notes stay rare
    double beat_filled                      # chance that a beat has a note
    double downbeat_filled
    double resolves                         # chance that a note at depth 1 is followed by its next neighbour
    double shuffle_share                    # chance, from a beat, of a long-short pair of triplets
    double chord_share                      # chance of a step of zero
    bint independent                        # the paper's own prior, exp(-lambda * depth), whatever came before

cdef struct TempoGrid:
    int bar_ticks
    double* log_step                        # [bar_ticks][TEMPO_STEPS]
    double* log_start                       # [bar_ticks]: the first note's place
    double* strength                        # [bar_ticks]: metrical weight; 0 on a beat


cdef inline int tempo_depth(const TempoGridShape* shape, int scheme, int tick) noexcept nogil:
    # -1 if the scheme never reaches the tick, or the user has ruled it out.
    cdef int spacing = TEMPO_TICKS, depth
    if tick * shape.finest[0] % TEMPO_TICKS and tick * shape.finest[1] % TEMPO_TICKS:
        return -1
    for depth in range(TEMPO_DIVISIONS + 1):
        if tick % spacing == 0:
            return depth
        if depth < TEMPO_DIVISIONS:
            spacing //= shape.divisions[scheme][depth]
    return -1


cdef inline double tempo_rarity(const TempoGridShape* shape, int depth) noexcept nogil:
    return exp(-shape.depth_cost * depth - shape.fine_cost * depth * (depth - 1) / 2)


cdef inline double tempo_depth_weight(const TempoGridShape* shape, int scheme, int tick) noexcept nogil:
    cdef int depth = tempo_depth(shape, scheme, tick)
    return shape.scheme_share[scheme] * tempo_rarity(shape, depth) if depth >= 0 else 0


cdef inline double tempo_position_weight(const TempoGridShape* shape, int tick) noexcept nogil:
    cdef double weight = 0
    cdef int scheme
    for scheme in range(TEMPO_SCHEMES):
        weight += tempo_depth_weight(shape, scheme, tick)
    return weight


cdef inline void tempo_add_steps(const TempoGridShape* shape, int scheme, int start, double weight,
                                 double* chances) noexcept nogil:
    # Walks on from `start`. Each position takes its share of the chance that no earlier one has taken.
    cdef int start_depth = tempo_depth(shape, scheme, start), step, depth
    cdef bint unresolved = start_depth > 0
    cdef double filled
    for step in range(1, TEMPO_STEPS):
        depth = tempo_depth(shape, scheme, start + step)
        if depth < 0:
            continue
        filled = shape.beat_filled * tempo_rarity(shape, depth)
        if (start + step) % (shape.bar_beats * TEMPO_TICKS) == 0:
            filled = shape.downbeat_filled
        if unresolved and depth <= start_depth:
            filled = fmax(filled, 1 - pow(1 - shape.resolves, start_depth))
            unresolved = False
        # The longer a rest has lasted, the likelier it is to go on.
        filled /= fmax(1, step / (2.0 * TEMPO_TICKS))
        chances[step] += weight * filled
        weight *= 1 - filled


cdef inline double tempo_strength(const TempoGridShape* shape, int tick) noexcept nogil:
    cdef int scheme, depth
    if shape.bar_beats > 1 and tick == 0:
        return 1
    if shape.bar_beats > 2 and shape.bar_beats % 2 == 0 and 2 * tick == shape.bar_beats * TEMPO_TICKS:
        return 0.5
    for scheme in range(TEMPO_SCHEMES):
        depth = tempo_depth(shape, scheme, tick)
        if depth >= 0:
            return -depth
    return -TEMPO_DIVISIONS


cdef inline void tempo_grid_fill(TempoGrid* grid, const TempoGridShape* shape) noexcept nogil:
    # The grid's arrays must have room for the shape's bar.
    cdef int tick, step, scheme
    cdef double weight, total = 0
    cdef double* row
    grid.bar_ticks = shape.bar_beats * TEMPO_TICKS
    for tick in range(grid.bar_ticks):
        row = grid.log_step + tick * TEMPO_STEPS
        weight = tempo_position_weight(shape, tick)
        for step in range(TEMPO_STEPS):
            row[step] = tempo_position_weight(shape, tick + step) if shape.independent else 0
        if weight > 0 and not shape.independent:
            row[0] = shape.chord_share
            for scheme in range(TEMPO_SCHEMES):
                tempo_add_steps(shape, scheme, tick,
                                (1 - shape.chord_share) * tempo_depth_weight(shape, scheme, tick) / weight, row)
        if tick % TEMPO_TICKS == 0 and tempo_position_weight(shape, 2 * TEMPO_TICKS // 3) > 0:
            for step in range(TEMPO_STEPS):
                row[step] += shape.shuffle_share * ((3 * step == 2 * TEMPO_TICKS) - row[step])
        for step in range(TEMPO_STEPS):
            row[step] = log(row[step]) if row[step] > 0 else -INFINITY
        grid.strength[tick] = tempo_strength(shape, tick)
        # Players start on a strong position far more often than they pass through one.
        grid.log_start[tick] = weight * exp(1.5 * grid.strength[tick])
        total += grid.log_start[tick]
    for tick in range(grid.bar_ticks):
        grid.log_start[tick] = log(grid.log_start[tick] / total) if grid.log_start[tick] > 0 else -INFINITY


cdef inline int tempo_step_column(const TempoGrid* grid, int64_t step) noexcept nogil:
    if step < TEMPO_STEPS:
        return <int>step
    return <int>(TEMPO_STEPS - grid.bar_ticks + (step - TEMPO_STEPS) % grid.bar_ticks)
