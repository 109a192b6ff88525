# The default model. The numbers are round on purpose: they describe players in general, not any one piece.

from libc.string cimport memset

from core.tempo.kalman cimport TEMPO_CHANGE, TEMPO_HOLD, TEMPO_OUTLIER, TEMPO_PLAIN, TempoTiming
from core.tempo.particles cimport TEMPO_MANNERS, TempoSearch
from core.tempo.score_prior cimport TEMPO_TICKS, TempoGridShape
from core.tempo.selection cimport TEMPO_GREEDY

cdef enum:
    TEMPO_STRICT = 0    # with a click, a drummer or a band
    TEMPO_RUBATO = 1


cdef inline void tempo_timing_preset(TempoTiming* timing, int manner) noexcept nogil:
    cdef bint strict = manner == TEMPO_STRICT
    memset(timing, 0, sizeof(TempoTiming))
    timing.log_tempo = True
    timing.onset_s = 0.015 if strict else 0.02
    timing.outlier_s = 0.05 if strict else 0.1
    timing.offset_s = 0.08
    timing.push_per_span = 0.01 if strict else 0.015
    timing.push_ratio = 0 if strict else 0.07
    timing.drift_per_span = 0.005 if strict else 0.025
    timing.sway = 0.003 if strict else 0.04
    timing.sway_memory[0] = 0.5 if strict else 0.75
    timing.lean = 0 if strict else 0.03
    timing.hold_ratio = 0.2
    timing.change = 0.2
    timing.share[TEMPO_OUTLIER] = 0.05 if strict else 0.02
    timing.share[TEMPO_HOLD] = 0.005 if strict else 0.1
    timing.share[TEMPO_CHANGE] = 0.0002 if strict else 0.001
    timing.share[TEMPO_PLAIN] = (
        1 - timing.share[TEMPO_OUTLIER] - timing.share[TEMPO_HOLD] - timing.share[TEMPO_CHANGE])


cdef inline void tempo_set_scheme(TempoGridShape* shape, int scheme, int first, int second, int third,
                                  double share) noexcept nogil:
    shape.divisions[scheme][0] = first
    shape.divisions[scheme][1] = second
    shape.divisions[scheme][2] = third
    shape.scheme_share[scheme] = share


cdef inline void tempo_shape_preset(TempoGridShape* shape, int bar_beats, bint compound) noexcept nogil:
    # In a compound metre such as 6/8 the beat is dotted, and divides into three.
    memset(shape, 0, sizeof(TempoGridShape))
    shape.bar_beats = bar_beats
    if compound:
        tempo_set_scheme(shape, 0, 3, 2, 2, 0.99)
        tempo_set_scheme(shape, 1, 2, 2, 1, 0.01)
        tempo_set_scheme(shape, 2, 1, 1, 1, 0)
    else:
        tempo_set_scheme(shape, 0, 2, 2, 2, 0.9)
        tempo_set_scheme(shape, 1, 3, 2, 1, 0.08)
        tempo_set_scheme(shape, 2, 2, 3, 1, 0.02)
    shape.finest[0] = 8
    shape.finest[1] = 12
    shape.depth_cost = 1
    shape.fine_cost = 0.3
    shape.beat_filled = 0.8
    shape.downbeat_filled = 0.9
    shape.resolves = 0.7
    shape.chord_share = 0.03


cdef inline void tempo_search_preset(TempoSearch* search) noexcept nogil:
    memset(search, 0, sizeof(TempoSearch))
    search.particles = 128
    search.selection = TEMPO_GREEDY
    search.merges = True
    search.beam = 18
    search.manner_count = TEMPO_MANNERS
    tempo_timing_preset(&search.manners[0], TEMPO_STRICT)
    tempo_timing_preset(&search.manners[1], TEMPO_RUBATO)
    search.manner_cost = 6
    search.usual_period_s = 0.55
    search.period_spread = 0.4
    search.shortest_period_s = 0.25
    search.longest_period_s = 1.5
    search.pull_per_s = 1
    search.accent_weight = 0.5
    search.accent_slope = 0.5
    search.accent_levels = 3
    search.echo_weight = 3
    search.empty_beat_cost = 0.7
    search.snap_cost = 4
    search.swing_rate = 0.2
    search.habit_doubt = 14
    search.phrase_ticks = 4 * TEMPO_TICKS


cdef inline void tempo_trust_taps(TempoSearch* search) noexcept nogil:
    # A count-in has shown where the beat is, so slipping from it takes far more proof.
    search.manner_cost = 30
    search.manners[<int>TEMPO_STRICT].share[<int>TEMPO_HOLD] = 1e-6
    search.manners[<int>TEMPO_STRICT].share[<int>TEMPO_CHANGE] = 1e-6
