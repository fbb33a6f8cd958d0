"""Reading row labels as times, in whichever form they come."""

import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

DAY = pd.Timedelta(days=1)

_TIME_NAME = re.compile(
    r"(open|close|calc|funding)?[ _]?(date|day|time|datetime|timestamp)|ts|unix", re.I
)


def times(labels: Any) -> pd.DatetimeIndex | None:
    """An index or a column as times, in their own zone if any; None if they are not times.

    It reads time stamps, periods, `datetime.date`, text with only one sensible reading, and,
    under a name such as ``date`` or ``timestamp``, numbers like 20240131 and Unix times. A period
    longer than a day stands at its last day, like a closing price.
    """
    index = labels if isinstance(labels, pd.Index) else pd.Index(labels)
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        first, last = index.to_timestamp(how="start"), index.to_timestamp(how="end").normalize()
        return last if (last > first).any() else first
    if isinstance(index, pd.MultiIndex):
        found = (times(index.get_level_values(i)) for i in range(index.nlevels))
        return next((level for level in found if level is not None), None)
    if index.dtype.kind in "iuf":
        return _from_numbers(index) if _TIME_NAME.fullmatch(str(index.name)) else None
    index = index.astype(object)
    kind = pd.api.types.infer_dtype(index.dropna())
    if kind in ("date", "datetime", "datetime64"):
        return _parsed(index, None)
    return _from_text(index) if kind == "string" else None


def utc(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The same moments in UTC, which is also what times without a zone are taken to be."""
    return stamps.tz_localize("UTC") if stamps.tz is None else stamps.tz_convert("UTC")


def spacing(stamps: pd.DatetimeIndex) -> pd.Timedelta:
    """The usual time between ordered stamps; a day if there is only one."""
    return (stamps[1:] - stamps[:-1]).median() if len(stamps) > 1 else DAY


def first_hole(moments: Any, ends: Any, every: pd.Timedelta) -> pd.Timestamp | None:
    """The time after which a payment is first missing. An exchange may change its interval."""
    if moments[0] > ends[0] + every:
        return ends[0]
    gaps = pd.Series((moments[1:] - moments[:-1]) / DAY)
    usual = gaps.rolling(7, center=True, min_periods=1).median()
    odd = ((gaps > 1.5 * usual) | (gaps == 0)).to_numpy()
    odd = odd & (moments[1:] > ends[0]) & (moments[:-1] < ends[-1])
    if odd.any():
        return moments[odd.argmax()]
    return moments[-1] if moments[-1] + every <= ends[-1] else None


def _parsed(index: pd.Index, form: str | None) -> pd.DatetimeIndex | None:
    for in_utc in (False, True):  # offsets that change with the season need a common zone
        with suppress(TypeError, ValueError, OverflowError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas 2 warns of such offsets, and returns objects
            return pd.DatetimeIndex(pd.to_datetime(index, format=form, utc=in_utc))
    return None


def _from_numbers(index: pd.Index) -> pd.DatetimeIndex | None:
    low, high = index.min(), index.max()
    if 1e7 < low <= high < 1e8:
        return _parsed(index.astype("Int64").astype(str), "%Y%m%d")
    if not 1e8 <= low <= high < 9e18:
        return None
    unit = ("s", "ms", "us", "ns")[np.searchsorted([9e9, 9e12, 9e15], high)]
    return pd.DatetimeIndex(pd.to_datetime(index, unit=unit, utc=True))


def _from_text(index: pd.Index) -> pd.DatetimeIndex | None:
    first = index.dropna()[0]
    if re.match(r"\d{4}[-/]\d|(19|20)\d{6}$", first):
        return _parsed(index, "ISO8601")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the day cannot be where it was said to be
        forms = {guess_datetime_format(first, dayfirst=flag) or "" for flag in (False, True)}
    if short := re.fullmatch(r"\d\d?([/.-])\d\d?\1\d\d", first):  # which pandas does not guess
        forms = {short[1].join(parts) for parts in (("%d", "%m", "%y"), ("%m", "%d", "%y"))}
    if "%B" in "".join(forms):  # May is both a month's name and its abbreviation
        forms |= {form.replace("%B", "%b") for form in forms}
    found = [x for form in forms if "%d" in form and (x := _parsed(index, form)) is not None]
    if len(found) > 1 and not found[0].equals(found[1]):  # 03/04/2020: only one may be in order
        found = [x for x in found if x.is_monotonic_increasing or x.is_monotonic_decreasing]
    return found[0] if found and found[0].equals(found[-1]) else None
