"""Bars and funding of thirteen coins, their perpetuals, and CME's dated Bitcoin contracts."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .. import _checks
from . import simulated_bars
from .pairs import LAST_BINANCE_DAY
from .store import fetch, sources

PERPETUALS = ("btc", "eth", "sol", "xrp", "bnb", "doge")
UNCOVERED = ("ada", "avax", "link", "ltc", "dot", "atom", "uni")
"""The coins whose own futures are not in the data."""
MARKETS = {"spot": (*PERPETUALS, *UNCOVERED), "perpetual": PERPETUALS, "inverse": ("btc",)}

_OHLC = {"open": "first", "high": "max", "low": "min", "close": "last"}
_MONTHS = "FGHJKMNQUVXZ"


def load_bars(
    coin: str, market: str = "spot", *, daily: bool = True, simulated: bool = False
) -> pd.DataFrame:
    """A coin's open, high, low and close, up to the end of 2025.

    These are traded prices. A perpetual's highs and a coin's lows include brief spikes that no
    exchange's mark price followed.

    Parameters
    ----------
    coin : str
        ``btc``, ``eth``, ``sol``, ``xrp``, ``bnb`` or ``doge``; on the spot market also ``ada``,
        ``avax``, ``link``, ``ltc``, ``dot``, ``atom`` or ``uni``.
    market : str
        Binance's ``"spot"`` or linear ``"perpetual"``, from 2020 or the listing; or ``"inverse"``,
        BitMEX's Bitcoin perpetual, daily from September 2015 to January 2025.
    daily : bool
        Whole UTC days. Otherwise Binance's bars are eight hours long.
    simulated : bool
        Return a stand-in, with ``attrs["simulated"]`` true, and read no file.

    Returns
    -------
    pandas.DataFrame
        Oldest first, and stamped at each bar's start in UTC.

    References
    ----------
    ``data/README.md`` names the vendors. Chapters 14 and 15 of the book.

    Examples
    --------
    >>> load_bars("sol").loc["2022-11-09", "low"]  # doctest: +SKIP
    12.37
    """
    key = _key(coin, market, MARKETS)
    if simulated:
        bars = simulated_bars.bars(coin, market)
    elif market == "inverse":
        bars = pd.read_csv(fetch(key), index_col=0, parse_dates=True)[list(_OHLC)]
        bars.index -= pd.Timedelta(days=1)  # BitMEX stamps a bar at its end
        # Its open is the previous close, which may lie outside the day's trades.
        bars["open"] = bars["open"].clip(bars["low"], bars["high"])
    else:
        bars = pd.read_parquet(fetch(key), columns=list(_OHLC))
    bars = bars.resample("D").agg(_OHLC) if daily or market == "inverse" else bars
    return _dated(bars, simulated).loc[:LAST_BINANCE_DAY]


def load_funding_rates(
    coin: str, market: str = "perpetual", *, simulated: bool = False
) -> pd.Series:
    """Each funding payment of a perpetual, as a fraction of its value. A short receives it.

    Parameters
    ----------
    coin, market, simulated
        As in `load_bars`, for ``"perpetual"`` or ``"inverse"``.

    Returns
    -------
    pandas.Series
        Oldest first, by the time of payment to the minute, in UTC.

    References
    ----------
    ``data/README.md`` names the vendors. Chapters 14 and 15 of the book.

    Examples
    --------
    >>> print(f"{load_funding_rates('sol').loc['2022-11'].sum():.1%}")  # doctest: +SKIP
    -35.5%
    """
    key = _key(coin, market, ("perpetual", "inverse")) + "-funding"
    if simulated:
        rates = simulated_bars.funding(coin)
    elif market == "inverse":
        rates = pd.read_json(fetch(key), precise_float=True).set_index("timestamp")["fundingRate"]
    else:
        rates = pd.read_parquet(fetch(key))["funding_rate"]
    return _dated(rates.set_axis(rates.index.round("min")).sort_index().rename(coin), simulated)


def load_dated(*, simulated: bool = False) -> dict[str, pd.DataFrame]:
    """Daily bars of each CME Micro Bitcoin contract from May 2021 to February 2026.

    The keys are the months of expiry, such as ``"2024-03"``. A bar holds the trades of a UTC day,
    so Sundays appear, Fridays close early, and a day without a trade is missing.
    """
    if simulated:
        return {month: _dated(bars, True) for month, bars in simulated_bars.dated().items()}
    rows = pd.read_csv(fetch("dated-btc"), index_col=0, parse_dates=True)
    rows = rows[~rows["symbol"].str.contains("-")]  # those are spreads
    year = rows.index.year + (rows["symbol"].str[4:].astype(int) - rows.index.year) % 10
    months = [f"{y}-{_MONTHS.index(s[3]) + 1:02}" for y, s in zip(year, rows.symbol, strict=True)]
    return {month: _dated(bars, False) for month, bars in rows[list(_OHLC)].groupby(months)}


def load_holdings(
    coins: Iterable[str] = UNCOVERED,
    futures: Iterable[str] = PERPETUALS[:4],
    *,
    simulated: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Daily log returns of some coins and of some perpetuals, for 2021 to 2025.

    Parameters
    ----------
    coins, futures : list of str
        The spot markets and the perpetuals, as in `load_bars`.
    simulated : bool
        Return stand-ins, with ``attrs["simulated"]`` true, and read no file.

    Returns
    -------
    spot, futures : pandas.DataFrame
        As `backtest_holdings` takes them, with a column for each name.

    References
    ----------
    Binance's prices. Chapter 14 of the book.

    Examples
    --------
    >>> spot, futures = load_holdings(["ada"], ["btc", "eth"], simulated=True)
    >>> list(futures), len(futures)
    (['btc', 'eth'], 1825)
    """

    def returns(name: str, chosen: Iterable[str], market: str) -> pd.DataFrame:
        names = _checks.choices(name, f"{market} market", chosen, MARKETS[market])
        closes = pd.DataFrame({c: load_bars(c, market, simulated=simulated).close for c in names})
        return _dated(np.log(closes.loc["2021":]).diff().iloc[1:], simulated)

    return returns("coins", coins, "spot"), returns("futures", futures, "perpetual")


def files(*markets: str) -> list[str]:
    """The keys of every file of these markets, funding included, for a page to ask for."""
    return [key for key in sources() if key.split("-")[0] in markets]


def _key(coin: str, market: str, markets: Iterable[str]) -> str:
    known = MARKETS[_checks.choice("market", market, list(markets))]
    return f"{market}-{_checks.choice(f'{market} market', coin, known)}"


def _dated(table: pd.DataFrame, simulated: bool) -> pd.DataFrame:
    table = table.set_axis(pd.DatetimeIndex(table.index, name="date").as_unit("us"))
    table.attrs = {"simulated": True} if simulated else {}
    return table
