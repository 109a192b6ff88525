"""Adapts a built-in pitched model with the learner that Pd and Max use, on lines spliced from the user's takes."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.random import Generator

from eventtracker import Model
from eventtracker._learn import CoreAdapter, trust_section
from eventtracker._model_file import front_end_of, pack, sections_of
from eventtracker._model_parts import Floats, Ints
from eventtracker._progress import Progress
from eventtracker.training._splicer import Source, Splicer

_LINE_S, _LONGEST_LINE_S = 15.0, 30
_TIDY_ONE_IN = 3


@dataclass(frozen=True)
class Schedule:
    """The lines that are studied without the takes held aside and then with them, the passes over all that was
    studied after each of those, and the lines that the confidence is fitted to in between."""

    first_lines: int
    last_lines: int
    passes: float
    audition_lines: int


SCHEDULE = Schedule(first_lines=17, last_lines=4, passes=6, audition_lines=10)


def adapt(
    base: Model,
    kept: Sequence[Source],
    aside: Sequence[Source],
    schedule: Schedule,
    seed: int,
    progress: Progress,
) -> tuple[Model, Model]:
    """Returns the finished model, and a nearly finished one whose read-out has not heard what was held aside."""
    random, everything = np.random.default_rng([seed, 4]), [*kept, *aside]
    stages = ((kept, schedule.first_lines), (everything, schedule.audition_lines), (everything, schedule.last_lines))
    plan = [(sources, index % _TIDY_ONE_IN == 1) for sources, count in stages for index in range(count)]
    adapter = CoreAdapter(base.to_bytes(), (schedule.first_lines + schedule.last_lines) * _LONGEST_LINE_S, seed % 2**64)
    with ThreadPoolExecutor(1) as helper:  # splices and auditions while the learner studies
        spliced = enumerate(helper.map(lambda planned: _line(base, random, *planned), plan), 1)

        def lines(count: int) -> Iterator[tuple[Floats, Ints]]:
            for number, line in islice(spliced, count):
                yield line
                progress("learning", number / len(plan))

        def fitted(count: int) -> bytes:
            for samples, notes in lines(count):
                adapter.study(samples, notes)
            return adapter.fit(schedule.passes)

        unaware = fitted(schedule.first_lines)
        trust = helper.submit(trust_section, unaware, list(lines(schedule.audition_lines)))
        finished = fitted(schedule.last_lines)
        return _trusted(finished, trust.result()), _trusted(unaware, trust.result())


def _trusted(model_file: bytes, trust: bytes) -> Model:
    return Model.from_bytes(pack(sections_of(model_file) | {b"CONF": trust}, version=2))


def _line(model: Model, random: Generator, sources: Sequence[Source], is_tidy: bool) -> tuple[Floats, Ints]:
    rate_hz = front_end_of(model._core).rate_hz
    sources = [replace(source, variety=source.variety / (1 + is_tidy)) for source in sources]
    line = Splicer(sources, model.labels, True, rate_hz).line(random, _LINE_S, tidy=is_tidy)
    rows = [(s.note, s.onset_s * rate_hz, s.held_s * rate_hz, s.released_s * rate_hz) for s in line.strokes]
    return line.samples, np.array(rows, np.intc).reshape(-1, 4)
