"""Whole-sequence inference, for training and tests."""

from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from core.decode.chain cimport Dynamics
from core.decode.decoder cimport (
    Belief, Decoder, Observation, Potential, belief_start, decoder_set_dynamics, decoder_step,
)
from core.decode.smoother cimport Smoothed, Statistics, end_potentials, smoother_step
from core.decode.states cimport MAX_STATES, STATES_PER_NOTE
from core.decode.viterbi cimport Trellis, trellis_add, trellis_allocate, trellis_free, trellis_state
from core.features.front_end cimport MAX_BANDS

import numpy as np


cdef class Lattice:
    """Runs a decoder's forward pass and keeps every frame's belief.

    `dynamics` is flat, in the order of the model file. `carried_limit` is 0 for the HMM; the CPM is exact when it
    exceeds the number of potentials that can arise. With `best_only` only `viterbi` is meaningful; without, all
    but `viterbi`.
    """

    cdef Dynamics dynamics
    cdef Decoder decoder
    cdef Belief* beliefs    # the start, then one for each frame
    cdef Potential* potentials
    cdef Py_ssize_t frame_count
    cdef int width
    cdef const float[:, ::1] log_shapes
    cdef const double[:, ::1] counts
    cdef const double[::1] rescales
    cdef readonly double log_likelihood

    def __cinit__(self, const double[::1] dynamics not None, const float[:, ::1] log_shapes not None,
                  const double[:, ::1] counts not None, const double[::1] rescales not None, int carried_limit,
                  bint best_only=False):
        cdef Py_ssize_t frame
        cdef Observation observation
        self.frame_count = log_shapes.shape[0]
        self.width = <int>log_shapes.shape[1] + carried_limit
        if not (dynamics.shape[0] * sizeof(double) == sizeof(Dynamics) and log_shapes.shape[1] % STATES_PER_NOTE == 1
                and 1 < log_shapes.shape[1] <= MAX_STATES and 1 <= counts.shape[1] <= MAX_BANDS
                and counts.shape[0] == rescales.shape[0] == self.frame_count and 0 <= carried_limit < 65000):
            raise ValueError("the arrays' shapes do not fit")
        memcpy(&self.dynamics, &dynamics[0], sizeof(Dynamics))
        self.decoder.state_count, self.decoder.band_count = <int>log_shapes.shape[1], <int>counts.shape[1]
        self.decoder.carried_limit, self.decoder.best_only = carried_limit, best_only
        decoder_set_dynamics(&self.decoder, &self.dynamics)
        self.log_shapes, self.counts, self.rescales = log_shapes, counts, rescales
        self.beliefs = <Belief*>calloc(self.frame_count + 1, sizeof(Belief))
        self.potentials = <Potential*>calloc((self.frame_count + 1) * self.width, sizeof(Potential))
        if self.beliefs == NULL or self.potentials == NULL:
            raise MemoryError
        with nogil:
            for frame in range(self.frame_count + 1):
                self.beliefs[frame].potentials = self.potentials + frame * self.width
            belief_start(self.beliefs, &self.decoder)
            for frame in range(self.frame_count):
                observation = self.observation(frame)
                self.log_likelihood += decoder_step(&self.decoder, self.beliefs + frame, self.beliefs + frame + 1,
                                                    &observation)

    def __dealloc__(self):
        free(self.beliefs)
        free(self.potentials)

    cdef Observation observation(self, Py_ssize_t frame) noexcept nogil:
        cdef Observation observation
        observation.log_shapes = &self.log_shapes[frame, 0]
        observation.counts = &self.counts[frame, 0]
        observation.rescale = self.rescales[frame]
        return observation

    cdef int backward(self, Py_ssize_t first, Py_ssize_t last, double[:, ::1] posteriors,
                      Statistics* statistics) except -1:
        # Fills the posteriors of frames `first` to `last`, given the frames up to `last`.
        cdef Smoothed* room = <Smoothed*>calloc(2 * self.width, sizeof(Smoothed))
        cdef Smoothed* later = room
        cdef Smoothed* earlier = room + self.width
        cdef Belief* belief
        cdef Observation observation
        cdef Py_ssize_t frame, i
        if room == NULL:
            raise MemoryError
        memset(statistics, 0, sizeof(Statistics))
        with nogil:
            end_potentials(&self.decoder, self.beliefs + last + 1, NULL, later)
            for frame in range(last, first - 1, -1):
                belief = self.beliefs + frame + 1
                memset(&posteriors[frame, 0], 0, self.decoder.state_count * sizeof(double))
                for i in range(belief.count):
                    posteriors[frame, belief.potentials[i].state] += later[i].posterior
                observation = self.observation(frame)
                smoother_step(&self.decoder, belief - 1, earlier, belief, later, &observation, statistics)
                later, earlier = earlier, later
        free(room)
        return 0

    def posteriors(self, lag=None):
        """P(state | frames up to `lag` later), as [frames, states]: 0 filters, and None smooths over all."""
        cdef Statistics statistics
        if lag is None:
            return self.expectations()[0]
        posteriors = np.zeros((self.frame_count, self.decoder.state_count))
        for frame in range(self.frame_count):
            self.backward(frame, min(frame + max(lag, 0), self.frame_count - 1), posteriors, &statistics)
        return posteriors

    def expectations(self):
        """Returns the smoothed posteriors, and EM's sufficient statistics by name."""
        cdef Statistics statistics
        posteriors = np.zeros((self.frame_count, self.decoder.state_count))
        self.backward(0, self.frame_count - 1, posteriors, &statistics)
        return posteriors, {name: np.array(value) for name, value in (<dict>statistics).items()}

    def viterbi(self, lag=None):
        """Each frame's state on the best path through the frames up to `lag` later; None takes them all."""
        cdef Trellis trellis
        cdef Py_ssize_t frame, decided = 0, wait = self.frame_count if lag is None else max(lag, 0)
        states = np.zeros(self.frame_count, np.intp)
        try:
            if not trellis_allocate(&trellis, self.width, <int>min(wait, self.frame_count) + 1, 1):
                raise MemoryError
            for frame in range(self.frame_count):
                trellis_add(&trellis, self.beliefs + frame + 1)
                while decided <= (frame if frame == self.frame_count - 1 else frame - wait):
                    states[decided] = trellis_state(&trellis, decided)
                    decided += 1
        finally:
            trellis_free(&trellis)
        return states
