"""Counts as CSV, the way that spreadsheets save it."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from . import cells, headings
from .entry import HOUR_S, MOST_COUNTS, TOO_MANY, Entry, LineError, Period

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 50
_DAY_S = 24 * HOUR_S
_KEPT_AS_TEXT = re.compile(r"""'(?P<marked>.+)|="(?P<formula>.+)\"""")
"""The two ways to stop a spreadsheet from taking an id such as 00123 for a number."""
_HAS_A_CLOCK_TIME = re.compile(r"\b\d{1,2}:[0-5]\d\b")


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        """A spreadsheet may leave out the empty cells that end a row."""
        return self.cells[place] if place < len(self.cells) else ""


def read_sheet(text: str) -> list[Entry]:
    for delimiter in _DELIMITERS:
        if header := _find_header(text, delimiter):
            rows = _rows_under(header, text, delimiter)
            sheet = _Sheet(header, rows, delimiter)
            return [sheet.entry(row) for row in rows]
    if not text.strip():
        return []
    raise LineError(1, "no header names the columns edge and count. The usual one is edge,begin,end,count.")


def _find_header(text: str, delimiter: str) -> _Row | None:
    try:
        first_rows = itertools.islice(_rows(text, delimiter), _MOST_TITLE_ROWS + 1)
        return next((row for row in first_rows if headings.is_header(row.cells)), None)
    except LineError:  # With the wrong delimiter, quotes seem out of place.
        return None


def _rows_under(header: _Row, text: str, delimiter: str) -> list[_Row]:
    """Files that were joined repeat their header, which is passed over."""
    rows: list[_Row] = []
    for row in _rows(text, delimiter):
        if row.line > header.line and row.cells != header.cells:
            if len(rows) == MOST_COUNTS:
                raise LineError(row.line, TOO_MANY)
            rows.append(row)
    return rows


def _rows(text: str, delimiter: str) -> Iterator[_Row]:
    """The rows that are not blank. The reading is strict, as a stray quote would swallow the rows after it."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for found in reader:
            row = _Row(line, [cell.strip() for cell in found])
            line = reader.line_num + 1
            if any(row.cells):
                yield row
    except csv.Error as error:
        raise LineError(line, f"this is not valid CSV: {error}. Check its quotes.") from None


class _Sheet:
    def __init__(self, header: _Row, rows: list[_Row], delimiter: str) -> None:
        self._header = header
        self._columns = columns = headings.columns_of(header.cells, header.line)
        self._delimiter = delimiter
        numeric = [place for place in (columns.amount, columns.begin, columns.end) if place is not None]
        self._decimal_marks = cells.decimal_marks(row.cell(place) for row in rows for place in numeric)

    def entry(self, row: _Row) -> Entry:
        self._check_length(row)
        columns = self._columns
        edge = self._given(row, columns.edge)
        if as_text := _KEPT_AS_TEXT.fullmatch(edge):
            edge = as_text["marked"] or as_text["formula"]
        amount = self._number(row, columns.amount, "a number of 0 or more")
        return Entry(row.line, edge, self._period(row), amount, columns.unit)

    def _check_length(self, row: _Row) -> None:
        """Refuse a row that a comma within a number has made longer than the header."""
        width = len(self._header.cells)
        if len(row.cells) <= width:
            return
        is_split = row.cell(self._columns.amount + 1).isdigit()
        if is_split or any(row.cells[width:]):
            raise LineError(row.line, f"it has {len(row.cells)} cells, and the header has {width}.")

    def _period(self, row: _Row) -> Period | None:
        columns = self._columns
        if columns.begin is None or columns.end is None:
            for place, cell in enumerate(row.cells):
                if place != columns.edge and _HAS_A_CLOCK_TIME.search(cell):
                    raise LineError(row.line, f"'{cell}' is a time, but no columns are named begin and end.")
            return None
        begin, end = self._time(row, columns.begin), self._time(row, columns.end)
        ends_at_midnight = cells.clock_time(row.cell(columns.end)) == 0 and begin > 0
        return Period(begin, _DAY_S if ends_at_midnight else end)

    def _time(self, row: _Row, place: int) -> float:
        text = row.cell(place)
        if (time := cells.clock_time(text)) is not None:
            return time
        if re.fullmatch(r"0[1-9]\d\d", text):
            raise LineError(row.line, f"'{text}' may be seconds or a clock time. Write {text[:2]}:{text[2:]} for that.")
        return self._number(row, place, "seconds, or a clock time such as 07:30 with no date")

    def _number(self, row: _Row, place: int, expected: str) -> float:
        text = self._given(row, place)
        found = cells.readings(text)
        values = set(found.values())
        if not values:
            raise LineError(row.line, f"{self._header.cell(place)} must be {expected}, not '{text}'.")
        if len(values) == 1:
            return values.pop()
        if len(self._decimal_marks) == 1:
            return found[min(self._decimal_marks)]
        if self._delimiter == "," and "," in text and not self._decimal_marks:
            return found["."]  # Where the comma is the decimal mark, spreadsheets do not put it between cells.
        raise LineError(
            row.line,
            f"'{text}' may be {max(values):g} or {min(values):g}. Save the numbers without marks between thousands,"
            " and with fewer than three decimals.",
        )

    def _given(self, row: _Row, place: int) -> str:
        if text := row.cell(place):
            return text
        raise LineError(row.line, f"{self._header.cell(place)} is empty. Fill it in, or delete the row.")
