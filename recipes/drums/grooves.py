"""Makes up what a drummer plays: grooves with ghost notes and fills, rudiments on one drum, and stray hits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

TOMS = ("tom1", "tom2", "tom3")
PIECES = ("kick", "snare", "sidestick", "hihat", "pedalhat", "openhat", "ride", "crash", *TOMS)
_BAR_STEPS = 16


class Stroke(NamedTuple):
    time_s: float
    piece: str
    level_db: float  # against that piece's ordinary stroke


def perform(length_s: float, rng: Generator) -> list[Stroke]:
    """Returns the strokes of one clip, in order. Some clips start on their very first sample."""
    strokes: list[Stroke] = []
    start_s = rng.uniform(0.05, 1.0)
    while start_s < length_s - 0.5:
        end_s = min(start_s + rng.uniform(3, 16), length_s)
        style = (_groove, _rudiments, _stray_hits)[rng.choice(3, p=(0.8, 0.1, 0.1))]
        strokes += [s._replace(time_s=s.time_s + start_s) for s in style(end_s - start_s, rng)]
        start_s = end_s + rng.uniform(0.1, 0.4)
    strokes.sort()
    early_s = strokes[0].time_s if strokes and (strokes[0].time_s < 0 or rng.random() < 0.15) else 0.0
    return [stroke._replace(time_s=stroke.time_s - early_s) for stroke in strokes]


def _groove(length_s: float, rng: Generator) -> Iterator[Stroke]:
    step_s = np.exp(rng.uniform(np.log(0.075), np.log(0.22)))
    swing = rng.uniform(0.2, 0.66) * (rng.random() < 0.2)
    looseness_s = rng.choice([0.001, 0.003, 0.005, 0.008, 0.016])
    habits_s = {piece: rng.normal(0, looseness_s) for piece in PIECES}
    evenness_db = rng.uniform(0.7, 3)
    bar = _bar(step_s, rng)
    fill_steps = rng.choice([0, 0, 4, 8])
    first = int(rng.choice([0, int(rng.integers(_BAR_STEPS))]))
    for step in range(first, first + int(length_s / step_s)):
        place, is_second_bar = step % _BAR_STEPS, step // _BAR_STEPS % 2
        if is_second_bar and place >= _BAR_STEPS - fill_steps:
            struck = {str(rng.choice(["snare", "snare", "kick", *TOMS])): rng.uniform(-6, 1)}
        elif place == 0 and not is_second_bar and rng.random() < (0.7 if fill_steps else 0.15):
            struck = {"crash": 0.0, "kick": 1.0}
        else:
            struck = {piece: level_db for piece, level_db in bar[place].items() if rng.random() < 0.95}
            if rng.random() < 0.04:
                struck.setdefault(str(rng.choice(["kick", "snare"])), rng.uniform(-8, 0))
        time_s = (step - first + swing * (0, 0.5, 1, 0.5)[step % 4]) * step_s
        for piece, level_db in struck.items():
            late_s = habits_s[piece] + rng.normal(0, looseness_s)
            yield from _ornamented(Stroke(time_s + late_s, piece, level_db + rng.normal(0, evenness_db)), 0.03, rng)


def _bar(step_s: float, rng: Generator) -> list[dict[str, float]]:
    """What is struck at each sixteenth, and how hard."""
    keeper = str(rng.choice(["hihat", "openhat", "ride", "crash", "tom3", ""], p=(0.48, 0.11, 0.19, 0.06, 0.02, 0.14)))
    kept = str(rng.choice(["x.x.", "x...", "xxxx", "x.xx", "..x.", "x...x.x."], p=(0.5, 0.17, 0.15, 0.06, 0.04, 0.08)))
    if "xx" in kept and (step_s < 0.1 or keeper in ("crash", "openhat")):
        kept = "x.x."
    backbeat = "sidestick" if rng.random() < 0.06 else "snare"
    backbeats = ((4, 12), (4, 12), (8,), (2, 6, 10, 14), tuple(rng.integers(_BAR_STEPS, size=3)))[rng.integers(5)]
    kicks, ghosts = rng.uniform(0.05, 0.5), rng.choice([0, 0, 0.15, 0.4])
    opens, accent_db = rng.choice([0, 0, 0.1, 0.3]), rng.uniform(0, 9)
    four_on_the_floor, pedals = rng.random() < 0.25, keeper != "hihat" and keeper != "openhat" and rng.random() < 0.25
    hand_is_shared = kept == "xxxx" and rng.random() < 0.5
    bar: list[dict[str, float]] = [{} for _ in range(_BAR_STEPS)]
    for place, struck in enumerate(bar):
        if keeper and kept[place % len(kept)] == "x" and not (hand_is_shared and place in backbeats):
            opened = keeper == "hihat" and place % 4 == 2 and rng.random() < 2 * opens
            struck["openhat" if opened else keeper] = -accent_db * (place % 4 > 0 and not opened)
        if place in backbeats:
            struck[backbeat] = 0
        elif rng.random() < ghosts * (1 if place % 2 else 0.4):
            struck["snare"] = rng.uniform(-24, -9)
        chance = kicks * (0.15 if "snare" in struck else 0.5 if place % 2 else 1.2)
        if place == 0 or rng.random() < chance or (four_on_the_floor and place % 4 == 0):
            struck["kick"] = rng.uniform(-5, 0) * (place % 4 > 0)
        if pedals and place % 8 == 4:
            struck["pedalhat"] = 0
    return bar


def _rudiments(length_s: float, rng: Generator) -> Iterator[Stroke]:
    """Single and double strokes and rolls, swelling and fading, on one piece or around the drums."""
    pieces = (["snare"], ["snare", "kick", *TOMS], [str(rng.choice(PIECES))])[rng.integers(3)]
    time_s = 0.0
    while time_s < length_s:
        piece, count = str(rng.choice(pieces)), rng.integers(2, 14)
        gap_s = np.exp(rng.uniform(np.log(0.045 if piece == "snare" else 0.08), np.log(0.25)))
        first_db, last_db = rng.uniform(-14, 2, 2)
        for level_db in np.linspace(first_db, last_db, int(count)):
            if time_s < length_s:
                yield from _ornamented(Stroke(time_s, piece, level_db + rng.normal(0, 2)), gap_s, rng)
            time_s += gap_s * rng.uniform(0.9, 1.1)
        time_s += rng.exponential(0.3) * (rng.random() < 0.5)


def _stray_hits(length_s: float, rng: Generator) -> Iterator[Stroke]:
    """A sound check: each hit rings out, and nothing can be guessed from a beat."""
    pieces = rng.choice(PIECES, rng.choice([1, 1, 3, 8]), replace=False)
    time_s, pace_s = 0.0, rng.uniform(0.15, 1.2)
    while time_s < length_s:
        for piece in np.unique(rng.choice(pieces, 1 + (rng.random() < 0.2))).tolist():
            yield Stroke(time_s, piece, rng.uniform(-10, 2))
        time_s += 0.1 + rng.exponential(pace_s)


def _ornamented(stroke: Stroke, chance: float, rng: Generator) -> Iterator[Stroke]:
    """The stroke, now and then as a flam, or with the stick left to bounce."""
    yield stroke
    if stroke.piece not in ("snare", *TOMS):
        return
    if stroke.level_db > -8 and rng.random() < chance:
        yield Stroke(stroke.time_s - rng.uniform(0.012, 0.05), stroke.piece, stroke.level_db - rng.uniform(4, 14))
    elif stroke.level_db < -8 and rng.random() < 0.12:
        gap_s = rng.uniform(0.018, 0.06)
        for bounce in range(1, 2 if gap_s > 0.028 else 4):
            yield Stroke(stroke.time_s + bounce * gap_s, stroke.piece, stroke.level_db - 2.5 * bounce)
