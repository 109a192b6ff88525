"""Reads performances whose score is known."""

import re

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker.analysis.rhythm._fit import align
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.io._atomic import PathLike
from eventtracker.io._label_table import _number, read_label_table
from eventtracker.io._table import read_rows


def read_aligned(path: PathLike, meter: Meter) -> tuple[list[Note], list[float]]:
    """Returns the notes of a CSV file and their score_quarters, having checked that the two fit."""
    notes = read_label_table(path)
    quarters, column = [], None
    for line, cells in read_rows(path):
        headings = [re.sub("[^a-z]", "", cell.lower()) for cell in cells]
        if "scorequarters" in headings:
            column = headings.index("scorequarters")
        elif column is not None and not cells[0].startswith(("#", "```")):
            if not re.search("[0-9]", "".join(cells)):
                continue  # A row of units. Any other row with no onset has been refused.
            text = cells[column] if column < len(cells) else ""
            if (number := _number(text)) is None:
                raise EventTrackerError(f"{path}, line {line}: score_quarters is {text[:30]!r}; give a number")
            quarters.append(number)
    if column is None:
        raise EventTrackerError(f"{path} has no column score_quarters; quantize it to CSV, and correct that column")
    try:
        align(notes, quarters, meter)
    except EventTrackerError as error:
        raise EventTrackerError(f"{path}: {error}") from None
    return notes, quarters
