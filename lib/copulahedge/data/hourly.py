"""Hourly Bitcoin prices, and daily returns with the spot's clock moved on purpose."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .. import _checks, _inputs, _times
from ..errors import InputError
from . import simulated_market
from .sampling import HOUR, closes_at
from .store import fetch


def load_hourly(*, simulated: bool = False) -> pd.Series:
    """Bitcoin's hourly closes, oldest first, each stamped at its bar's *start* in UTC.

    The price stamped 19:00 is thus the price at 20:00. Hours that the vendor lacks stay missing.
    With `simulated`, a stand-in with ``attrs["simulated"]`` true is returned and no file is read.

    Returns
    -------
    pandas.Series
        Tiingo's prices from June 2018 to May 2021, which chapter 9 of the book uses.
    """
    if simulated:
        return simulated_market.hourly()
    table = pd.read_csv(fetch("btc-hourly"), usecols=["date", "close"])
    closes = table["close"].set_axis(pd.to_datetime(table["date"], utc=True))
    # The file was put together from downloads that each end with an unfinished bar. The next
    # download repeats that bar in full; the file's very last one has no such repeat.
    return closes[~closes.index.duplicated(keep="last")].sort_index().iloc[:-1]


def shifted_returns(hourly: pd.Series, settlements: pd.DataFrame, hours: int) -> pd.DataFrame:
    """Daily log returns with the spot taken `hours` after each settlement (before, if negative).

    Parameters
    ----------
    hourly : pandas.Series
        The spot's closes, as from `load_hourly`.
    settlements : pandas.DataFrame
        Columns ``time`` and ``future``, as from `load_settlements`.
    hours : int
        The error of the spot's clock.

    Returns
    -------
    pandas.DataFrame
        ``spot`` and ``future`` for each settlement but the first. The spot's return is NaN where
        either of its two bars is missing: a stale price would be one more shift of the clock.
    """
    if _checks.number("hours", hours) % 1:
        raise InputError(f"hours must be a whole number, since the bars are hourly, not {hours!r}.")
    if _inputs.is_table(settlements):
        table = _inputs.table("settlements", settlements, order=False)
        if "time" in getattr(settlements, "columns", settlements):  # which the door takes out
            settlements = table.assign(time=_times.times(list(settlements["time"])))
    if not {"time", "future"} <= set(getattr(settlements, "columns", ())):
        raise InputError("settlements needs the columns 'time' and 'future'; see load_settlements.")
    hourly = _inputs.column("hourly", hourly, order=False)
    stamps = _times.times(hourly.index) if len(hourly) else None
    # Elsewhere no zone means UTC. Here a wrong guess would be the very effect that is measured.
    if stamps is None or stamps.tz is None or not stamps.is_unique:
        raise InputError(
            "hourly must be a Series of closes with distinct stamps in a time zone; "
            "see load_hourly or read_prices."
        )
    settlements = settlements.iloc[np.argsort(settlements["time"].to_numpy(), kind="stable")]
    moments = settlements["time"] + hours * HOUR
    spot = closes_at(hourly.set_axis(stamps).sort_index(), HOUR, moments)
    prices = settlements.assign(spot=spot)[["spot", "future"]]
    return np.log(prices).diff().iloc[1:]


def dependence_by_offset(
    hourly: pd.Series, settlements: pd.DataFrame, hours: Iterable[int] = range(-12, 13)
) -> pd.DataFrame:
    """What each shift of the spot's clock does to dependence and to the minimum-variance hedge.

    Every row uses the same days: those on which all the `shifted_returns` exist.

    Parameters
    ----------
    hourly, settlements
        As in `shifted_returns`.
    hours : iterable of int
        The errors of the spot's clock to try.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``hours``, with the linear ``correlation``, Kendall's ``tau``, the regression
        slope ``ratio``, the share of variance that it seems to remove (``apparent``), the share
        that it removes from the synchronous returns (``actual``), and the number of ``days``.
        Both shares are in sample.

    References
    ----------
    Scholes and Williams (1977), "Estimating betas from nonsynchronous data", Journal of Financial
    Economics 5, 309–327. Chapter 9 of the book.
    """
    offsets = _checks.listed("hours", hours)
    shifted = {k: shifted_returns(hourly, settlements, k) for k in [0, *offsets]}
    spots = pd.DataFrame({k: returns["spot"] for k, returns in shifted.items()}).dropna()
    if len(spots) < _checks.MIN_OBSERVATIONS:
        raise InputError(
            f"The hourly prices cover only {len(spots)} daily returns at all these offsets, and "
            f"{_checks.MIN_OBSERVATIONS} are needed. Supply a longer common period."
        )
    future = shifted[0]["future"].loc[spots.index]

    def row(spot: pd.Series) -> dict[str, float]:
        ratio, correlation = spot.cov(future) / future.var(), spot.corr(future)
        return {
            "correlation": correlation,
            "tau": spot.corr(future, method="kendall"),
            "ratio": ratio,
            "apparent": correlation**2,
            "actual": 1 - (spots[0] - ratio * future).var() / spots[0].var(),
            "days": len(spots),
        }

    return pd.DataFrame([row(spots[k]) for k in offsets], pd.Index(offsets, name="hours"))
