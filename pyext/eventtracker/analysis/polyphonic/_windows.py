"""Cuts a stream of samples into overlapping windows, in constant memory."""

from collections.abc import Iterable, Iterator

import numpy as np

from eventtracker.io._audio import Samples


def windows(blocks: Iterable[Samples], hop: int, margin: int = 0) -> Iterator[Samples]:
    """Yields each `hop` samples with `margin` more on either side. Beyond the ends of the stream there is silence."""
    size = hop + 2 * margin
    held = np.zeros(margin, np.float32)
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) >= size:
            yield held[:size]
            held = held[hop:]
    while len(held) > margin:
        yield np.pad(held, (0, size - len(held)))
        held = held[hop:]
