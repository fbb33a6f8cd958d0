"""Simulated stand-ins for `markets`. No bar in them ever happened.

Every coin follows the market, and a factor of all coins but Bitcoin, and has moves of its own.
"""

from functools import cache

import numpy as np
import pandas as pd

from .simulated_market import normals

_STARTS = pd.date_range("2020-01-01", "2026-02-24 16:00", freq="8h", tz="UTC")
_FIRST = {"btc": 20_000.0, "eth": 1_500.0, "xrp": 0.5, "ada": 0.5, "doge": 0.1}
_CARRY = 0.06 / 365  # a dated contract's premium for each day to expiry


@cache
def _closes(coin: str) -> pd.Series:
    n = len(_STARTS)
    swings = pd.Series(normals("swings", n)).ewm(halflife=60, adjust=False).mean().to_numpy()
    size = np.exp(4 * swings.clip(-0.2, 0.2) + 0.4 * normals("jumps", n))
    own = 0.3 if coin == "btc" else 0.5 if coin == "eth" else 0.9
    steps = normals("market", n) + (coin != "btc") * 0.6 * normals("others", n)
    steps = 0.014 * size * (steps + own * normals(coin, n))
    path = np.cumsum(steps - steps.mean())
    return pd.Series(_FIRST.get(coin, 30.0) * np.exp(path - path.mean()), _STARTS)


def _bars(close: pd.Series, label: str) -> pd.DataFrame:
    opening = close.shift().fillna(close)
    up, down = np.exp(0.008 * np.abs(normals(label, 2 * len(close))).reshape(2, -1))
    high, low = np.maximum(opening, close) * up, np.minimum(opening, close) / down
    return pd.DataFrame({"open": opening, "high": high, "low": low, "close": close})


def bars(coin: str, market: str) -> pd.DataFrame:
    """Eight-hour bars of a coin, or of its perpetual."""
    basis = (market != "spot") * 0.0004 * normals(f"{market} {coin}", len(_STARTS))
    return _bars(_closes(coin) * np.exp(basis), f"ranges {coin}")


def funding(coin: str) -> pd.Series:
    """Payments every eight hours, which are higher after a rise."""
    trend = np.log(_closes(coin)).diff().fillna(0).ewm(halflife=30, adjust=False).mean()
    return 0.0001 + 0.05 * trend


def dated() -> dict[str, pd.DataFrame]:
    """The last three months of each monthly Bitcoin contract, without Saturdays."""
    close = _closes("btc").resample("D").last().loc["2021-05-02":]
    close, result = close[close.index.day_of_week != 5], {}
    fridays = pd.offsets.LastWeekOfMonth(weekday=4)
    for expiry in pd.date_range("2021-05-01", "2026-04-30", freq=fridays, tz="UTC"):
        live, month = close.loc[expiry - pd.Timedelta(days=92) : expiry], f"{expiry:%Y-%m}"
        result[month] = _bars(live * np.exp(_CARRY * (expiry - live.index).days), month)
    return result
