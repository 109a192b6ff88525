"""How long jobs say how far they have got."""

from collections.abc import Callable

#: Called with the name of the stage under way and the fraction of it that is done.
Progress = Callable[[str, float], None]


def no_progress(stage: str, fraction: float) -> None:
    """Reports nothing."""
