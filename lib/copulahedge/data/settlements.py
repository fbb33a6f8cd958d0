"""The prices behind the CME pairs: when they were taken, and from which contract."""

import pandas as pd

from .. import _checks
from ..errors import InputError
from . import simulated_market
from .pairs import trading_dates
from .store import fetch

_SPOT_COLUMNS = {
    "btc": "BTC Price",
    "crix": "CRIX Price",
    "eth": "eth Price",
    "ltc": "ltc Price",
    "xrp": "xrp Price",
}
SETTLED_PAIRS = tuple(_SPOT_COLUMNS)
"""The pairs whose files name the contract and the time of settlement."""


def load_settlements(pair: str = "btc", *, simulated: bool = False) -> pd.DataFrame:
    """The daily prices of a CME pair, oldest first, indexed by the trading date.

    Parameters
    ----------
    pair : {"btc", "crix", "eth", "ltc", "xrp"}
    simulated : bool
        Return a stand-in, with ``attrs["simulated"]`` true, and read no file.

    Returns
    -------
    pandas.DataFrame
        ``time`` (of the settlement, in UTC), the prices ``spot`` and ``future``, ``contract``, and
        ``roll``, which is true if the day before quoted another contract.
    """
    if pair == "brr":
        raise InputError(
            "The file of the pair 'brr' names neither contracts nor times. Choose from: "
            f"{', '.join(SETTLED_PAIRS)}."
        )
    _checks.choice("CME pair", pair, SETTLED_PAIRS)
    if simulated:
        prices = simulated_market.settlements(pair)
    else:
        table = pd.read_csv(fetch(f"cme-{pair}"))
        columns = {
            "time": pd.to_datetime(table["Date"], utc=True),
            "spot": table[_SPOT_COLUMNS[pair]],
            "future": table["PX_LAST"],
            "contract": table["contract_name"].str.removesuffix(" Curncy"),
        }
        prices = pd.DataFrame(columns).set_index(trading_dates(table["Date"])).sort_index()
    contract = prices["contract"]
    return prices.assign(roll=contract != contract.shift(fill_value=contract.iloc[0]))


def roll_days(pair: str = "btc", *, simulated: bool = False) -> pd.DatetimeIndex:
    """The dates in ``load_pair(pair)`` on which the future's return spans two contracts.

    The series is spliced without adjustment, so nobody could have earned such a return.

    Parameters
    ----------
    pair : {"btc", "crix", "eth", "ltc", "xrp"}
    simulated : bool
        Give the dates of the pair's stand-in, and read no file.

    Returns
    -------
    pandas.DatetimeIndex
        Trading dates at midnight UTC, oldest first.

    References
    ----------
    The contracts are named in the data of Liu, Lu, Packham and Härdle (2021). Chapter 9 of the
    book.

    Examples
    --------
    >>> roll_days(simulated=True)[:3].strftime("%Y-%m-%d").tolist()
    ['2017-12-29', '2018-01-26', '2018-02-23']
    """
    prices = load_settlements(pair, simulated=simulated)
    return prices.index[prices["roll"]]


def load_unsynchronised(*, simulated: bool = False) -> pd.DataFrame:
    """Three daily prices that share a date but not a time, from the file of the pair ``brr``.

    ``crix`` is taken at the start of the UTC day, ``brr`` in London's afternoon, and ``future``
    (the nearest contract) in Chicago's. With `simulated`, a labelled stand-in is returned.

    The file lacks three trading days of 2018. A return taken from these prices spans each gap,
    whereas that of ``load_pair("brr")`` covers its last day only.
    """
    if simulated:
        return simulated_market.unsynchronised()
    table = pd.read_csv(fetch("cme-brr"), index_col=0)
    names = {"price_crix": "crix", "Last Price_brr": "brr", "Last Price_btc": "future"}
    prices = table[list(names)].rename(columns=names).astype(float)
    return prices.set_axis(trading_dates(table.index)).sort_index()
