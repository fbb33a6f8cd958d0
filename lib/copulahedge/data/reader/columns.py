"""Choose the column of prices, and the column of times that belongs to it."""

import numpy as np

from copulahedge.data.messages import listing, option, quote
from copulahedge.data.reader.layout import Column, Layout
from copulahedge.data.reader.numbers import marks_shown, rough_value
from copulahedge.data.reader.vocabulary import (
    ADJUSTED,
    CLOSE,
    CLOSE_RANKS,
    OTHER_WORDS,
    PRICE_WORDS,
    TIME,
    fold,
)
from copulahedge.errors import InputError

_NUMERIC = ("number", "epoch", "serial")
# Dates with these words belong to the contract or the bar, and do not date the row.
_EVENTS = {
    "expiry",
    "expiration",
    "maturity",
    "delivery",
    "settlement",
    "roll",
    "high",
    "low",
    "close",
    "last",
    "update",
    "updated",
}


def name_of(layout: Layout, column: Column) -> str:
    """Name a column by its label, adding the header's other rows if the label is shared."""
    if not column.label:
        return str(column.number)
    twins = [other for other in layout.columns if other.label == column.label]
    extra = [tag for tag in column.tags if not all(tag in other.tags for other in twins)]
    return " ".join([column.label, *extra])


def decimal_hint(layout: Layout) -> str | None:
    """Return the decimal mark that the file's other numbers, or its separator, point to."""
    if layout.table.bare_commas:
        return "."
    marks = marks_shown(
        cell for column in layout.columns if column.kind != "written" for cell in column.sample
    )
    return marks.pop() if len(marks) == 1 else None


def find_column(layout: Layout, wanted: str | int) -> Column | None:
    """Find the column that the user named, by its name, its ticker or its number from 0."""
    found: list[Column] = []
    if isinstance(wanted, str):
        key = fold(wanted)
        labelled = [column for column in layout.columns if column.label or column.tags]
        found = (
            [c for c in labelled if wanted.strip() in (c.label, name_of(layout, c))]
            or [c for c in labelled if key in (c.key, fold(name_of(layout, c)))]
            or [c for c in _numeric(layout) if key in map(fold, c.tags)]
        )
        if not found and wanted.strip().isdecimal() and len(wanted) < 10:
            wanted = int(wanted)
    if not isinstance(wanted, str):
        return layout.columns[wanted] if 0 <= wanted < len(layout.columns) else None
    if len(found) > 1:
        found = _closes(found) or found
    if len(found) > 1:
        raise ask(layout, f"{quote(wanted)} fits several columns", found)
    return found[0] if found else None


def choose_column(layout: Layout, notes: list[str]) -> Column:
    """Choose the closing price when the file leaves no doubt."""
    numeric = _numeric(layout)
    if closes := _closes(numeric):
        rivals = [c for c in _priced(numeric) if c.key not in CLOSE and c not in closes]
        if len(closes) > 1 or rivals:
            raise ask(layout, "several columns hold prices", closes + rivals)
        _note_adjustment(layout, closes[0], notes)
        return closes[0]
    plausible = [c for c in numeric if not OTHER_WORDS & set(c.key.split())]
    if len(plausible) == 1:
        return plausible[0]
    if not layout.has_header and _are_bars(layout, numeric[:4], "ohlc"):
        return numeric[3]
    if any("%" in cell for cell in layout.columns[-1].sample) and _are_bars(
        layout, numeric[:4], "cohl"
    ):
        notes.append(
            f"took {quote(numeric[0].label)} for the close, because the table has Investing.com's "
            "layout. To take another, give column (--column)."
        )
        return numeric[0]
    cause = "several columns may hold the price" if plausible else "no column is named as a close"
    raise ask(layout, cause, plausible)


def ask(layout: Layout, cause: str, columns: list[Column]) -> InputError:
    """Build the error that asks for ``column``, listing the candidates."""
    columns = sorted(columns or _numeric(layout) or layout.columns, key=lambda c: c.number)
    names = [name_of(layout, column) for column in columns[:50]]
    shown = [
        f"{c.number} {quote(name_of(layout, c))}"
        if c.label
        else f"{c.number} ({quote(c.sample[0])})"
        for c in columns[:12]
    ]
    usable = columns[0].label and names.count(names[0]) == 1 and len(names[0]) <= 40
    example = option("column", names[0] if usable and names[0].isprintable() else columns[0].number)
    return InputError(
        f"{cause}. Choose by name or number, as in {example}, among: "
        f"{listing(shown + [''] * (len(columns) - len(shown)))}."
    )


def time_columns(layout: Layout, price: Column) -> list[tuple[Column, Column | None]]:
    """Return the columns that can date ``price``, best first, each with its column of clock times.

    Tables that stand side by side, as in Bloomberg's workbooks, each have their own dates.
    """
    timed = [c for c in layout.columns if _is_time(layout, c) and c is not price]
    if not timed:
        raise ask(layout, f"column {price.number} holds the dates, not prices", [])
    named = [c for c in timed if c.key in TIME]
    lead = (named or timed)[0]

    def starts_table(column: Column) -> bool:
        words = set(column.key.split())
        varied = 2 * len(set(column.sample) - {""}) > sum(map(bool, column.sample))
        alike = column.key == lead.key or (varied and not words & _EVENTS)
        between = layout.columns[lead.number + 1 : column.number]
        apart = any(c.kind in _NUMERIC and c not in timed for c in between)
        return bool(apart and column.kind == lead.kind != "epoch" and alike)

    own = [c for c in timed if c.number < price.number and starts_table(c)]
    if own:
        choices = own[-1:]
    else:
        choices = [c for c in named if not starts_table(c)] or [lead]
        # An epoch leaves no doubt about the zone or the order of day and month.
        choices.sort(key=lambda c: c.kind != "epoch")
    return [(column, _clock_of(layout, column)) for column in choices]


def _is_time(layout: Layout, column: Column) -> bool:
    if column.number == layout.anchor or column.kind == "written":
        return True
    return column.kind == "epoch" and column.key in TIME


def _clock_of(layout: Layout, date: Column) -> Column | None:
    for column in layout.columns[max(date.number - 1, 0) : date.number + 2]:
        packed = column.key == "time" and all(
            len(cell) == 6 and cell.isdecimal() for cell in column.sample if cell
        )
        usable = date.kind == "written" and column is not date and column.kind != "empty"
        if usable and (column.kind == "clock" or packed):
            return column
    return None


def _numeric(layout: Layout) -> list[Column]:
    """List the columns that could hold prices. An empty one may have prices further down."""

    def counts_rows(column: Column) -> bool:
        whole = all(cell.isdecimal() or not cell for cell in column.sample)
        return whole and column.number < layout.anchor and column.key not in CLOSE

    return [
        c
        for c in layout.columns
        if (c.kind in _NUMERIC or (c.kind == "empty" and c.label) or c.key in CLOSE)
        and not (_is_time(layout, c) or counts_rows(c) or c.key in TIME)
    ]


def _priced(columns: list[Column]) -> list[Column]:
    words = [set(column.key.split()) for column in columns]
    return [
        column
        for column, its in zip(columns, words, strict=True)
        if its & PRICE_WORDS and not its & (OTHER_WORDS | {"adj", "adjusted"})
    ]


def _closes(columns: list[Column]) -> list[Column]:
    for names in CLOSE_RANKS:
        if found := [column for column in columns if column.key in names]:
            return found
    found = _priced(columns)
    # "Close (USD)" beside "Open (USD)" is a close, but "Spot" beside "CME" is one price of two.
    rest = [c for c in columns if c not in found and not OTHER_WORDS & set(c.key.split())]
    rest = [c for c in rest if not {"adj", "adjusted"} & set(c.key.split())]
    return [] if rest else found


def _values(layout: Layout, columns: list[Column]) -> np.ndarray:
    mark = decimal_hint(layout) or "."
    values = np.array([[rough_value(cell, mark) for cell in c.sample] for c in columns])
    return values[:, (np.isfinite(values) & (values > 0)).all(axis=0)]


def _are_bars(layout: Layout, columns: list[Column], order: str) -> bool:
    """Tell whether four columns behave as an open, high, low and close in the given order."""
    if len(columns) < 4:
        return False
    values = _values(layout, columns)
    if not values.size:
        return False
    opening, high, low, close = (values[order.index(letter)] for letter in "ohlc")
    if np.mean((high == values.max(axis=0)) & (low == values.min(axis=0))) < 0.9:
        return False
    # A bar opens near the close before it. Rows may run either way, so the times decide.
    times = layout.columns[layout.anchor].sample
    if order == "cohl" or len(close) < 20 or not all(t[:4].isdecimal() for t in times):
        return True
    if times[0] > times[-1]:
        opening, close = opening[::-1], close[::-1]
    return bool(np.abs(opening[1:] - close[:-1]).sum() <= np.abs(close[1:] - opening[:-1]).sum())


def _note_adjustment(layout: Layout, close: Column, notes: list[str]) -> None:
    for column in layout.columns:
        if column.key in ADJUSTED and column is not close:
            plain, adjusted = _values(layout, [close, column])
            if not np.allclose(plain, adjusted, rtol=1e-3, atol=0):
                notes.append(
                    f"read {quote(close.label)}, which differs from {quote(column.label)}. For "
                    f"returns adjusted for dividends and splits, give "
                    f"{option('column', column.label)}."
                )
            return
