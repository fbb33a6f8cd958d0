"""Simulated stand-ins for the built-in pairs, so that the book can be built without the data.

Nothing in the package turns to these by itself. A stand-in has its pair's length and period, and
roughly its volatility and dependence, but no day in it ever happened.
"""

import zlib
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._numerics import Array
from .pairs import trading_dates


class _Shape(NamedTuple):
    first: str
    last: str
    days: int
    spot_sd: float
    future_sd: float
    correlation: float


_CME, _BINANCE = ("2017-12-18", "2021-05-27", 868), ("2021-01-02", "2025-12-31", 1825)
SHAPES = {
    "btc": _Shape(*_CME, 0.047, 0.049, 0.992),
    "crix": _Shape("2018-06-04", "2021-05-27", 748, 0.047, 0.047, 0.97),
    "eth": _Shape(*_CME, 0.061, 0.049, 0.78),
    "ltc": _Shape(*_CME, 0.064, 0.049, 0.77),
    "xrp": _Shape(*_CME, 0.077, 0.049, 0.58),
    "brr": _Shape("2018-02-12", "2020-09-04", 645, 0.042, 0.046, 0.78),
    "btc-perp": _Shape(*_BINANCE, 0.031, 0.031, 0.9999),
    "eth-perp": _Shape(*_BINANCE, 0.041, 0.031, 0.82),
    "sol-perp": _Shape(*_BINANCE, 0.059, 0.031, 0.62),
    "avax-perp": _Shape(*_BINANCE, 0.059, 0.031, 0.64),
}


def simulate_returns(n: int, sd: Array, correlation: Array, label: str) -> Array:
    """`n` rows of heavy-tailed returns with shared volatility swings, seeded by `label`."""
    rng = np.random.default_rng(zlib.crc32(label.encode()))
    log_volatility = np.zeros(n)
    for day, shock in enumerate(0.07 * rng.standard_normal(n - 1), start=1):
        log_volatility[day] = 0.97 * log_volatility[day - 1] + shock
    mixing = np.exp(log_volatility) / np.sqrt(rng.chisquare(5, n))
    normals = rng.standard_normal((n, len(sd))) @ np.linalg.cholesky(correlation).T
    returns = mixing[:, None] * normals
    return returns * sd / returns.std(axis=0)


def simulate_pair(name: str) -> pd.DataFrame:
    """A simulated table shaped like ``load_pair(name)``; its ``attrs["simulated"]`` is true."""
    shape = SHAPES[_checks.choice("pair with a stand-in", name, SHAPES)]
    calendar = pd.date_range(shape.first, shape.last, freq="D" if "perp" in name else "B")
    days = calendar[np.linspace(0, len(calendar) - 1, shape.days).round().astype(int)]
    correlation = np.array([[1, shape.correlation], [shape.correlation, 1]])
    sd = np.array([shape.spot_sd, shape.future_sd])
    values = simulate_returns(shape.days, sd, correlation, name)
    returns = pd.DataFrame(values, trading_dates(days), ["spot", "future"])
    returns.attrs["simulated"] = True
    return returns
