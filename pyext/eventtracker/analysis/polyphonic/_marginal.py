"""A candidate's marginal likelihood, by adaptive posterior factorization or by the diagonal Laplace method."""

from typing import Literal

import numpy as np

from eventtracker.analysis.polyphonic._posterior import Posterior

#: Partials are grouped by their distance in frequency (eq. 19) or their posterior dependence (eq. 22), or not at all.
Integration = Literal["frequency", "dependence", "laplace"]

_NEAR_BINS = 1.0
_DEPENDENT_BITS = 1.0
_MAY_DEPEND_BINS = 2.5
_DEPENDENCE_POINTS = 7
#: Grid points along each variable, by the size of the group.
_POINTS = {1: 11, 2: 9, 3: 5}


def log_marginal(posterior: Posterior, integration: Integration) -> float:
    """Returns log P(frame | chord) - log P(frame | no notes), by eq. 23."""
    if integration == "laplace":
        partials = posterior.laplace_log_volume()
    else:
        partials = sum(posterior.group_log_volume(g, _POINTS[len(g)]) for g in groups(posterior, integration))
    return partials + posterior.note_log_volume() - posterior.cost


def groups(posterior: Posterior, integration: Integration) -> list[list[int]]:
    """Joins partials, closest ties first, into groups of up to three. A group lists its weakest member first."""
    frequencies, strengths = posterior.frequencies, posterior.expected_log_amplitudes.tolist()
    reach = _NEAR_BINS if integration == "frequency" else _MAY_DEPEND_BINS
    ties = []
    for apart in (1, 2, 3):
        distances = np.abs(frequencies[apart:] - frequencies[:-apart])
        ties += [(distances[one], one, one + apart) for one in np.flatnonzero(distances <= reach).tolist()]
    if integration == "dependence":
        pairs = (sorted(pair, key=strengths.__getitem__) for _, *pair in ties)
        measured = ((-posterior.dependence_bits(one, other, _DEPENDENCE_POINTS), one, other) for one, other in pairs)
        ties = [tie for tie in measured if -tie[0] >= _DEPENDENT_BITS]
    group_of = [[partial] for partial in range(len(frequencies))]
    for _, one, other in sorted(ties):
        joined = sorted({*group_of[one], *group_of[other]}, key=strengths.__getitem__)
        if len(joined) in _POINTS:
            for partial in joined:
                group_of[partial] = joined
    return [group for partial, group in enumerate(group_of) if group[0] == partial]
