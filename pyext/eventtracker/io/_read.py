"""Reads small files whole, within a limit."""

import json
from typing import Any

from eventtracker._errors import EventTrackerError
from eventtracker.io._atomic import PathLike
from eventtracker.io._limits import MAX_NOTE_FILE_BYTES


def read_bytes(path: PathLike, most_bytes: int = MAX_NOTE_FILE_BYTES, remedy: str = "split it") -> bytes:
    """Returns the file's contents. `remedy` ends the message for one that is too large."""
    try:
        with open(path, "rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise EventTrackerError(f"cannot read {path}: {error.strerror}; check the path") from error
    if len(data) > most_bytes:
        raise EventTrackerError(f"{path} is larger than {most_bytes // 10**6} MB; {remedy}")
    return data


def read_fields(path: PathLike, kind: str, version: int, most_bytes: int, remedy: str) -> dict[str, Any]:
    """Returns the fields of a JSON file whose `format` is "eventtracker KIND", in this version."""
    data = read_bytes(path, most_bytes, remedy)
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError) as error:
        cause = f"bad JSON at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else "not JSON"
        raise EventTrackerError(f"{path} is not a whole {kind} file ({cause}); {remedy}") from None
    if not isinstance(fields, dict) or fields.get("format") != f"eventtracker {kind}":
        cause = f"its format is {fields['format']!r:.40}" if isinstance(fields, dict) and "format" in fields else ""
        raise EventTrackerError(f"{path} is not a whole {kind} file ({cause or 'it names no format'}); {remedy}")
    if fields.get("version") != version:
        raise EventTrackerError(
            f"{path} has format version {fields.get('version')!r:.20}, and this release reads version {version}; "
            f"update eventtracker, or {remedy}"
        )
    return fields
