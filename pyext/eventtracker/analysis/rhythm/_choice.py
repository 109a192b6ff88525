"""Chooses the meter, the tempo, the manner and the swing, by running the tracker under the likely ones."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eventtracker.analysis.rhythm._cues import Cues, Guess
from eventtracker.analysis.rhythm._engine import TICKS, Onsets
from eventtracker.analysis.rhythm._expected import log_prior
from eventtracker.analysis.rhythm._inference import Problem, Reading, filter_particles
from eventtracker.analysis.rhythm._learned import learned_grid
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._places import BEATS_S, METERS
from eventtracker.analysis.rhythm._problems import RUBATO, STRICT, Hints, Manner, set_up
from eventtracker.analysis.rhythm._swing import EVEN, measure_swing, swung_grid, swung_pulse
from eventtracker.analysis.rhythm._tempo_map import TempoMap

_MOST_GUESSES = 4
_LEAST_LOG_CHANCE = -3.5  # beside the likeliest guess
_SAME_TEMPO = 0.2  # in the logarithm
_CLOSE_PER_ONSET = 0.25  # in log likelihood
_FIT_WEIGHT = 4.0
# Even notes in strict time fit any meter, so more is weighed there. The weights began as a logistic regression
# on made-up lines, beside a weight of 1 for the network's belief.
_STRICT_FIT_WEIGHT, _AGREEMENT_WEIGHT, _REPETITION_WEIGHT, _PRIOR_WEIGHT = 15.0, 7.0, 15.0, 4.0
_FEW_ONSETS = 40  # With this many, the prior and the agreement have half their weights.
_WHOLE_BARS_LOG_ODDS = 1.0
_STRICT_TRUST = 0.4  # In strict time the timing says more than the cues do.
# The network's cues take the place of the live tracker's accents.
_GUIDED = {"accent_weight": 0, "pull_per_s": 0, "period_spread": 0.15, "particles": 64}
_SWUNG_METERS = (Meter(4, 4), Meter(3, 4))
# A user's model knows the player's own rhythms, and chooses between these, with their log priors.
_FITTED_METERS = {Meter(4, 4): 0.0, Meter(3, 4): -2.0}


class Attempt(NamedTuple):
    meter: Meter
    manner: Manner
    problem: Problem
    reading: Reading

    @property
    def swing(self) -> float:
        return EVEN + self.problem.search["swing"]

    @property
    def fit(self) -> float:
        """The log likelihood of an onset, with the cues at full weight, so that manners can be compared."""
        ticks, firsts = np.unique(self.reading.ticks, return_index=True)
        log_joint, place_fit = self.reading.log_joint, self.problem.place_fit
        if self.manner is STRICT and place_fit is not None:
            log_joint += (1 / _STRICT_TRUST - 1) * float(place_fit[firsts, ticks % self.meter.bar_ticks].sum())
        return log_joint / len(self.problem.onsets)

    @property
    def beat_s(self) -> float:
        """The usual length of a beat in the reading."""
        ticks, times_s = self.reading.ticks, self.problem.onsets.time_s
        usual_s = self.problem.search["usual_period_s"]
        ticks, firsts = np.unique(ticks, return_index=True)
        return TempoMap.through(ticks, times_s[firsts], usual_s, usual_s).usual_beat_s


_Tried = list[tuple[Guess, Attempt]]


def choose_with_model(onsets: Onsets, meter: Meter | None, hints: Hints) -> Attempt:
    """Reads a performance by the model in `hints`, and by nothing that was learned from other music."""

    def attempt(meter: Meter, swing: float = EVEN) -> Attempt:
        return _run(meter, RUBATO, set_up(onsets, meter, RUBATO, hints), swing)

    attempts = map(attempt, [meter] if meter else _FITTED_METERS)
    best = max(attempts, key=lambda tried: tried.reading.log_joint + _FITTED_METERS.get(tried.meter, 0))
    return attempt(best.meter, measure_swing(best.reading.ticks, onsets.time_s, True)) if hints.swing else best


def choose(cues: Cues, meter: Meter | None, hints: Hints) -> Attempt:
    """Reads a performance by the network's cues and the priors that were counted from scores."""
    tried = _try_even(cues, meter, hints)
    even = _likeliest(cues, tried, hints)
    if hints.swing is False or (meter and meter.beat_quarters != 1):
        return even
    times_s = cues.onsets.time_s
    # Long-short pairs in a dotted beat are a shuffle if the time is strict, and a barcarolle if it is free.
    may_swing = even.meter.beat_quarters >= 1 and (_is_strict(tried) or not even.meter.is_compound)
    if may_swing and (swing := measure_swing(even.reading.ticks, times_s)) != EVEN:
        return _choose_swung(cues, meter, hints, even.beat_s, swing)
    if (pulse := swung_pulse(times_s, bool(hints.swing))) and hints.allow(60 / pulse[0]):
        swung = _choose_swung(cues, meter, hints, *pulse)
        if measure_swing(swung.reading.ticks, times_s) != EVEN:
            return swung
    if hints.swing:
        return _choose_swung(cues, meter, hints, even.beat_s, measure_swing(even.reading.ticks, times_s, True))
    return even


def _try_even(cues: Cues, meter: Meter | None, hints: Hints) -> _Tried:
    """Tries both manners under the likeliest guess, and the other guesses in the manners that came close."""
    meters = [meter] if meter else [known for known in METERS if not hints.swing or known.beat_quarters == 1]
    first, *others = _guesses(cues, meters, hints)
    tried = [(first, attempt) for attempt in _attempts(cues, first, [STRICT, RUBATO], hints)]
    to_beat = max(attempt.fit for _, attempt in tried) - _CLOSE_PER_ONSET
    tried = [(first, attempt) for _, attempt in tried if attempt.fit >= to_beat]
    manners = [attempt.manner for _, attempt in tried]
    tried += [(guess, attempt) for guess in others for attempt in _attempts(cues, guess, manners, hints)]
    # Under a wrong first guess, strict playing looks free.
    best = _likeliest(cues, tried, hints)
    winner = next(guess for guess, attempt in tried if attempt is best)
    if winner is not first and STRICT not in manners:
        tried += [(winner, attempt) for attempt in _attempts(cues, winner, [STRICT], hints)]
    if _is_strict(tried):
        tried += _try_other_note_values(cues, tried, hints, meter is not None)
    return tried


def _try_other_note_values(cues: Cues, tried: _Tried, hints: Hints, is_meter_given: bool) -> _Tried:
    """Tries the best reading's meter at half and double its tempo: the network is vague about that of even notes."""
    best, (shortest_s, longest_s) = _likeliest(cues, tried, hints), _beat_limits_s(hints)
    known_s = np.array([attempt.beat_s for _, attempt in tried if attempt.meter == best.meter])
    guesses = [
        cues.guesses(best.meter, beat_s, beat_s, is_meter_given)[0]
        for beat_s in (best.beat_s / 2, best.beat_s * 2)
        if shortest_s <= beat_s <= longest_s and np.abs(np.log(beat_s / known_s)).min() > _SAME_TEMPO
    ]
    return [(guess, attempt) for guess in guesses for attempt in _attempts(cues, guess, [STRICT], hints)]


def _choose_swung(cues: Cues, meter: Meter | None, hints: Hints, beat_s: float, swing: float) -> Attempt:
    guesses = [cues.guesses(known, beat_s, beat_s)[0] for known in ([meter] if meter else _SWUNG_METERS)]
    tried = [
        (guess, attempt) for guess in guesses for attempt in _attempts(cues, guess, [STRICT, RUBATO], hints, swing)
    ]
    return _likeliest(cues, tried, hints)


def _beat_limits_s(hints: Hints) -> list[float]:
    limits_s = [60 / bpm for bpm in reversed(hints.range_bpm)] if hints.range_bpm else [1.2 * BEATS_S[0], BEATS_S[-1]]
    if hints.bpm:
        limits_s = [min(max(60 / hints.bpm, limits_s[0]), limits_s[1]) if hints.range_bpm else 60 / hints.bpm] * 2
    return limits_s


def _guesses(cues: Cues, meters: list[Meter], hints: Hints) -> list[Guess]:
    limits_s = _beat_limits_s(hints)
    found = sorted(
        (guess for meter in meters for guess in cues.guesses(meter, limits_s[0], limits_s[1], len(meters) == 1)),
        key=lambda g: -g.log_chance,
    )
    found = [guess for guess in found if guess.log_chance > found[0].log_chance + _LEAST_LOG_CHANCE]
    # Duple, triple and compound time each get a hearing, however many tempi are likely under one of them.
    leaders = {(guess.meter.is_compound, guess.meter.count == 3): guess for guess in reversed(found)}.values()
    found = [guess for rank, guess in enumerate(found) if rank < _MOST_GUESSES or guess in leaders]
    if len(meters) == 1:  # A meter that is given leaves time to try half and double the tempo.
        for beat_s in (found[0].beat_s / 2, found[0].beat_s * 2):
            if limits_s[0] <= beat_s <= limits_s[1] and all(
                abs(np.log(beat_s / g.beat_s)) > _SAME_TEMPO for g in found
            ):
                found += cues.guesses(meters[0], beat_s, beat_s, True)
    return found


def _attempts(cues: Cues, guess: Guess, manners: list[Manner], hints: Hints, swing: float = EVEN) -> list[Attempt]:
    place_fit, period_fit = cues.evidence(guess)
    attempts = []
    for manner in manners:
        problem = set_up(cues.onsets, guess.meter, manner, replace(hints, bpm=60 / guess.beat_s)).varied(**_GUIDED)
        if guess.meter not in METERS:  # The network has heard little of it, so accents count too.
            problem = problem.varied(accent_weight=manner.search["accent_weight"])
        grid = learned_grid(problem.grid, guess.meter, is_strict=manner is STRICT)
        trust = _STRICT_TRUST if manner is STRICT else 1
        guided = replace(problem, grid=grid, place_fit=trust * place_fit, period_fit=period_fit)
        attempts.append(_run(guess.meter, manner, guided, swing))
    return attempts


def _run(meter: Meter, manner: Manner, problem: Problem, swing: float) -> Attempt:
    if swing != EVEN:
        problem = replace(problem.varied(swing=swing - EVEN), grid=swung_grid(problem.grid))
    return Attempt(meter, manner, problem, filter_particles(problem))


def _is_strict(tried: _Tried) -> bool:
    return all(attempt.manner is STRICT for _, attempt in tried)


def _likeliest(cues: Cues, tried: _Tried, hints: Hints) -> Attempt:
    """Weighs the network's belief in each guess, and how well its reading fits, onset for onset."""

    def merit(guess: Guess, attempt: Attempt) -> float:
        if _is_strict(tried):
            return guess.log_chance + _strict_merit(cues, attempt, hints)
        agreement = cues.agreement(guess.meter, attempt.reading.ticks)
        return guess.log_chance + agreement + _FIT_WEIGHT * attempt.fit

    return max(tried, key=lambda pair: merit(*pair))[1]


def _strict_merit(cues: Cues, attempt: Attempt, hints: Hints) -> float:
    """The prior judges the tempo of the reading itself, which the filter may have taken far from the guess."""
    meter, ticks, beat_s, count = attempt.meter, attempt.reading.ticks, attempt.beat_s, len(cues.onsets)
    end_tick = ticks[-1] + TICKS * (cues.end_s - cues.onsets.time_s[-1]) / beat_s
    fills_last_bar = (end_tick + TICKS / 4) % meter.bar_ticks < 3 * TICKS / 8
    ends_on_barline = fills_last_bar or ticks[-1] % meter.bar_ticks == 0
    prior = log_prior(meter, 60 / beat_s, hints.bpm) + _WHOLE_BARS_LOG_ODDS * ends_on_barline
    fit = _STRICT_FIT_WEIGHT * attempt.reading.log_joint / count + _REPETITION_WEIGHT * cues.repetition(meter, ticks)
    first_impression = _PRIOR_WEIGHT * prior + _AGREEMENT_WEIGHT * cues.agreement(meter, ticks)
    return float(fit + first_impression / (1 + (count / _FEW_ONSETS) ** 2))
