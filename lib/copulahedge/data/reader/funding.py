"""Read the funding rates of a perpetual future, as fractions at their payment times."""

import os

import numpy as np
import pandas as pd

from copulahedge.data.messages import option, quote
from copulahedge.data.reader import checks
from copulahedge.data.reader.cells import empty_among
from copulahedge.data.reader.columns import ask, numeric_columns
from copulahedge.data.reader.layout import Column, Layout
from copulahedge.data.reader.reading import Options, Reading, check_choice, open_reading
from copulahedge.data.reader.shapes import as_text
from copulahedge.data.reader.vocabulary import PRICE_WORDS, fold, may_be_close
from copulahedge.errors import InputError

_UNITS = {"fraction": 1, "percent": 100, "bp": 10_000}
_UNIT_WORDS = {"%": "percent", "pct": "percent", "percent": "percent", "bp": "bp", "bps": "bp"}
# Best first. Kraken's plain rate is in money, and Deribit lists its 8-hour rate every hour.
_NAMES = (
    {"relative funding rate"},
    {"funding rate", "fundingrate", "last funding rate", "interest 1h", "资金费率"},
    {"funding", "realized rate", "rate", "r"},
)
_NOT_PAID = set(
    fold(
        "annual annualized annualised apr apy daily cum cumulative next predicted estimated "
        "indicative interval hours period premium fee"
    ).split()
)
# Typical sizes for eight hours. The exchanges' base rate is 0.0001, or 0.01 in percent.
_SURELY_FRACTIONS = 1e-3
_SURELY_PERCENT = (0.005, 0.03)  # if kept up for a month


def read_funding(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    duplicates: str | None = None,
    timezone: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Read a perpetual's funding rates, in any format that `read_prices` reads.

    Each row is one payment, at whatever interval, so the rates of a period add up to its funding.
    A short receives a positive rate.

    Parameters
    ----------
    path
        The file.
    column
        The column of rates, or the instrument, as in `read_prices`.
    unit : {"fraction", "percent", "bp"}, optional
        Whether a hundredth of a percent is written 0.0001, 0.01 or 1. Needed only if neither a
        percent sign, the column's name nor the size of the rates settles it.
    date_order, decimal, duplicates, timezone, sheet
        As in `read_prices`.

    Returns
    -------
    pandas.Series
        Fractions of the position's value, oldest first, named ``funding``, on a UTC index of the
        payment times, named ``date``. The times are rounded to the minute, as exchanges record
        them some milliseconds late.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous, or has a rate of 100% or more.

    Warns
    -----
    DataWarning
        If rows were skipped or out of order, their size alone showed the rates to be in percent,
        or they come too often to be payments.

    References
    ----------
    Chapter 11 of the book, on funding. The formats are those of `read_prices`: RFC 4180 (CSV),
    RFC 8259 (JSON), Apache Parquet and Apache Arrow.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "funding.csv")
    ...     _ = file.write_text(
    ...         "Time,Funding Rate\\n2024-01-15 08:00,0.0100%\\n2024-01-15 16:00,-0.0025%\\n"
    ...     )
    ...     print(read_funding(file))
    date
    2024-01-15 08:00:00+00:00    0.000100
    2024-01-15 16:00:00+00:00   -0.000025
    Name: funding, dtype: float64
    """
    check_choice("unit", unit, tuple(_UNITS))
    options = Options(column, date_order, decimal, duplicates, timezone, sheet)
    with open_reading(path, options, _choose_rate) as reading:
        rows = checks.drop_unusable(reading.rows(rates=True), "rate", reading.notes)
        steps = rows["time"].drop_duplicates().sort_values().diff() / pd.Timedelta(hours=1)
        hours = float(steps.median()) if len(steps) > 1 else 8.0
        if hours > 0.9:
            rows = rows.assign(time=rows["time"].dt.round("min"))
        else:
            reading.notes.append(
                f"the rates are {60 * hours:.3g} minutes apart, so they may be quotes of the next "
                "payment and not payments. Their sum would then be far too large."
            )
        rows = checks.settle_order(rows, "rate", duplicates, reading.notes)
        rates = _fractions(reading, rows, unit, hours)
        if len(wrong := rows.index[rates.abs() >= 1]):
            raise InputError(
                f"the rate in row {wrong[0]} is 100% or more. Correct it, or give another unit "
                "(--unit) or column (--column)."
            )
        return reading.result(rows.assign(funding=rates), "funding")


def _choose_rate(layout: Layout, notes: list[str]) -> Column:
    numeric = numeric_columns(layout) + [c for c in layout.columns if c.kind == "percent"]
    paid = [c for c in numeric if not c.words & _NOT_PAID]
    plain = {c: " ".join(w for w in c.key.split() if w not in _UNIT_WORDS) for c in paid}
    for found in (
        *([c for c in paid if plain[c] in names] for names in _NAMES),
        [c for c in paid if c.words & {"funding", "rate"} and c.kind != "epoch"],
        # Without a name, a rate is small. Bars of rates are no payments.
        [
            c
            for c in paid
            if may_be_close(plain[c]) and not c.words & PRICE_WORDS and _small(layout, c)
        ],
    ):
        empty = empty_among(layout, found)
        if len(found := [c for c in found if c not in empty]) > 1:
            raise ask(layout, "several columns may hold the funding rate", found)
        if found:
            return found[0]
    raise ask(layout, "no column is named as a funding rate", [])


def _small(layout: Layout, column: Column) -> bool:
    return not np.mean(layout.values([column]) >= 1) > 0.5


def _fractions(reading: Reading, rows: pd.DataFrame, unit: str | None, hours: float) -> pd.Series:
    signed = as_text(rows["value_text"]).str.endswith("%").astype(bool)
    if signed.all() and unit not in (None, "percent"):
        raise InputError(f"its rates have percent signs, so leave out {option('unit', str(unit))}.")
    bare = rows["value"][~signed & (rows["value"] != 0)]
    if unit is None and len(bare):
        days = (rows["time"].iloc[-1] - rows["time"].iloc[0]).days
        unit = _infer_unit(reading, float(bare.abs().median()), hours, days)
    return rows["value"] / np.where(signed, 100, _UNITS[unit or "fraction"])


def _infer_unit(reading: Reading, size: float, hours: float, days: int) -> str:
    """Go by the column's name or the rates' median size, and ask if they disagree or say little."""
    named = next((unit for word, unit in _UNIT_WORDS.items() if word in reading.main.words), None)
    typical = size * 8 / hours if hours > 0.9 else size
    if named and typical > _SURELY_FRACTIONS / 3:  # a spreadsheet stores 0.01% as 0.0001
        return named
    if not named and typical <= _SURELY_FRACTIONS:
        return "fraction"
    if _SURELY_PERCENT[0] <= typical <= _SURELY_PERCENT[1] and days >= 30:
        reading.notes.append(
            f"read the rates as percent, since as fractions they would come to "
            f"{typical * 3 * 365:,.0%} a year. To confirm it, give {option('unit', 'percent')}."
        )
        return "percent"
    raise InputError(
        f"the rates in {quote(reading.name)} are about {size:.2g} in size, which is "
        f"{typical * 3 * 365:,.1%} a year if they are fractions and {typical * 0.03 * 365:,.2%} if "
        f"they are percent. Give {option('unit', 'fraction')} or {option('unit', 'percent')}."
    )
