"""Runs the core's tempo model over a whole performance. _engine.pyi documents each name."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fmax
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t
from libc.string cimport memset

from core.tempo.cues cimport (
    TEMPO_PERIOD_BINS, TempoChord, TempoListener, TempoOnset, tempo_chord_add, tempo_chord_takes, tempo_listen,
)
from core.tempo.kalman cimport TEMPO_CHANGE, TEMPO_GESTURES, TEMPO_HOLD, TEMPO_OUTLIER, TEMPO_PLAIN
from core.tempo.particles cimport (
    TempoFilter, TempoParticle, TempoSearch, tempo_filter_allocate, tempo_filter_release, tempo_filter_start,
    tempo_filter_step, tempo_grow, tempo_particle_period_s,
)
from core.tempo.presets cimport tempo_search_preset, tempo_shape_preset
from core.tempo.score_prior cimport (
    TEMPO_MAX_BAR_BEATS, TEMPO_STEPS, TEMPO_TICKS, TempoGrid, TempoGridShape, tempo_grid_fill,
)
from core.tempo.selection cimport TEMPO_GREEDY, TEMPO_HYBRID, TEMPO_RANDOM, TempoBranch

import numpy as np

TICKS = TEMPO_TICKS
STEPS = TEMPO_STEPS
MAX_BAR_BEATS = TEMPO_MAX_BAR_BEATS
PLAIN, OUTLIER, HOLD, CHANGE = TEMPO_PLAIN, TEMPO_OUTLIER, TEMPO_HOLD, TEMPO_CHANGE
PERIOD_BINS = TEMPO_PERIOD_BINS
SELECTIONS = {"greedy": TEMPO_GREEDY, "random": TEMPO_RANDOM, "hybrid": TEMPO_HYBRID}

cdef enum:
    OPTIONS = 8


def search_preset():
    cdef TempoSearch search
    tempo_search_preset(&search)
    return search


def shape_preset(int bar_beats, bint compound):
    cdef TempoGridShape shape
    tempo_shape_preset(&shape, bar_beats, compound)
    return shape


def make_grid(TempoGridShape shape):
    cdef TempoGrid grid
    ticks = shape.bar_beats * TEMPO_TICKS
    arrays = np.zeros((ticks, TEMPO_STEPS)), np.zeros(ticks), np.zeros(ticks)
    point_at(&grid, arrays)
    tempo_grid_fill(&grid, &shape)
    return arrays


cdef point_at(TempoGrid* grid, arrays):
    cdef double[:, ::1] log_step = arrays[0]
    cdef double[::1] log_start = arrays[1], strength = arrays[2]
    grid.bar_ticks = log_step.shape[0]
    if log_step.shape[1] != TEMPO_STEPS or not 0 < grid.bar_ticks == log_start.shape[0] == strength.shape[0]:
        raise ValueError("the grid's tables do not match")
    grid.log_step, grid.log_start, grid.strength = &log_step[0, 0], &log_start[0], &strength[0]


cdef class Onsets:
    cdef double[:, ::1] notes
    cdef Py_ssize_t next_note
    cdef TempoListener listener
    cdef TempoOnset onset
    cdef readonly object of_note, time_s, accent_rise, log_join

    def __init__(self, notes):
        self.notes = np.ascontiguousarray(notes, float)
        self.of_note = np.zeros(len(notes), np.int64)
        heard = []
        self.rewind()
        while self.next_note < len(notes):
            first = self.next_note
            self.listen()
            self.of_note[first:self.next_note] = len(heard)
            heard.append((self.onset.time_s, self.onset.accent_rise))
        self.time_s, self.accent_rise = np.array(heard).T.copy()
        self.log_join = np.zeros(len(heard))

    def __len__(self):
        return len(self.time_s)

    cdef void rewind(self) noexcept:
        memset(&self.listener, 0, sizeof(TempoListener))
        self.next_note = 0

    cdef void listen(self) noexcept:
        # The echoes are too large to keep for every onset, so each pass listens afresh.
        cdef TempoChord chord
        cdef Py_ssize_t note = self.next_note
        chord.size = 0
        while note < self.notes.shape[0] and (chord.size == 0 or tempo_chord_takes(&chord, self.notes[note, 0])):
            tempo_chord_add(&chord, self.notes[note, 0], self.notes[note, 1], self.notes[note, 2])
            note += 1
        self.next_note = note
        tempo_listen(&self.listener, &chord, &self.onset)


cdef void list_options(const TempoFilter* filter, int64_t[:, ::1] options) noexcept:
    # The distinct moves of the leading particles: the paper's reduced space for iterative improvement.
    cdef int index, slot
    for index in range(filter.count):
        for slot in range(OPTIONS):
            if options[slot, 0] < 0:
                options[slot, 0], options[slot, 1] = filter.particles[index].step, filter.particles[index].gesture
            if (options[slot, 0] == filter.particles[index].step
                    and options[slot, 1] == filter.particles[index].gesture):
                break


cdef void start(TempoFilter* filter, const TempoOnset* onset) noexcept:
    cdef TempoParticle* particle
    cdef int index
    tempo_filter_start(filter, onset.time_s, filter.search.usual_period_s, filter.search.period_spread, False)
    for index in range(filter.count if onset.place_fit != NULL else 0):
        particle = &filter.particles[index]
        particle.log_weight += onset.place_fit[particle.tick]
        particle.log_joint += onset.place_fit[particle.tick]


cdef void force_step(TempoFilter* filter, const TempoOnset* onset) noexcept:
    # No reading reaches the onset, as when the grid forbids every step nearby. The best one goes to a whole beat.
    cdef const TempoParticle* best = &filter.particles[filter.best]
    cdef double beats = onset.heard_s / tempo_particle_period_s(filter, best)
    cdef TempoBranch branch
    branch.parent = filter.best
    branch.gesture = TEMPO_HOLD
    branch.step = <int64_t>fmax(beats + 0.5, 1) * TEMPO_TICKS - best.tick % TEMPO_TICKS
    branch.log_weight = 0
    branch.log_gain = -filter.search.beam
    tempo_grow(filter, &branch, onset, &filter.spare[0])
    filter.particles[0] = filter.spare[0]
    filter.count, filter.best = 1, 0


def run_filter(Onsets onsets, grid, TempoSearch search, uint64_t seed, const float[:, ::1] place_fit,
               const float[:, ::1] period_fit):
    cdef Py_ssize_t count = len(onsets)
    cdef TempoFilter filter
    cdef const TempoParticle* particle
    cdef double[::1] accent_rise = onsets.accent_rise, log_join = onsets.log_join
    cdef int32_t[:, ::1] moves = np.zeros((count, search.particles), np.int32)     # 4 * step + gesture
    cdef uint16_t[:, ::1] parents = np.zeros((count, search.particles), np.uint16)
    cdef int64_t[:, :, ::1] options = np.full((count, OPTIONS, 2), -1, np.int64)
    cdef Py_ssize_t index
    cdef int slot
    if not (0 < search.particles < 65536 and search.manner_count == 1):
        raise ValueError("the filter takes fewer than 65,536 particles and one manner")
    if place_fit is not None and not (len(place_fit) == len(period_fit) == count and place_fit.shape[1] == len(grid[1])
                                      and period_fit.shape[1] == TEMPO_PERIOD_BINS):
        raise ValueError("the cues do not match the onsets and the grid")
    memset(&filter, 0, sizeof(TempoFilter))
    try:
        if not tempo_filter_allocate(&filter, search.particles):
            raise MemoryError
        filter.search, filter.seed = search, seed
        point_at(&filter.grid, grid)
        onsets.rewind()
        for index in range(count):
            PyErr_CheckSignals()
            onsets.listen()
            onsets.onset.accent_rise, onsets.onset.log_join = accent_rise[index], log_join[index]
            onsets.onset.place_fit = &place_fit[index, 0] if place_fit is not None else NULL
            onsets.onset.period_fit = &period_fit[index, 0] if place_fit is not None else NULL
            if index == 0:
                start(&filter, &onsets.onset)
            elif not tempo_filter_step(&filter, &onsets.onset):
                force_step(&filter, &onsets.onset)
            for slot in range(filter.count):
                particle = &filter.particles[slot]
                moves[index, slot] = particle.step * TEMPO_GESTURES + particle.gesture
                parents[index, slot] = particle.parent
            list_options(&filter, options[index])
        slot = filter.best
        log_joint = filter.particles[slot].log_joint
    finally:
        tempo_filter_release(&filter)
    path = np.zeros(count, np.int64)
    for index in range(count - 1, -1, -1):
        path[index] = moves[index, slot]
        slot = parents[index, slot]
    return np.cumsum(path // TEMPO_GESTURES), path % TEMPO_GESTURES, log_joint, np.asarray(options)
