"""Tests a model on lines spliced from takes that it has not heard."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from eventtracker import Model, Note, track
from eventtracker._matching import Matching, match_notes, pool
from eventtracker._model_file import front_end_of
from eventtracker._model_parts import Floats
from eventtracker._note import IGNORED
from eventtracker.training._bank import Bank
from eventtracker.training._line import UNKNOWN, Line
from eventtracker.training._splicer import Source, Splicer

#: The true and the found notes of each line.
Scored = list[tuple[list[Note], list[Note]]]

_LINES, _LINE_S = 3, 15.0


@dataclass(frozen=True)
class Trials:
    """Real playing should score between the two.

    Attributes:
        tidy: The takes as they were recorded, each over the ring of the last.
        careless: The takes out of tune, uneven in tone and level, and with stray noises or several at once.
    """

    tidy: Scored = field(default_factory=list)
    careless: Scored = field(default_factory=list)


def pooled(scored: Scored) -> Matching:
    return pool(match_notes(truth, found) for truth, found in scored)


class TrialLines:
    """Lines from the takes held aside, for models that have the labels and the rate of this one."""

    def __init__(self, model: Model, aside: Bank, seed: int) -> None:
        self.rate_hz, random = front_end_of(model._core).rate_hz, np.random.default_rng([seed, 5])
        count = _LINES * any(take.label != IGNORED for take in aside.takes)

        def lines(is_tidy: bool) -> list[tuple[Floats, list[Note]]]:
            source = Source(aside, variety=0 if is_tidy else 1, may_scoop=not is_tidy)
            splicer = Splicer([source], model.labels, model.is_pitched, self.rate_hz)
            spliced = (splicer.line(random, _LINE_S, tidy=is_tidy) for _ in range(count))
            return [(line.samples, _truth(line, model.labels)) for line in spliced]

        self._tidy, self._careless = lines(is_tidy=True), lines(is_tidy=False)

    def tidy(self, model: Model) -> Scored:
        return self._scored(model, self._tidy)

    def careless(self, model: Model) -> Scored:
        return self._scored(model, self._careless)

    def _scored(self, model: Model, lines: Sequence[tuple[Floats, list[Note]]]) -> Scored:
        with ThreadPoolExecutor() as threads:
            return list(threads.map(lambda line: (line[1], track(line[0], self.rate_hz, model)), lines))


def _truth(line: Line, labels: Sequence[str]) -> list[Note]:
    return [Note(s.onset_s, s.released_s, IGNORED if s.note == UNKNOWN else labels[s.note]) for s in line.strokes]
