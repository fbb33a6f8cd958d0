"""Put prices on a common calendar: trading dates for daily prices, and closes from shorter bars."""

import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from copulahedge.data.messages import count, option
from copulahedge.errors import InputError

DAY = pd.Timedelta(days=1)
HOUR = pd.Timedelta(hours=1)
_SECOND = pd.Timedelta(seconds=1)


def spacing(prices: pd.Series) -> pd.Timedelta:
    """Return the usual time between prices. Weekends and summer time do not change a day."""
    if len(prices) < 2:
        return DAY
    step = pd.Series(prices.index).diff().quantile(0.5, interpolation="lower")
    if 20 * HOUR <= step <= 4 * DAY:
        return DAY
    return step.round("D") if step > DAY else step.round("s") or step


def describe(step: pd.Timedelta) -> str:
    """Name a spacing, as in ``daily`` or ``4 hours apart``."""
    if 28 * DAY <= step <= 31 * DAY:
        return "monthly"
    if name := {HOUR: "hourly", DAY: "daily", 7 * DAY: "weekly"}.get(step):
        return name
    for unit, size in (("day", DAY), ("hour", HOUR), ("minute", 60 * _SECOND)):
        if not step % size:
            return f"{count(step // size, unit)} apart"
    return f"{step.total_seconds():g} seconds apart"


def by_trading_date(prices: pd.Series, name: str, notes: list[str]) -> tuple[pd.Series, pd.Series]:
    """Index daily prices by trading date, and give the moment at which each is taken to close."""
    stamps = prices.index
    dates = stamps.floor("D")
    weekdays = np.bincount(dates.day_of_week, minlength=7)
    closes = stamps.where(stamps != dates, dates + DAY)
    before_midnight = np.mean(stamps.hour >= 12)
    if prices.attrs.get("local_midnight"):
        dates = (stamps + 13 * HOUR).floor("D")  # zones run from UTC-11 to UTC+13
        closes = dates + DAY
    elif before_midnight == 1 and weekdays[6] >= 3 and weekdays[4:6].sum() <= weekdays[6] / 10:
        dates += DAY
        closes = dates + DAY
        notes.append(
            f"The {name} is stamped from Sunday to Thursday evening, when its sessions open, so "
            "each price was dated the following day."
        )
    elif (abs(stamps - stamps.round("D")) <= 2 * HOUR).all() and 0.02 < before_midnight < 0.98:
        dates = stamps.round("D")
        closes = dates + DAY
        notes.append(
            f"The {name} is stamped now just before midnight UTC and now just after, as summer "
            "time can cause, so each price was dated by the nearest midnight."
        )
    keep = np.ones(len(prices), dtype=bool)
    if dates.has_duplicates:  # such as a live quote below the last daily row
        clock = stamps - stamps.floor("D")
        nearest = np.argsort(abs(clock - clock.median()), kind="stable")
        keep[nearest] = ~dates[nearest].duplicated()
        notes.append(
            f"Left out {count(int((~keep).sum()), f'{name} price')} on dates that have another "
            f"nearer the usual time of day (first {stamps[~keep][0]:%Y-%m-%d %H:%M} UTC)."
        )
    return prices.set_axis(dates)[keep], pd.Series(closes, index=dates)[keep]


def by_bar_start(prices: pd.Series, step: pd.Timedelta) -> pd.Series:
    """Restamp bars marked by their last instant, 10:59:59.999, and drop milliseconds of jitter."""
    if step <= _SECOND:
        return prices
    stamps = prices.index.floor("s")
    if ((stamps + _SECOND).floor(step) == stamps + _SECOND).all():
        stamps = stamps.floor(step)
    return prices if stamps.has_duplicates else prices.set_axis(stamps)


def closes_at(bars: pd.Series, step: pd.Timedelta, moments: pd.Series) -> pd.Series:
    """Take the last bar that has ended by each moment, unless it ended long before.

    Bars are stamped at their start. The result has the index of ``moments``.
    """
    ends = bars.index + step
    wanted = pd.DatetimeIndex(moments)
    at = ends.searchsorted(wanted, side="right") - 1
    age = wanted - ends[np.maximum(at, 0)]
    fresh = (at >= 0) & (age < max(step, HOUR / 4))
    return pd.Series(bars.to_numpy()[at[fresh]], index=moments.index[fresh])


def daily_moments(dates: pd.DatetimeIndex, close_time: str) -> pd.Series:
    """Return the moment on each date that a text such as ``16:00 America/New_York`` names."""
    match = re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)(?:\s+(\S+))?", str(close_time))
    try:
        zone = ZoneInfo(match[3] or "UTC") if match else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zone = None
    if match is None or zone is None:
        raise InputError(
            f"Cannot read the closing time {close_time!r}. Give a time and a zone, as in "
            f"{option('close_time', '16:00 America/New_York')}."
        )
    local = dates.tz_localize(None) + pd.Timedelta(hours=int(match[1]), minutes=int(match[2]))
    summer = np.ones(len(dates), dtype=bool)
    moments = local.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
    return pd.Series(moments.tz_convert("UTC"), index=dates)


def daily_closes(
    bars: pd.Series,
    name: str,
    daily: pd.Series,
    moments: pd.Series,
    notes: list[str],
    *,
    chosen: bool,
) -> pd.Series:
    """Take one price a day from bars, at the moments when the daily series closes.

    Unless the user has ``chosen`` the moments, say what was assumed, and name the hour that fits
    the daily series clearly better if there is one. It is never adopted unasked.
    """
    step = spacing(bars)
    bars = by_bar_start(bars, step)
    closes = closes_at(bars, step, moments)
    day_end = bool((moments == moments.index + DAY).all())
    if day_end and not chosen:  # a market that shuts before midnight has no bar ending then
        days = bars.index.floor("D")
        closes = bars.groupby(days).last().reindex(moments.index).dropna()
        if bars.index[-1] + step < days[-1] + DAY and len(closes) > 1:
            last = pd.Series(bars.index - days).groupby(days).last()
            if last.iloc[-1] < last.quantile(0.25):  # the last day is unfinished
                closes = closes.drop(days[-1], errors="ignore")
    covered = moments.between(bars.index[0] + step, bars.index[-1] + step)
    if lost := len(moments.index[covered].difference(closes.index)):
        notes.append(f"Left out {count(lost, 'date')} with no {name} bar at the closing time.")
    if chosen:
        return closes

    def fit(prices: pd.Series) -> float:
        returns = np.log(pd.concat([prices, daily], axis=1, join="inner")).diff().dropna()
        usable = len(returns) >= 30 and (returns.nunique() > 1).all()
        return float(returns.corr().iloc[0, 1]) if usable else -1.0

    taken = "its last price of each UTC day" if day_end else "its bar that ends at each daily stamp"
    hours = [f"{hour:02}:00 UTC" for hour in range(25)]
    fits = {hour: fit(closes_at(bars, step, daily_moments(daily.index, hour))) for hour in hours}
    best, now = max(fits, key=fits.__getitem__), fit(closes)
    if now > -1 and 1 - fits[best] < 0.8 * (1 - now) - 1e-9:
        advice = (
            f"The returns then correlate at {now:.3f}, but at {fits[best]:.3f} with "
            f"{option('close_time', best)}: check when the daily prices are taken."
        )
    else:
        advice = (
            "If the daily prices close at another time, give it, as in "
            f"{option('close_time', '16:00 America/New_York')}."
        )
    notes.append(
        f"The {name} prices are {describe(step)} and the others daily, so the {name} is "
        f"represented by {taken}, reading stamps as the bars' starts. {advice}"
    )
    return closes
