"""Simulated stand-ins for the hourly prices, the settlements and the unsynchronised prices.

All are read off one simulated hourly path, each at its own time of day, so a mismatch of clocks
does to them what it does to real prices. No hour in them ever happened.
"""

import zlib
from functools import cache

import numpy as np
import pandas as pd

from .._numerics import Array
from .sampling import HOUR, daily_moments
from .standins import SHAPES, simulate_pair

_SETTLEMENT = "15:00 America/Chicago"
_CARRY = 0.05 / 365  # the future's premium for each day to expiry


def normals(label: str, n: int) -> Array:
    """Standard normal draws, seeded by `label`."""
    return np.random.default_rng(zlib.crc32(label.encode())).standard_normal(n)


@cache
def _path() -> pd.Series:
    """Bitcoin's price at each full hour, with a volatility that drifts from week to week."""
    times = pd.date_range("2017-12-15", "2021-05-29", freq="h", tz="UTC", name="date")
    swings = pd.Series(normals("volatility", len(times))).ewm(halflife=120, adjust=False).mean()
    steps = np.exp(9 * swings.to_numpy().clip(-0.15, 0.15)) * normals("hours", len(times))
    return pd.Series(10_000 * np.exp(np.cumsum(0.008 * steps / steps.std())), times)


def _at(dates: pd.DatetimeIndex, time: str) -> Array:
    return _path().loc[pd.DatetimeIndex(daily_moments(dates, time))].to_numpy()


def _own_moves(pair: str, n: int) -> Array:
    """The factor by which another asset drifts away from Bitcoin."""
    shape = SHAPES[pair]
    sd = 0 if pair == "btc" else shape.future_sd * np.sqrt(shape.correlation**-2 - 1)
    return np.exp(np.cumsum(sd * normals(pair, n)))


def _labelled(table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    table.attrs["simulated"] = True
    return table


def hourly() -> pd.Series:
    """The stand-in for `load_hourly`."""
    bars = _path().set_axis(_path().index - HOUR)
    return _labelled(bars.loc["2018-06-01":"2021-05-27"].rename("close"))


def settlements(pair: str) -> pd.DataFrame:
    """The stand-in for `load_settlements`, on the dates of the pair's own stand-in."""
    dates = simulate_pair(pair).index
    last_fridays = pd.offsets.LastWeekOfMonth(weekday=4)
    expiry = pd.DatetimeIndex([date + 2 * last_fridays for date in dates])
    premium = _CARRY * (expiry - dates).days.to_numpy() + 0.003 * normals("basis", len(dates))
    bitcoin = _at(dates, _SETTLEMENT)
    columns = {
        "time": daily_moments(dates, _SETTLEMENT),
        "spot": bitcoin * _own_moves(pair, len(dates)),
        "future": bitcoin * np.exp(premium),
        "contract": expiry.strftime("simulated %Y-%m"),
    }
    return _labelled(pd.DataFrame(columns, dates))


def unsynchronised() -> pd.DataFrame:
    """The stand-in for `load_unsynchronised`."""
    shape = SHAPES["brr"]
    future = settlements("btc")["future"].loc[shape.first : shape.last]
    columns = {
        "crix": _at(future.index, "00:00 UTC") * _own_moves("crix", len(future)),
        "brr": _at(future.index, "16:00 Europe/London"),
        "future": future,
    }
    return _labelled(pd.DataFrame(columns))
