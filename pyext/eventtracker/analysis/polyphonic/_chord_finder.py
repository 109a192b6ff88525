"""Finds the most probable set of notes in each of a recording's frames (Vincent and Plumbley 2007)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from eventtracker._errors import EventTrackerError
from eventtracker._pitch import midi_to_hz, note_name
from eventtracker.analysis.polyphonic._candidates import Candidates, Pitches, typical_spectra, with_note
from eventtracker.analysis.polyphonic._chord_spectrum import Analyser, Spectrum
from eventtracker.analysis.polyphonic._marginal import Integration, log_marginal
from eventtracker.analysis.polyphonic._posterior import Posterior
from eventtracker.analysis.polyphonic._priors import Priors, table_for
from eventtracker.analysis.polyphonic._stiffness import Stiffness, partial_ratios
from eventtracker.analysis.polyphonic._tuning import Tuning
from eventtracker.io._audio import Samples

MOST_NOTES = 4
_SEMITONE = np.log(2) / 12
#: Under about three periods a frame, a note's partials run together.
_FEWEST_PERIODS = 2.9
_PITCH_DEVIATION = 0.18 * _SEMITONE
_FARTHEST_SEMITONES = 0.6
#: The mean and deviation of the log of a note's amplitude over the frame's.
_LEVEL_MEAN, _LEVEL_DEVIATION = -0.4, 0.7
#: Minus the log prior odds of a note: this at the commonest pitch, and one nat more so many semitones away.
_NOTE_NATS, _COMMONEST_PITCH, _RARER_SEMITONES = 13.0, 58, 10.0
#: Breath, vibrato and an attack leave far more unexplained than the paper's fixed noise allows, and a low note's
#: crowded partials can soak that up. So the noise's level is unknown, with this many independent values in each bin.
_VALUES_PER_BIN = 0.36
#: The price of a note, and of each of its partials, is then this.
_REFINED_NOTE_NATS, _PARTIAL_NATS = 4.0, 0.15
#: A triad is also the upper partials of one low note. So among stiff strings, a note pays this more if its first
#: two hold so little of it. A bassoon's lowest notes really are like that.
_ROOTLESS_NATS, _ROOTLESS_SHARE = 40.0, 0.04
_EACH_SIZE = 3
#: A note this far above another has no partial of its own, so pre-selection overlooks it.
_HIDDEN_SEMITONES = (12, 19, 24)
#: Neighbouring bins are not independent, nor is a real residual Gaussian, so the model's odds are far too sure.
#: Reported probabilities come from log odds divided by this.
_OVERCONFIDENCE = 6.0


@dataclass(frozen=True)
class Search:
    """How to find a chord.

    Attributes:
        refined: Adds to the paper's method: shape factors in the priors, noise of unknown level, the recording's own
            tuning and stiffness, and a climb from the best pre-selected candidate through its neighbours.
    """

    most_notes: int = MOST_NOTES
    integration: Integration = "frequency"
    refined: bool = True


class Finding(NamedTuple):
    """The best chord, the mean square of each of its notes, its probability, and how many chords were weighed."""

    pitches: Pitches
    powers: tuple[float, ...]
    probability: float
    candidates: int


class _Fit(NamedTuple):
    log_odds: float
    exact_pitches: list[float]
    powers: list[float]


class ChordFinder:
    """Takes the frames of one recording, in order."""

    def __init__(self, priors: Priors, rate_hz: int, size: int, search: Search) -> None:
        self._search, self._analyse = search, Analyser(rate_hz, size)
        bin_hz, bins = self._analyse.bin_hz, self._analyse.bins
        usable = [pitch for pitch in priors.pitches if _FEWEST_PERIODS <= midi_to_hz(pitch) / bin_hz < 0.9 * bins]
        if not usable:
            raise EventTrackerError(
                f"a frame of {size} samples at {rate_hz} Hz can hold none of the priors' notes, "
                f"{note_name(priors.pitches[0])} to {note_name(priors.pitches[-1])}; use a longer one, or other priors"
            )
        self._pitches = range(usable[0], usable[-1] + 1)
        self._tables = {
            pitch: _amplitude_prior(table_for(priors, pitch)[: int(bins * bin_hz / midi_to_hz(pitch))], search.refined)
            for pitch in usable
        }
        self._typical = cache(partial(typical_spectra, self._tables, bin_hz, bins))
        self._tuning, self._stiffness = Tuning(self._pitches), Stiffness()
        self._previous: Pitches = ()

    def find(self, frame: Samples) -> Finding:
        """Weighs the candidates for the next frame."""
        spectrum = self._analyse(frame)
        if spectrum is None:
            return Finding((), (), 1.0, 0)
        stiffness = self._stiffness.value
        candidates = Candidates(spectrum, self._typical(stiffness), self._pitches, self._tuning.offsets)
        fit = partial(self._fit, spectrum, candidates)
        fits: dict[Pitches, _Fit] = {(): _Fit(0.0, [], [])}

        def weigh(chords: Iterable[Pitches]) -> Pitches:
            fits.update({chord: fit(chord, stiffness) for chord in dict.fromkeys(chords) if chord not in fits})
            return max(fits, key=lambda chord: fits[chord].log_odds)

        best = self._climb(candidates, weigh) if self._search.refined else self._preselect(candidates, weigh)
        if self._search.refined and best:
            self._stiffness.hear(fit(best, self._stiffness.rival).log_odds - fits[best].log_odds)
            self._tuning.hear(best, fits[best].exact_pitches)
        self._previous = best
        probability = softmax([each.log_odds / _OVERCONFIDENCE for each in fits.values()]).max()
        return Finding(best, tuple(fits[best].powers), float(probability), len(fits) - 1)

    def _preselect(self, candidates: Candidates, weigh: Callable[[Iterable[Pitches]], Pitches]) -> Pitches:
        beam: list[Pitches] = [()]
        for _ in range(self._search.most_notes):
            beam = candidates.larger(beam)
            best = weigh(beam[:_EACH_SIZE])
        return best

    def _climb(self, candidates: Candidates, weigh: Callable[[Iterable[Pitches]], Pitches]) -> Pitches:
        """Starts from the best of every size: half of a dense chord can fit worse than one wrong low note."""
        self._preselect(candidates, weigh)
        best, before = weigh([self._previous]), None
        while best != before:
            best, before = weigh(self._neighbours(best, candidates)), best
        return best

    def _neighbours(self, chord: Pitches, candidates: Candidates) -> list[Pitches]:
        """Returns likely chords with a note dropped, exchanged, raised to one of its partials or added."""
        smaller = [chord[:index] + chord[index + 1 :] for index in range(len(chord))]
        found = smaller + [other for rest in smaller for other in candidates.larger([rest])[:_EACH_SIZE]]
        for pitch, rest in zip(chord, smaller, strict=True):
            found += [with_note(rest, pitch + step) for step in _HIDDEN_SEMITONES if pitch + step in self._pitches]
        if len(chord) < self._search.most_notes:
            hidden = (pitch + step for pitch in chord for step in _HIDDEN_SEMITONES if pitch + step in self._pitches)
            found += candidates.larger([chord])[:_EACH_SIZE] + [with_note(chord, pitch) for pitch in hidden]
        return found

    def _fit(self, spectrum: Spectrum, candidates: Candidates, chord: Pitches, stiffness: float) -> _Fit:
        tables = [self._tables[pitch] for pitch in chord]
        notes = np.repeat(np.arange(len(chord), dtype=np.intc), [len(table) for table in tables])
        numbers = np.concatenate([partial_ratios(pitch, len(self._tables[pitch]), stiffness) for pitch in chord])
        tempered = np.log([midi_to_hz(pitch) / self._analyse.bin_hz for pitch in chord])
        starts = tempered + _SEMITONE * np.array([candidates.detunings[pitch] for pitch in chord])
        means = tempered + _SEMITONE * self._tuning.offsets[np.subtract(chord, self._pitches[0])]
        order = np.argsort(numbers * np.exp(starts[notes]))
        pitch_prior = np.column_stack([starts, means, np.full(len(chord), _PITCH_DEVIATION)])
        posterior = Posterior(
            spectrum.values, spectrum.precision, pitch_prior, notes[order], numbers[order], np.vstack(tables)[order]
        )
        fitted = np.log(posterior.fundamentals)
        if np.abs(fitted - means).max() > _FARTHEST_SEMITONES * _SEMITONE:
            return _Fit(-np.inf, [], [])
        gain, price = log_marginal(posterior, self._search.integration), _NOTE_NATS * len(chord)
        squares = np.abs(posterior.amplitudes) ** 2
        powers, roots = (np.bincount(notes[order], part) for part in (squares, squares * (numbers[order] < 2.5)))
        if self._search.refined:
            gain = _with_unknown_noise(gain, spectrum)
            price = _REFINED_NOTE_NATS * len(chord) + _PARTIAL_NATS * len(numbers)
        if self._stiffness.value:
            price += _ROOTLESS_NATS * int((roots < _ROOTLESS_SHARE * powers).sum())
        rarity = sum(((pitch - _COMMONEST_PITCH) / _RARER_SEMITONES) ** 2 for pitch in chord)
        return _Fit(
            gain - price - rarity,
            (chord + (fitted - tempered) / _SEMITONE).tolist(),
            (spectrum.power * powers).tolist(),
        )


def _with_unknown_noise(gain: float, spectrum: Spectrum) -> float:
    """With the noise's level integrated out, a chord gains by the share of the frame's cost that it removes."""
    whole = float(spectrum.precision @ np.abs(spectrum.values) ** 2)
    return _VALUES_PER_BIN * len(spectrum.values) * float(np.log(whole / max(whole - gain, 1.0)))


def _amplitude_prior(table: np.ndarray, with_shape: bool) -> np.ndarray:
    """Adds the scale factor. Without shape factors, their variance goes to the partials' own, as in the paper."""
    mean, scale = table[:, 0] + _LEVEL_MEAN, np.full(len(table), _LEVEL_DEVIATION)
    if with_shape:
        return np.column_stack([mean, table[:, 1], scale, table[:, 2:]])
    return np.column_stack([mean, np.linalg.norm(table[:, 1:], axis=1), scale])
