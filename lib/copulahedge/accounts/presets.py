"""Listed contracts, and CME's calendar.

Exchanges change their fees and margins, so each preset's ``about`` gives the date of its figures
and says which are assumed.
"""

import datetime
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .contract import Contract

_CME = (
    "Size as listed in December 2026{}. Maintenance is assumed: 37% was the median for Bitcoin in "
    "2017–2020, and it has been lower since. So is the fee, which is the broker's."
)


def _cme(size: float, confirmed: bool = True) -> Contract:
    about = _CME.format("" if confirmed else ", but seen only second-hand")
    return Contract(size, step=1, fee=0.0002, maintenance=0.37, venue="cme", about=about)


def _binance(step: float, thousands: list[int], percent: list[float]) -> Contract:
    """Each rate holds from a value on. Its deduction keeps maintenance continuous there."""
    deductions = np.cumsum(10 * np.array(thousands) * np.diff(percent, prepend=0)).round(2)
    tiers = list(zip(np.round(np.divide(percent, 100), 6), deductions, strict=True))
    about = "Tiers of September 2026; taker fee and step of December 2026."
    return Contract(step=step, maintenance=tiers, venue="binance", about=about)


def _inverse(venue: str, size: float, step: float, fee: float, rate: float) -> Contract:
    about = "As listed in December 2026. Only the first tier: large positions need more."
    return Contract(size, True, step, fee, rate, venue=venue, about=about)


_MAJOR = [0.4, 0.5, 0.65, 1, 2, 2.5, 5, 10, 12.5, 15, 25, 50]
_UP_TO = [0, 300, 800, 3000, 12_000]
PRESETS = {
    "cme-btc": _cme(5),
    "cme-mbt": _cme(0.1),
    "cme-eth": _cme(50),
    "cme-met": _cme(0.1),
    "cme-sol": _cme(500, False),
    "cme-msl": _cme(25, False),
    "cme-xrp": _cme(50_000, False),
    "cme-mxp": _cme(2_500, False),
    "binance-btc": _binance(
        0.001, [*_UP_TO, 70_000, 100_000, 230_000, 480_000, 600_000, 800_000, 1_200_000], _MAJOR
    ),
    "binance-eth": _binance(
        0.001, [*_UP_TO, 50_000, 65_000, 150_000, 320_000, 400_000, 530_000, 800_000], _MAJOR
    ),
    "binance-sol": _binance(
        0.01,
        [0, 50, 400, 1000, 4000, 8000, 40_000, 80_000, 100_000, 200_000],
        [0.5, 0.65, 1, 2, 2.5, 5, 10, 12.5, 25, 50],
    ),
    "binance-xrp": _binance(
        0.1,
        [0, 40, 80, 150, 400, 1000, 2000, 10_000, 20_000, 25_000, 50_000],
        [0.5, 0.6, 1, 1.25, 2, 2.5, 5, 10, 12.5, 25, 50],
    ),
    "binance-btc-inverse": _inverse("binance", 100, 1, 0.0005, 0.004),
    "bybit-btc-inverse": _inverse("bybit", 1, 1, 0.00055, 0.005),
    "bitmex-xbtusd": _inverse("bitmex", 1, 100, 0.0005, 0.005),
}


def contract(name: str, **overrides: Any) -> Contract:
    """A listed contract by name. Check its figures with your exchange, and read its ``about``.

    Parameters
    ----------
    name : str
        ``cme-`` and one of ``btc``, ``eth``, ``sol``, ``xrp`` or the micro contracts ``mbt``,
        ``met``, ``msl``, ``mxp``; ``binance-`` and ``btc``, ``eth``, ``sol`` or ``xrp``, which are
        linear perpetuals; ``binance-btc-inverse``, ``bybit-btc-inverse`` or ``bitmex-xbtusd``.
    **overrides
        Any fields of `Contract`.

    Returns
    -------
    Contract

    References
    ----------
    The exchanges' published specifications; chapter 15 of the book.

    Examples
    --------
    >>> micro = contract("cme-mbt", maintenance=0.24)
    >>> micro.value(-10, 60_000), micro.required(-10, 60_000)
    (60000.0, 14400.0)
    """
    preset = PRESETS[_checks.choice("contract", name, PRESETS)]
    for key in overrides:
        _checks.choice("field of a contract", key, [field.name for field in fields(Contract)])
    own = f" Your own: {', '.join(overrides)}." if overrides else ""
    return replace(replace(preset, about=preset.about + own), **overrides)


def cme_expiry(year: int, month: int) -> datetime.date:
    """The last trading day of CME's cryptocurrency futures for a month.

    It is the month's last Friday, or the day before if that is Good Friday or 25 December.
    Trading ends at 16:00 in London.

    Parameters
    ----------
    year, month : int

    Returns
    -------
    datetime.date

    References
    ----------
    The rule is that of the past expiries, from 2018 on; chapter 15 of the book.

    Examples
    --------
    >>> print(cme_expiry(2024, 2), cme_expiry(2024, 3))
    2024-02-23 2024-03-28
    """
    _checks.within("year", _checks.integer("year", year, 0), 2017, 2200, "[]")
    _checks.within("month", _checks.integer("month", month, 1), 1, 12, "[]")
    friday = pd.Timestamp(year, month, 1) + pd.offsets.LastWeekOfMonth(weekday=4)
    holiday = pd.offsets.Easter().is_on_offset(friday + pd.Timedelta(days=2))
    return (friday - pd.Timedelta(days=int(holiday or (month, friday.day) == (12, 25)))).date()
