"""Reads tables as people, Windows and spreadsheets save them, and writes ones that a spreadsheet leaves alone."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from eventtracker._errors import EventTrackerError
from eventtracker.io._atomic import PathLike, atomic_path
from eventtracker.io._read import read_bytes

#: A leading apostrophe is how spreadsheets mark a cell as text.
TEXT_MARK = "'"

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|,"
_SNIFFED_LINES = 200
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?(e[-+][0-9]+)?")
_FORMULA = re.compile(r"\s*[-=+@']|[\t\r]")


class Row(NamedTuple):
    """A row that is not empty: its line in the file, and its trimmed cells up to the last that holds something."""

    line: int
    cells: list[str]


def read_rows(path: PathLike) -> list[Row]:
    """Returns the rows of a text table, whatever its Unicode encoding, line ends and delimiter.

    Bytes of a legacy code page, which cannot be told from one another, come back as U+FFFD.
    """
    text = _decode(read_bytes(path), path)
    lines = list(io.StringIO(text, newline=None))
    delimiter = _delimiter(lines[:_SNIFFED_LINES])
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    # Audacity quotes nothing, so there a quotation mark is part of the label.
    is_unquoted = delimiter == "\t" and Path(path).suffix.lower() == ".txt" and not _has_quoted_cell(lines)
    quoting = csv.QUOTE_NONE if is_unquoted else csv.QUOTE_MINIMAL
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, quoting=quoting)  # type: ignore[arg-type]
    try:
        rows = [Row(reader.line_num, _trim(cells)) for cells in reader]
    except csv.Error as error:
        raise EventTrackerError(f"{path}, line {reader.line_num}: {error}; check its quotation marks") from error
    return [row for row in rows if row.cells]


def read_table(path: PathLike) -> list[dict[str, str]]:
    """Returns each row under the header as {lower-case column name: text}. Titles above the header are skipped."""
    rows = [row.cells for row in read_rows(path)]
    if not rows:
        return []
    width = Counter(map(len, rows)).most_common(1)[0][0]
    start = next(index for index, cells in enumerate(rows) if len(cells) >= width)
    header = [name.lower() for name in rows[start]]
    padding = [""] * len(header)
    return [dict(zip(header, map(unmark, cells + padding), strict=False)) for cells in rows[start + 1 :]]


def write_table(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes a UTF-8 CSV atomically. Text that a spreadsheet would run as a formula is marked as text."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_defuse(cell) for cell in row] for row in rows)
    contents = text.getvalue()
    # Without a byte-order mark Excel takes UTF-8 for a legacy code page. ASCII needs none, which suits scripts.
    with atomic_path(path) as temporary:
        temporary.write_bytes(contents.encode("ascii" if contents.isascii() else "utf-8-sig", errors="replace"))


class Text(str):
    """A cell that `write_table` marks as text whatever it looks like."""


def unmark(cell: str) -> str:
    """Returns a cell without the mark that kept it text."""
    return cell.removeprefix(TEXT_MARK)


def _defuse(cell: object) -> object:
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell)
    return f"{TEXT_MARK}{cell}" if is_formula or isinstance(cell, Text) else cell


def _decode(data: bytes, path: PathLike) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise EventTrackerError(f"{path} is a spreadsheet's own file; save it as CSV")
    encoding = next((name for mark, name in _MARKED_ENCODINGS if data.startswith(mark)), None)
    if encoding is None:
        even, odd = data[0:400:2], data[1:400:2]
        is_little, is_big = (2 * half.count(0) > len(half) for half in (odd, even))
        encoding = "utf-16-le" if is_little else "utf-16-be" if is_big else "utf-8"
    text = data.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise EventTrackerError(f"{path} is not a text file; give a CSV file or an Audacity label track")
    return text


def _delimiter(lines: list[str]) -> str:
    """Picks the delimiter that most lines hold. The comma comes last, since it may be a decimal mark."""
    unquoted = [re.sub(r'"[^"]*"', "", line).strip() for line in lines]
    numeric = [line for line in unquoted if re.search("[0-9]", line)] or unquoted
    for delimiter in _DELIMITERS:
        # After two commas, the mark is part of a label.
        splits = [line for line in numeric if delimiter in line and line.partition(delimiter)[0].count(",") < 2]
        if 2 * len(splits) > len(numeric):
            return delimiter
    return "," if any("," in line for line in unquoted) else " "


def _has_quoted_cell(lines: list[str]) -> bool:
    return any(re.search(r'(^|\t)"([^"]|"")*"(\t|$)', line) for line in lines)


def _trim(cells: list[str]) -> list[str]:
    trimmed = [cell.replace("\u200b", "").strip() for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed
