"""Adapts a built-in pitched model with the learner that Pd and Max use, on lines spliced from the user's takes."""

from collections.abc import Sequence

import numpy as np

from eventtracker import Model
from eventtracker._learn import CoreAdapter
from eventtracker._model_file import front_end_of
from eventtracker._model_parts import Ints
from eventtracker._progress import Progress
from eventtracker.training._line import Line
from eventtracker.training._splicer import Source, Splicer

_LINE_S, _LONGEST_LINE_S = 15.0, 30
#: The lines that are studied and the passes over them: without the takes held aside, and then with them.
_STAGES = ((14, 6.0), (6, 6.0))


def adapt(
    base: Model, kept: Sequence[Source], everything: Sequence[Source], seed: int, progress: Progress
) -> tuple[Model, Model]:
    """Returns the finished model, and a nearly finished one that has not heard what was held aside."""
    rate_hz, random = front_end_of(base._core).rate_hz, np.random.default_rng([seed, 4])
    line_count, studied, models = sum(count for count, _ in _STAGES), 0, []
    adapter = CoreAdapter(base.to_bytes(), line_count * _LONGEST_LINE_S, seed % 2**64)
    for sources, (count, passes) in zip((kept, everything), _STAGES, strict=True):
        splicer = Splicer(sources, base.labels, True, rate_hz)
        for line in (splicer.line(random, _LINE_S) for _ in range(count)):
            adapter.study(line.samples, _played_notes(line, rate_hz))
            studied += 1
            progress("learning", studied / line_count)
        models.append(Model.from_bytes(adapter.fit(passes)))
    return models[1], models[0]


def _played_notes(line: Line, rate_hz: int) -> Ints:
    rows = [(s.note, s.onset_s * rate_hz, s.held_s * rate_hz, s.released_s * rate_hz) for s in line.strokes]
    return np.array(rows, np.intc).reshape(-1, 4)
