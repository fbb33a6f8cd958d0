"""Read a series of closing prices."""

import os

import pandas as pd

from copulahedge.data.reader import checks
from copulahedge.data.reader.closes import choose_close
from copulahedge.data.reader.reading import Options, open_reading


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
    """Read closing prices from a file, as its site or program wrote it.

    The format, encoding, header, dates and numbers are taken from the content. The options are
    needed only where the file is ambiguous, and the error then names the right one.

    Parameters
    ----------
    path
        A text table, JSON, Parquet, Feather or an Excel workbook, packed or not; up to 500 MB
        and 5,000,000 rows.
    column
        The price column's name, or its number counting from 0; by default, the close. If the
        file holds several instruments: a ticker, an exchange or any other text that marks the
        rows. Commas join several, as in ``"kraken,BTCUSD,bid"``.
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
        If the file cannot be read, is ambiguous, or has a price of zero or less after its first
        positive one.

    Warns
    -----
    DataWarning
        If rows were skipped or out of order, fixed-point prices were scaled, or
        the price jumps suspiciously.

    References
    ----------
    The appendix "Your own data" of the book. The formats: RFC 4180 (CSV), RFC 8259 (JSON), Apache
    Parquet, and Apache Arrow (Feather).

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "prices.csv")
    ...     _ = file.write_text(
    ...         "Datum;Schluss;Volumen\\n16.01.2024;43.120,25;7\\n15.01.2024;42.510,50;9\\n"
    ...     )
    ...     print(read_prices(file))
    date
    2024-01-15 00:00:00+00:00    42510.50
    2024-01-16 00:00:00+00:00    43120.25
    Name: Schluss, dtype: float64
    """
    options = Options(column, date_order, decimal, duplicates, timezone, sheet)
    with open_reading(path, options, choose_close) as reading:
        rows = checks.clean_prices(reading.rows(), duplicates, reading.notes)
        return reading.result(rows, "value").rename(reading.name)
