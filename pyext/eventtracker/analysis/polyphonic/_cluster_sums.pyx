"""The expectation step of harmonic-temporal clustering.

A kernel is a Gaussian in frequency times a Gaussian in time, and stays one when raised to the inverse temperature.
So a cluster is the outer product of a comb and an envelope, and its kernels' memberships need never be stored.
"""

import numpy as np

from libc.math cimport ceil, exp, floor, pow, sqrt

# Standard deviations beyond which a Gaussian counts as zero.
cdef double REACH = 5.0
cdef double ROOT_TWO_PI = 2.5066282746310002


cdef class Profiles:
    """Each cluster's sum of Gaussians along one axis, each Gaussian raised to the power `beta`."""

    cdef const double[:, :] centres, weights
    cdef const double[:] widths
    cdef double beta
    cdef float[:, ::1] values  # [clusters, places]
    cdef float[:, ::1] pull  # The data over the whole model, summed along the other axis under the other profile.
    cdef int[:, :, ::1] spans  # [clusters, Gaussians, (first place, end)]

    def __init__(self, centres, widths, weights, double beta, int places):
        self.centres, self.widths, self.weights, self.beta = centres, widths, weights, beta
        self.values, self.pull = np.zeros((2, len(widths), places), np.float32)
        self.spans = np.zeros((*centres.shape, 2), np.intc)
        cdef Py_ssize_t cluster, index
        cdef double reach, centre
        for cluster in range(self.centres.shape[0]):
            reach = REACH * self.widths[cluster] / sqrt(beta)
            for index in range(self.centres.shape[1]):
                centre = self.centres[cluster, index]
                self.spans[cluster, index, 0] = <int>min(max(ceil(centre - reach), 0), places)
                self.spans[cluster, index, 1] = <int>min(max(floor(centre + reach) + 1, 0), places)
                self.walk(cluster, index, NULL)

    cdef void walk(self, Py_ssize_t cluster, Py_ssize_t index, double* sums) noexcept:
        """Adds one Gaussian to `values`; or, given `sums`, takes its moments of order 0 to 2 under `pull`."""
        cdef int place, first = self.spans[cluster, index, 0]
        cdef double width = self.widths[cluster], distance = first - self.centres[cluster, index], share
        cdef double curve = 0.5 * self.beta / (width * width)
        cdef double value = pow(self.weights[cluster, index] / (ROOT_TWO_PI * width), self.beta)
        # From place to place a Gaussian changes by a ratio that itself changes by a constant ratio.
        cdef double ratio = exp(-curve * (2 * distance + 1)), shrink = exp(-2 * curve)
        value *= exp(-curve * distance * distance)
        for place in range(first, self.spans[cluster, index, 1]):
            if sums == NULL:
                self.values[cluster, place] += <float>value
            else:
                share = value * self.pull[cluster, place]
                sums[0] += share
                sums[1] += share * place
                sums[2] += share * place * place
            value *= ratio
            ratio *= shrink

    def moments(self):
        """Returns [3, clusters, Gaussians]: the data that belong to each, times the place to the power 0, 1, 2."""
        found = np.zeros((self.centres.shape[0], self.centres.shape[1], 3))
        cdef double[:, :, ::1] sums = found
        cdef Py_ssize_t cluster, index
        for cluster in range(sums.shape[0]):
            for index in range(sums.shape[1]):
                self.walk(cluster, index, &sums[cluster, index, 0])
        return np.moveaxis(found, 2, 0)

    def totals(self):
        """Returns [clusters, places]: the data that belong to each cluster."""
        return np.multiply(self.values, self.pull)


def share_out(const float[:, ::1] data, Profiles combs, Profiles envelopes, float background):
    """Shares [bins, frames] data among the clusters, and returns the sum of data * log(model)."""
    cdef float[:, ::1] model = np.full((data.shape[0], data.shape[1]), background, np.float32)
    cdef Py_ssize_t cluster, row, frame, first, end, last = envelopes.spans.shape[1] - 1
    cdef float height, total
    cdef float* envelope
    cdef float* pull
    cdef float* cells
    for cluster in range(combs.values.shape[0]):
        first, end = envelopes.spans[cluster, 0, 0], envelopes.spans[cluster, last, 1]
        envelope = &envelopes.values[cluster, 0]
        for row in range(data.shape[0]):
            height, cells = combs.values[cluster, row], &model[row, 0]
            if height > 0:
                for frame in range(first, end):
                    cells[frame] += height * envelope[frame]
    likelihood = float(np.multiply(data, np.log(model)).sum(dtype=np.float64))
    np.divide(data, model, out=np.asarray(model))
    for cluster in range(combs.values.shape[0]):
        first, end = envelopes.spans[cluster, 0, 0], envelopes.spans[cluster, last, 1]
        envelope, pull = &envelopes.values[cluster, 0], &envelopes.pull[cluster, 0]
        for row in range(data.shape[0]):
            height, cells, total = combs.values[cluster, row], &model[row, 0], 0
            if height > 0:
                for frame in range(first, end):
                    pull[frame] += height * cells[frame]
                for frame in range(first, end):
                    total += envelope[frame] * cells[frame]
                combs.pull[cluster, row] = total
    return likelihood
