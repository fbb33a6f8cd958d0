"""The reader's one public function."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from copulahedge.data.messages import listing, option, quote
from copulahedge.data.reader import checks, columns
from copulahedge.data.reader.layout import Column, Layout, find_layout
from copulahedge.data.reader.numbers import Typed, parse_numbers
from copulahedge.data.reader.source import open_tables
from copulahedge.data.reader.times import ORDERS, ParsedTimes, parse_times
from copulahedge.errors import DataWarning, InputError

_INSTRUMENT = (
    "symbol",
    "ticker",
    "name",
    "asset",
    "coin",
    "pair",
    "instrument",
    "security",
    "contract",
    "contract name",
    "market",
    "currency",
    "code",
    "slug",
)


def read_prices(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    duplicates: str | None = None,
    timezone: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Read closing prices from a CSV file or an Excel workbook, as its site exported it.

    The encoding, separator, header, date format and number format are taken from the file. The
    options are needed only where the file is ambiguous, and the error then names the right one.

    Parameters
    ----------
    path
        A text table, an ``.xlsx`` workbook, or a text table alone in a ``.zip`` or ``.gz``; up to
        500 MB, packed or unpacked, and 5,000,000 rows.
    column
        The price column's name, or its number counting from 0; or a ticker, if the file holds
        several. By default, the close.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read a date such as 01/02/2024.
    decimal : {".", ","}, optional
        The decimal mark, for prices such as 1,234.
    duplicates : {"first", "last"}, optional
        Which row of the file to keep when one time has different prices.
    timezone
        The zone of clock times that name none, such as ``"America/Chicago"``. By default, UTC.
    sheet
        The workbook's sheet. By default, the first that holds prices.

    Returns
    -------
    pandas.Series
        Positive prices, oldest first, named after their column, on a UTC index named ``date``.
        A date without a time stands at midnight UTC.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous, or has a price of zero or less.

    Warns
    -----
    DataWarning
        If rows were skipped or out of order, or the price jumps suspiciously.

    Examples
    --------
    >>> read_prices("data/examples/simulated_both.csv", column="future")  # doctest: +SKIP
    """
    for name, value, allowed in (
        ("date_order", date_order, tuple(ORDERS)),
        ("decimal", decimal, (".", ",")),
        ("duplicates", duplicates, ("first", "last")),
    ):
        if value is not None and value not in allowed:
            choices = " or ".join(option(name, choice) for choice in allowed)
            raise InputError(f"{name} cannot be {value!r}. Give {choices}.")
    if isinstance(column, bool) or not isinstance(column, str | int | np.integer | None):
        raise InputError(f"column must be one name or number, not {column!r}.")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a file, but it is a {type(path).__name__}.")
    zone = _zone(timezone)
    notes: list[str] = []
    source = quote(os.fspath(path), limit=300)
    try:
        layout = find_layout(open_tables(Path(os.path.expanduser(path)), sheet), notes)
        price, label, ticker = _choose(layout, column, notes)
        dates = columns.time_columns(layout, price)
        cells = _take(layout, [price, label, *(c for pair in dates for c in pair)], notes)
        if label and ticker is not None:
            cells = _one_instrument(layout, cells, label, ticker)
        cells, times = _date(cells, price, dates, date_order, zone)
        rows, text = cells.index.to_numpy(), cells[price.number].to_numpy()
        hint = columns.decimal_hint(layout)
        table = cells.assign(
            time=times.utc,
            price=parse_numbers(text, rows, decimal, hint),
            price_text=cells[price.number],
        )
        notes += times.notes
        table = checks.drop_unusable(table, notes)
        if label:
            _refuse_mixture(table, label)
        table = checks.settle_order(table, duplicates, notes)
        checks.note_jumps(table, notes)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error.__cause__
    for note in notes:
        warnings.warn(f"{source}: {note}", DataWarning, stacklevel=2)
    prices = pd.Series(
        table["price"].to_numpy(),
        index=pd.DatetimeIndex(table["time"].to_numpy(), tz="UTC", name="date"),
        name=ticker or columns.name_of(layout, price),
    )
    if times.local_midnight:
        prices.attrs["local_midnight"] = True  # tells align that Tokyo's Monday is not Sunday
    return prices


def _zone(name: str | None) -> ZoneInfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError, TypeError) as error:
        raise InputError(
            f"unknown time zone {name!r}. Give one like {option('timezone', 'America/Chicago')}."
        ) from error


def _choose(
    layout: Layout, wanted: str | int | None, notes: list[str]
) -> tuple[Column, Column | None, str | None]:
    """Return the price column, any column of tickers, and the ticker whose rows are wanted."""
    texts = [column for column in layout.columns if column.kind == "text"]
    label = next((c for name in _INSTRUMENT for c in texts if c.key == name), None)
    if wanted is None:
        return columns.choose_column(layout, notes), label, None
    if found := columns.find_column(layout, wanted):
        return found, label, None
    if label and isinstance(wanted, str):
        return columns.choose_column(layout, notes), label, wanted
    raise columns.ask(layout, f"it has no column {quote(str(wanted))}", [])


def _take(layout: Layout, wanted: Sequence[Column | None], notes: list[str]) -> pd.DataFrame:
    """Collect some columns' text from every row of data, indexed by the row's number."""
    taken: dict[int, list[str]] = {column.number: [] for column in wanted if column}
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
        if cells[anchor] == heading and any(
            cells[c.number].strip() != c.label for c in wanted if c
        ):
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


def _date(
    cells: pd.DataFrame,
    price: Column,
    choices: list[tuple[Column, Column | None]],
    date_order: str | None,
    zone: ZoneInfo | None,
) -> tuple[pd.DataFrame, ParsedTimes]:
    """Read the first column of times that can be read, and add its text as ``time_text``."""
    failures = []
    for date, clock in choices:
        text = cells[date.number]
        if clock:  # a workbook's dates carry a midnight of their own
            text = (text.str.removesuffix(" 00:00:00") + " " + cells[clock.number]).str.strip()
        # Beside a longer table, a shorter one ends in rows that are empty in its own columns.
        used = (text != "") | (cells[price.number] != "")
        text = text[used].astype(object)
        try:
            times = parse_times(text.to_numpy(), text.index.to_numpy(), date_order, zone)
        except InputError as error:
            failures.append(error)
        else:
            return cells[used].assign(time_text=text), times
    raise failures[-1]


def _one_instrument(layout: Layout, cells: pd.DataFrame, label: Column, name: str) -> pd.DataFrame:
    tickers = cells[label.number]
    chosen = tickers.str.casefold() == name.strip().casefold()
    if not chosen.any():
        known = listing([quote(ticker) for ticker in tickers.unique()], 5)
        raise columns.ask(
            layout, f"it has no column {quote(name)}, and its tickers are {known}", []
        )
    return cells[chosen]


def _refuse_mixture(table: pd.DataFrame, label: Column) -> None:
    """Refuse instruments that overlap in time; one contract after another is a spliced series."""
    spans = table[table[label.number] != ""].groupby(label.number)["time"].agg(["min", "max"])
    spans = spans.sort_values("min")
    overlap = spans["min"].to_numpy()[1:] <= spans["max"].to_numpy()[:-1]
    if overlap.any() and (table["time"].duplicated().any() or label.key in ("symbol", "ticker")):
        raise InputError(
            f"its column {quote(label.label)} names several instruments: "
            f"{listing([quote(name) for name in spans.index])}. Choose one, as in "
            f"{option('column', spans.index[0][:40])}."
        )
