"""The steps behind `align` and `align_many`: check, restamp, join, mend, and say what happened.

Two findings go into the table's ``attrs``, for `backtest.usable` to choose windows by: the number
of stale rows ``left_out``, and the first and last return of each ``frozen`` stretch.
"""

from typing import Any

import numpy as np
import pandas as pd

from .. import _inputs, _times
from .._checks import MIN_OBSERVATIONS
from .._numerics import Array
from ..errors import InputError, warn
from . import stale
from .calendars import Named, joined, on_one_calendar
from .messages import ROLES, count, option
from .sampling import LONGEST_HOLIDAY, label, named, stamp, subject
from .scale import scale_notes


def checked(given: Any, name: Any, notes: list[str], *, trim: bool = False) -> pd.Series:
    """Return prices in order on a UTC index, or refuse them.

    With `trim`, missing prices before the first and after the last are not worth a note.
    """
    what = label(name)
    dated = isinstance(given, pd.Series) or _inputs.is_table(given)
    prices = _inputs.column(f"The table of {what} prices", given, order=False) if dated else None
    if prices is None or (index := _times.times(prices.index)) is None:
        raise InputError(
            f"The {what} prices need dates: give a Series on a DatetimeIndex, as read_prices "
            "returns, or a table with a date column."
        )
    try:
        values = prices.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} prices must be numbers: {error}.") from error
    utc = _times.utc(index)
    every = pd.Series(values, index=utc.as_unit("us"))
    present = every.notna().to_numpy() & index.notna()
    clean = every[present].sort_index()
    if clean.empty:
        raise InputError(f"There are no {what} prices.")
    unlisted = trim & ((utc < clean.index[0]) | (utc > clean.index[-1]))
    if missing := int((~present & ~unlisted).sum()):
        notes.append(f"Left out {count(missing, f'missing {what} price')}.")
    wrong = clean[(clean <= 0) | np.isinf(clean)]
    if len(wrong):
        raise InputError(
            f"The {what} price at {wrong.index[0]:%Y-%m-%d %H:%M} is {wrong.iloc[0]:g}. Give "
            "positive, finite prices, not returns."
        )
    if clean.index.has_duplicates:
        raise InputError(
            f"{subject(name)} has duplicate times, first "
            f"{clean.index[clean.index.duplicated()][0]:%Y-%m-%d %H:%M}. Keep one price for each."
        )
    local = index[present].tz_localize(None)
    at_midnight = (local == local.normalize()).all() and (utc != utc.normalize()).any()
    clean.attrs["local_midnight"] = bool(at_midnight or prices.attrs.get("local_midnight"))
    return clean


def limits(series: Named, notes: list[str]) -> dict[str, Any]:
    """Name the series that starts last and the one that ends first; note it if they cost much."""
    found = {}
    for key, verb, at in (("starts_last", "starts", 0), ("ends_first", "ends", -1)):
        times = {name: prices.index[at] for name, prices in series.items()}
        first, second, *_ = order = sorted(times, key=times.__getitem__, reverse=not at)
        found[key] = first
        if (lost := abs(times[first] - times[order[-1]])) > LONGEST_HOLIDAY:
            notes.append(
                f"{subject(first)} limits the common span: it {verb} on {times[first]:%Y-%m-%d}, "
                f"which cuts {lost.days:,} days off the history of {named(order[-1])}. Without it, "
                f"the limit would be {named(second)}, on {times[second]:%Y-%m-%d}."
            )
    return found


def join(
    given: Named,
    shifts: dict[Any, Any],
    close_time: str | None,
    min_returns: int,
    keep_stale: bool,
    notes: list[str],
) -> pd.DataFrame:
    """Join checked series on their common closes, and issue the `notes` with those that it adds."""
    for shift in shifts.values():
        if (
            isinstance(shift, bool)
            or not isinstance(shift, int | np.integer)
            or abs(int(shift)) > 1e4
        ):
            raise InputError(
                f"The shift must be a small whole number, as in {option('shift', -1)}."
            )
    series, step = on_one_calendar(given, {n: int(s) for n, s in shifts.items()}, close_time, notes)
    prices = joined(series)
    if len(prices) <= max(min_returns, 1):
        raise _too_little(given, len(prices), max(min_returns, 1))
    shortest = min(map(len, series.values()))
    if len(prices) < shortest / 2:
        notes.append(
            f"The series share only {count(len(prices), 'date')}, from {prices.index[0]:%Y-%m-%d} "
            f"to {prices.index[-1]:%Y-%m-%d}, although each has at least {shortest:,}."
        )
    if not keep_stale:
        prices = _fresh(prices, series, min(max(min_returns, 1), MIN_OBSERVATIONS + 2), notes)
    gaps = pd.Series(prices.index).diff()
    if long := int((gaps > max(LONGEST_HOLIDAY, 2.5 * step)).sum()):
        notes.append(
            f"The common dates have {count(long, 'long gap')}, the longest of {gaps.max().days} "
            f"days up to {prices.index[gaps.idxmax()]:%Y-%m-%d}. A return across a gap counts as "
            "one period, which overstates the risk."
        )
    for note in notes + scale_notes(prices):
        warn(note)
    return prices


def frozen_rows(returns: pd.DataFrame) -> Array:
    """Mark the returns that `align` found to be frozen."""
    marked = np.zeros(len(returns), dtype=bool)
    if isinstance(returns.index, pd.DatetimeIndex):
        dates = _times.utc(returns.index)
        for first, last in returns.attrs.get("frozen", ()):
            marked |= (dates >= first) & (dates <= last)
    return marked


def live(returns: pd.DataFrame) -> pd.DataFrame:
    """The returns outside any frozen stretch."""
    return returns[~frozen_rows(returns)]


def _fresh(prices: pd.DataFrame, series: Named, fewest: int, notes: list[str]) -> pd.DataFrame:
    """Leave out the stale rows, unless hardly any would remain, and point out the frozen ones."""
    found = {name: stale.inspect(prices, name, own) for name, own in series.items()}
    stales, frozens, causes = zip(*found.values(), strict=True)
    dates, left_out, frozen = prices.index, np.any(stales, axis=0), np.any(frozens, axis=0)
    if left_out.any():
        remain = int((~left_out).sum()) - 1
        outcome = (
            f"Those rows were left out of every series, which leaves {remain:,} of "
            f"{len(prices) - 1:,} returns. The return after each spans the gap, so risks for one "
            "period are overstated, but hedge ratios are not."
            if remain >= fewest
            else "Too few others remain to leave those rows out. Use prices that trade."
        )
        notes.append(f"{' '.join(filter(None, causes))} Such prices hide dependence. {outcome}")
        if remain >= fewest:
            prices = prices[~left_out]
            prices.attrs["left_out"] = int(left_out.sum())
    if frozen.any():
        kept = prices.index
        # The return that ends a stretch holds all of its moves.
        ends = [(dates[a], kept[kept > dates[b - 1]][:1]) for a, b in stale.stretches(frozen)]
        prices.attrs["frozen"] = [
            [stamp(first), stamp(after[0] if len(after) else dates[-1])] for first, after in ends
        ]
        where = [stale.frozen_note(n, dates, f) for n, (_, f, _) in found.items() if f.any()]
        sound = stale.stretches(~frozen_rows(prices.iloc[1:]))
        a, b = max(sound, key=lambda span: span[1] - span[0], default=(0, 0))
        remedy = "Use prices that trade."
        if b - a >= MIN_OBSERVATIONS:
            remedy = f"The returns from {stamp(kept[a + 1])} to {stamp(kept[b])} are clear of it."
        notes.append(
            f"{' '.join(where)} Such stale prices were kept, but a fit that includes them fails or "
            f"misleads. {remedy}"
        )
    return prices


def _too_little(given: Named, shared: int, needed: int) -> InputError:
    late = max(given, key=lambda name: given[name].index[0])
    early = min(given, key=lambda name: given[name].index[-1])
    start, end = given[late].index[0], given[early].index[-1]
    spans = " and ".join(
        f"{named(name)} has {count(len(p), 'price')} from {p.index[0]:%Y-%m-%d} to "
        f"{p.index[-1]:%Y-%m-%d}"
        for name, p in given.items()
        if len(given) == 2 or name in (late, early)
    )
    remedy = "Download a longer common period."
    if min(len(prices[start:end]) for prices in given.values()) > max(2 * shared, 2):
        stamps = {prices[start:].index[0]: name for name, prices in given.items()}
        examples = ", ".join(f"{label(n)} {t:%a %Y-%m-%d %H:%M}" for t, n in stamps.items())
        remedy = f"The periods overlap but the stamps differ ({examples} UTC). Check each " + (
            "file's time zone (--spot-timezone, --future-timezone), or move the spot's dates with "
            "shift (--shift)."
            if tuple(given) == ROLES
            else "series' time zone, or move its dates with shift."
        )
    return InputError(
        f"Too little overlap: {count(max(shared - 1, 0), 'return')} from "
        f"{count(shared, 'common date')}, and at least {needed:,} are needed; {spans}. {remedy}"
    )
