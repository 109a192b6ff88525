"""Writing files so that a failure loses nothing."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from eventtracker._errors import EventTrackerError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yields a temporary path with the same suffix, which replaces `path` only if the block succeeds."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".eventtracker-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise EventTrackerError(
            f"cannot write {path}: {error.strerror or error}; close it in other programs, or write somewhere else"
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def check_writable(path: PathLike) -> None:
    """Refuses a path at which no file can be made."""
    target = Path(path)
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "not an ordinary file"
        raise EventTrackerError(f"{path} is {kind}; give the name of a file to write")
    if not target.parent.is_dir():
        raise EventTrackerError(f"cannot write {path}: there is no folder {target.parent}; create it first")


def refuse_overwrite(output: PathLike, inputs: Iterable[PathLike]) -> None:
    """Refuses an output that cannot be made or that is, under any name, one of the inputs. Call it before the work."""
    check_writable(output)
    if os.path.exists(output) and any(os.path.exists(path) and os.path.samefile(output, path) for path in inputs):
        raise EventTrackerError(f"{output} is also an input; choose another name for the output")
