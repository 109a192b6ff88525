# The Rao-Blackwellised particle filter (Cemgil and Kappen, section 3.4 and appendix C). A particle is one reading of
# the score so far, with a Kalman filter for the tempo that goes with it.

from libc.math cimport INFINITY, exp, floor, fmax, fmin, log, sqrt
from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t, uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from core.dsp.maths cimport clamp
from core.tempo.cues cimport TempoOnset, tempo_echo_at, tempo_period_fit_at
from core.tempo.kalman cimport (
    TEMPO_CHANGE, TEMPO_GESTURES, TEMPO_HOLD, TEMPO_PERIOD, TEMPO_SWAY, TEMPO_TIME, TempoMove, TempoState, TempoTiming,
    tempo_log_likelihood, tempo_observe, tempo_pace_variance, tempo_period_s, tempo_plan, tempo_predict, tempo_square,
    tempo_state_start,
)
from core.tempo.score_prior cimport TEMPO_STEPS, TEMPO_TICKS, TempoGrid, tempo_step_column
from core.tempo.selection cimport TEMPO_GREEDY, TEMPO_HYBRID, TempoBranch, tempo_draw, tempo_merge, tempo_take_heaviest

cdef enum:
    TEMPO_HABITS = 64               # steps that a particle remembers
    TEMPO_MANNERS = 2
    TEMPO_BRANCHES_EACH = 64        # room for a particle's branches, on average
    TEMPO_SPARE_BRANCHES = 4096

cdef struct TempoSearch:
    int particles
    int selection
    bint merges                     # see tempo_merge
    double beam                     # branches this far below the best log weight are dropped
    int manner_count
    TempoTiming manners[TEMPO_MANNERS]
    double manner_cost              # -log chance that the player changes manner
    double usual_period_s
    double period_spread            # relative
    double shortest_period_s, longest_period_s
    double pull_per_s               # how often the preference for the usual period counts again
    double accent_weight
    double accent_slope             # accent expected for each level of metrical strength
    double accent_levels            # the most that count, so that a light note is not pushed to an ever finer position
    double echo_weight
    double empty_beat_cost          # no habit outweighs this, so slow even notes are not heard at double tempo
    double snap_cost                # nor this, for a short note on the beat and a long one after it: swing backwards
    double swing                    # beats by which the second eighth of a beat is late, at the start
    double swing_rate               # how much of each surprise a particle learns as swing
    double habit_doubt              # the grid's prior counts as this many remembered steps; 0 turns habits off
    int phrase_ticks                # the cycle within which habits are tied to a position; at most 288

cdef struct TempoParticle:
    TempoState state
    double log_weight               # 0 for the heaviest
    double log_joint                # log p(onsets, this reading)
    double swing
    int64_t tick                    # the last onset's place in the score
    int64_t step
    int parent                      # index among the last generation
    int gesture
    int manner
    int habit_count, next_habit
    uint16_t habit_places[TEMPO_HABITS]     # within the phrase
    uint16_t habit_steps[TEMPO_HABITS]

cdef struct TempoFilter:
    TempoSearch search
    TempoGrid grid
    int capacity                    # search.particles may not exceed this
    int count                       # 0 before the first onset
    int best                        # the likeliest reading
    TempoParticle* particles        # with room for one more: see tempo_try_other_manner
    TempoParticle* spare
    TempoBranch* branches
    TempoBranch* chosen
    int* slots
    int branch_count, branch_capacity
    double heaviest_branch
    uint64_t seed

# How often a particle has taken each step: from its place in the beat, and from its place in the phrase.
cdef struct TempoHabits:
    uint8_t in_beat[TEMPO_STEPS]
    uint8_t in_phrase[TEMPO_STEPS]
    int beat_total, phrase_total


cdef inline bint tempo_filter_allocate(TempoFilter* filter, int capacity) noexcept nogil:
    # `filter` starts zeroed. On failure it is still fit for tempo_filter_release.
    filter.capacity = capacity
    filter.branch_capacity = capacity * TEMPO_BRANCHES_EACH + TEMPO_SPARE_BRANCHES
    filter.particles = <TempoParticle*>calloc(capacity + 1, sizeof(TempoParticle))
    filter.spare = <TempoParticle*>calloc(capacity + 1, sizeof(TempoParticle))
    filter.branches = <TempoBranch*>calloc(filter.branch_capacity, sizeof(TempoBranch))
    filter.chosen = <TempoBranch*>calloc(capacity, sizeof(TempoBranch))
    filter.slots = <int*>calloc(2 * filter.branch_capacity, sizeof(int))
    return (filter.particles != NULL and filter.spare != NULL and filter.branches != NULL and filter.chosen != NULL
            and filter.slots != NULL)


cdef inline void tempo_filter_release(TempoFilter* filter) noexcept nogil:
    free(filter.particles)
    free(filter.spare)
    free(filter.branches)
    free(filter.chosen)
    free(filter.slots)


cdef inline double tempo_particle_period_s(const TempoFilter* filter, const TempoParticle* particle) noexcept nogil:
    return tempo_period_s(&filter.search.manners[particle.manner], particle.state.mean[TEMPO_PERIOD])


cdef inline void tempo_filter_start(TempoFilter* filter, double onset_s, double period_s, double spread,
                                    bint on_beat) noexcept nogil:
    # One particle for each place that the first note may have, the likeliest places first.
    cdef TempoParticle* particle
    cdef int tick, index, count = 0
    for tick in range(1 if on_beat else filter.grid.bar_ticks):
        if filter.grid.log_start[tick] > -INFINITY:
            filter.branches[count].log_weight = filter.grid.log_start[tick]
            filter.branches[count].step = tick
            count += 1
    filter.count = tempo_take_heaviest(filter.branches, count, filter.chosen, filter.search.particles)
    filter.best = 0
    for index in range(filter.count):
        particle = &filter.particles[index]
        memset(particle, 0, sizeof(TempoParticle))
        tempo_state_start(&particle.state, &filter.search.manners[0], onset_s, period_s, spread)
        particle.swing = filter.search.swing
        particle.tick = particle.step = filter.chosen[index].step
        particle.log_joint = filter.chosen[index].log_weight
        particle.log_weight = particle.log_joint - filter.chosen[0].log_weight


cdef inline void tempo_recall_habits(const TempoSearch* search, const TempoParticle* particle,
                                     TempoHabits* habits) noexcept nogil:
    cdef int place = <int>(particle.tick % search.phrase_ticks), index
    memset(habits, 0, sizeof(TempoHabits))
    for index in range(particle.habit_count):
        if particle.habit_places[index] % TEMPO_TICKS == place % TEMPO_TICKS:
            habits.in_beat[particle.habit_steps[index]] += 1
            habits.beat_total += 1
            if particle.habit_places[index] == place:
                habits.in_phrase[particle.habit_steps[index]] += 1
                habits.phrase_total += 1


cdef inline double tempo_with_habits(const TempoHabits* habits, double doubt, int column,
                                     double log_prior) noexcept nogil:
    # A piece keeps to its own few rhythms, so the prior is counted from the particle's score as it grows.
    cdef double chance = (habits.in_beat[column] + 2 * doubt * exp(log_prior)) / (habits.beat_total + 2 * doubt)
    return log((habits.in_phrase[column] + doubt * chance) / (habits.phrase_total + doubt))


cdef inline double tempo_accent_fit(const TempoSearch* search, const TempoGrid* grid, int place, int next_place,
                                    double accent_rise) noexcept nogil:
    # A Gaussian log likelihood ratio: the accent should rise as the metrical strength does.
    cdef double levels = grid.strength[next_place] - grid.strength[place]
    cdef double expected = search.accent_slope * clamp(levels, -search.accent_levels, search.accent_levels)
    return search.accent_weight * expected * (accent_rise - 0.5 * expected)


cdef inline int tempo_swung(int place, int64_t step) noexcept nogil:
    # 1 for a step onto the middle of a beat, which swing lengthens, and -1 for one away from it.
    return (2 * ((place + step) % TEMPO_TICKS) == TEMPO_TICKS) - (2 * (place % TEMPO_TICKS) == TEMPO_TICKS)


cdef inline double tempo_played_beats(const TempoTiming* timing, const TempoGrid* grid, int place, int64_t step,
                                      double swing) noexcept nogil:
    # Players linger on the way to a strong position, and hurry away from it.
    cdef double rise = grid.strength[(place + step) % grid.bar_ticks] - grid.strength[place]
    cdef double beats = <double>step / TEMPO_TICKS
    beats *= 1 + timing.lean * clamp(rise, -1, 1) / fmax(1, beats)
    return fmax(beats + swing * tempo_swung(place, step), 0.4 * beats)


cdef inline double tempo_period_fit(const TempoFilter* filter, double period_s, const TempoOnset* onset) noexcept nogil:
    # The evidence for a period that does not depend on the step: it is a usual one, and the music repeats with it.
    cdef const TempoSearch* search = &filter.search
    cdef int bar_beats = filter.grid.bar_ticks // TEMPO_TICKS
    cdef double unusual = tempo_square(log(period_s / search.usual_period_s) / search.period_spread)
    cdef double echo
    if bar_beats > 1:
        echo = tempo_echo_at(onset, bar_beats * period_s)
    else:
        echo = fmax(0.5 * (tempo_echo_at(onset, 2 * period_s) + tempo_echo_at(onset, 4 * period_s)),
                    0.7 * tempo_echo_at(onset, 3 * period_s))
    return (search.echo_weight * echo + tempo_period_fit_at(onset, period_s)
            - 0.5 * unusual * search.pull_per_s * fmin(onset.heard_s, 1))


cdef inline void tempo_offer(TempoFilter* filter, TempoBranch* branch, double pace) noexcept nogil:
    # `pace` is roughly the log period that the branch leads to.
    cdef const TempoParticle* parent = &filter.particles[branch.parent]
    cdef uint32_t place = <uint32_t>((parent.tick + branch.step) % filter.grid.bar_ticks)
    cdef uint32_t pace_bin = <uint32_t><int>floor(pace * 16 + 128) & 255
    branch.log_weight = parent.log_weight + branch.log_gain
    if not branch.log_weight > filter.heaviest_branch - filter.search.beam:
        return
    if filter.branch_count == filter.branch_capacity:
        return
    branch.key = (place | pace_bin << 9 | <uint32_t>(branch.step & 255) << 17 | <uint32_t>branch.gesture << 25
                  | <uint32_t>parent.manner << 27)
    filter.branches[filter.branch_count] = branch[0]
    filter.branch_count += 1
    filter.heaviest_branch = fmax(filter.heaviest_branch, branch.log_weight)


cdef inline void tempo_branch_out(TempoFilter* filter, int index, const TempoOnset* onset) noexcept nogil:
    # Offers each step and gesture by which one particle could have reached the onset.
    cdef const TempoSearch* search = &filter.search
    cdef const TempoGrid* grid = &filter.grid
    cdef const TempoParticle* particle = &filter.particles[index]
    cdef const TempoState* state = &particle.state
    cdef const TempoTiming* timing = &search.manners[particle.manner]
    cdef double period_s = tempo_period_s(timing, state.mean[TEMPO_PERIOD] + state.mean[TEMPO_SWAY])
    cdef double ticks = clamp((onset.time_s - state.mean[TEMPO_TIME]) / period_s, 0, 1e7) * TEMPO_TICKS
    cdef double doubt = sqrt(fmax(tempo_pace_variance(state), 0)) / (1 if timing.log_tempo else period_s)
    cdef double stretch = 1.8 + 4 * doubt, reach = max(grid.bar_ticks, 3 * TEMPO_TICKS)
    cdef double slack = 3 * timing.outlier_s / period_s * TEMPO_TICKS
    cdef double shared = tempo_period_fit(filter, tempo_particle_period_s(filter, particle), onset)
    cdef double log_period = log(period_s), log_prior, beats, pace
    cdef double log_share[TEMPO_GESTURES]
    cdef int place = <int>(particle.tick % grid.bar_ticks), column, gesture
    cdef int64_t step
    cdef TempoHabits habits
    cdef TempoMove move
    cdef TempoBranch branch

    for gesture in range(TEMPO_GESTURES):
        log_share[gesture] = log(timing.share[gesture]) if timing.share[gesture] > 0 else -INFINITY
    tempo_recall_habits(search, particle, &habits)
    branch.parent = index
    for step in range(<int64_t>fmax(fmax(ticks / stretch - slack, ticks - reach), 0),
                      <int64_t>fmin(ticks * stretch + slack, ticks + reach) + 2):
        column = tempo_step_column(grid, step)
        log_prior = grid.log_step[place * TEMPO_STEPS + column]
        if log_prior == -INFINITY:
            continue
        if search.habit_doubt > 0:
            log_prior = tempo_with_habits(&habits, search.habit_doubt, column, log_prior)
        log_prior += shared + (onset.log_join if step == 0 else 0) + tempo_accent_fit(
            search, grid, place, <int>((place + step) % grid.bar_ticks), onset.accent_rise)
        if onset.place_fit != NULL and step > 0:
            log_prior += onset.place_fit[(place + step) % grid.bar_ticks]
        if step >= 2 * TEMPO_TICKS:
            log_prior -= search.empty_beat_cost
        if particle.step == place % TEMPO_TICKS and 0 < 2 * particle.step < TEMPO_TICKS == particle.step + step:
            log_prior -= search.snap_cost
        branch.step = step
        beats = tempo_played_beats(timing, grid, place, step, particle.swing)
        for gesture in range(TEMPO_GESTURES if step > 0 else TEMPO_HOLD):
            # No onset's log density exceeds 5, which is that of a 3 ms Gaussian at its peak.
            if not particle.log_weight + log_prior + log_share[gesture] + 5 > filter.heaviest_branch - search.beam:
                continue
            tempo_plan(&move, timing, state, period_s, beats, gesture, onset.time_s, onset.heard_s)
            branch.gesture = gesture
            branch.log_gain = log_prior + log_share[gesture] + tempo_log_likelihood(state, &move, onset.time_s)
            pace = log_period
            if step > 0 and (gesture == TEMPO_CHANGE or doubt > 0.1):
                pace = log(move.gain / beats)
                if not search.shortest_period_s <= exp(pace) <= search.longest_period_s:
                    continue
            tempo_offer(filter, &branch, pace)


cdef inline void tempo_grow(const TempoFilter* filter, const TempoBranch* branch, const TempoOnset* onset,
                            TempoParticle* child) noexcept nogil:
    cdef const TempoSearch* search = &filter.search
    cdef const TempoTiming* timing = &search.manners[filter.particles[branch.parent].manner]
    cdef TempoState* state = &child.state
    cdef TempoMove move
    cdef int place = <int>(filter.particles[branch.parent].tick % filter.grid.bar_ticks)
    cdef double beats, late_beats
    child[0] = filter.particles[branch.parent]
    beats = tempo_played_beats(timing, &filter.grid, place, branch.step, child.swing)
    tempo_plan(&move, timing, state, tempo_period_s(timing, state.mean[TEMPO_PERIOD] + state.mean[TEMPO_SWAY]),
               beats, branch.gesture, onset.time_s, onset.heard_s)
    tempo_predict(state, &move)
    if search.swing_rate > 0:
        # From 5/8 on, the grid's own triplets and dotted notes take over.
        late_beats = (onset.time_s - state.mean[TEMPO_TIME]) / tempo_particle_period_s(filter, child)
        child.swing = clamp(child.swing + search.swing_rate * late_beats * tempo_swung(place, branch.step), 0, 0.125)
    tempo_observe(state, onset.time_s, move.onset_variance)
    if timing.log_tempo:
        state.mean[TEMPO_PERIOD] = clamp(
            state.mean[TEMPO_PERIOD], log(search.shortest_period_s), log(search.longest_period_s))
    child.habit_places[child.next_habit] = <uint16_t>(child.tick % search.phrase_ticks)
    child.habit_steps[child.next_habit] = <uint16_t>tempo_step_column(&filter.grid, branch.step)
    child.next_habit = (child.next_habit + 1) % TEMPO_HABITS
    child.habit_count = min(child.habit_count + 1, TEMPO_HABITS)
    child.tick += branch.step
    child.step = branch.step
    child.gesture = branch.gesture
    child.parent = branch.parent
    child.log_weight = branch.log_weight
    child.log_joint += branch.log_gain


cdef inline void tempo_try_other_manner(TempoFilter* filter, const TempoOnset* onset) noexcept nogil:
    # Only the best reading may change manner: that is enough to follow a player from strict time into rubato.
    cdef TempoParticle* twin = &filter.particles[filter.count]
    twin[0] = filter.particles[filter.best]
    twin.manner = (twin.manner + 1) % filter.search.manner_count
    twin.log_weight -= filter.search.manner_cost
    twin.log_joint -= filter.search.manner_cost
    tempo_branch_out(filter, filter.count, onset)


cdef inline bint tempo_filter_step(TempoFilter* filter, const TempoOnset* onset) noexcept nogil:
    # Takes in the next onset. Returns false, and changes nothing, if no reading can explain it.
    cdef const TempoSearch* search = &filter.search
    cdef TempoParticle* children = filter.spare
    cdef int index, count
    filter.branch_count = 0
    filter.heaviest_branch = -INFINITY
    for index in range(filter.count):
        tempo_branch_out(filter, index, onset)
        if index == 0 and search.manner_count > 1:
            tempo_try_other_manner(filter, onset)
    count = filter.branch_count
    if count == 0:
        return False
    if search.selection == TEMPO_GREEDY:
        if search.merges:
            count = tempo_merge(filter.branches, count, filter.slots, 2 * filter.branch_capacity)
        count = tempo_take_heaviest(filter.branches, count, filter.chosen, search.particles)
    else:
        count = tempo_draw(filter.branches, count, filter.chosen, search.particles, search.selection == TEMPO_HYBRID,
                           &filter.seed)
    filter.best = 0
    for index in range(count):
        tempo_grow(filter, &filter.chosen[index], onset, &children[index])
        children[index].log_weight -= filter.chosen[0].log_weight
        if children[index].log_joint > children[filter.best].log_joint:
            filter.best = index
    filter.spare = filter.particles
    filter.particles = children
    filter.count = count
    return True
