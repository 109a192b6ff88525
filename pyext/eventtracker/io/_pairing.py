"""Finds the recordings under some paths, and the label file that goes with each."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from eventtracker._errors import EventTrackerError
from eventtracker.io._atomic import PathLike
from eventtracker.io._audio import is_audio
from eventtracker.io._limits import MAX_FILES
from eventtracker.io._note_files import NOTE_SUFFIXES

_LABEL_ENDING = re.compile(r"[ ._-]?(labels?|label track|notes|annotations?|wav|flac|aiff?|ogg|mp3)$")


class Pair(NamedTuple):
    """A recording, and its label file if it has one."""

    audio: Path
    labels: Path | None


class Found(NamedTuple):
    """The recordings in a fixed order, and the files that are neither audio nor any recording's labels."""

    pairs: list[Pair]
    strays: list[Path]

    @property
    def inputs(self) -> list[Path]:
        return [path for pair in self.pairs for path in pair if path]


def find_recordings(paths: PathLike | Iterable[PathLike]) -> Found:
    """Searches folders to any depth. Labels have their recording's name, and lie beside it or among the paths."""
    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    files: dict[str, Path] = {}
    for path in _walk(given):
        files.setdefault(os.path.realpath(path), path)
        if len(files) > MAX_FILES:
            raise EventTrackerError(f"there are more than {MAX_FILES} files; give only the folder of the recordings")
    audio = [path for path in files.values() if is_audio(path)]
    if not audio:
        where = ", ".join(map(str, given[:3])) or "an empty list"
        raise EventTrackerError(f"found no audio in {where}; give WAV, AIFF, FLAC, OGG or MP3 files, or their folder")

    beside = [path for folder in {path.parent for path in given if path.is_file()} for path in _listing(folder)]
    candidates = [path for path in {*files.values(), *beside} if path.suffix.lower() in NOTE_SUFFIXES]
    by_name: defaultdict[str, list[Path]] = defaultdict(list)
    for path in sorted(
        candidates, key=lambda path: (path not in given, NOTE_SUFFIXES.index(path.suffix.lower()), path)
    ):
        for name in {_key(path), _LABEL_ENDING.sub("", _key(path))}:
            by_name[name].append(path)
    namesakes: defaultdict[str, int] = defaultdict(int)
    for path in audio:
        namesakes[_key(path)] += 1

    def labels_for(path: Path) -> Path | None:
        named = by_name[_key(path)]
        choices = [labels for labels in named if labels.parent == path.parent]
        if namesakes[_key(path)] == 1:
            choices += named
        if len(audio) == 1:  # Then any label file that was given will do, and so will Audacity's "Labels.txt".
            choices = [labels for labels in given if labels in candidates] + choices + by_name[""]
        return choices[0] if choices else None

    pairs = [Pair(path, labels_for(path)) for path in audio]
    used = {path for pair in pairs for path in pair}
    return Found(pairs, [path for path in files.values() if path not in used])


def short_names(paths: Sequence[Path]) -> list[str]:
    """Returns each path from the deepest folder that holds them all."""
    parts = [Path(os.path.abspath(path)).parts for path in paths]
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*(path[:-1] for path in parts), strict=False))))
    # On Windows two drives share no folder, and then the drive's letter stands for one.
    return ["/".join(path[shared:] if shared else (path[0].strip(":\\"), *path[1:])) for path in parts]


def _key(path: Path) -> str:
    return unicodedata.normalize("NFC", path.stem).casefold()


def _walk(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        if not path.exists():
            raise EventTrackerError(f"{path} does not exist; check the path")
    visited = set()
    pending = sorted(paths, reverse=True)
    while pending:
        path = pending.pop()
        if path.is_file():
            yield path
        elif path.is_dir() and (real := os.path.realpath(path)) not in visited:
            visited.add(real)
            pending += reversed(_listing(path))


def _listing(folder: Path) -> list[Path]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise EventTrackerError(f"cannot list {folder}: {error.strerror}; check its permissions") from error
    return [folder / name for name in names if not name.startswith((".", "__MACOSX"))]
