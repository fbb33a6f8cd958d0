"""Find the table in a file: its separator or sheet, its header and its first row of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from copulahedge.data.messages import listing, option, quote
from copulahedge.data.reader.landmarks import cell_at, find_anchor, find_data, find_header
from copulahedge.data.reader.numbers import is_number, is_percent, marks_shown, rough_value
from copulahedge.data.reader.source import SAMPLE_ROWS, Row, Table
from copulahedge.data.reader.text import rejoin_dates, split_again
from copulahedge.data.reader.times import time_kind
from copulahedge.data.reader.vocabulary import (
    is_missing,
    keys_of,
)
from copulahedge.errors import InputError

_SAMPLE_CELLS = 100_000
_COMMA = re.compile(r"\d,\d")
_CLOCK = re.compile(r"\d?\d:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?")


@dataclass(frozen=True, eq=False)
class Column:
    """What the header and the first rows show of one column."""

    number: int
    label: str  # from the main header row
    tags: tuple[str, ...]  # from the other header rows, such as a ticker
    sample: tuple[str, ...]
    key: str  # the label, folded for comparison with the vocabulary

    @cached_property
    def words(self) -> frozenset[str]:
        """The words of the key."""
        return frozenset(self.key.split())

    @cached_property
    def kind(self) -> str:
        """A `time_kind`, or ``clock``, ``number``, ``percent``, ``text`` or ``empty``."""
        kinds = Counter(_kind(cell) for cell in self.sample if not is_missing(cell))
        return kinds.most_common(1)[0][0] if kinds else "empty"


@dataclass(frozen=True)
class Layout:
    """A table, where its data begin, and its columns."""

    table: Table
    start: int  # the number of the first row of data
    columns: list[Column]
    anchor: int  # a column that holds times
    score: int  # sampled rows that hold a time and a number
    overflows: bool  # the rows have more cells than the header
    given: tuple[str, ...] = ()  # the terms of the option `column`, which advice must keep

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the file's numbers, its separator or its format point to."""
        cells = [cell for c in self.columns if c.kind != "written" for cell in c.sample]
        by_program = self.table.column and not any(_COMMA.search(cell) for cell in cells)
        marks = {"."} if self.table.bare_commas or by_program else marks_shown(cells)
        return marks.pop() if len(marks) == 1 else None

    def values(self, columns: Sequence[Column]) -> NDArray[np.float64]:
        """The sample's numbers, a row for each column, with NaN for any that is not positive."""
        mark = self.decimal or "."
        values = np.array([[rough_value(cell, mark) for cell in c.sample] for c in columns])
        return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def find_layouts(tables: list[Table], notes: list[str]) -> list[Layout]:
    """Return the first sheet with prices, the best separator's reading, or the tables of JSON."""
    layouts, failures = [], []
    for table in tables:
        try:
            if layout := _survey(table):
                layouts.append(layout)
        except InputError as error:  # a wrong separator can make quotation marks look unclosed
            failures.append(error)
    if failures and (not layouts or tables[0].sheet is not None):
        raise failures[0]
    # A space also stands inside dates and numbers, so it separates only if nothing else does.
    layouts = [layout for layout in layouts if layout.table.separator != " "] or layouts
    if all(layout.overflows for layout in layouts):
        joined = (_survey(rejoin_dates(table)) for table in tables if table.separator == ",")
        layouts = [layout for layout in joined if layout and not layout.overflows] or layouts
    if not layouts:
        again = (split_again(t, mark) for t in tables if not t.column for mark in ",;\t")
        layouts = [layout for table in again if (layout := _survey(table))][:1]
    if not layouts:
        lines = [
            quote((table.separator or ",").join(cells), 50)
            for table in tables[:1]
            for _, cells in _sample(table)[:3]
        ]
        begins = f"; it begins {listing(lines)}" if lines else ""
        raise InputError(
            f"found no rows that hold a date and a price{begins}. The file needs a column of "
            "dates such as 2024-01-31 and a column of prices."
        )
    if layouts[0].table.column:
        return layouts
    if layouts[0].table.sheet is None:
        return [max(layouts, key=lambda layout: layout.score)]
    if len(layouts) > 1:
        names = [str(layout.table.sheet) for layout in layouts]
        notes.append(
            f"read the sheet {quote(names[0])}; {listing([quote(name) for name in names[1:]])} "
            f"may hold prices too. Choose with {option('sheet', names[1])}."
        )
    return layouts[:1]


def _kind(cell: str) -> str:
    if kind := time_kind(cell):
        return kind
    if _CLOCK.fullmatch(cell):
        return "clock"
    return "number" if is_number(cell) else "percent" if is_percent(cell) else "text"


def _sample(table: Table) -> list[Row]:
    rows, size = [], 0
    for number, cells in table.rows():
        if any(cell.strip() for cell in cells):
            rows.append(
                (number, [cell if cell == cell.strip() else cell.strip() for cell in cells])
            )
            size += len(cells)
        if len(rows) >= SAMPLE_ROWS or size >= _SAMPLE_CELLS:
            break
    return rows


def _survey(table: Table) -> Layout | None:
    rows = _sample(table)
    given = [label for label, _ in table.header or ()]
    anchor = find_anchor([(0, given), *rows])
    if anchor is None or not rows:
        return None
    first, data = find_data(rows, anchor)
    if not data:
        return None
    width = Counter(len(rows[i][1]) for i in data).most_common(1)[0][0]
    header = table.header or find_header(rows[:first], anchor, width)
    body = rows[0 if table.header else first :]
    header += [("", ())] * (0 if header else width)
    keys = keys_of([label for label, _ in header], anchor)
    columns = [
        Column(i, label, tags, tuple(cell_at(cells, i) for _, cells in body), keys[i])
        for i, (label, tags) in enumerate(header)
    ]
    if anchor >= len(columns):
        return None
    overflows = any(rows[data[-1]][1][len(columns) :])
    return Layout(table, body[0][0], columns, anchor, len(data), overflows)
