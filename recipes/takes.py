"""Folders of single notes or hits, one to a file, named LABEL_take.flac."""

from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

Floats = NDArray[np.float32]

#: Every take starts this long before its onset.
LEAD_IN_S = 0.004


def trimmed(samples: Floats, rate_hz: int) -> Floats:
    """Returns a take with a peak of one, whose onset is its first sample at a tenth of its early peak."""
    early = np.abs(samples[: rate_hz // 4] - samples[0])
    start = int(np.argmax(early >= 0.1 * early.max())) - round(LEAD_IN_S * rate_hz)
    take = np.pad(samples[max(start, 0) :], (max(-start, 0), 0))
    return np.asarray(take / (np.abs(take).max() + 1e-9), np.float32)


def load_takes(folder: Path, rate_hz: int, pattern: str = "*") -> dict[str, list[Floats]]:
    """Returns the trimmed takes of each label, from the files whose names fit the pattern."""
    takes: dict[str, list[Floats]] = {}
    for path in sorted(folder.glob(f"{pattern}.flac")):
        samples, file_rate_hz = soundfile.read(path, dtype="float32")
        take = trimmed(soxr.resample(samples, file_rate_hz, rate_hz), rate_hz)
        takes.setdefault(path.name.split("_")[0], []).append(take)
    return takes
