"""Runs one job for each of many files. Threads are enough: decoding and tracking both release the GIL."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from threading import Event
from typing import TypeVar

from eventtracker import EventTrackerError
from eventtracker._progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_THREADS = 8
_POLL_S = 0.1  # An endless wait would not hear Ctrl-C on Windows.


def in_parallel(
    job: Callable[[Item, Progress], Result], items: Sequence[Item], show: Callable[[float], None]
) -> Generator[Result | EventTrackerError, None, None]:
    """Yields each item's result, or the error that it met, in order.

    `show` is told the fraction done of the whole. Closing the iterator stops each job at its next report of progress.
    """
    fractions = [0.0] * len(items)
    is_stopping = Event()

    def run(index: int) -> Result | EventTrackerError:
        def progress(stage: str, fraction: float) -> None:
            if is_stopping.is_set():
                raise CancelledError
            fractions[index] = fraction

        try:
            return job(items[index], progress)
        except EventTrackerError as error:
            return error
        finally:
            fractions[index] = 1.0

    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS))
    try:
        pending = [pool.submit(run, index) for index in range(len(items))][::-1]
        while pending:
            while wait(pending[-1:], _POLL_S).not_done:
                show(sum(fractions) / len(items))
            yield pending.pop().result()
    finally:
        is_stopping.set()
        pool.shutdown(cancel_futures=True)
