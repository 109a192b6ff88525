# Integrates over the amplitudes and phases of a few partials, with all else held at the peak.
#
# The grids are uniform in log amplitude and phase, as in the paper, but each is laid where its partial can be given
# the ones before it. The last partial's phase is integrated exactly.

from libc.math cimport M_PI, atan2, exp, log, sqrt
from libc.string cimport memset

from eventtracker.analysis.polyphonic._phasors cimport (
    HALF_LOG_TWO_PI, dot, likeliest_log_amplitude, partial_cost, polar, power, scaled, scaled_bessel, square,
)

cdef enum:
    LARGEST_GROUP = 3

# A grid covers what is within this of the best.
cdef extern from *:
    const double COVERED_NATS "6.0"


cdef struct Group:
    # Phasors c cost c' gram c - 2 Re(c' pull), plus their priors' cost.
    const double* bessel_table
    int size
    double gram[LARGEST_GROUP][LARGEST_GROUP]
    double complex pull[LARGEST_GROUP]
    double complex peak[LARGEST_GROUP]
    double mean[LARGEST_GROUP]
    double deviation[LARGEST_GROUP]


cdef struct Grid:
    int points  # along each axis
    double lowest, step  # log amplitude
    double heard, phase, precision  # the likelihood that it is laid around
    double mean, deviation  # the prior


cdef struct LogSum:
    # The sum is exp(scale) * total; `weighted` likewise sums a quantity whose mean is wanted.
    double scale, total, weighted


cdef inline void add(LogSum* running, double log_term, double quantity) noexcept:
    cdef double ratio
    if running.total == 0 or log_term > running.scale:
        ratio = exp(running.scale - log_term) if running.total > 0 else 0
        running[0] = LogSum(log_term, running.total * ratio + 1, running.weighted * ratio + quantity)
    else:
        ratio = exp(log_term - running.scale)
        running.total += ratio
        running.weighted += ratio * quantity


cdef inline Grid lay_grid(const Group* group, int member, const double complex* pull, int points) noexcept:
    """Finds where a member can be, taking the later members for Gaussian noise of the power that they may have."""
    cdef Group rest = group[0]
    cdef Grid grid
    cdef int last, j, k, size = min(group.size, <int>LARGEST_GROUP)
    cdef double pivot, best, allowed, reach, highest
    for j in range(member, size):
        rest.pull[j] = pull[j]
    for last in range(size - 1, member, -1):
        pivot = rest.gram[last][last] + 0.5 / (exp(2 * group.mean[last]) + power(group.peak[last]))
        for j in range(member, last):
            rest.pull[j] -= scaled(rest.pull[last], rest.gram[j][last] / pivot)
            for k in range(member, last):
                rest.gram[j][k] -= rest.gram[j][last] * rest.gram[k][last] / pivot
    grid.points, grid.mean, grid.deviation = points, group.mean[member], group.deviation[member]
    grid.precision = max(rest.gram[member][member], 1e-12)
    grid.heard = sqrt(power(rest.pull[member])) / grid.precision
    grid.phase = atan2(rest.pull[member].imag, rest.pull[member].real)
    best = likeliest_log_amplitude(grid.heard, grid.precision, grid.mean, grid.deviation)
    # Neither the prior's cost nor the likelihood's can alone be more than their sum is allowed to be.
    allowed = COVERED_NATS + grid.precision * square(exp(best) - grid.heard)
    allowed += 0.5 * square((best - grid.mean) / grid.deviation)
    reach = sqrt(allowed / grid.precision)
    grid.lowest = max(grid.mean - grid.deviation * sqrt(2 * allowed), log(max(grid.heard - reach, 1e-300)))
    highest = min(grid.mean + grid.deviation * sqrt(2 * allowed), log(grid.heard + reach))
    grid.step = max(highest - grid.lowest, 1e-9) / points
    return grid


cdef inline double complex grid_point(const Grid* grid, int index, double* log_prior_mass) noexcept:
    cdef double log_amplitude = grid.lowest + (index // grid.points + 0.5) * grid.step, amplitude = exp(log_amplitude)
    cdef double arc = 2 * min(M_PI, 1.2 * sqrt(COVERED_NATS / (grid.precision * amplitude * grid.heard + 1e-300)))
    log_prior_mass[0] = log(grid.step * arc / grid.points) - partial_cost(log_amplitude, grid.mean, grid.deviation)
    return polar(amplitude, grid.phase + arc * ((index % grid.points + 0.5) / grid.points - 0.5))


cdef inline double gain(const Group* group, int member, double complex value, double complex pull) noexcept:
    return 2 * dot(value, pull) - group.gram[member][member] * power(value)


cdef inline double log_integral(const Group* group, int member, const double complex* pull, int points) noexcept:
    """Integrates exp(-cost) over this member and the later ones."""
    cdef Grid grid = lay_grid(group, member, pull, points)
    cdef LogSum running = LogSum(0, 0, 0)
    cdef double complex value
    cdef double complex left[LARGEST_GROUP]
    cdef double term
    cdef int index, later
    if not 0 <= member < min(group.size, <int>LARGEST_GROUP) - 1:
        return last_log_integral(&grid, group.bessel_table)
    for index in range(points * points):
        value = grid_point(&grid, index, &term)
        for later in range(member + 1, group.size):
            left[later] = pull[later] - scaled(value, group.gram[later][member])
        term += gain(group, member, value, pull[member])
        add(&running, term + log_integral(group, member + 1, left, points), 0)
    return running.scale + log(running.total)


cdef inline double last_log_integral(const Grid* grid, const double* bessel_table) noexcept:
    cdef double log_amplitude = grid.lowest + 0.5 * grid.step, amplitude = exp(log_amplitude), growth = exp(grid.step)
    cdef LogSum running = LogSum(0, 0, 0)
    cdef double cost
    cdef int _index
    for _index in range(grid.points):
        cost = grid.precision * square(amplitude - grid.heard)
        cost += 0.5 * square((log_amplitude - grid.mean) / grid.deviation)
        add(&running, -cost, scaled_bessel(bessel_table, 2 * grid.precision * amplitude * grid.heard))
        log_amplitude += grid.step
        amplitude *= growth
    return (
        running.scale + log(running.weighted * grid.step / grid.deviation) - HALF_LOG_TWO_PI
        + grid.precision * square(grid.heard)
    )


cdef inline double peak_cost(const Group* group) noexcept:
    cdef double cost = 0
    cdef int j, k
    for j in range(group.size):
        cost += partial_cost(0.5 * log(power(group.peak[j])), group.mean[j], group.deviation[j])
        cost -= gain(group, j, group.peak[j], group.pull[j])
        for k in range(j):
            cost += 2 * group.gram[j][k] * dot(group.peak[j], group.peak[k])
    return cost


cdef inline double lone_log_volume(const Group* pair, int member, int points) noexcept:
    """The integral over one member of a pair with the other at the peak, relative to the peak."""
    cdef Group lone
    lone.bessel_table = pair.bessel_table
    lone.size, lone.gram[0][0], lone.peak[0] = 1, pair.gram[member][member], pair.peak[member]
    lone.mean[0], lone.deviation[0] = pair.mean[member], pair.deviation[member]
    lone.pull[0] = pair.pull[member] - scaled(pair.peak[1 - member], pair.gram[0][1])
    return log_integral(&lone, 0, lone.pull, points) + peak_cost(&lone)


cdef inline double dependence(const Group* pair, int points) noexcept:
    """The divergence in nats of a pair's posterior from the product of its two conditionals at the peak.

    The log of their ratio is the one term of the cost that joins the two, plus the log of the normalisers' ratio.
    """
    cdef Grid outer = lay_grid(pair, 0, pair.pull, points), inner
    cdef LogSum running = LogSum(0, 0, 0)
    cdef double complex one, other
    cdef double complex left[LARGEST_GROUP]
    cdef double outer_mass, inner_mass
    cdef int j, k
    memset(left, 0, sizeof(left))
    for j in range(points * points):
        one = grid_point(&outer, j, &outer_mass)
        left[1] = pair.pull[1] - scaled(one, pair.gram[0][1])
        inner = lay_grid(pair, 1, left, points)
        for k in range(points * points):
            other = grid_point(&inner, k, &inner_mass)
            add(
                &running,
                outer_mass + gain(pair, 0, one, pair.pull[0]) + inner_mass + gain(pair, 1, other, left[1]),
                -2 * pair.gram[0][1] * dot(one - pair.peak[0], other - pair.peak[1]),
            )
    return (
        running.weighted / running.total - running.scale - log(running.total) - peak_cost(pair)
        + lone_log_volume(pair, 0, points) + lone_log_volume(pair, 1, points)
    )
