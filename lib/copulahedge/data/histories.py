"""Long daily histories of Bitcoin, Ether and gold, and simulated stand-ins for them.

The coins close at midnight UTC. Gold is fixed in the London afternoon, and repeats its last price
on holidays. Returns are taken between weekdays, so that a coin's Monday spans the weekend.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .pairs import trading_dates
from .standins import simulate_returns
from .store import fetch


class History(NamedTuple):
    """An asset's name for people, its file's key, the columns used, and its first weekday."""

    label: str
    key: str
    date: str
    price: str
    first: str


HISTORIES = {
    "btc": History("Bitcoin", "coinmetrics-btc", "time", "PriceUSD", "2010-07-19"),
    "eth": History("Ether", "coinmetrics-eth", "time", "PriceUSD", "2015-08-10"),
    "gold": History("gold", "gold", "Date", "USD", "1985-01-01"),
}


def check_assets(assets: Sequence[str]) -> list[str]:
    """Return the names of distinct assets in `HISTORIES`."""
    names = [_checks.choice("asset", name, HISTORIES) for name in _checks.listed("assets", assets)]
    return _checks.distinct("assets", names)


def _closes(history: History) -> pd.Series:
    table = pd.read_csv(fetch(history.key), usecols=[history.date, history.price])
    # Coin Metrics' rows begin before the coin had a price.
    return table[history.price].set_axis(trading_dates(table[history.date])).dropna()


def load_histories(assets: Sequence[str]) -> pd.DataFrame:
    """Daily log returns of Bitcoin, Ether or gold, between the weekdays that they share.

    Parameters
    ----------
    assets : list of str
        Any of ``"btc"``, ``"eth"`` and ``"gold"``. The youngest sets the first date.

    Returns
    -------
    pandas.DataFrame
        One column for each asset, oldest first, indexed by the date at midnight UTC. Gold's return
        is zero on a London holiday.

    Raises
    ------
    DataUnavailableError
        If a file can be neither found nor downloaded. Simulated data is never substituted.

    References
    ----------
    The assets are those of Chen and So (2020). The coins' prices are Coin Metrics' community data.
    Chapter 12 of the book.

    Examples
    --------
    >>> load_histories(["btc", "gold"]).corr().round(2)  # doctest: +SKIP
           btc  gold
    btc   1.00  0.08
    gold  0.08  1.00
    """
    closes = {name: _closes(HISTORIES[name]) for name in check_assets(assets)}
    prices = pd.concat(closes, axis=1, join="inner").sort_index()
    return np.log(prices[prices.index.day_of_week < 5]).diff().iloc[1:]


def simulate_histories(assets: Sequence[str]) -> pd.DataFrame:
    """A simulated table shaped like `load_histories`; its ``attrs["simulated"]`` is true."""
    names = check_assets(assets)
    days = trading_dates(pd.bdate_range(HISTORIES["btc"].first, "2021-05-05"))
    correlation = np.array([[1, 0.55, 0.05], [0.55, 1, 0.05], [0.05, 0.05, 1]])
    values = simulate_returns(len(days), np.array([0.06, 0.075, 0.01]), correlation, "histories")
    first = max(HISTORIES[name].first for name in names)
    returns = pd.DataFrame(values, days, list(HISTORIES)).loc[first:, names].iloc[1:]
    returns.attrs["simulated"] = True
    return returns
