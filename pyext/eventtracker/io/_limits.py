"""The limits on what is read, each well above real use."""

from eventtracker._errors import EventTrackerError

MAX_STREAMED_S = 24 * 3600
MAX_LOADED_S = 2 * 3600
MIN_RATE_HZ, MAX_RATE_HZ = 4000, 768000
MAX_NOTE_FILE_BYTES = 64_000_000
MAX_FILES = 20_000
MAX_LABEL_BYTES = 63
MAX_LABELS = 128


def check_label(label: str, where: str) -> None:
    """Refuses a label that a model could not hold. `where` opens the message."""
    size = len(label.encode(errors="replace"))
    if size > MAX_LABEL_BYTES:
        raise EventTrackerError(
            f"{where}: the label '{label[:20]}...' takes {size} bytes; shorten it to {MAX_LABEL_BYTES} or fewer"
        )
