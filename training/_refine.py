"""Trains the network on an endless supply of spliced lines."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, fields

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eventtracker._model_parts import STATES_PER_NOTE, Floats, FrontEnd, Ints, Network, states_of
from eventtracker.training._line import UNKNOWN, Targets, frame_targets
from eventtracker.training._network import Batch, Pass
from eventtracker.training._optimiser import Optimiser
from eventtracker.training._splicer import Splicer

_LINE_S = 12.0
_SAMPLED_NOTES = 14
_BATCH_FRAMES = 512
_POOL_FRAMES = 20_000
_LINES_AHEAD = 2


@dataclass(frozen=True)
class Schedule:
    """How many lines to make, how many steps to take after each, and the first learning rate, which falls to 0."""

    lines: int
    steps_per_line: int
    rate: float


class Refiner:
    """Changes a network's weights in place. The seed alone decides the result, whatever the threads do."""

    def __init__(self, network: Network, front_end: FrontEnd, attack_s: float, schedule: Schedule, seed: int) -> None:
        self._network, self._front_end, self._attack_s = network, front_end, attack_s
        self._schedule, self._seed = schedule, seed
        self._optimiser = Optimiser(network.weights)
        self._random = np.random.default_rng([seed, 1])
        self._pool: list[NDArray[np.generic]] = []
        self._pooled = self._lines = 0
        self.losses: list[float] = []

    def run(self, splicer: Splicer, until: float, report: Callable[[float], None]) -> None:
        """Goes on to this fraction of the schedule."""
        schedule = self._schedule
        for examples in self._examples(splicer, range(self._lines, round(until * schedule.lines))):
            self._add_to_pool(examples)
            self._lines += 1
            done = self._lines / schedule.lines
            rate = schedule.rate * min(done / 0.04, 1.02 - done)
            for _ in range(schedule.steps_per_line):
                rows = self._random.integers(min(self._pooled, _POOL_FRAMES), size=_BATCH_FRAMES)
                batch = Batch(*(np.take(array, rows, axis=0) for array in self._pool))  # type: ignore[arg-type]
                forward = Pass(self._network.weights, batch.summaries, batch.patches, batch.notes)
                loss, gradients = forward.gradient(batch)
                self._optimiser.step(gradients, rate)
                self.losses.append(loss)
            report(done)

    def _examples(self, splicer: Splicer, numbers: Sequence[int]) -> Iterator[Batch]:
        # Only the front end goes to the other core. It runs without the GIL, which NumPy's many small calls
        # would spend their time passing back and forth.
        with ThreadPoolExecutor(1) as worker:
            pending: deque[Future[Batch]] = deque()
            for number in numbers:
                pending.append(worker.submit(self._prepare_examples(splicer, number)))
                if len(pending) > _LINES_AHEAD:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def _add_to_pool(self, examples: Batch) -> None:
        arrays = [getattr(examples, field.name) for field in fields(Batch)]
        self._pool = self._pool or [np.zeros((_POOL_FRAMES, *array.shape[1:]), array.dtype) for array in arrays]
        rows = (self._pooled + np.arange(len(examples.weights))) % _POOL_FRAMES
        for pool, array in zip(self._pool, arrays, strict=True):
            pool[rows] = array
        self._pooled += len(rows)

    def _prepare_examples(self, splicer: Splicer, number: int) -> Callable[[], Batch]:
        random = np.random.default_rng([self._seed, 2, number])
        line, front_end, note_count = splicer.line(random, _LINE_S), self._front_end.open(), len(splicer.labels)
        times_s = np.arange(1, len(line.samples) // front_end.hop + 1, dtype=np.float64)
        times_s *= front_end.hop / splicer.rate_hz
        targets = frame_targets(line, times_s, note_count, self._attack_s)
        odds = self._odds_of_keeping(targets, times_s)
        frames = np.flatnonzero(random.random(len(odds)) < odds).astype(np.intc)
        states = targets.states[frames]
        notes, log_counts = _sample_notes(random, states, targets.notes[frames], note_count, splicer.pitched)
        judged = np.pad(states_of(notes), ((0, 0), (1, 0)))
        right = (judged == states[:, :1]) | (judged == states[:, 1:2]) | (judged == states[:, 2:])
        ages_s = np.where(targets.ages_s < 1.2 * self._attack_s, targets.ages_s, np.nan)[frames].astype(np.float32)
        weights = (odds[frames] ** -0.5).astype(np.float32)

        def finish() -> Batch:
            summaries, patches = front_end.features(line.samples, frames, notes, self._network.taps)
            return Batch(summaries, patches, notes, log_counts, right, ages_s, weights)

        return finish

    def _odds_of_keeping(self, targets: Targets, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Notes are decided in their first moments, and false ones come from their ends. The rest is easy."""
        is_ending = (targets.states % STATES_PER_NOTE == 0).any(axis=1) & targets.states.any(axis=1)
        odds = np.where(is_ending, 0.4, 0.2)
        steps = np.diff(targets.states[:, 0], prepend=0)
        is_gliding = (steps != 0) & (steps % STATES_PER_NOTE == 0)
        odds[np.convolve(is_gliding, np.ones(7), "same") > 0] = 0.7
        odds[targets.ages_s < 1.2 * self._attack_s] = 0.5
        odds[(targets.ages_s < 0.7 * self._attack_s) | (times_s < 0.15)] = 1
        return odds * (targets.states[:, 0] != UNKNOWN)


def _sample_notes(
    random: Generator, states: NDArray[np.intp], latest: NDArray[np.intp], note_count: int, pitched: bool
) -> tuple[Ints, Floats]:
    """Picks the notes that each frame is judged on, by priority sampling, which keeps the softmax's sum unbiased."""
    if not pitched or note_count <= _SAMPLED_NOTES:
        notes = np.tile(np.arange(note_count, dtype=np.intc), (len(states), 1))
        return notes, np.zeros(notes.shape, np.float32)
    intervals = np.abs(np.arange(note_count) - latest[:, None])
    by_interval = np.ones(max(note_count, 20))
    by_interval[[0, 1, 2, 7, 12, 19]] = 50, 50, 3, 3, 10, 3  # the likely confusions
    interest = by_interval[intervals]
    earlier = latest[np.maximum(np.arange(len(latest)) - 12, 0)]
    for certain in (earlier, *np.where(states > 0, (states - 1) // STATES_PER_NOTE, latest[:, None]).T):
        interest[np.arange(len(states)), certain] = 1e12
    priorities = interest / (1 - random.random(interest.shape))
    ranked = np.argsort(-priorities, axis=1)[:, : _SAMPLED_NOTES + 1]
    threshold = np.take_along_axis(priorities, ranked[:, -1:], axis=1)
    counts = np.maximum(threshold / np.take_along_axis(interest, ranked[:, :-1], axis=1), 1)
    return np.ascontiguousarray(ranked[:, :-1], np.intc), np.log(counts).astype(np.float32)
