"""Frames of one or two real wind notes, laid out as in Vincent and Plumbley 2007, section 4.1."""

from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator

from recipes.takes import Floats, load_takes

CHORD_RATE_HZ, CHORD_FRAME = 22050, 1024
#: Every pitch, then each interval up to 25 semitones over four lower notes.
CHORDS = [[40 + index % 48] for index in range(100)]
CHORDS += [[low, low + interval] for low in (40, 47, 54, 61) for interval in range(1, 26)]
#: The library's takes were retuned, where players stray by about this many semitones.
_TUNING_DEVIATION = 0.12
_LATEST_S = 0.5


def wind_takes(corpus: Path) -> list[tuple[int, Floats]]:
    """The library's winds, from which the built-in priors did not learn."""
    folders = (load_takes(folder, CHORD_RATE_HZ) for folder in sorted(corpus.glob("library/wind-*")))
    return [(int(label), take) for takes in folders for label, own in takes.items() for take in own]


def wind_frames(takes: list[tuple[int, Floats]], random: Generator) -> Floats:
    """Returns a frame for each of CHORDS. Its notes are equally loud, and each is from anywhere in its take's body."""

    def note(pitch: int) -> Floats:
        near = [each for each in takes if abs(each[0] - pitch) <= 1]
        played, take = near[random.integers(len(near))]
        speed = 2 ** ((pitch - played + random.normal(0, _TUNING_DEVIATION)) / 12)
        sound = soxr.resample(take[: round(_LATEST_S * CHORD_RATE_HZ)], CHORD_RATE_HZ * speed, CHORD_RATE_HZ)
        frames = np.lib.stride_tricks.sliding_window_view(sound, CHORD_FRAME)[CHORD_FRAME :: CHORD_FRAME // 4]
        levels = frames.std(axis=1)
        frame = random.choice(frames[levels > 0.5 * levels.max()])
        return 0.1 * frame / frame.std()

    return np.array([sum(map(note, chord)) for chord in CHORDS], np.float32)
