"""The two generative models written out naively, to hold the core against."""

from collections import defaultdict

import numpy as np
from scipy.special import gammaln

from eventtracker._model_parts import (
    ADVANCE,
    CARRY_ADVANCE,
    CARRY_STAY,
    GLIDE,
    REST,
    STAY,
    STRIKE,
    Dynamics,
    state_phases,
)
from eventtracker.training._em import first_dynamics


def random_dynamics(random, is_cpm):
    moves = (first_dynamics(is_cpm, 10, 1).moves > 0) * random.uniform(0.2, 1, (4, 7))
    by_band = (random.uniform(low, high, (4, 3)) for low, high in [(1, 4), (0.2, 1), (0.6, 1.3)])
    return Dynamics(moves / moves.sum(axis=1, keepdims=True), *by_band)


def transition_matrices(dynamics, note_count, join=np.add):
    """Returns P(to, a fresh volume | from) and P(to, the volume carried on | from), as dense [from, to].

    Two moves can lead to the same state. Viterbi tells them apart, so there `join` takes the larger.
    """
    phases = state_phases(note_count)
    fresh, carried = np.zeros((2, len(phases), len(phases)))
    for state, moves in enumerate(dynamics.moves[phases]):
        fresh[state, state] += moves[STAY]
        carried[state, state] += moves[CARRY_STAY]
        if phases[state] in (1, 2):
            fresh[state, state + 1] += moves[ADVANCE]
            carried[state, state + 1] += moves[CARRY_ADVANCE]
        fresh[state, 0] += moves[REST]
        fresh[state, 1::3] = join(fresh[state, 1::3], moves[STRIKE] / note_count)
        fresh[state, 2::3] = join(fresh[state, 2::3], moves[GLIDE] / note_count)
    return fresh, carried


def segment_log_probability(dynamics, phase, counts, gains):
    """Of counts [frames, bands] that are Poisson about one Gamma volume times these gains: the integral at once."""
    shape, rate = (table[phase, : counts.shape[1]] for table in (dynamics.prior_shape, dynamics.prior_rate))
    total = counts.sum(axis=0)
    integral = gammaln(shape + total) - gammaln(shape) + shape * np.log(rate)
    integral -= (shape + total) * np.log(rate + gains.sum(axis=0))
    return integral.sum() + (counts * np.log(gains) - gammaln(counts + 1)).sum()


def every_path(dynamics, log_shapes, counts, rescales, join):
    """Returns [(states, log joint probability)] for each way through the frames, change points told apart."""
    note_count, bands = log_shapes.shape[1] // 3, counts.shape[1]
    phases, matrices = state_phases(note_count), transition_matrices(dynamics, note_count, join)
    # A path: its states, the log probability of all but its open segment, and that segment's start, phase and gains.
    paths = [((0,), 0.0, -1, 0, [np.ones(bands)])]

    def closed(start, phase, gains, end):
        seen = np.array(gains[start < 0 :]).reshape(-1, bands)
        return segment_log_probability(dynamics, phase, counts[max(start, 0) : end], seen)

    for frame in range(len(counts)):
        longer = []
        for states, weight, start, phase, gains in paths:
            ending = closed(start, phase, gains, frame)
            for is_carried, to in zip(*np.nonzero([matrix[states[-1]] for matrix in matrices]), strict=True):
                step = weight + np.log(matrices[is_carried][states[-1], to]) + log_shapes[frame, to]
                gain = gains[-1] * dynamics.damping[phases[to], :bands] * rescales[frame]
                if is_carried:
                    longer.append(((*states, to), step, start, phase, [*gains, gain]))
                else:
                    longer.append(((*states, to), step + ending, frame, phases[to], [np.ones(bands)]))
        paths = longer
    return [(states[1:], weight + closed(*segment, len(counts))) for states, weight, *segment in paths]


def marginals(paths, state_count):
    totals = defaultdict(float)
    for states, log_probability in paths:
        totals[states] += np.exp(log_probability)
    posteriors = np.zeros((len(paths[0][0]), state_count))
    for states, probability in totals.items():
        posteriors[np.arange(len(states)), states] += probability
    return posteriors / sum(totals.values())


def sample(random, dynamics, templates, frame_count):
    """Returns states and Poisson counts [frames, bins] drawn from the model with one band."""
    note_count = len(templates) // 3
    phases, choices = state_phases(note_count), np.hstack(transition_matrices(dynamics, note_count))
    state, volume, states, counts = 0, 0.0, [], []
    for _ in range(frame_count):
        is_carried, state = divmod(random.choice(choices.shape[1], p=choices[state]), len(phases))
        phase = phases[state]
        if is_carried:
            volume *= dynamics.damping[phase, 0]
        else:
            volume = random.gamma(dynamics.prior_shape[phase, 0], 1 / dynamics.prior_rate[phase, 0])
        states.append(state)
        counts.append(random.poisson(volume * templates[state]))
    return np.array(states), np.array(counts, np.float32)
