"""Finds the most probable set of notes in each of a recording's frames (Vincent and Plumbley 2007)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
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
        refined: Adds to the paper's method: shape factors in the priors, the recording's own tuning, and a climb
            from the best pre-selected candidate through its neighbours.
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
        self._typical = typical_spectra(self._tables, bin_hz, bins)
        self._tuning = Tuning(self._pitches)
        self._previous: Pitches = ()

    def find(self, frame: Samples) -> Finding:
        """Weighs the candidates for the next frame."""
        spectrum = self._analyse(frame)
        if spectrum is None:
            return Finding((), (), 1.0, 0)
        candidates = Candidates(spectrum, self._typical, self._pitches, self._tuning.offsets)
        fits: dict[Pitches, _Fit] = {(): _Fit(0.0, [], [])}

        def weigh(chords: Iterable[Pitches]) -> Pitches:
            fits.update({c: self._fit(spectrum, c, candidates) for c in dict.fromkeys(chords) if c not in fits})
            return max(fits, key=lambda chord: fits[chord].log_odds)

        best = self._climb(candidates, weigh) if self._search.refined else self._preselect(candidates, weigh)
        if self._search.refined:
            self._tuning.hear(best, fits[best].exact_pitches)
        self._previous = best
        probability = softmax([fit.log_odds / _OVERCONFIDENCE for fit in fits.values()]).max()
        return Finding(best, tuple(fits[best].powers), float(probability), len(fits) - 1)

    def _preselect(self, candidates: Candidates, weigh: Callable[[Iterable[Pitches]], Pitches]) -> Pitches:
        beam: list[Pitches] = [()]
        for _ in range(self._search.most_notes):
            beam = candidates.larger(beam)
            best = weigh(beam[:_EACH_SIZE])
        return best

    def _climb(self, candidates: Candidates, weigh: Callable[[Iterable[Pitches]], Pitches]) -> Pitches:
        beam: list[Pitches] = [()]
        for size in range(1, self._search.most_notes + 1):
            beam = candidates.larger(beam)
            if len(weigh(beam[:_EACH_SIZE])) < size:
                break
        best, before = weigh([self._previous]), None
        while best != before:
            best, before = weigh(self._neighbours(best, candidates)), best
        return best

    def _neighbours(self, chord: Pitches, candidates: Candidates) -> list[Pitches]:
        """Returns likely chords with a note dropped, exchanged or added."""
        smaller = [chord[:index] + chord[index + 1 :] for index in range(len(chord))]
        found = smaller + [other for rest in smaller for other in candidates.larger([rest])[:_EACH_SIZE]]
        if len(chord) < self._search.most_notes:
            hidden = (pitch + step for pitch in chord for step in _HIDDEN_SEMITONES if pitch + step in self._pitches)
            found += candidates.larger([chord])[:_EACH_SIZE] + [with_note(chord, pitch) for pitch in hidden]
        return found

    def _fit(self, spectrum: Spectrum, chord: Pitches, candidates: Candidates) -> _Fit:
        tables = [self._tables[pitch] for pitch in chord]
        notes = np.repeat(np.arange(len(chord), dtype=np.intc), [len(table) for table in tables])
        numbers = np.concatenate([np.arange(1, len(table) + 1, dtype=np.intc) for table in tables])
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
        rarity = sum(_NOTE_NATS + ((pitch - _COMMONEST_PITCH) / _RARER_SEMITONES) ** 2 for pitch in chord)
        return _Fit(
            log_marginal(posterior, self._search.integration) - rarity,
            (chord + (fitted - tempered) / _SEMITONE).tolist(),
            (spectrum.power * np.bincount(notes[order], np.abs(posterior.amplitudes) ** 2)).tolist(),
        )


def _amplitude_prior(table: np.ndarray, with_shape: bool) -> np.ndarray:
    """Adds the scale factor. Without shape factors, their variance goes to the partials' own, as in the paper."""
    mean, scale = table[:, 0] + _LEVEL_MEAN, np.full(len(table), _LEVEL_DEVIATION)
    if with_shape:
        return np.column_stack([mean, table[:, 1], scale, table[:, 2:]])
    return np.column_stack([mean, np.linalg.norm(table[:, 1:], axis=1), scale])
