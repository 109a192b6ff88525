"""A progress bar on standard error, shown only on a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

import click
from tqdm import tqdm

from eventtracker._progress import Progress

_FORMAT = "{desc:<24} {percentage:3.0f}% |{bar:30}| {elapsed}"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yields a progress callback. The bar is wiped when the block ends."""
    with tqdm(total=1.0, bar_format=_FORMAT, leave=False, disable=None, miniters=0) as bar:

        def show(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(min(max(fraction, 0.0), 1.0) - bar.n)

        yield show


def say(text: str, *, is_error: bool = False) -> None:
    """Prints without tearing a bar that is on show."""
    with tqdm.external_write_mode():
        click.echo(text, err=is_error)
