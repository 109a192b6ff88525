"""The posterior of one candidate chord in one frame (Vincent and Plumbley 2007), and its peak.

The spectrum is a sum of Hann kernels, one a partial, plus Gaussian noise of known precision in each bin. The
parameters are each partial's log amplitude and phase, then each note's log frequency and shape factors. Partials
touch only their neighbours, so in order of frequency the Hessian is a narrow band with a border for the notes.
"""

from libc.math cimport atan2, exp, fabs, floor, log, sqrt
from libc.string cimport memset

from eventtracker.analysis.polyphonic._group_integral cimport LARGEST_GROUP, Group, dependence, log_integral, peak_cost
from eventtracker.analysis.polyphonic._phasors cimport (
    BESSEL_STEPS, HALF_LOG_TWO_PI, dot, gaussian_cost, likeliest_log_amplitude, partial_cost, polar, power, scaled,
    scaled_bessel, square, subtract,
)
from eventtracker.analysis.polyphonic._skyline cimport factorise, solve

import numpy as np
from scipy.special import i0e

cdef enum:
    SPAN = 8  # The bins that a partial touches.
    KERNEL_STEPS = 64  # Table entries a bin.
    MOST_STEPS = 30

cdef double SETTLED_NATS = 0.05


def hann_kernel(bins):
    """Returns the spectrum of a centred Hann window, with a peak of 1."""
    return np.sinc(bins) + 0.5 * (np.sinc(bins - 1) + np.sinc(bins + 1))


def _bessel_table():
    """Tabulates exp(-x) I0(x) / r against r = 1 / sqrt(1 + x), in which it is smooth and bounded."""
    roots = np.maximum(np.linspace(0, 1, BESSEL_STEPS + 1), 1e-6)
    return i0e(roots**-2 - 1) / roots


cdef double[::1] BESSEL = _bessel_table()
cdef double[::1] KERNEL = hann_kernel(np.arange(SPAN * KERNEL_STEPS + 2) / <double>KERNEL_STEPS - SPAN // 2)


cdef class Posterior:
    """Costs are in nats, and relative to a frame that holds only noise. Frequencies are in bins.

    Args:
        spectrum, precision: The frame, and 1 / E|noise|^2 in each bin.
        pitch_prior: [notes, (where to start, mean, deviation)] of the log fundamental frequency.
        notes, numbers: For each partial in order of frequency, its note and its frequency over the fundamental.
        amplitude_prior: [partials, (mean, deviation, a loading for each factor)] of the log amplitude. A note's
            factors are standard normal; the first is the paper's scale factor.
    """

    cdef const double complex[::1] spectrum
    cdef const double[::1] precision
    cdef const double[:, ::1] pitch_prior, amplitude_prior
    cdef const int[::1] notes
    cdef const double[::1] numbers
    cdef int partial_count, note_count, factor_count, size
    cdef double[::1] values
    cdef readonly double cost
    # These follow from `values`; `evaluate` keeps them in step.
    cdef double complex[::1] residual, phasors
    cdef double[::1] places, expected
    cdef double[:, ::1] kernels, slopes
    cdef int[::1] first_bins
    # `linearise` fills these.
    cdef double[:, ::1] hessian
    cdef double[::1] descent
    cdef int[::1] skyline
    cdef double complex[:, ::1] by_pitch

    def __init__(self, spectrum, precision, pitch_prior, notes, numbers, amplitude_prior):
        if len(spectrum) < SPAN or len(spectrum) != len(precision):
            raise ValueError(f"the spectrum and its precision need the same length, of {SPAN} or more")
        self.spectrum, self.precision, self.pitch_prior = spectrum, precision, pitch_prior
        self.notes, self.numbers, self.amplitude_prior = notes, np.asarray(numbers, float), amplitude_prior
        self.partial_count, self.note_count = len(notes), len(pitch_prior)
        self.factor_count = amplitude_prior.shape[1] - 2
        self.size = self.note_index(self.note_count)
        self.values, self.descent = np.zeros((2, self.size))
        self.residual, self.phasors = np.empty(len(spectrum), complex), np.empty(len(notes), complex)
        self.places, self.expected = np.empty((2, len(notes)))
        self.kernels, self.slopes = np.empty((2, len(notes), SPAN))
        self.first_bins, self.skyline = np.empty(len(notes), np.intc), np.zeros(self.size, np.intc)
        self.hessian = np.empty((self.size, self.size))
        self.by_pitch = np.empty((self.note_count, len(spectrum)), complex)
        self.guess()
        self.climb()

    @property
    def fundamentals(self):
        """Of each note, at the peak."""
        return np.exp(self.values[2 * self.partial_count::1 + self.factor_count])

    @property
    def amplitudes(self):
        """Of each partial at the peak: complex, with the phase at the middle of the frame."""
        return np.array(self.phasors)

    @property
    def frequencies(self):
        """Of each partial, at the peak."""
        return np.array(self.places)

    @property
    def expected_log_amplitudes(self):
        """The mean of each partial's prior, given the factors at the peak."""
        return np.array(self.expected)

    cdef inline int note_index(self, int note) noexcept:
        """Where in `values` a note's log frequency is. Its factors follow."""
        return 2 * self.partial_count + note * (1 + self.factor_count)

    cdef void evaluate(self) noexcept:
        cdef int partial, note, index, k, first, entry, bins = self.spectrum.shape[0]
        cdef double position, cost = 0
        self.residual[:] = self.spectrum
        for note in range(self.note_count):
            index = self.note_index(note)
            cost += gaussian_cost(self.values[index] - self.pitch_prior[note, 1], self.pitch_prior[note, 2])
            for k in range(self.factor_count):
                cost += gaussian_cost(self.values[index + 1 + k], 1)
        for partial in range(self.partial_count):
            index = self.note_index(self.notes[partial])
            self.expected[partial] = self.amplitude_prior[partial, 0]
            for k in range(self.factor_count):
                self.expected[partial] += self.amplitude_prior[partial, 2 + k] * self.values[index + 1 + k]
            cost += partial_cost(self.values[2 * partial], self.expected[partial], self.amplitude_prior[partial, 1])
            self.phasors[partial] = polar(exp(self.values[2 * partial]), self.values[2 * partial + 1])
            self.places[partial] = min(self.numbers[partial] * exp(self.values[index]), bins + SPAN)
            first = min(max(<int>self.places[partial] + 1 - SPAN // 2, 0), bins - SPAN)
            self.first_bins[partial] = first
            for k in range(SPAN):
                position = min(max(first + k - self.places[partial] + SPAN // 2, 0), SPAN) * KERNEL_STEPS
                entry = <int>floor(position)
                self.slopes[partial, k] = (KERNEL[entry + 1] - KERNEL[entry]) * KERNEL_STEPS
                self.kernels[partial, k] = KERNEL[entry] + (position - entry) * self.slopes[partial, k] / KERNEL_STEPS
                subtract(&self.residual[first + k], self.phasors[partial], self.kernels[partial, k])
        for k in range(bins):
            cost += self.precision[k] * (power(self.residual[k]) - power(self.spectrum[k]))
        self.cost = cost

    cdef double overlap(self, int one, int other) noexcept:
        """The weighted dot product of two partials' kernels (eq. 11)."""
        cdef int k, shift = self.first_bins[one] - self.first_bins[other]
        cdef double total = 0
        for k in range(max(0, -shift), min(SPAN, SPAN - shift)):
            total += self.precision[self.first_bins[one] + k] * self.kernels[one, k] * self.kernels[other, k + shift]
        return total

    cdef double complex project(self, int partial, const double complex* signal) noexcept:
        """The weighted dot product of a spectrum and a partial's kernel."""
        cdef int k, first = self.first_bins[partial]
        cdef double complex total = 0
        for k in range(SPAN):
            total += scaled(signal[first + k], self.precision[first + k] * self.kernels[partial, k])
        return total

    cdef void guess(self) noexcept:
        """Starts each partial at its share of the spectrum, shared out as the priors expect."""
        cdef int note, partial, other
        cdef double claimed, own, share
        cdef double complex heard
        for note in range(self.note_count):
            self.values[self.note_index(note)] = self.pitch_prior[note, 0]
        self.evaluate()
        for partial in range(self.partial_count):
            claimed, own = 1e-300, self.overlap(partial, partial) + 1e-12
            for other in range(max(partial - 3, 0), min(partial + 4, self.partial_count)):
                claimed += fabs(self.overlap(partial, other)) * exp(self.expected[other] - self.expected[partial])
            heard = self.project(partial, &self.spectrum[0])
            share = sqrt(power(heard)) / max(claimed, own)
            self.values[2 * partial] = likeliest_log_amplitude(
                share, own, self.expected[partial], 2 * self.amplitude_prior[partial, 1]
            )
            self.values[2 * partial + 1] = atan2(heard.imag, heard.real)
        self.evaluate()

    cdef int climb(self) except -1:
        """Levenberg-Marquardt."""
        cdef double[::1] before = np.empty(self.size)
        cdef double damping = 0.03, cost
        cdef int _step, index
        for _step in range(MOST_STEPS):
            self.linearise()
            for index in range(self.size):
                self.hessian[index, index] = self.hessian[index, index] * (1 + damping) + 1e-9
            if not factorise(self.hessian, self.skyline):
                damping *= 8
                continue
            solve(self.hessian, self.skyline, self.descent)
            before[:], cost = self.values, self.cost
            for index in range(self.size):
                self.values[index] += min(max(self.descent[index], -1), 1)
            self.evaluate()
            if not self.cost <= cost:
                self.values[:] = before
                self.evaluate()
                damping *= 8
            elif cost - self.cost < SETTLED_NATS:
                break
            else:
                damping *= 0.5
        self.linearise()
        return 0

    cdef void linearise(self) noexcept:
        """Fills in the lower triangle of the Gauss-Newton Hessian, and minus the gradient."""
        cdef int partial, row, k, oldest = 0
        for partial in range(self.partial_count):
            while oldest < partial and self.first_bins[oldest] + SPAN <= self.first_bins[partial]:
                oldest += 1
            self.skyline[2 * partial] = self.skyline[2 * partial + 1] = 2 * oldest
        for row in range(self.size):
            memset(&self.hessian[row, self.skyline[row]], 0, (row + 1 - self.skyline[row]) * sizeof(double))
        self.descent[:] = 0
        self.by_pitch[:, :] = 0
        for partial in range(self.partial_count):
            for k in range(SPAN):
                subtract(&self.by_pitch[self.notes[partial], self.first_bins[partial] + k], self.phasors[partial],
                         self.places[partial] * self.slopes[partial, k])
        for partial in range(self.partial_count):
            self.linearise_partial(partial)
        for row in range(self.note_count):
            self.linearise_note(row)

    cdef void linearise_partial(self, int partial) noexcept:
        cdef int other, note, k, j, row = 2 * partial, factors = self.note_index(self.notes[partial]) + 1
        cdef double complex twice = scaled(self.phasors[partial].conjugate(), 2), term
        cdef double stiffness = 1 / square(self.amplitude_prior[partial, 1])
        cdef double excess = (self.values[row] - self.expected[partial]) * stiffness
        cdef const double* loadings = &self.amplitude_prior[partial, 2]
        term = twice * self.project(partial, &self.residual[0])
        self.descent[row], self.descent[row + 1] = term.real - excess, term.imag
        for other in range(self.skyline[row] // 2, partial + 1):
            term = scaled(twice * self.phasors[other], self.overlap(partial, other))
            self.hessian[row, 2 * other] = self.hessian[row + 1, 2 * other + 1] = term.real
            self.hessian[row + 1, 2 * other], self.hessian[row, 2 * other + 1] = term.imag, -term.imag
        self.hessian[row, row] += stiffness
        self.hessian[row + 1, row + 1] += 0.05  # The phase of a partial that is lost in noise must not run wild.
        for note in range(self.note_count):
            term = twice * self.project(partial, &self.by_pitch[note, 0])
            self.hessian[self.note_index(note), row] = term.real
            self.hessian[self.note_index(note), row + 1] = term.imag
        for k in range(self.factor_count):
            self.descent[factors + k] += excess * loadings[k]
            self.hessian[factors + k, row] = -stiffness * loadings[k]
            for j in range(k + 1):
                self.hessian[factors + k, factors + j] += stiffness * loadings[k] * loadings[j]

    cdef void linearise_note(self, int note) noexcept:
        cdef int k, other, row = self.note_index(note)
        cdef double stiffness = 1 / square(self.pitch_prior[note, 2])
        cdef double complex weighted
        for k in range(self.spectrum.shape[0]):
            weighted = scaled(self.by_pitch[note, k], 2 * self.precision[k])
            self.descent[row] += dot(weighted, self.residual[k])
            for other in range(note + 1):
                self.hessian[row, self.note_index(other)] += dot(weighted, self.by_pitch[other, k])
        self.hessian[row, row] += stiffness
        self.descent[row] -= stiffness * (self.values[row] - self.pitch_prior[note, 1])
        for k in range(row + 1, row + 1 + self.factor_count):
            self.hessian[k, k] += 1
            self.descent[k] -= self.values[k]

    def note_log_volume(self):
        """Returns the log of the integral over frequencies and factors, relative to the peak (eq. 23)."""
        block = np.asarray(self.hessian)[2 * self.partial_count:, 2 * self.partial_count:].copy()
        cdef double[:, ::1] lower = block
        cdef int row
        cdef double total = 0
        factorise(lower, np.arange(len(block), dtype=np.intc) // (1 + self.factor_count) * (1 + self.factor_count))
        for row in range(lower.shape[0]):
            total += HALF_LOG_TWO_PI - log(lower[row, row])
        return total

    def laplace_log_volume(self):
        """Returns the diagonal Laplace estimate of the integral over all partials, with each phase a von Mises."""
        cdef int partial
        cdef double total = 0
        for partial in range(self.partial_count):
            total += 3 * HALF_LOG_TWO_PI - 0.5 * log(self.hessian[2 * partial, 2 * partial])
            total += log(scaled_bessel(&BESSEL[0], 2 * self.overlap(partial, partial) * power(self.phasors[partial])))
        return total

    def group_log_volume(self, members, int points):
        """Returns the log of the integral over some partials' amplitudes and phases, relative to the peak."""
        cdef Group group = self.group(members)
        return log_integral(&group, 0, group.pull, points) + peak_cost(&group)

    def dependence_bits(self, int one, int other, int points):
        """Returns the posterior dependence of two partials (eq. 21)."""
        cdef Group group = self.group((one, other))
        return dependence(&group, points) / log(2)

    cdef Group group(self, members) except *:
        if not 0 < len(members) <= LARGEST_GROUP or min(members) < 0 or max(members) >= self.partial_count:
            raise ValueError(f"a group holds 1 to {LARGEST_GROUP} of the partials, not {members}")
        cdef Group group
        cdef int j, k, partial
        memset(&group, 0, sizeof(Group))
        group.bessel_table = &BESSEL[0]
        group.size = len(members)
        for j, partial in enumerate(members):
            group.peak[j] = self.phasors[partial]
            group.mean[j], group.deviation[j] = self.expected[partial], self.amplitude_prior[partial, 1]
            group.pull[j] = self.project(partial, &self.residual[0])
            for k in range(group.size):
                group.gram[j][k] = self.overlap(partial, members[k]) + 1e-12 * (j == k)
                group.pull[j] += scaled(self.phasors[<int>members[k]], group.gram[j][k])
        return group
