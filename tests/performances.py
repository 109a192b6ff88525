"""Made-up performances of known scores, in several metres and styles."""

from dataclasses import dataclass

import numpy as np

from eventtracker import Note


@dataclass(frozen=True)
class Style:
    meter: str
    quarters_per_minute: float
    bars: tuple[str, ...]  # The melody's onsets, in twelfths of a quarter. Each bar is drawn from these.
    accompaniment: str = ""
    pickup: int = 0
    rubato: float = 0.0
    jitter_s: float = 0.012


STYLES = {
    "rock bass": Style("4/4", 120, ("0 6 12 18 24 30 36 42", "0 18 24 42", "0 18 24 30 36")),
    "funk bass": Style("4/4", 100, ("0 9 18 24 30 33 42", "0 3 9 18 30 36 39 42 45", "0 9 18 24 36 42")),
    "walking bass": Style("4/4", 140, ("0 12 24 36", "0 12 24 36", "0 12 20 24 36", "0 12 24 28 32 36")),
    "bossa bass": Style("4/4", 130, ("0 18 24 42", "0 18 24 36")),
    "jig": Style("6/8", 160, ("0 6 12 18 24 30", "0 12 18 24 30", "0 12 18 30", "0 18"), pickup=6, rubato=0.3),
    "waltz": Style("3/4", 140, ("0 18 24 30", "0 24", "0 6 12 18 24 30", "0 21 24"), "0 12 24", 12, 1.0),
    "barcarolle": Style("6/8", 80, ("0 12 18 30", "0 12 18 30", "0 12 18 27 30", "0 18 30"), "0 18", 6, 1.0),
    "march": Style("4/4", 108, ("0 12 21 24 36", "0 9 12 21 24", "0 12 16 20 24 36", "0 36 45"), "0 24", 0, 0.5),
    "hymn": Style("4/4", 76, ("0 12 24 36", "0 18 24 36", "0 24 36", "0 12 18 24 36"), "0 24", 12, 1.0),
    "sonatina": Style(
        "4/4", 100, ("0 24 36", "0 18 21 24", "0 3 6 9 12 15 18 21 24 36"), "0 6 12 18 24 30 36 42", 0, 0.8
    ),
}


def perform(style, bars=16, seed=0):
    """Returns the notes, each one's place in quarters from the first full bar, and the time of every quarter."""
    rng = np.random.default_rng(seed)
    count, unit = map(int, style.meter.split("/"))
    bar = 48 * count // unit
    score = [(-style.pickup, style.pickup, 0, False)] if style.pickup else []
    for index in range(bars):
        for pattern, is_accompaniment in ((rng.choice(style.bars), False), (style.accompaniment, True)):
            places = [int(word) for word in pattern.split()]
            lengths = np.diff([*places, bar])
            score += [
                (index * bar + at, length, at, is_accompaniment) for at, length in zip(places, lengths, strict=True)
            ]
    ticks = np.arange(-bar, bars * bar + 1)
    times_s = _warp(ticks, bar, style, rng)
    notes, quarters = [], []
    for tick, length, place, is_accompaniment in sorted(score):
        onset_s = times_s[tick + bar] + rng.normal(0, style.jitter_s)
        pitch = (64 if style.accompaniment else 33) + rng.choice([0, 0, 2, 3, 5, 7, 10, 12])
        if is_accompaniment:
            pitch = 52 + rng.choice([0, 3, 5]) - 12 * (place == 0)
        velocity = 75 + 6 * (place == 0) + 5 * (place % (18 if unit == 8 else 12) == 0) + rng.normal(0, 8)
        length_s = 0.9 * (times_s[tick + length + bar] - times_s[tick + bar])
        notes.append(Note(float(onset_s), float(onset_s + length_s), str(pitch), int(velocity)))
        quarters.append(tick / 12)
    return notes, np.array(quarters), times_s[bar::12]


def _warp(ticks, bar, style, rng):
    """Returns the time of each tick: the tempo wanders, eighths are uneven, and every fourth bar broadens."""
    wander = 0.08 * np.sin(2 * np.pi * (ticks / (7.3 * bar) + rng.random()))
    uneven = np.repeat(rng.normal(0, 0.06, len(ticks)), 6)[: len(ticks)]
    broadening = rng.uniform(0.2, 0.4) * np.clip(ticks % (4 * bar) / bar - 3, 0, 1) ** 2
    tick_s = 5 / style.quarters_per_minute * np.exp(style.rubato * (wander + uneven + broadening))
    return 1 + np.cumsum(tick_s) - tick_s


def clicks(bpm, count, start_s=1.0):
    return [Note(start_s + index * 60 / bpm, start_s + index * 60 / bpm + 0.05, "40") for index in range(count)]
