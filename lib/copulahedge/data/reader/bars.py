"""Read whole bars: open, high, low and close, stamped at their start."""

import os

import numpy as np
import pandas as pd

from copulahedge.data.messages import count, option, quote
from copulahedge.data.reader import checks
from copulahedge.data.reader.candles import find_candles
from copulahedge.data.reader.closes import choose_close
from copulahedge.data.reader.columns import NUMERIC, name_of, numeric_columns, time_columns
from copulahedge.data.reader.layout import Column, Layout
from copulahedge.data.reader.reading import Options, Reading, check_choice, open_reading
from copulahedge.data.reader.vocabulary import BAR_WORDS, END_WORDS, START_WORDS, is_other
from copulahedge.errors import InputError

_PARTS = ("open", "high", "low")
_BITMEX = {"home notional", "foreign notional", "last size"}
_DAY = pd.Timedelta(days=1)


def read_bars(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    stamped: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    duplicates: str | None = None,
    timezone: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read bars from any file that `read_prices` reads, and stamp them at their start.

    The prices are kept as they are, an unfinished last bar included.

    Parameters
    ----------
    path
        The file.
    column
        The column of closes, or the instrument, as in `read_prices`. The other three prices are
        those that belong to that close.
    stamped : {"start", "end"}, optional
        Which end of its bar the file's time marks. By default the start, unless the column's
        name, times such as 23:59:59.999 or BitMEX's columns show it to be the end.
    date_order, decimal, duplicates, timezone, sheet
        As in `read_prices`.

    Returns
    -------
    pandas.DataFrame
        The columns ``open``, ``high``, ``low`` and ``close``, oldest first, on a UTC index of the
        bars' starts, named ``date``.

    Raises
    ------
    InputError
        As `read_prices` does; and if one of the four columns is missing, or a high is below
        its low.

    Warns
    -----
    DataWarning
        As `read_prices` does; and if the times were moved unasked, or an open or a close lies
        outside its bar's range.

    References
    ----------
    The appendix "Your own data" of the book. The formats are those of `read_prices`: RFC 4180
    (CSV), RFC 8259 (JSON), Apache Parquet and Apache Arrow.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "candles.json")
    ...     _ = file.write_text(
    ...         "[[1705363200000, 100, 104, 99, 103], [1705449600000, 103, 105, 101, 102]]"
    ...     )
    ...     print(read_bars(file, stamped="end").reset_index().to_string(index=False))
                         date  open  high   low  close
    2024-01-15 00:00:00+00:00 100.0 104.0  99.0  103.0
    2024-01-16 00:00:00+00:00 103.0 105.0 101.0  102.0
    """
    check_choice("stamped", stamped, ("start", "end"))
    options = Options(column, date_order, decimal, duplicates, timezone, sheet)
    with open_reading(path, options, choose_close) as reading:
        rows = reading.rows(_partners(reading.layout, reading.main))
        for part in _PARTS:  # sites write 0 for a price that they lack, or that rounds to nothing
            rows[part] = rows[part].mask((rows[part] == 0) & (rows["value"] > 0))
        rows = checks.clean_prices(rows, duplicates, reading.notes).rename(
            columns={"value": "close"}
        )
        _check_ranges(rows, reading.notes)
        times = pd.DatetimeIndex(rows["time"])
        if stamped == "end" or (stamped is None and _stamped_at_end(reading, times)):
            rows = rows.assign(time=_starts(times).to_numpy())
        return reading.result(rows, [*_PARTS, "close"])


def _partners(layout: Layout, close: Column) -> dict[str, Column]:
    """Find the open, high and low of a close: by their names, or else by their numbers."""
    named = {part: _named(layout, close, part) for part in _PARTS}
    if all(len(found) == 1 for found in named.values()):
        return {part: found[0] for part, found in named.items()}
    numeric = [c for c in numeric_columns(layout) if not is_other(c.key)]
    if not any(len(found) > 1 for found in named.values()):
        bar = find_candles(layout, numeric, close)
        if bar and all(found in ([], [c]) for found, c in zip(named.values(), bar, strict=False)):
            return dict(zip(_PARTS, bar, strict=False))
    part = next(part for part, found in named.items() if len(found) != 1)
    raise InputError(
        f"{'several columns may be' if named[part] else 'no column is'} the {part} that belongs to "
        f"the close {quote(name_of(layout, close))}. Bars need one open, high, low and close each: "
        "export those, or choose another close (--column)."
    )


def _named(layout: Layout, close: Column, part: str) -> list[Column]:
    """Return the columns named as this part, narrowed to those most like the close."""
    found = [
        c
        for c in layout.columns
        if c.kind in (*NUMERIC, "empty") and c.words & BAR_WORDS[part] and not is_other(c.key)
        if c is not close and c.number != layout.anchor
    ]
    rest = close.words - BAR_WORDS["close"]
    for alike in (
        lambda c: c.words - BAR_WORDS[part] == rest,  # "bid open" for "bid close"
        lambda c: c.words <= BAR_WORDS[part] | {"price", "px"},
        lambda c: c.tags == close.tags,
        lambda c: time_columns(layout, c)[0] == time_columns(layout, close)[0],
    ):
        if len(found) > 1:
            found = list(filter(alike, found)) or found
    return found


def _check_ranges(rows: pd.DataFrame, notes: list[str]) -> None:
    if len(crossed := rows.index[rows["high"] < rows["low"]]):
        raise InputError(
            f"the high is below the low in {count(len(crossed), 'row')}, first in row "
            f"{crossed.min()}. Correct or delete those rows."
        )
    for part in ("open", "close"):
        outside = rows.index[
            ~rows[part].between(rows["low"] * (1 - 1e-9), rows["high"] * (1 + 1e-9))
        ]
        if not len(outside):
            continue
        found = (
            f"the {part} lies outside the range from low to high in {count(len(outside), 'row')}, "
            f"first in row {outside.min()}"
        )
        if part == "close" and len(outside) > max(3, len(rows) / 2):
            raise InputError(f"{found}. Choose the close that belongs to them (--column).")
        notes.append(f"{found}. The prices were kept.")


def _stamped_at_end(reading: Reading, times: pd.DatetimeIndex) -> bool:
    """Look for a sign that the times are the bars' ends, and note it."""
    date = reading.date
    if date.words & START_WORDS:
        return False
    if len(times) > 1 and (times.second == 59).all():
        sign = "each falls in the last second of a minute"
    elif date.words & END_WORDS:
        timed = date.kind == "epoch" or any(":" in cell for cell in date.sample)
        if times.is_normalized and (date.words & {"date", "day"} or not timed):
            raise InputError(
                f"a date under {quote(date.label)} may be the bar's own day, or the midnight at "
                f"which it ends. Give {option('stamped', 'start')} or {option('stamped', 'end')}."
            )
        sign = f"their column is named {quote(date.label)}"
    elif date.key == "timestamp" and any(c.key in _BITMEX for c in reading.layout.columns):
        sign = "the table has BitMEX's columns"
    else:
        return False
    reading.notes.append(
        f"took the times for the bars' ends, because {sign}, and moved them to the starts. "
        f"Confirm it with {option('stamped', 'end')}, or give {option('stamped', 'start')}."
    )
    return True


def _starts(ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Move back by the commonest step, so that a bar after a gap keeps its length."""
    if len(ends) < 2:
        raise InputError(
            "one bar does not show how long it is, and so when it starts. Export more."
        )
    if (ends.second == 59).all():
        ends = ends.floor("s") + pd.Timedelta(seconds=1)
    steps = pd.Series(ends[1:] - ends[:-1])
    step = steps.mode().iloc[0]
    starts = ends - (pd.DateOffset(months=round(step / _DAY / 30.4)) if step >= 28 * _DAY else step)
    # Summer time and the months make some bars a little longer or shorter.
    follows = np.append(False, (steps - step).abs() < step / 8)
    return starts.where(~follows, ends.insert(0, ends[0])[:-1])
