"""What the cue network hears in a performance, as evidence for the tracker."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventtracker._note import Note
from eventtracker._pitch import is_midi_number
from eventtracker.analysis.rhythm._accents import gather_onsets
from eventtracker.analysis.rhythm._features import Played, describe, describe_guess
from eventtracker.analysis.rhythm._learned import learned, nearest_meter
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._network import Floats, count_bars, listen
from eventtracker.analysis.rhythm._notes import note_rows
from eventtracker.analysis.rhythm._places import BEATS_S, METERS, place_kinds

# Neighbouring onsets get their cues from the same music, so each counts for less than its word.
_PLACE_WEIGHT, _PERIOD_WEIGHT = 0.7, 0.3
# The network may be sure and wrong. This much of each answer is kept open.
_DOUBT = 0.03
_RESPELT_SHARE = 0.3
_USUAL_JOIN_ODDS = 0.025
_CHANCE_ONSETS = 4  # A short line may repeat by luck, so it is credited with this many onsets that do no better.
_TEMPO_SPREAD = 0.25  # how far, in the logarithm, rubato takes the beat from its usual length


class Guess(NamedTuple):
    meter: Meter
    beat_s: float
    log_chance: float


class Cues:
    """Listens to notes, which are in order of onset.

    Attributes:
        onsets: The notes as chords, with the network's word on which are parts of one spread chord.
        end_s: When the last note ends.
    """

    def __init__(self, notes: Sequence[Note]) -> None:
        rows = note_rows(notes)
        self.onsets = onsets = gather_onsets(notes)
        is_drum = np.array([not is_midi_number(note.label) for note in notes])
        offsets_s = np.array([note.offset_s for note in notes])
        played = Played(offsets_s, rows[:, 1].astype(np.int64), rows[:, 2], is_drum, onsets.of_note)
        self.end_s = float(offsets_s.max())
        lowest = np.minimum.reduceat(played.pitch, np.searchsorted(onsets.of_note, np.arange(len(onsets))))
        self._contour = np.sign(np.diff(lowest, prepend=lowest[0]))
        self._heard = listen(learned(), describe(played, onsets.time_s))
        self._usual_kinds = learned()["kinds"] / learned()["kinds"].sum()
        onsets.log_join[:] = np.clip(np.diff(self._heard.joins)[:, 0] - np.log(_USUAL_JOIN_ODDS), -6, 6)

    def guesses(self, meter: Meter, shortest_s: float, longest_s: float, is_given: bool = False) -> list[Guess]:
        """Returns each length of beat within the limits that is likelier than its neighbours, under a meter."""
        index = METERS.index(nearest_meter(meter))
        by_meter = np.exp(self._heard.meter[:, :, None] + self._heard.beat).mean(0) + 1e-9
        # The network may hear the beat well, and spell the meter otherwise than the user does.
        alike = [known.is_compound == meter.is_compound for known in METERS]
        chances = by_meter[index] + is_given * _RESPELT_SHARE * by_meter[alike].sum(0)
        fine_s = np.geomspace(shortest_s, longest_s, 100)
        # Each candidate gathers the chances around it, and so lies between the bins where they do.
        near = np.exp(-0.5 * (np.log(fine_s[:, None] / BEATS_S) / 0.12) ** 2) @ chances + 1e-30
        padded = np.r_[0, near, 0]
        peaks = np.flatnonzero((near > padded[:-2]) & (near >= padded[2:]))
        return [Guess(meter, float(fine_s[peak]), float(np.log(near[peak]))) for peak in peaks]

    def evidence(self, guess: Guess) -> tuple[Floats, Floats]:
        """Returns the core's place_fit and period_fit for each onset, if the guess is right."""
        kinds = count_bars(learned(), self._heard, describe_guess(guess.meter, guess.beat_s, self.onsets.time_s))
        place_fit = _PLACE_WEIGHT * self._log_ratios(kinds)[:, place_kinds(guess.meter)]
        # A passage may be heard at another tempo than the guess, but seldom.
        near = np.exp(-0.5 * (np.log(BEATS_S / guess.beat_s) / _TEMPO_SPREAD) ** 2)
        heard = np.exp(self._heard.beat[:, METERS.index(nearest_meter(guess.meter))])
        period_fit = _PERIOD_WEIGHT * np.log(near + 0.3 * heard + 1e-3)
        return np.ascontiguousarray(place_fit, np.float32), period_fit.astype(np.float32)

    def agreement(self, meter: Meter, ticks: NDArray[np.int64]) -> float:
        """Returns how well a reading suits what was heard before any guess, as a mean log likelihood ratio."""
        kinds = place_kinds(meter)[ticks % meter.bar_ticks]
        return float(self._log_ratios(self._heard.kind)[np.arange(len(ticks)), kinds].mean())

    def repetition(self, meter: Meter, ticks: NDArray[np.int64]) -> float:
        """Returns the share of onsets at which the lowest voice rises, falls or stays as it did one or two bars ago."""
        by_chance = float(((np.bincount(self._contour + 1) / len(ticks)) ** 2).sum())
        shares = []
        for earlier in (ticks - meter.bar_ticks, ticks - 2 * meter.bar_ticks):
            at = np.searchsorted(ticks, earlier)
            alike = (ticks[at] == earlier) & (self._contour[at] == self._contour)
            shares.append((alike.sum() + _CHANCE_ONSETS * by_chance) / ((earlier >= ticks[0]).sum() + _CHANCE_ONSETS))
        return float(max(shares))

    def _log_ratios(self, kinds: Floats) -> Floats:
        return np.log((1 - _DOUBT) * np.exp(kinds) / self._usual_kinds + _DOUBT)
