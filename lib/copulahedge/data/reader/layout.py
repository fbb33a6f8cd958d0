"""Find the table in a file: its separator or sheet, its header and its first row of data."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from copulahedge.data.messages import listing, option, quote
from copulahedge.data.reader.numbers import is_number
from copulahedge.data.reader.source import Row, Table, split_again
from copulahedge.data.reader.times import time_kind
from copulahedge.data.reader.vocabulary import CLOSE, TIME, fold, is_missing
from copulahedge.errors import InputError

_SAMPLE_ROWS = 400
_SAMPLE_CELLS = 100_000
_HEADER_ROWS = 3  # as yfinance writes
_CLOCK = re.compile(r"\d?\d:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?")


@dataclass(frozen=True)
class Column:
    """What the header and the first rows show of one column."""

    number: int
    label: str  # from the main header row
    tags: tuple[str, ...]  # from the other header rows, such as a ticker
    sample: tuple[str, ...]

    @cached_property
    def key(self) -> str:
        """The label, folded for comparison with the vocabulary."""
        return fold(self.label)

    @cached_property
    def kind(self) -> str:
        """One of ``written``, ``epoch``, ``serial``, ``clock``, ``number``, ``text``, ``empty``."""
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

    @property
    def has_header(self) -> bool:
        """Whether any column has a label."""
        return any(column.label for column in self.columns)


def find_layout(tables: list[Table], notes: list[str]) -> Layout:
    """Choose the first sheet that holds prices, or the separator that shows the most of them."""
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
    if not layouts:
        again = (split_again(table, mark) for table in tables for mark in ",;\t")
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
    if layouts[0].table.sheet is None:
        return max(layouts, key=lambda layout: layout.score)
    if len(layouts) > 1:
        names = [str(layout.table.sheet) for layout in layouts]
        notes.append(
            f"read the sheet {quote(names[0])}; {listing([quote(name) for name in names[1:]])} "
            f"may hold prices too. Choose with {option('sheet', names[1])}."
        )
    return layouts[0]


def _kind(cell: str) -> str:
    if kind := time_kind(cell):
        return kind
    return "clock" if _CLOCK.fullmatch(cell) else "number" if is_number(cell) else "text"


def _sample(table: Table) -> list[Row]:
    rows, size = [], 0
    for number, cells in table.rows():
        if any(cell.strip() for cell in cells):
            rows.append(
                (number, [cell if cell == cell.strip() else cell.strip() for cell in cells])
            )
            size += len(cells)
        if len(rows) >= _SAMPLE_ROWS or size >= _SAMPLE_CELLS:
            break
    return rows


def _cell(cells: list[str], i: int) -> str:
    return cells[i] if i < len(cells) else ""


def _anchor(rows: list[Row]) -> int | None:
    """Find a column of times. A volume can pass for an epoch, and a price for a day number."""
    keys = [(i, fold(cell)) for _, cells in rows[:50] for i, cell in enumerate(cells)]
    named = {i for i, key in keys if key in TIME}
    hinted = {i for i, key in keys if key == "t" or TIME.intersection(key.split())}
    votes: Counter[int] = Counter()
    for _, cells in rows:
        first = next(i for i, cell in enumerate(cells) if cell)
        for i, cell in enumerate(cells):
            kind = time_kind(cell)
            epoch = kind == "epoch" and (i == first or i in hinted)
            if kind == "written" or epoch or (kind and i in named):
                votes[i] += 1
    most = max(votes.values(), default=0)
    return min((i for i, n in votes.items() if 2 * n > most), default=None)


def _survey(table: Table) -> Layout | None:
    rows = _sample(table)
    anchor = _anchor(rows)
    if anchor is None:
        return None

    def others(cells: list[str]) -> list[str]:
        return cells[:anchor] + cells[anchor + 1 :]

    dated = [bool(time_kind(_cell(cells, anchor))) for _, cells in rows]
    priced = [any(map(is_number, others(cells))) for _, cells in rows]
    data = [i for i in range(len(rows)) if dated[i] and priced[i]]
    if not data:  # the prices may begin after the sample
        data = [i for i, (_, cells) in enumerate(rows) if dated[i] and len(cells) > 1]
        if len(data) < _SAMPLE_ROWS // 2 or not all(map(is_missing, others(rows[-1][1]))):
            return None
    first = data[0]
    # A title can hold a date and a number too, but then a header follows it. A header that comes
    # twice belongs to two files that were joined.
    for i in range(first, data[min(2, len(data) - 1)]):
        cells = rows[i][1]
        header = not dated[i] and any(fold(cell) in TIME | CLOSE for cell in cells)
        repeated = any(cells[: anchor + 1] == row[: anchor + 1] for _, row in rows[:first])
        if header and not repeated and not priced[i]:
            first = next(j for j in data if j > i)

    def is_data(i: int) -> bool:
        cells = rows[i][1]
        if dated[i]:
            return not any(fold(cell) in CLOSE for cell in cells)
        filled = [cell for cell in others(cells) if not is_missing(cell)]
        if i == 0 and not _cell(cells, anchor) and all(map(str.isdecimal, filled)):
            return False  # numbers as labels, such as Tokyo's tickers
        numeric = 2 * sum(map(is_number, filled)) > len(filled)
        return numeric and fold(_cell(cells, anchor)) not in TIME

    while first and is_data(first - 1):
        first -= 1
    body = [cells for _, cells in rows[first:]]
    width = Counter(len(rows[i][1]) for i in data).most_common(1)[0][0]
    labels, tags = _header(rows[:first], anchor, width)
    while labels and not labels[-1] and len(labels) > width:
        labels.pop()
    width = len(labels) or width
    columns = [
        Column(
            i,
            _cell(labels, i),
            tuple(row[i] for row in tags if _cell(row, i)),
            tuple(_cell(cells, i) for cells in body),
        )
        for i in range(width)
    ]
    return Layout(table, rows[first][0], columns, anchor, len(data)) if anchor < width else None


def _header(above: list[Row], anchor: int, width: int) -> tuple[list[str], list[list[str]]]:
    """Return the main header row, and the rows beside it that say more about each column."""
    near = above[-_HEADER_ROWS:]

    def merit(row: Row) -> tuple[bool, bool, int, int]:
        number, cells = row
        keys = [fold(cell) for i, cell in enumerate(cells) if i != anchor and cell]
        named = fold(_cell(cells, anchor)) in TIME
        return any(key in CLOSE for key in keys), named and bool(keys), len(keys), number

    if not near:
        return [], []
    number, labels = max(near, key=merit)
    named = any(fold(cell) in TIME for cell in labels)
    if (
        anchor == 0
        and len(labels) == width - 1
        and not named
        and (width > 2 or fold(labels[0]) in CLOSE)
    ):
        labels = ["", *labels]  # R leaves out the label of its row names
    elif len(labels) < 2 or (not named and sum(map(bool, labels)) < max(1, (width - 1) / 2)):
        return [], []  # a title
    tags = []
    for other, cells in near:
        if other != number and abs(other - number) < _HEADER_ROWS:
            filled: list[str] = []
            for i in range(width):  # a merged cell, or a ticker above a block of columns
                filled.append(_cell(cells, i) or (filled[-1] if filled and other < number else ""))
            tags.append(filled)
    return list(labels), tags
