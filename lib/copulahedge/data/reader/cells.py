"""Take the chosen columns from every row of a table."""

import numpy as np
import pandas as pd

from copulahedge.data.reader.layout import Column, Layout
from copulahedge.data.reader.numbers import Typed
from copulahedge.data.reader.shapes import as_text
from copulahedge.data.reader.vocabulary import is_missing
from copulahedge.errors import InputError


def take(layout: Layout, wanted: list[Column], notes: list[str]) -> pd.DataFrame:
    """Collect some columns, under their numbers, from every row of data, indexed by its number."""
    if (column := layout.table.column) is None:
        return _walk(layout, wanted, notes)
    return pd.DataFrame({c.number: column(c.number) for c in wanted}).loc[layout.start :]


def empty_among(layout: Layout, columns: list[Column]) -> list[Column]:
    """Return those of the columns that are empty in the whole file, and not just in the sample."""
    blank = [column for column in columns if column.kind == "empty"]
    if not blank:
        return []
    cells = take(layout, blank, [])
    return [c for c in blank if all(map(is_missing, set(as_text(cells[c.number]))))]


def _walk(layout: Layout, wanted: list[Column], notes: list[str]) -> pd.DataFrame:
    taken: dict[int, list[str]] = {column.number: [] for column in wanted}
    targets = [(number, cells.append) for number, cells in taken.items()]
    width, start = len(layout.columns), layout.start
    anchor, heading = layout.anchor, layout.columns[layout.anchor].label or None
    rows: list[int] = []
    length = previous = 0
    for number, cells in layout.table.rows():
        if number < start or not any(cells):
            continue
        previous, length = length, len(cells)
        if length < width:
            cells += [""] * (width - length)
        elif length > width and layout.table.sheet is None and "".join(cells[width:]).strip():
            if not any(c.isdigit() for c in cells[layout.anchor]):  # a footnote
                cells = [" ".join(cells)] * width
            else:
                raise InputError(
                    f"row {number} has {length} cells where the table has {width}, perhaps because "
                    f"a number holds the separator {layout.table.separator!r} without quotation "
                    "marks. Export the file again, or correct that row."
                )
        if cells[anchor] == heading and any(cells[c.number].strip() != c.label for c in wanted):
            raise InputError(
                f"row {number} begins a second table with other columns. Save each table as a "
                "file of its own."
            )
        rows.append(number)
        for i, append in targets:
            append(cells[i])
    table = pd.DataFrame(
        {i: [c if type(c) is Typed else c.strip() for c in cells] for i, cells in taken.items()},
        index=np.array(rows),
        dtype=object,
    )
    last = layout.table.unfinished
    if last.strip() and (last.count('"') % 2 or length < min(previous, width)):
        notes.append(f"skipped 1 row: the file stops in the middle of row {rows[-1]}.")
        table = table.iloc[:-1]
    return table
