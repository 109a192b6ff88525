"""Tests a model on lines spliced from takes that it has not heard."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from eventtracker import Model, Note, track
from eventtracker._matching import Matching, match_notes, pool
from eventtracker._model_file import front_end_of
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


def try_out(models: Sequence[Model], aside: Bank, seed: int) -> list[Trials]:
    """Plays the same lines to each model. They have the first one's labels, and the bank is cut for it."""
    if all(take.label == IGNORED for take in aside.takes):
        return [Trials() for _ in models]
    labels, rate_hz = models[0].labels, front_end_of(models[0]._core).rate_hz
    random, trials = np.random.default_rng([seed, 5]), [Trials() for _ in models]
    for is_tidy in (True, False):
        source = Source(aside, variety=0 if is_tidy else 1, may_scoop=not is_tidy)
        splicer = Splicer([source], labels, models[0].is_pitched, rate_hz)
        for line in (splicer.line(random, _LINE_S, tidy=is_tidy) for _ in range(_LINES)):
            for model, own in zip(models, trials, strict=True):
                (own.tidy if is_tidy else own.careless).append(
                    (_truth(line, labels), track(line.samples, rate_hz, model))
                )
    return trials


def _truth(line: Line, labels: Sequence[str]) -> list[Note]:
    return [Note(s.onset_s, s.released_s, IGNORED if s.note == UNKNOWN else labels[s.note]) for s in line.strokes]
