"""Find, in a sample of rows, a column of times, the first row of data and the header."""

from collections import Counter
from itertools import pairwise

from copulahedge.data.reader.numbers import is_number, is_percent
from copulahedge.data.reader.source import SAMPLE_ROWS, Heading, Row
from copulahedge.data.reader.times import time_kind
from copulahedge.data.reader.vocabulary import (
    AMOUNT_WORDS,
    CLOSE,
    STAMP_WORDS,
    TIME,
    fold,
    is_missing,
)

_HEADER_ROWS = 3  # as yfinance writes


def cell_at(cells: list[str], i: int) -> str:
    """Return a cell, or nothing beyond the end of a short row."""
    return cells[i] if i < len(cells) else ""


def find_anchor(rows: list[Row]) -> int | None:
    """Find a column of times. A volume can pass for an epoch, and a price for a day number."""
    keys = [(i, fold(cell)) for _, cells in rows[:50] for i, cell in enumerate(cells)]
    named = {i for i, key in keys if key in TIME}
    hinted = {i for i, key in keys if key == "t" or TIME.intersection(key.split())}
    labels = [(i, key.split()) for i, key in keys if len(key) < 25]  # and not titles
    amounts = {i for i, words in labels if AMOUNT_WORDS.intersection(words)} - hinted
    stamps = {i for i, words in labels if STAMP_WORDS.intersection(words)}
    votes: Counter[int] = Counter()
    epochs: dict[int, list[str]] = {}
    for _, cells in rows:
        first = next((i for i, cell in enumerate(cells) if cell), None)
        for i, cell in enumerate(cells):
            kind = time_kind(cell)
            epoch = kind == "epoch" and i not in amounts
            if (
                kind == "written"
                or (epoch and (i == first or i in hinted))
                or (kind and i in named)
            ):
                votes[i] += 1
            elif epoch:
                epochs.setdefault(i, []).append(cell)
    most = max(votes.values(), default=0)
    if not most:
        full = (i for i, cells in epochs.items() if len(cells) >= 0.9 * len(rows) - _HEADER_ROWS)
        return min((i for i in full if i in stamps or _run_as_times(epochs[i])), default=None)
    return min(i for i, n in votes.items() if 2 * n > most)


def _run_as_times(epochs: list[str]) -> bool:
    """Tell whether numbers that no label calls times run one way, near whole minutes."""
    seconds = [int(cell[:10]) for cell in epochs if cell[:10].isdecimal()]
    rises = [b > a for a, b in pairwise(seconds) if a != b]
    ordered = max(sum(rises), len(rises) - sum(rises)) >= 0.9 * len(rises) > 0
    return ordered and 2 * sum(second % 60 < 10 for second in seconds) > 1.8 * len(seconds)


def find_data(rows: list[Row], anchor: int) -> tuple[int, list[int]]:
    """Return the first row below the header, and the rows that hold a time and a number."""

    def others(cells: list[str]) -> list[str]:
        return cells[:anchor] + cells[anchor + 1 :]

    dated = [bool(time_kind(cell_at(cells, anchor))) for _, cells in rows]
    priced = [any(is_number(c) or is_percent(c) for c in others(cells)) for _, cells in rows]
    data = [i for i in range(len(rows)) if dated[i] and priced[i]]
    if not data:  # the prices may begin after the sample
        data = [i for i, (_, cells) in enumerate(rows) if dated[i] and len(cells) > 1]
        if len(data) < SAMPLE_ROWS // 2 or not all(map(is_missing, others(rows[-1][1]))):
            return 0, []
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
        if i == 0 and cell_at(cells, anchor) in ("", "0") and all(map(str.isdecimal, filled)):
            return False  # numbers as labels: Tokyo's tickers, or pandas' 0, 1, 2
        numeric = 2 * sum(map(is_number, filled)) > len(filled)
        return numeric and fold(cell_at(cells, anchor)) not in TIME

    while first and is_data(first - 1):
        first -= 1
    return first, data


def find_header(above: list[Row], anchor: int, width: int) -> list[Heading]:
    """Return the labels of the main header row, each with what the rows beside it add."""
    near = above[-_HEADER_ROWS:]

    def merit(row: Row) -> tuple[bool, bool, int, int]:
        number, cells = row
        keys = [fold(cell) for i, cell in enumerate(cells) if i != anchor and cell]
        named = fold(cell_at(cells, anchor)) in TIME
        return any(key in CLOSE for key in keys), named and bool(keys), len(keys), number

    if not near:
        return []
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
        return []  # a title
    tags = []
    for other, cells in near:
        if other != number and abs(other - number) < _HEADER_ROWS:
            filled: list[str] = []
            for i in range(width):  # a merged cell, or a ticker above a block of columns
                filled.append(
                    cell_at(cells, i) or (filled[-1] if filled and other < number else "")
                )
            tags.append(filled)
    while not labels[-1] and len(labels) > width:
        labels = labels[:-1]
    return [
        (label, tuple(row[i] for row in tags if cell_at(row, i))) for i, label in enumerate(labels)
    ]
