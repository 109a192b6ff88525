"""Spells a voice's rhythm: note values, rests, ties, triplets and beams, bar by bar."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby

from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._staves import Chord

_NAMES = ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th")
#: {length in quarters: (name, dots)}
_VALUES = {
    Fraction(8, 2**index) * (Fraction(3, 2) if dots else 1): (name, dots)
    for index, name in enumerate(_NAMES)
    for dots in (0, 1)
}


@dataclass
class Symbol:
    """One written note, chord or rest."""

    start: int
    ticks: int
    pitches: Sequence[int]  # none for a rest
    name: str | None  # None for a rest that fills its bar
    dots: int = 0
    is_triplet: bool = False
    tied_from: bool = False
    tied_to: bool = False
    struck_at: int = 0  # the start of the first of its tied notes
    beams: list[str] = field(default_factory=list)

    @property
    def flags(self) -> int:
        return max(_NAMES.index(self.name) - _NAMES.index("quarter"), 0) if self.name and self.pitches else 0


class Speller:
    """Spells one voice."""

    def __init__(self, chords: Sequence[Chord], meter: Meter) -> None:
        self._meter = meter
        self._bars: defaultdict[int, list[Chord]] = defaultdict(list)
        for chord in chords:
            for bar in range(chord.start // meter.bar_ticks, (chord.end - 1) // meter.bar_ticks + 1):
                self._bars[bar].append(chord)
        # A dotted beat needs no tuplets: its halves and quarters are dotted notes.
        edges = (edge for chord in chords for edge in (chord.start, chord.end))
        self._triplet_beats = set() if meter.is_compound else {edge // TICKS for edge in edges if edge % 3}

    def is_triplet(self, tick: int) -> bool:
        return tick // TICKS in self._triplet_beats

    def pitches_in(self, bar: int) -> list[int]:
        return [pitch for chord in self._bars.get(bar, ()) for pitch in chord.pitches]

    def spell(self, start: int, end: int) -> list[Symbol]:
        """Returns what fills a bar, or its last part."""
        chords = self._bars.get(start // self._meter.bar_ticks, [])
        if not chords and end - start == self._meter.bar_ticks:
            return [Symbol(start, end - start, (), None)]
        symbols: list[Symbol] = []
        now = start
        for chord in chords:
            symbols += self._split(now, chord.start, ())
            now = min(chord.end, end)
            for symbol in self._split(max(chord.start, start), now, chord.pitches):
                symbol.tied_from, symbol.tied_to = symbol.start > chord.start, symbol.start + symbol.ticks < chord.end
                symbol.struck_at = chord.start
                symbols.append(symbol)
        symbols += self._split(now, end, ())
        for (_, is_flagged), group in groupby(symbols, key=lambda symbol: (self._beam_group(symbol), symbol.flags > 0)):
            if is_flagged:
                _beam(list(group))
        return symbols

    def _beam_group(self, symbol: Symbol) -> int:
        """Beams show the beat. Where that is an eighth or less, they join two beats, or three at the bar's end."""
        beat = symbol.start % self._meter.bar_ticks // TICKS
        return min(beat // 2, self._meter.bar_beats // 2 - 1) if self._meter.beat_quarters <= 0.5 else beat

    def _split(self, start: int, end: int, pitches: Sequence[int]) -> Iterator[Symbol]:
        """Yields the longest values that keep the beats visible."""
        while start < end:
            is_triplet = self.is_triplet(start)
            tick_quarters = self._meter.tick_quarters * (Fraction(3, 2) if is_triplet else 1)
            ticks = next(
                ticks
                for ticks in range(end - start, 0, -1)
                if ticks * tick_quarters in _VALUES
                and self._reads_well(start, start + ticks, bool(pitches), start + ticks == end)
            )
            yield Symbol(start, ticks, pitches, *_VALUES[ticks * tick_quarters], is_triplet)
            start += ticks

    def _reads_well(self, start: int, end: int, is_note: bool, is_last: bool) -> bool:
        meter, length = self._meter, end - start
        if start // TICKS == (end - 1) // TICKS:
            # Within a beat, nothing shorter than a written value's own grid may be left over.
            grid = 1 if self.is_triplet(start) or meter.is_compound else 3
            division = TICKS // 3 if self.is_triplet(start) or meter.is_compound else TICKS
            spans_divisions = start // division != (end - 1) // division
            is_duplet = meter.is_compound and start % 6 == 0 and length == 12 and end % 12 == 0
            is_aligned = start % division == 0 and (end % division == 0 or 2 * length == 3 * division)
            is_syncopated = is_note and is_last and length == division and start % (division // 2) == 0
            return length % grid == 0 and (not spans_divisions or is_aligned or is_duplet or is_syncopated)
        if self.is_triplet(start) or (end % TICKS and self.is_triplet(end)):
            return False
        place, half_bar = start % meter.bar_ticks, meter.bar_ticks // 2
        if not is_note:
            return length % TICKS == 0 and place % length == 0 and meter.bar_ticks % length == 0
        hides_middle = meter.bar_beats == 4 and 0 < place < half_bar < place + length
        if start % TICKS == 0 and length % TICKS == 0:
            return not hides_middle or not meter.is_compound
        is_dotted_or_syncopated = start % (TICKS // 2) == 0 and length in (TICKS, 3 * TICKS // 2)
        return is_dotted_or_syncopated and not hides_middle and not meter.is_compound


def _beam(group: list[Symbol]) -> None:
    if len(group) < 2:
        return
    flags = [0, *(symbol.flags for symbol in group), 0]
    for index, symbol in enumerate(group):
        for level in range(1, symbol.flags + 1):
            from_left, to_right = flags[index] >= level, flags[index + 2] >= level
            hook = "backward hook" if index else "forward hook"
            symbol.beams.append(("continue" if to_right else "end") if from_left else "begin" if to_right else hook)
