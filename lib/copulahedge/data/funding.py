"""The funding payments of Binance's Bitcoin perpetual."""

import pandas as pd

from .pairs import trading_dates
from .store import fetch


def load_funding() -> pd.Series:
    """Each day's total funding rate, indexed like the ``-perp`` pairs. A short receives it.

    Funding is paid every eight hours. The payment at midnight ends the day before.

    Returns
    -------
    pandas.Series
        Fractions of the position's value, oldest first, indexed by the date at midnight UTC.

    References
    ----------
    Binance's public archive of its USD-M futures. Chapter 11 of the book.

    Examples
    --------
    >>> print(f"{load_funding().loc['2021'].sum():.1%}")  # doctest: +SKIP
    30.6%
    """
    table = pd.read_csv(fetch("binance-funding"))
    # The stamps are a few milliseconds off the hour, on either side.
    paid = pd.to_datetime(table["calc_time"], unit="ms", utc=True).dt.round("h")
    days = trading_dates(paid - pd.Timedelta(minutes=1))
    return table["last_funding_rate"].groupby(days).sum().rename("funding")
