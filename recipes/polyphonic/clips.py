"""Labelled clips of made-up music."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soxr

from eventtracker import Note
from eventtracker.analysis.polyphonic._evidence import CONTEXT_FRAMES
from eventtracker.analysis.polyphonic._gabor import HOP, gabor_power
from eventtracker.analysis.polyphonic._whitening import AXIS
from recipes.polyphonic.compose import compose
from recipes.polyphonic.synthesis import RATE_HZ, record, synthesize
from recipes.soundfonts import DRUMS, SOUNDFONTS, Part, play

CLIP_S = 6
Clip = tuple[np.ndarray, list[Note]]
_STYLES = ("piano", "ensemble", "piano", "ensemble", "plucked")
#: Sampled instruments are played faster or slower by up to this, which moves their formants.
_MOST_SEMITONES = 3
_PADDED_FRAMES = 540  # More than the slowest clip and its context.


def training_clips(count: int, seed: int) -> Iterator[Clip]:
    """Yields about `count` clips: a third from each training font, a third synthesized, and a few without notes."""
    random = np.random.default_rng(seed)
    styles = [_STYLES[index % len(_STYLES)] for index in range(count // 3)]
    for font in SOUNDFONTS:
        yield from font_clips(font, styles, random)
    for style in styles:
        parts = compose(random, style, CLIP_S)
        yield _finish(random, synthesize(random, parts, CLIP_S), parts, 0)
    for _ in range(count // 80):
        yield record(random, np.zeros(CLIP_S * RATE_HZ), []), []


def font_clips(font: Path, styles: Sequence[str], random: np.random.Generator) -> Iterator[Clip]:
    """Yields a clip in each style, as if recorded in a room."""
    pieces = [compose(random, style, CLIP_S) for style in styles]
    for parts, dry in zip(pieces, play(font, pieces, CLIP_S, RATE_HZ), strict=True):
        yield _finish(random, dry, parts, int(random.integers(-_MOST_SEMITONES, _MOST_SEMITONES + 1)))


def clip_power(samples: np.ndarray) -> np.ndarray:
    """Returns a clip's spectrogram, with CONTEXT_FRAMES of silence on either side."""
    lead = CONTEXT_FRAMES * HOP
    padded = np.pad(samples, (lead, _PADDED_FRAMES * HOP - lead - len(samples)))
    return gabor_power(padded, AXIS)[: len(samples) // HOP + 2 * CONTEXT_FRAMES]


def _finish(random: np.random.Generator, dry: np.ndarray, parts: list[Part], semitones: int) -> Clip:
    speed = 2 ** ((semitones + np.clip(random.normal(0, 0.13), -0.35, 0.35)) / 12)
    moved = soxr.resample(dry, RATE_HZ * speed, RATE_HZ)
    notes = [
        Note(note.onset_s / speed, note.offset_s / speed, str(int(note.label) + semitones), note.velocity)
        for part in parts
        if part.program != DRUMS
        for note in part.notes
    ]
    padded = np.pad(moved, (0, -len(moved) % (RATE_HZ // 2)))
    return record(random, padded, [note.onset_s for note in notes]), notes
