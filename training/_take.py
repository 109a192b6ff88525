"""A recording as it is loaded, before anything is known about what was played."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from eventtracker import Note
from eventtracker.io._audio import Samples, read_audio
from eventtracker.training._hits import Hit
from eventtracker.training._listen import Heard, listen
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording

_SILENT_SPAN = 2e-4  # Peak to peak: dither, but no instrument.
_FRAMES_HEARD_PER_S = 8
_MAX_FRAMES_HEARD = 400


@dataclass(frozen=True, eq=False)
class Take:
    """One audio file, at MATERIAL_RATE_HZ. `name` is its path below the folder that holds all the takes."""

    path: Path
    name: str
    samples: Samples
    heard: Heard
    is_clipped: bool

    @property
    def duration_s(self) -> float:
        return len(self.samples) / MATERIAL_RATE_HZ

    @property
    def is_silent(self) -> bool:
        return self.duration_s < 0.02 or bool(np.ptp(self.samples) < _SILENT_SPAN)

    def unlabelled(self) -> Recording:
        return Recording(self.name, self.samples, None, isolated=False)

    def of_hits(self, hits: Sequence[Hit], label: str) -> Recording:
        """Returns the take as so many hits of one note or sound."""
        notes = tuple(Note(hit.start / MATERIAL_RATE_HZ, hit.end / MATERIAL_RATE_HZ, label) for hit in hits)
        return Recording(self.name, self.samples, notes, 2 * sum(hit.is_from_quiet for hit in hits) > len(hits))


def load_take(path: Path, name: str) -> Take:
    """Reads and listens to one file."""
    samples, rate_hz = read_audio(path)
    is_clipped = _is_clipped(samples)  # Resampling would round the flat tops off.
    if rate_hz != MATERIAL_RATE_HZ:
        samples = soxr.resample(samples, rate_hz, MATERIAL_RATE_HZ)
    frames = int(np.clip(_FRAMES_HEARD_PER_S * len(samples) / MATERIAL_RATE_HZ, 12, _MAX_FRAMES_HEARD))
    return Take(path, name, samples, listen(samples, frames), is_clipped)


def some(names: Sequence[str], shown: int = 5) -> str:
    """Lists the first few of many names."""
    return ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if len(names) > shown else "")


def _is_clipped(samples: Samples) -> bool:
    """A round peak spends a tenth as long within 0.01% of its top as within 1%; a clipped one, nearly as long."""
    magnitudes = np.abs(samples)
    peak = magnitudes.max(initial=0)
    at_top = np.count_nonzero(magnitudes >= 0.9999 * peak)
    return bool(peak > 0.05 and at_top >= 12 and 2 * at_top > np.count_nonzero(magnitudes >= 0.99 * peak))
