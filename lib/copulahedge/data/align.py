"""Join price series on time, and only then take returns.

In that order a seven-day spot and a five-day future both have a Monday return that runs from
Friday. Returns taken first would pair the future's three days with the spot's one.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from copulahedge import _inputs
from copulahedge.data import join
from copulahedge.data.clock import check_clocks, check_many_clocks
from copulahedge.errors import InputError


def align(
    spot_prices: pd.Series,
    future_prices: pd.Series,
    *,
    shift: int = 0,
    close_time: str | None = None,
    min_returns: int = 2,
    keep_stale: bool = False,
) -> pd.DataFrame:
    """Return the log returns of a spot and a future between the times that both have a price.

    Daily prices are matched by trading date, whatever hour they are stamped at. Shorter bars are
    matched by time, and reduced to one price a day if the other series is daily. Rows in
    which a price was filled in, as on a future's weekends, are left out of both series.

    Parameters
    ----------
    spot_prices, future_prices
        Positive prices with their dates, as from `read_prices`, or a table with one column of them.
        Times without a zone are UTC.
    shift
        Move the spot's dates by this many days (or bars, if both series are shorter than daily)
        before joining. Use -1 for daily snapshots at 00:00, which close the day before.
    close_time
        When the daily prices close, such as ``"16:00 America/New_York"``. Bars shorter than a day
        are sampled at that time. If both series are such bars, it makes both daily.
    min_returns
        Refuse less overlap than this. Stale rows count towards it.
    keep_stale
        Take every price as fresh, however often it repeats.

    Returns
    -------
    pandas.DataFrame
        Columns ``spot`` and ``future``, oldest first, on a UTC index named ``date``. Daily returns
        stand at midnight UTC of the later price's date.

    Raises
    ------
    InputError
        If the series overlap too little, or their spacings cannot be matched.

    Warns
    -----
    ClockWarning
        If one series clearly leads the other.
    DataWarning
        If prices were left out or resampled, are frozen or differ in scale, or a return spans a
        long gap.

    References
    ----------
    Scholes and Williams (1977), "Estimating betas from nonsynchronous data", Journal of Financial
    Economics 5, 309–327. Chapter 9 of the book.

    Examples
    --------
    >>> days = pd.date_range("2024-01-04", "2024-01-08")  # Thursday to Monday
    >>> spot = pd.Series([100.0, 102.0, 105.0, 108.0, 110.0], days)
    >>> future = pd.Series([101.0, 102.5, 111.0], days[[0, 1, 4]])
    >>> align(spot, future).round(3)  # doctest: +NORMALIZE_WHITESPACE
                                spot  future
    date
    2024-01-05 00:00:00+00:00  0.020   0.015
    2024-01-08 00:00:00+00:00  0.076   0.080
    """
    prices = align_prices(
        spot_prices,
        future_prices,
        shift=shift,
        close_time=close_time,
        min_returns=min_returns,
        keep_stale=keep_stale,
    )
    return log_returns(prices)


def align_prices(
    spot_prices: pd.Series,
    future_prices: pd.Series,
    *,
    shift: int = 0,
    close_time: str | None = None,
    min_returns: int = 2,
    keep_stale: bool = False,
) -> pd.DataFrame:
    """Return the joined prices from which `align` takes its returns, with the same warnings."""
    notes: list[str] = []
    given = {"spot": spot_prices, "future": future_prices}
    series = {name: join.checked(prices, name, notes) for name, prices in given.items()}
    prices = join.join(series, {"spot": shift}, close_time, min_returns, keep_stale, notes)
    check_clocks(join.live(log_returns(prices)), shift=int(shift))
    return prices


def align_many(
    prices: Mapping[Any, pd.Series] | pd.DataFrame,
    *,
    shift: Mapping[Any, int] | None = None,
    close_time: str | None = None,
    min_returns: int = 2,
    keep_stale: bool = False,
) -> pd.DataFrame:
    """Return the log returns of several series between the times that all have a price.

    The rules and warnings are those of `align`, and the coarsest series sets the calendar. Nothing
    is filled in, so the series that was listed last decides where the table begins.

    Parameters
    ----------
    prices
        Two or more series of prices by name, or a table with a column for each. Names such as
        ``("spot", "BTC")`` give columns in groups, of which ``returns["spot"]`` is one.
    shift
        The days (or bars) by which to move a series, by its name.
    close_time
        When the daily prices close. ``"24:00 UTC"`` turns shorter bars into daily closes.
    min_returns, keep_stale
        As in `align`.

    Returns
    -------
    pandas.DataFrame
        A column for each series, oldest first, on a UTC index named ``date``.
        ``attrs["starts_last"]`` and ``attrs["ends_first"]`` name the series that limit its span.

    Raises
    ------
    InputError
        If the series overlap too little, or their spacings cannot be matched.

    Warns
    -----
    DataWarning
        If a series cuts more than ten days off the longest history, and as in `align`.
    ClockWarning
        If some series clearly lead the others.

    References
    ----------
    Scholes and Williams (1977), "Estimating betas from nonsynchronous data", Journal of Financial
    Economics 5, 309–327. Chapter 9 of the book.

    Examples
    --------
    >>> days = pd.date_range("2024-01-01", periods=4)
    >>> btc = pd.Series([100.0, 104.0, 102.0, 107.0], days)
    >>> ada = pd.Series([0.50, 0.48, 0.52], days[1:])
    >>> returns = align_many({"BTC": btc, "ADA": ada})
    >>> returns.round(3)  # doctest: +NORMALIZE_WHITESPACE
                                 BTC    ADA
    date
    2024-01-03 00:00:00+00:00 -0.019 -0.041
    2024-01-04 00:00:00+00:00  0.048  0.080
    >>> returns.attrs["starts_last"]
    'ADA'
    """
    table = align_many_prices(
        prices, shift=shift, close_time=close_time, min_returns=min_returns, keep_stale=keep_stale
    )
    return log_returns(table)


def align_many_prices(
    prices: Mapping[Any, pd.Series] | pd.DataFrame,
    *,
    shift: Mapping[Any, int] | None = None,
    close_time: str | None = None,
    min_returns: int = 2,
    keep_stale: bool = False,
) -> pd.DataFrame:
    """Return the joined prices from which `align_many` takes its returns."""
    if not _inputs.is_table(prices):
        raise InputError("prices must be a dictionary of price series by name, or a table of them.")
    own_dates = isinstance(prices, Mapping) and any(
        isinstance(part, pd.Series) or _inputs.is_table(part) for part in prices.values()
    )
    given = list((prices if own_dates else _inputs.table("prices", prices, order=False)).items())
    names = [name for name, _ in given]
    if len(set(names)) < max(len(names), 2):
        raise InputError(f"Give two or more series, each with a name of its own, not {names}.")
    moves = {} if shift is None else shift
    if not isinstance(moves, Mapping | pd.Series) or not set(moves.keys()) <= set(names):
        raise InputError(f"shift must name the series to move, as in shift={ {names[0]: -1} }.")
    notes: list[str] = []
    series = {name: join.checked(part, name, notes, trim=True) for name, part in given}
    limits = join.limits(series, notes)
    table = join.join(series, dict(moves), close_time, min_returns, keep_stale, notes)
    check_many_clocks(join.live(log_returns(table)), dict(moves))
    table.attrs |= limits
    return table


def log_returns(prices: pd.DataFrame) -> pd.DataFrame:
    """Return the log returns between consecutive rows of prices."""
    returns = np.log(prices).diff().iloc[1:]
    returns.attrs = prices.attrs
    return returns
