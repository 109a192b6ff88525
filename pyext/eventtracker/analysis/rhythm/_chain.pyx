"""One reading of a performance, and the linear-time Gibbs sweep over it (Cemgil and Kappen, section 3.2)."""

from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t, uint64_t

from core.tempo.kalman cimport (
    TEMPO_DIMENSIONS, TEMPO_PERIOD, TEMPO_SWAY, TempoMove, TempoState, TempoTiming, tempo_linearise,
    tempo_log_likelihood, tempo_move, tempo_observe, tempo_period_s, tempo_pivot_s, tempo_predict, tempo_square,
    tempo_state_start,
)
from core.tempo.particles cimport TempoSearch, tempo_accent_fit, tempo_played_beats
from core.tempo.score_prior cimport TEMPO_STEPS, TempoGrid, tempo_step_column
from core.tempo.selection cimport tempo_uniform
from eventtracker.analysis.rhythm._backward cimport Message, message_log_overlap, message_retreat
from eventtracker.analysis.rhythm._engine cimport point_at

import numpy as np


cdef class Chain:
    """A score for the onsets, which sweeps may change.

    The state's time is counted from the latest onset, which keeps the messages exact in an hour-long piece. With log
    tempo, the tangents are those of the score that the chain starts from, as are the places that steps lean away
    from. So the model is linear in whatever the sweeps choose.
    """

    cdef TempoSearch search
    cdef TempoTiming* timing
    cdef TempoGrid grid
    cdef TempoState start
    cdef object arrays
    cdef Py_ssize_t count
    cdef int64_t[::1] steps, gestures, first_places
    cdef double[::1] heard_s, accent_rise, log_join, pivot_s
    cdef double[:, ::1] messages, later_priors
    cdef const float[:, ::1] place_fit

    def __init__(self, onsets, grid, search, ticks, gestures, place_fit):
        self.search = search
        self.timing = &self.search.manners[0]
        self.arrays = grid
        point_at(&self.grid, grid)
        self.count = len(ticks)
        self.steps = np.diff(np.asarray(ticks, np.int64), prepend=0)
        self.first_places = np.asarray(ticks, np.int64) % self.grid.bar_ticks
        self.gestures = np.array(gestures, np.int64)
        self.heard_s = np.diff(onsets.time_s, prepend=onsets.time_s[0])
        self.accent_rise = onsets.accent_rise
        self.log_join = onsets.log_join
        self.place_fit = place_fit
        self.pivot_s = np.ones(self.count)
        self.messages = np.zeros((self.count, sizeof(Message) // sizeof(double)))
        tempo_state_start(&self.start, self.timing, 0, self.search.usual_period_s, self.search.period_spread)
        self.find_tangents()

    @property
    def score(self):
        return np.cumsum(self.steps), np.array(self.gestures)

    cdef void find_tangents(self) noexcept:
        cdef TempoState state = self.start
        cdef TempoMove move
        cdef Py_ssize_t index
        for index in range(1, self.count):
            self.pivot_s[index] = tempo_period_s(self.timing, state.mean[TEMPO_PERIOD] + state.mean[TEMPO_SWAY])
            if self.steps[index] > 0:
                self.outline(&move, index, self.steps[index], self.gestures[index])
                self.pivot_s[index] = tempo_pivot_s(&state, &move, self.pivot_s[index], self.heard_s[index])
            self.advance(&state, index, self.steps[index], self.gestures[index])

    cdef void outline(self, TempoMove* move, Py_ssize_t index, int64_t step, int gesture) noexcept:
        cdef double beats = tempo_played_beats(self.timing, &self.grid, self.first_places[index - 1], step,
                                               self.search.swing)
        tempo_move(move, self.timing, beats, gesture, self.heard_s[index])

    cdef void plan(self, TempoMove* move, Py_ssize_t index, int64_t step, int gesture) noexcept:
        self.outline(move, index, step, gesture)
        if self.timing.log_tempo:
            tempo_linearise(move, self.pivot_s[index], log(self.pivot_s[index]))
        move.shift -= self.heard_s[index]

    cdef double advance(self, TempoState* state, Py_ssize_t index, int64_t step, int gesture) noexcept:
        # Returns the onset's log likelihood.
        cdef TempoMove move
        self.plan(&move, index, step, gesture)
        cdef double result = tempo_log_likelihood(state, &move, 0)
        tempo_predict(state, &move)
        tempo_observe(state, 0, move.onset_variance)
        return result

    cdef double log_prior(self, Py_ssize_t index, int place, int64_t step) noexcept:
        cdef int next_place = (place + step) % self.grid.bar_ticks
        return (self.grid.log_step[place * TEMPO_STEPS + tempo_step_column(&self.grid, step)]
                + (self.log_join[index] if step == 0 else 0)
                + (self.place_fit[index, next_place] if step > 0 and self.place_fit is not None else 0)
                + tempo_accent_fit(&self.search, &self.grid, place, next_place, self.accent_rise[index]))

    cdef double take(self, TempoState* state, int* place, Py_ssize_t index, int64_t step, int gesture) noexcept:
        # Moves the state and the place in the bar on by one onset. Returns what that adds to the log joint.
        cdef double result = self.log_prior(index, place[0], step) + log(self.timing.share[gesture])
        place[0] = (place[0] + step) % self.grid.bar_ticks
        return result + self.advance(state, index, step, gesture) if result > -INFINITY else result

    cdef inline Message* message(self, Py_ssize_t index) noexcept:
        return <Message*>&self.messages[index, 0]

    cdef void pass_backward(self) noexcept:
        cdef TempoMove move
        cdef Py_ssize_t index
        for index in range(self.count - 1, 0, -1):
            self.message(index - 1)[0] = self.message(index)[0]
            self.plan(&move, index, self.steps[index], self.gestures[index])
            message_retreat(self.message(index - 1), &move)

    cdef void sum_later_priors(self):
        # A changed step shifts every later note within its bar, so their prior is tabled for each place.
        cdef Py_ssize_t index
        cdef int place
        self.later_priors = np.zeros((self.count, self.grid.bar_ticks))
        for index in range(self.count - 1, 0, -1):
            for place in range(self.grid.bar_ticks):
                self.later_priors[index - 1, place] = self.log_prior(index, place, self.steps[index]) + (
                    self.later_priors[index, (place + self.steps[index]) % self.grid.bar_ticks])

    def log_joint(self):
        cdef TempoState state = self.start
        cdef int place = self.steps[0] % self.grid.bar_ticks
        cdef double total = self.grid.log_start[place]
        cdef Py_ssize_t index
        for index in range(1, self.count):
            total += self.take(&state, &place, index, self.steps[index], self.gestures[index])
        return total

    cdef double choose(self, const TempoState* state, int place, Py_ssize_t index, Py_ssize_t last,
                       const int64_t[:, :, ::1] options, double power, uint64_t* seed, int64_t* choice) noexcept:
        # Picks a (step, gesture) for each slice from `index` to `last`, and returns the pick's score. A draw is the
        # largest of the log weights after each is given Gumbel noise, so one search serves sampling and climbing.
        cdef TempoState moved
        cdef int64_t following[4]
        cdef int64_t step, gesture
        cdef int option, next_place
        cdef double best = -INFINITY, value
        for option in range(-1, options.shape[1]):
            step = options[index, option, 0] if option >= 0 else self.steps[index]
            gesture = options[index, option, 1] if option >= 0 else self.gestures[index]
            if step < 0 or (option >= 0 and step == self.steps[index] and gesture == self.gestures[index]):
                continue
            moved = state[0]
            next_place = place
            value = self.take(&moved, &next_place, index, step, gesture)
            if value == -INFINITY:
                continue
            if index < last:
                value += self.choose(&moved, next_place, index + 1, last, options, power, seed, following)
            elif self.later_priors[index, next_place] == -INFINITY:
                continue
            else:
                value += self.later_priors[index, next_place] + message_log_overlap(self.message(index), &moved)
                value -= log(-log(tempo_uniform(seed) + 1e-300)) / power
            if value > best + 1e-9:
                best = value
                choice[0], choice[1] = step, gesture
                if index < last:
                    choice[2], choice[3] = following[0], following[1]
        return best

    def sweep(self, const int64_t[:, :, ::1] options, double power, int slices, uint64_t seed):
        cdef TempoState state = self.start
        cdef int64_t choice[4]
        cdef int place = self.steps[0] % self.grid.bar_ticks
        cdef Py_ssize_t index, last, slot
        cdef bint changed = False
        if slices not in (1, 2) or options.shape[0] != self.count or options.shape[2] != 2:
            raise ValueError("a sweep takes one or two slices, and options for every onset")
        self.pass_backward()
        self.sum_later_priors()
        for index in range(1, self.count):
            last = min(index + slices, self.count) - 1
            if self.choose(&state, place, index, last, options, power, &seed, choice) > -INFINITY:
                for slot in range(last - index + 1):
                    changed |= (self.steps[index + slot] != choice[2 * slot]
                                or self.gestures[index + slot] != choice[2 * slot + 1])
                    self.steps[index + slot] = choice[2 * slot]
                    self.gestures[index + slot] = choice[2 * slot + 1]
            self.advance(&state, index, self.steps[index], self.gestures[index])
            place = (place + self.steps[index]) % self.grid.bar_ticks
        return changed

    def passes(self):
        cdef double[:, :, ::1] states = np.zeros((2, self.count, sizeof(TempoState) // sizeof(double)))
        cdef double[::1] onset_variances = np.full(self.count, tempo_square(self.timing.onset_s))
        cdef double[::1] gains = np.zeros(self.count)
        cdef TempoState state = self.start
        cdef TempoMove move
        cdef Py_ssize_t index
        cdef double log_likelihood = 0
        (<TempoState*>&states[0, 0, 0])[0] = (<TempoState*>&states[1, 0, 0])[0] = state
        for index in range(1, self.count):
            self.plan(&move, index, self.steps[index], self.gestures[index])
            log_likelihood += tempo_log_likelihood(&state, &move, 0)
            tempo_predict(&state, &move)
            (<TempoState*>&states[0, index, 0])[0] = state
            tempo_observe(&state, 0, move.onset_variance)
            (<TempoState*>&states[1, index, 0])[0] = state
            onset_variances[index], gains[index] = move.onset_variance, move.gain
        self.pass_backward()
        return (unpack(np.asarray(states[0])), unpack(np.asarray(states[1])), unpack(np.array(self.messages)),
                np.asarray(onset_variances), np.asarray(gains), log_likelihood)


def unpack(rows):
    return rows[:, :TEMPO_DIMENSIONS], rows[:, TEMPO_DIMENSIONS:].reshape(-1, TEMPO_DIMENSIONS, TEMPO_DIMENSIONS)
