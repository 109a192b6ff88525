"""From a performance to a score."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker._tempo import check_settings
from eventtracker.analysis.rhythm._accents import gather_onsets
from eventtracker.analysis.rhythm._choice import Attempt, choose, choose_with_model
from eventtracker.analysis.rhythm._cues import Cues
from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._inference import Reading, filter_particles, improve, run_sweeps, schedule
from eventtracker.analysis.rhythm._lengths import offset_ticks
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._model import RhythmModel
from eventtracker.analysis.rhythm._notes import check_notes
from eventtracker.analysis.rhythm._prior import count_steps, counted_grid
from eventtracker.analysis.rhythm._problems import RUBATO, Hints
from eventtracker.analysis.rhythm._score import Score
from eventtracker.analysis.rhythm._smoother import PERIOD, TIME, smooth
from eventtracker.analysis.rhythm._swing import EVEN
from eventtracker.analysis.rhythm._tempo_map import TempoMap

SEARCHES = ("particles", "gibbs", "anneal", "improve")
_SWEEPS = 30


def quantize(
    notes: Sequence[Note],
    *,
    meter: str | None = None,
    tempo: float | None = None,
    range: tuple[float, float] | None = None,
    subdivisions: tuple[int, int] | None = None,
    model: RhythmModel | None = None,
    search: str = "particles",
    swing: bool | None = None,
) -> Score:
    """Finds each note's place in a score, and the tempo at which it was played.

    Args:
        notes: The performance, in any order.
        meter: Such as "3/4". By default the model's, or else the likeliest of 2/4, 3/4, 4/4, 2/2, 3/2, 3/8, 6/8,
            9/8 and 12/8.
        tempo: The tempo to expect, in the meter's beats a minute. A beat of 6/8 is a dotted quarter.
        range: The slowest and fastest tempo to consider.
        subdivisions: Notes fall on the beat cut into this many parts, or that many.
        model: From `fit_rhythm`, in place of the general model.
        search: "particles" is the particle filter, then iterative improvement. The paper's "gibbs", "anneal" and
            "improve" start from one greedy particle; they are slower and no better.
        swing: Whether long-short pairs are written as even eighths, marked "Swing". By default the playing decides.

    Example:
        >>> score = quantize(read_notes("take.mid"), meter="3/4")
        >>> score.save("take.musicxml")
    """
    check_notes(notes)
    if search not in SEARCHES:
        raise EventTrackerError(f"the search is {search!r}; choose from {', '.join(SEARCHES)}")
    asked = {"tempo": tempo, "range": range, "subdivisions": subdivisions}
    given = {name: value for name, value in asked.items() if value is not None}
    checked = {name: values for name, values in check_settings(**given).items() if name in given}
    hints = Hints(tempo, checked.get("range"), checked.get("subdivisions"), model, swing)
    known_meter = Meter.parse(meter) if meter is not None else model._meter if model else None
    if swing and known_meter and known_meter.beat_quarters != 1:
        raise EventTrackerError(f"swing is written in quarter-note beats, which {known_meter} has not; try 4/4 or 3/4")

    order = np.lexsort(([note.label for note in notes], [note.onset_s for note in notes])).tolist()
    played = [notes[index] for index in order]
    if model:
        best = choose_with_model(gather_onsets(played), known_meter, hints)
    else:
        best = choose(Cues(played), known_meter, hints)
    reading = _refine(best, search)
    tempo_map = _tempo_map(best, reading)
    starts = reading.ticks[best.problem.onsets.of_note]
    ends = offset_ticks(played, starts, tempo_map, best.meter, best.problem.search["manners"][0]["offset_s"])
    as_given = np.argsort(order)
    return Score(tuple(notes), best.meter, starts[as_given], ends[as_given], tempo_map, best.swing)


def _refine(attempt: Attempt, search: str) -> Reading:
    problem, reading, bar_ticks = attempt.problem, attempt.reading, attempt.meter.bar_ticks
    if search != "particles":
        start = filter_particles(problem.varied(particles=1))._replace(options=reading.options)
        return run_sweeps(problem, start, schedule(search, _SWEEPS), slices=2)
    # The filter met the first bars knowing none of the piece's habits. Now the whole score can speak for them.
    grid = counted_grid(problem.grid, count_steps([reading.ticks], bar_ticks), bar_ticks)
    return improve(replace(problem, grid=grid), reading)


def _tempo_map(attempt: Attempt, reading: Reading) -> TempoMap:
    problem = attempt.problem
    state = smooth(problem.chain(reading.ticks, reading.gestures)).mean
    periods_s = np.exp(state[:, PERIOD]) if problem.search["manners"][0]["log_tempo"] else state[:, PERIOD]
    periods_s = np.clip(periods_s, problem.search["shortest_period_s"], problem.search["longest_period_s"])
    ticks, firsts = np.unique(reading.ticks, return_index=True)
    times_s = (problem.onsets.time_s + state[:, TIME])[firsts]
    exact = TempoMap.through(ticks, times_s, periods_s[0], periods_s[-1])
    if attempt.swing != EVEN:
        return exact.swung(attempt.swing)
    if attempt.manner is RUBATO:
        return exact
    # In strict time one tempo a beat says it all, and is easier to edit.
    ticks = np.unique([ticks[0], ticks[-1], *ticks[1:] // TICKS * TICKS, *-(-ticks[:-1] // TICKS) * TICKS])
    ticks = ticks[(ticks >= exact.ticks[0]) & (ticks <= exact.ticks[-1])]
    return TempoMap.through(ticks, exact.time_at(ticks), periods_s[0], periods_s[-1])
