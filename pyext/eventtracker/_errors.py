"""The one exception that stands for bad input."""


class EventTrackerError(ValueError):
    """Something that the user can put right. The message is one line that names the cause and the remedy."""
