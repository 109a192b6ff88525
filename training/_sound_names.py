"""Reads the names of sounds from the names of files and folders."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from eventtracker._drums import fitting_numbers
from eventtracker.io._pairing import short_names

_WORD = re.compile(r"[^\s_.,()\[\]-]+")
# Words that tell one take from another, or say nothing: "take 3", "vl2", "rr1", "ff", "soft".
_FILLER = re.compile(
    r"(|takes?|tk|vl?|vel|rr|var|hits?|samples?|rec|recordings?|audio|track|untitled|new|copy|final|test|train|training"
    r"|data|wavs?|sounds|session|zoom|p+|f+|mp|mf|soft|med|medium|hard|loud|quiet|[a-z])[0-9]*",
    re.IGNORECASE,
)
# A kit has several of these, so "tom2" is a drum where "snare2" is a take.
_NUMBERED = r"(tom|crash|ride|cymbal|bongo|conga|timbale|pad|perc|drum|sound)"
_NUMBERED_SOUND = re.compile(rf"{_NUMBERED} ?[1-9](?![0-9])", re.IGNORECASE)


def sound_names(paths: Sequence[Path], known: Collection[str]) -> list[str]:
    """Returns each file's sound, or "" if its path names none. The `known` names are taken wherever they appear."""
    paths = [Path(os.path.abspath(path)) for path in paths]
    by_file = _without_shared_words([_name(path.stem) for path in paths])
    drums_in: defaultdict[Path, set[tuple[int, ...]]] = defaultdict(set)
    for path, name in zip(paths, by_file, strict=True):
        drums_in[path.parent] |= {fitting_numbers(name)} - {()}

    def choose(path: Path, short_name: str, file_name: str) -> str:
        folders = [_name(folder, is_folder=True) for folder in reversed(short_name.split("/")[:-1])]
        folder_name = next(filter(None, folders), "")
        holds_a_kit = len(drums_in[path.parent]) > bool(fitting_numbers(folder_name))
        name = file_name if holds_a_kit else folder_name or file_name
        if not name and fitting_numbers(path.parent.name):
            name = _name(path.parent.name, is_folder=True)
        return known_name(path, known) or name

    names = list(map(choose, paths, short_names(paths), by_file))
    if not any(names):
        names = [path.stem if re.fullmatch("[A-Za-z]", path.stem) else "" for path in paths]
    spelling = {name.casefold(): name for name, _ in reversed(Counter(names).most_common())}
    return [spelling[name.casefold()] for name in names]


def known_name(path: Path, known: Collection[str]) -> str | None:
    """Returns the longest of the known names that is the file's or its folder's, whatever follows to number it."""
    for text in (path.stem, path.parent.name):
        words = _words(text.casefold())
        for name in sorted(known, key=len, reverse=True):
            wanted = _words(name.casefold())
            if wanted in (words, _words(_name(text).casefold())) or _is_numbered(words, wanted):
                return name
    return None


def _is_numbered(words: list[str], name: list[str]) -> bool:
    return bool(name) and words[: len(name)] == name and all(_FILLER.fullmatch(word) for word in words[len(name) :])


def _words(text: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFC", text))


def _name(text: str, is_folder: bool = False) -> str:
    """Cuts the numbers and dynamics of takes from both ends of a name."""
    text = unicodedata.normalize("NFC", text).encode(errors="replace").decode()
    telling = [word for word in _WORD.finditer(text) if not _FILLER.fullmatch(word[0])]
    if not telling:
        return ""
    start, end = telling[0].start(), telling[-1].end()
    if is_folder:
        return text[start:].strip()
    for numbered in _NUMBERED_SOUND.finditer(text):
        if numbered.start() < end <= numbered.end():
            return text[start : numbered.end()]
    return text[start:end].rstrip("0123456789")


def _without_shared_words(names: list[str]) -> list[str]:
    """Cuts the words that all the names start or end with, such as the kit's name, unless they name a drum."""
    words = {name: re.findall(r"[^\s_]+[\s_]*", name) for name in names if name}
    for end in (0, -1):
        while len(words) > 1 and all(len(parts) > 1 for parts in words.values()):
            shared, *others = {parts[end].rstrip(" _").casefold() for parts in words.values()}
            if others or fitting_numbers(shared) or shared in ("hi", "high", "low", "open", "closed", "bass"):
                break
            for parts in words.values():
                del parts[end]
    return ["".join(words.get(name, "")).strip(" _-") for name in names]
