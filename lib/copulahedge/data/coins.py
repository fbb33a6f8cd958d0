"""Daily returns of several coins on one calendar, and their simulated stand-in."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .. import _checks
from .pairs import LAST_BINANCE_DAY, binance_closes, trading_dates
from .standins import simulate_returns

COINS = {"btc": "Bitcoin", "eth": "Ether", "sol": "Solana", "avax": "Avalanche"}

FIRST_DAY = "2020-10-01"
"""The first return. Avalanche was listed nine days earlier, and its first prices are noise."""

_SD = np.array([0.031, 0.041, 0.061, 0.061])
_LOADINGS = np.array([0.87, 0.92, 0.72, 0.73])


def load_coins(coins: Iterable[str] = tuple(COINS), *, simulated: bool = False) -> pd.DataFrame:
    """Daily log returns of Binance's spot closes, from October 2020 to December 2025.

    Parameters
    ----------
    coins : list of str
        Any of ``"btc"``, ``"eth"``, ``"sol"`` and ``"avax"``. The period is the same for all.
    simulated : bool
        Return a stand-in of the same shape, with ``attrs["simulated"]`` true, and read no file.

    Returns
    -------
    pandas.DataFrame
        One column for each coin, oldest first, indexed by the date at midnight UTC.

    References
    ----------
    Binance's prices, as published by CryptoDataDownload. Chapter 13 of the book.

    Examples
    --------
    >>> load_coins(["btc", "eth"], simulated=True).std().round(3)
    btc    0.031
    eth    0.041
    dtype: float64
    """
    chosen = [_checks.choice("coin", coin, COINS) for coin in _checks.listed("coins", coins)]
    _checks.distinct("coins", chosen)
    if simulated:
        days = trading_dates(pd.date_range(FIRST_DAY, LAST_BINANCE_DAY))
        correlation = np.outer(_LOADINGS, _LOADINGS) + np.diag(1 - _LOADINGS**2)
        values = simulate_returns(len(days), _SD, correlation, "coins")
        returns = pd.DataFrame(values, days, list(COINS))[chosen]
        returns.attrs["simulated"] = True
        return returns
    closes = pd.concat([binance_closes(coin) for coin in chosen], axis=1, join="inner")
    return np.log(closes).diff().loc[FIRST_DAY:]
