"""The built-in pairs of a spot asset and the instrument that hedges it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .. import _checks
from .store import fetch

LAST_BINANCE_DAY = "2025-12-31"
"""The spot files have gaps after this day."""


@dataclass(frozen=True)
class Pair:
    """A pair's names for people, its data's origin, and how to load its returns and prices."""

    spot: str
    future: str
    credit: str
    load: Callable[[], pd.DataFrame]
    prices: Callable[[], pd.DataFrame]
    files: tuple[str, ...] = ()  # keys of `store.sources`


def trading_dates(stamps: pd.Series | pd.Index, unit: str | None = None) -> pd.DatetimeIndex:
    """Time stamps as their dates at midnight UTC."""
    times = pd.DatetimeIndex(pd.to_datetime(stamps, utc=True, unit=unit), name="date")
    return times.normalize().as_unit("us")


def _stored(key: str, date: str, spot: str, future: str) -> pd.DataFrame:
    table = pd.read_csv(fetch(key))
    columns = pd.DataFrame({"spot": table[spot], "future": table[future]})
    return columns.set_index(trading_dates(table[date])).sort_index()


def binance_closes(coin: str) -> pd.Series:
    """Daily spot closes of ``"btc"``, ``"eth"``, ``"sol"`` or ``"avax"``, oldest first."""
    table = pd.read_csv(fetch(f"binance-{coin}"), skiprows=1)
    closes = table["Close"].set_axis(trading_dates(table["Date"])).sort_index()
    return closes.loc[:LAST_BINANCE_DAY].rename(coin)


def perpetual_closes() -> pd.Series:
    """Daily closes of Binance's Bitcoin perpetual, oldest first."""
    table = pd.read_csv(fetch("binance-perpetual"))
    return table["close"].set_axis(trading_dates(table["open_time"], unit="ms")).sort_index()


def _joined(spot: pd.Series, future: pd.Series) -> pd.DataFrame:
    return pd.concat({"spot": spot, "future": future}, axis=1, join="inner")


def _log_returns(prices: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    return np.log(prices()).diff().iloc[1:]


def _against_perpetual(coin: str) -> pd.DataFrame:
    return _joined(binance_closes(coin), perpetual_closes())


def _stock_indices() -> pd.DataFrame:
    from arch.data import nasdaq, sp500

    prices = _joined(nasdaq.load()["Adj Close"], sp500.load()["Adj Close"])
    return prices.set_axis(trading_dates(prices.index))


_CME = "CME Bitcoin future"
_AUTHORS = "as prepared by Liu, Packham, Lu and Härdle"


def _cme(key: str, spot: str, column: str, vendors: str = "Bloomberg and Tiingo") -> Pair:
    # The files' own return columns reach one day further back than their prices do.
    returns = partial(_stored, key, "Date", f"log return {column}", "log return future")
    price = "BTC Price" if column == "bitcoin" else f"{column} Price"
    prices = partial(_stored, key, "Date", price, "PX_LAST")
    return Pair(spot, _CME, f"{vendors}, {_AUTHORS}", returns, prices, (key,))


def _perpetual(coin: str, spot: str) -> Pair:
    credit = "Binance, with spot prices through CryptoDataDownload"
    prices, files = partial(_against_perpetual, coin), (f"binance-{coin}", "binance-perpetual")
    future = "Binance Bitcoin perpetual"
    return Pair(spot, future, credit, partial(_log_returns, prices), prices, files)


PAIRS = {
    "btc": _cme("cme-btc", "Bitcoin", "bitcoin"),
    "crix": _cme("cme-crix", "CRIX", "CRIX", "Bloomberg and CRIX"),
    "eth": _cme("cme-eth", "Ether", "eth"),
    "ltc": _cme("cme-ltc", "Litecoin", "ltc"),
    "xrp": _cme("cme-xrp", "XRP", "xrp"),
    "brr": Pair(
        "Bitcoin reference rate",
        _CME,
        f"Bloomberg, {_AUTHORS}",
        # In this file "btc" is the future.
        partial(_stored, "cme-brr", "Unnamed: 0", "return_brr", "return_btc"),
        partial(_stored, "cme-brr", "Unnamed: 0", "Last Price_brr", "Last Price_btc"),
        ("cme-brr",),
    ),
    "btc-perp": _perpetual("btc", "Bitcoin"),
    "eth-perp": _perpetual("eth", "Ether"),
    "sol-perp": _perpetual("sol", "Solana"),
    "avax-perp": _perpetual("avax", "Avalanche"),
    "nasdaq": Pair(
        "NASDAQ Composite",
        "S&P 500",
        "the arch package",
        partial(_log_returns, _stock_indices),
        _stock_indices,
    ),
}


def describe(name: str) -> Pair:
    """The entry of `PAIRS` called `name`."""
    return PAIRS[_checks.choice("pair", name, PAIRS)]


def load_pair(name: str) -> pd.DataFrame:
    """Load the daily log returns of a built-in pair.

    Parameters
    ----------
    name : str
        ``"btc"``, ``"crix"``, ``"eth"``, ``"ltc"``, ``"xrp"`` or ``"brr"`` against the CME Bitcoin
        future; ``"btc-perp"``, ``"eth-perp"``, ``"sol-perp"`` or ``"avax-perp"`` against Binance's
        Bitcoin perpetual; or ``"nasdaq"`` against the S&P 500, which needs no download.

    Returns
    -------
    pandas.DataFrame
        Columns ``spot`` and ``future``, oldest first, indexed by the trading date at midnight UTC.

    Raises
    ------
    DataUnavailableError
        If the files can be neither found nor downloaded. Simulated data is never substituted.

    References
    ----------
    The CME pairs are the data of Liu, Lu, Packham and Härdle (2021); ``data/README.md`` names every
    vendor. Chapters 9 and 10 of the book.

    Examples
    --------
    >>> load_pair("nasdaq").tail(2).round(4)  # doctest: +NORMALIZE_WHITESPACE
                                 spot  future
    date
    2018-12-28 00:00:00+00:00  0.0008 -0.0012
    2018-12-31 00:00:00+00:00  0.0077  0.0085
    """
    return describe(name).load()
