"""Notes from CSV files and Audacity label tracks, however they were saved."""

import re
import unicodedata
from dataclasses import dataclass

from eventtracker._errors import EventTrackerError
from eventtracker._note import DEFAULT_VELOCITY, IGNORED, Note
from eventtracker._pitch import parse_note_name
from eventtracker.io._atomic import PathLike
from eventtracker.io._limits import MAX_STREAMED_S, check_label
from eventtracker.io._table import TEXT_MARK, Row, read_rows, unmark

# What each column may be called, the surest name first.
_COLUMN_NAMES = {
    "onset": ("onset", "start", "begin", "on", "from", "time"),
    "offset": ("offset", "end", "stop", "off", "to"),
    "duration": ("duration", "dur", "length"),
    "label": ("label", "pitch", "midi", "note", "sound", "class", "name", "event", "drum", "key"),
    "velocity": ("velocity", "vel"),
}
_HEADING = re.compile(r"(?:midi|note)?(.+?)(?:time|number|name|note|pitch)?(?:in)?(ms|milliseconds|s|secs?|seconds)?")
_CLOCK_TIME = re.compile(r"(?:([0-9]{1,3}):)?([0-9]{1,4}):([0-9]{2}(?:[.,][0-9]+)?)")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?", re.IGNORECASE)
# A comment (not a spreadsheet's #REF!), a Markdown fence, or the frequencies that Audacity puts under a label.
_NO_NOTE = re.compile(r"#(?![A-Z0/]+[!?]$|N/A$|#+$)|```|\\")
_UNIT = re.compile(r"[(\[]?(ms|milliseconds|s|secs?|seconds)[)\]]?", re.IGNORECASE)
_NO_VALUE = ("", "-", "na", "n/a", "nan", "null", "none")


class NoColumnsError(EventTrackerError):
    """The text is no table of notes at all."""


@dataclass(frozen=True)
class _Column:
    index: int
    unit_s: float = 1.0


def read_label_table(path: PathLike) -> list[Note]:
    """Returns the notes in file order."""
    rows = [row for row in read_rows(path) if not _NO_NOTE.match(row.cells[0]) or _named_columns(row)]
    columns, body = _find_columns(rows, path)
    notes = []
    for row in body:
        try:
            notes.append(_note(row, columns, f"{path}, line {row.line}"))
        except EventTrackerError:
            if _named_columns(row) != columns:  # Files that were joined end to end repeat their header.
                raise
    return notes


def _find_columns(rows: list[Row], path: PathLike) -> tuple[dict[str, _Column], list[Row]]:
    """Returns where each column is, and the rows of notes. Titles are skipped."""
    for index, row in enumerate(rows):
        if columns := _named_columns(row):
            if "label" not in columns:
                raise EventTrackerError(f"{path}, line {row.line}: no column is named label; add one")
            for other in rows[index + 1 :]:
                if len(other.cells) > len(row.cells) + 1 and all(cell.isdigit() for cell in other.cells[:4]):
                    raise EventTrackerError(
                        f"{path}, line {other.line}: more cells than headings; with decimal commas, separate by ;"
                    )
            return _with_units(columns, rows[index + 1 :])
        if len(row.cells) > 1 and any(
            _seconds(cell, 1.0) is not None for cell in row.cells[: min(len(row.cells) - 1, 2)]
        ):
            if index and len(rows[index - 1].cells) >= len(row.cells) and not _has_plain_order(rows[index:]):
                break
            width = max(len(other.cells) for other in rows[index:])
            is_pair = width == 2 and not _has_plain_order(rows[index:])
            order = ("onset", "label") if is_pair else ("onset", "offset", "label", "velocity")
            return {name: _Column(place) for place, name in enumerate(order)}, rows[index:]
    if rows:
        raise NoColumnsError(f"{path} has no columns of notes; head them onset_s, offset_s, label")
    return {}, []


def _with_units(columns: dict[str, _Column], rows: list[Row]) -> tuple[dict[str, _Column], list[Row]]:
    """Takes in a row of units under the header, if there is one."""
    units = dict(enumerate(rows[0].cells)) if rows else {}
    if not _UNIT.fullmatch(units.get(columns["onset"].index, "")):
        return columns, rows
    scales = {index: 1e-3 if "m" in unit.lower() else 1.0 for index, unit in units.items()}
    return {name: _Column(column.index, scales.get(column.index, 1.0)) for name, column in columns.items()}, rows[1:]


def _has_plain_order(rows: list[Row]) -> bool:
    """Tells whether the first two columns can only be onsets and offsets."""
    spans = [[_seconds(cell, 1.0) for cell in [*row.cells, ""][:2]] for row in rows]
    has_fractions = any(end is not None and end % 1 for _, end in spans)
    return has_fractions and all(start is not None and end is not None and start <= end for start, end in spans)


def _named_columns(row: Row) -> dict[str, _Column]:
    """Returns the columns that a header row names; none if the row is no header."""
    headings: dict[str, _Column] = {}
    for index, cell in enumerate(row.cells):
        word = re.sub("[^a-z]", "", unicodedata.normalize("NFKC", cell).lower())
        headings.setdefault(word, _Column(index))
        if match := _HEADING.fullmatch(word):
            headings.setdefault(match[1], _Column(index, 1e-3 if (match[2] or "").startswith("m") else 1.0))
    columns = {}
    for column, names in _COLUMN_NAMES.items():
        if name := next((name for name in names if name in headings), None):
            columns[column] = headings[name]
    is_header = "onset" in columns and len(columns) > 1 and not any(_number(cell) for cell in row.cells)
    return columns if is_header else {}


def _note(row: Row, columns: dict[str, _Column], where: str) -> Note:
    cells = {name: row.cells[column.index] for name, column in columns.items() if column.index < len(row.cells)}

    def time_s(name: str) -> float:
        text = cells.get(name, "")
        value = _seconds(text, columns[name].unit_s)
        if value is None or not 0 <= value <= MAX_STREAMED_S:
            raise EventTrackerError(f"{where}: the {name} is {text[:30]!r}; give seconds from 0 to {MAX_STREAMED_S}")
        return value

    def has(name: str) -> bool:
        return cells.get(name, "").lower() not in _NO_VALUE

    onset_s = time_s("onset")
    offset_s = time_s("offset") if has("offset") else onset_s + (time_s("duration") if has("duration") else 0)
    if offset_s < onset_s:
        raise EventTrackerError(f"{where}: the note ends at {offset_s:g} s, before its onset at {onset_s:g} s; fix one")
    label = _label(cells.get("label", ""), where)
    return Note(onset_s, offset_s, label, _velocity(cells["velocity"], where) if has("velocity") else DEFAULT_VELOCITY)


def _label(cell: str, where: str) -> str:
    label = unicodedata.normalize("NFC", unmark(cell))
    if not label:
        raise EventTrackerError(f"{where}: the label is empty; give a note, a MIDI number or a sound's name")
    if "\ufffd" in label:
        raise EventTrackerError(f"{where}: the label {label[:30]!r} is in a legacy code page; save the file as UTF-8")
    if "\n" in label:
        raise EventTrackerError(f"{where}: the label runs over several lines; check its quotation marks")
    if re.search(r"[\0-\x1f\x7f]", label):
        raise EventTrackerError(f"{where}: the label {label[:30]!r} holds a control character; type it again")
    check_label(label, where)
    if cell.startswith(TEXT_MARK):
        return label
    if (pitch := parse_note_name(label)) is not None:
        return str(pitch)
    if (number := _number(label)) is None:
        return IGNORED if label.lower() == IGNORED else label
    if not 0 <= number <= 127:
        raise EventTrackerError(f"{where}: the label is {label}; give a MIDI number from 0 to 127, or a name")
    return str(round(number))


def _velocity(cell: str, where: str) -> int:
    number = _number(cell)
    if number is None or not 0 <= number <= 127:
        raise EventTrackerError(f"{where}: the velocity is {cell[:30]!r}; give 1 to 127")
    is_fraction = number <= 1 and not cell.isdigit()  # Some programs count from 0.0 to 1.0.
    return max(round(number * 127 if is_fraction else number), 1)


def _seconds(cell: str, unit_s: float) -> float | None:
    """Reads 1.5, 1,5, 1.5 s, 1500 ms or 0:01.5."""
    if clock := _CLOCK_TIME.fullmatch(cell):
        hours, minutes, seconds = clock.groups("0")
        return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
    if cell.endswith("s"):
        cell, unit_s = (cell[:-2], 1e-3) if cell.endswith("ms") else (cell[:-1], 1.0)
    number = _number(cell)
    return None if number is None else number * unit_s


def _number(cell: str) -> float | None:
    """Reads a number with either decimal mark. Where both marks appear, the first groups thousands."""
    text = unicodedata.normalize("NFKC", unmark(cell)).strip().replace("\u2212", "-")
    if grouped := re.fullmatch(r"([0-9]{1,3})([., '])([0-9]{3})(?!\2)([.,][0-9]+)", text):
        text = grouped[1] + grouped[3] + grouped[4]
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None
