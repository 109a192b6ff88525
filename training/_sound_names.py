"""Reads the names of sounds from the names of files and folders."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from eventtracker._drums import fitting_numbers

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
    root = Path(os.path.commonpath([path.parent for path in paths]))
    by_file = _without_shared_words([_name(path.stem) for path in paths])
    drums_in: defaultdict[Path, set[tuple[int, ...]]] = defaultdict(set)
    for path, name in zip(paths, by_file, strict=True):
        drums_in[path.parent] |= {fitting_numbers(name)} - {()}

    def choose(path: Path, file_name: str) -> str:
        folder_name = next(
            (name for part in reversed(path.parent.relative_to(root).parts) if (name := _name(part, True))), ""
        )
        is_kit = len(drums_in[path.parent]) > 1
        only_file_fits = bool(fitting_numbers(file_name)) and not fitting_numbers(folder_name)
        name = file_name if is_kit or only_file_fits else folder_name or file_name
        if not name and fitting_numbers(root.name):
            name = _name(root.name, True)
        return known_name(path, known) or name

    names = [choose(path, name) for path, name in zip(paths, by_file, strict=True)]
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
    """Cuts what all the names share, such as the kit's name, unless it is part of a drum's."""
    while len(set(names) - {""}) > 1:
        for pattern in (rf"^({_WORD.pattern})[\W_]+(.+)$", rf"^(?=.*[\W_]({_WORD.pattern})$)(.+?)[\W_]+\1$"):
            matches = {name: re.match(pattern, name) for name in names if name}
            shared = {match[1].casefold() if match else None for match in matches.values()}
            word = shared.pop()
            if word and not shared and not fitting_numbers(word):
                names = [match[2] if (match := matches.get(name)) else name for name in names]
                break
        else:
            break
    return names
