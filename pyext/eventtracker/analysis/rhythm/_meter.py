"""Time signatures, and how the model's beats map onto quarter notes."""

import re
from dataclasses import dataclass
from fractions import Fraction

from eventtracker._errors import EventTrackerError
from eventtracker.analysis.rhythm._engine import MAX_BAR_BEATS, TICKS


@dataclass(frozen=True)
class Meter:
    count: int
    unit: int

    @classmethod
    def parse(cls, text: str) -> "Meter":
        match = re.fullmatch(r"\s*([0-9]{1,2})\s*/\s*(2|4|8|16)\s*", text)
        if not match or not 2 <= int(match[1]) <= MAX_BAR_BEATS:
            raise EventTrackerError(
                f"the meter is {text[:20]!r}; write it like 3/4 or 6/8: 2 to {MAX_BAR_BEATS} over 2, 4, 8 or 16"
            )
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.count}/{self.unit}"

    @property
    def is_compound(self) -> bool:
        """Whether the beat is a dotted note, as in 6/8."""
        return self.count % 3 == 0 and self.count > 3

    @property
    def bar_beats(self) -> int:
        return self.count // 3 if self.is_compound else self.count

    @property
    def bar_ticks(self) -> int:
        return self.bar_beats * TICKS

    @property
    def beat_quarters(self) -> Fraction:
        return Fraction(12 if self.is_compound else 4, self.unit)

    @property
    def tick_quarters(self) -> Fraction:
        return self.beat_quarters / TICKS

    def is_pickup(self, first_tick: int) -> bool:
        """Tells whether a piece that starts here leads into its first bar, or has a rest at the start of it."""
        return 2 * first_tick >= self.bar_ticks
