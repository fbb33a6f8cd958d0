"""Funding on any clock, added up over the time that each row of returns spans.

A date stands for all of that day, and a shorter bar starts at its stamp. A payment belongs to the
row that ends with it or after it, so the one at midnight ends the day before, as in `load_funding`.
"""

from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from .._times import DAY, first_hole, spacing, times, utc
from ..errors import InputError, warn

_DAILY = 0.9 * DAY  # a day can have 23 hours


def funding_by_row(funding: Any, days: pd.Index, before: pd.Index | None = None) -> Array:
    """The funding of each row; `before` holds the label of the row before the first."""
    stamps = times(days if before is None else before.append(days).rename(days.name))
    if stamps is not None and len(stamps) == len(days):
        stamps = stamps.insert(0, stamps[0] - spacing(stamps))
    if not _inputs.is_table(funding) and np.ndim(funding) == 0:
        rates = np.full(len(days), _checks.number("funding", funding))
    else:
        given = _inputs.column("funding", funding)
        if not given.index.is_unique:
            raise InputError("funding has duplicate dates; add up each day's rates first.")
        paid = times(given.index)
        if stamps is not None and paid is not None and paid.notna().any():
            rates = _by_time(_checks.floats("funding", given)[paid.notna()], paid.dropna(), stamps)
        elif isinstance(funding, list | tuple | np.ndarray) and len(given) == len(days):
            rates = given.to_numpy()
        else:
            rates = _checks.floats("funding", given.reindex(days))
    if (missing := ~np.isfinite(rates)).any():
        raise InputError(
            f"funding has no rate for {missing.sum()} of the {len(days)} days, starting with "
            f"{days[missing][0]}. Give dated rates that cover the returns."
        )
    daily = np.abs(rates).mean() / (1 if stamps is None else spacing(stamps) / DAY)
    _doubts.funding("funding", daily)
    return rates


def _by_time(rates: Array, paid: pd.DatetimeIndex, rows: pd.DatetimeIndex) -> Array:
    """The total of each row after the first, or NaN where the payments do not cover it."""
    order = paid.argsort()
    rates, paid, rows = rates[order], _on_time(paid[order]), _on_time(rows)
    every, step, known = spacing(paid), spacing(rows), np.isfinite(rates)
    moments, ends = _clocks(paid, rows)
    totals = np.full(len(rows) - 1, np.nan)
    rates, moments = rates[known], moments[known]
    if not ((moments > ends[0]) & (moments - every <= ends[-1])).any():
        return totals

    row = ends.searchsorted(moments) - 1
    inside = (row >= 0) & (row < totals.size)
    totals = np.bincount(row[inside], rates[inside], totals.size).astype(float)
    empty = np.bincount(row[inside], minlength=totals.size) == 0
    hole = first_hole(moments, ends, every)
    if every > 1.1 * step and every <= DAY:  # most rows rightly have no payment
        if hole is not None:
            totals[empty & (ends[1:] > hole)] = np.nan
        return totals
    totals[empty & ~utc(rows[1:]).isin(utc(paid[known]))] = np.nan
    if hole is not None and every < 0.9 * step and not np.isnan(totals).any():
        warn(
            f"funding lacks or repeats payments, first after {hole:%Y-%m-%d %H:%M}. "
            "Each row has the sum of those that were given."
        )
    return totals


def _clocks(paid: pd.DatetimeIndex, rows: pd.DatetimeIndex) -> tuple[Any, Any]:
    """When each payment falls and when each row ends, on one clock."""
    every, step = spacing(paid), spacing(rows)
    paid_days, row_days = _dates(paid), _dates(rows)
    if every > 0.9 * step and utc(rows[1:]).isin(utc(paid)).all():  # indexed like the returns
        return utc(paid), utc(rows)
    if paid_days is not None and step >= _DAILY:
        days = rows.normalize() if row_days is None else row_days
        return paid_days.tz_localize(None), days.tz_localize(None)
    moments = utc(paid if paid_days is None else paid_days + pd.DateOffset(days=1))
    if row_days is None:
        return moments, utc(rows if step >= _DAILY else rows + step)
    ends = utc(row_days + pd.DateOffset(days=1))
    if every < _DAILY and moments[-1] < ends[-1] and moments[0] <= ends[0]:
        # Whole days that lack the closing midnight: the stamps are their intervals' starts.
        gaps = moments[1:] - moments[:-1]
        moments = moments + gaps[gaps > pd.Timedelta(0)].min()
    return moments, ends


def _on_time(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Stamps that are a little early or late, moved to when they were due."""
    grain = "15min" if spacing(stamps) > DAY / 30 else "s"
    return utc(stamps).round(grain).tz_convert(stamps.tz or "UTC").as_unit("us")


def _dates(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """The stamps as midnights, in their own zone or else in UTC, if they are dates."""
    dates = (x for x in (stamps, utc(stamps)) if (x == x.normalize()).all())
    return next(dates, None) if spacing(stamps) >= _DAILY else None
