"""Put prices on a common calendar: trading dates for daily prices, and closes from shorter bars."""

import re
from collections.abc import Collection
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from copulahedge.data.messages import ROLES, count, option, quote
from copulahedge.errors import InputError

DAY = pd.Timedelta(days=1)
HOUR = pd.Timedelta(hours=1)
LONGEST_HOLIDAY = 10 * DAY
_SECOND = pd.Timedelta(seconds=1)
_MINUTE = 60 * _SECOND
_BARS = [n * _MINUTE for n in (1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720)]


def label(name: object) -> str:
    """A series' name in a message: ``spot``, or a user's own name in quotes."""
    parts = name if isinstance(name, tuple) else (name,)
    return str(name) if name in ROLES else quote(" ".join(map(str, parts)))


def named(name: object) -> str:
    """The same within a sentence: ``the spot``, or ``'ADA'``."""
    return f"the {name}" if name in ROLES else label(name)


def subject(name: object) -> str:
    """The same at the start of a sentence."""
    return f"The {name}" if name in ROLES else label(name)


def stamp(time: pd.Timestamp) -> str:
    """Write a time in UTC as ``2024-01-31`` or ``2024-01-31T13:00:00Z``."""
    return time.isoformat().replace("+00:00", "Z").removesuffix("T00:00:00Z")


def spacing(prices: pd.Series) -> pd.Timedelta:
    """Return the usual time between prices. Weekends and summer time do not change a day."""
    if len(prices) < 2:
        return DAY
    gaps = pd.Series(prices.index).diff()
    step = gaps.quantile(0.5, interpolation="lower")
    if 20 * HOUR <= step <= 4 * DAY:
        return DAY
    bar = min(_BARS, key=lambda bar: abs(bar - step))
    if abs(bar - step) <= bar / 10 and (gaps == step).mean() < 0.5:  # the stamps jitter
        return bar
    return step.round("D") if step > DAY else step.round("s") or step


def describe(step: pd.Timedelta) -> str:
    """Name a spacing, as in ``daily`` or ``4 hours apart``."""
    if 28 * DAY <= step <= 31 * DAY:
        return "monthly"
    if name := {HOUR: "hourly", DAY: "daily", 7 * DAY: "weekly"}.get(step):
        return name
    for unit, size in (("day", DAY), ("hour", HOUR), ("minute", _MINUTE)):
        if not step % size:
            return f"{count(step // size, unit)} apart"
    return f"{step.total_seconds():g} seconds apart"


def fit(prices: pd.DataFrame, names: Collection[object], fewest: int = 8) -> float:
    """The strongest correlation of returns between a column in `names` and another, or else 0."""
    returns = np.diff(np.log(prices.dropna().to_numpy()), axis=0)
    if len(returns) < fewest:
        return 0.0
    with np.errstate(invalid="ignore", divide="ignore"):
        strength = np.nan_to_num(abs(np.corrcoef(returns, rowvar=False)))
    np.fill_diagonal(strength, 0)
    chosen = np.array([name in names for name in prices.columns])
    return float(strength[chosen][:, chosen if chosen.all() else ~chosen].max())


def clearly_better(new: float, old: float, rows: int) -> bool:
    """Whether one `fit` beats another by three standard errors of Fisher's transform."""
    gain = np.arctanh(min(new, 1 - 1e-9)) - np.arctanh(min(old, 1 - 1e-9))
    return bool(gain > 0.2 and gain**2 * (rows - 4) / 2 > 9)


def by_trading_date(
    prices: pd.Series, name: object, notes: list[str]
) -> tuple[pd.Series, pd.DataFrame]:
    """Index daily prices by trading date, with each one's ``stamp`` and likeliest ``close``."""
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
            f"{subject(name)} is stamped from Sunday to Thursday evening, when its sessions open, "
            "so each price was dated the following day."
        )
    elif (abs(stamps - stamps.round("D")) <= 2 * HOUR).all() and 0.02 < before_midnight < 0.98:
        dates = stamps.round("D")
        closes = dates + DAY
        notes.append(
            f"{subject(name)} is stamped now just before midnight UTC and now just after, as "
            "summer time can cause, so each price was dated by the nearest midnight."
        )
    keep = np.ones(len(prices), dtype=bool)
    if dates.has_duplicates:  # such as a live quote below the last daily row
        clock = stamps - stamps.floor("D")
        nearest = np.argsort(abs(clock - clock.median()), kind="stable")
        keep[nearest] = ~dates[nearest].duplicated()
        notes.append(
            f"Left out {count(int((~keep).sum()), f'{label(name)} price')} on dates that have "
            f"another nearer the usual time of day (first {stamps[~keep][0]:%Y-%m-%d %H:%M} UTC)."
        )
    return prices.set_axis(dates)[keep], pd.DataFrame({"stamp": stamps, "close": closes}, dates)[
        keep
    ]


def by_bar_start(prices: pd.Series, step: pd.Timedelta) -> pd.Series:
    """Restamp bars marked by their last instant, 10:59:59.999, and drop milliseconds of jitter."""
    if step <= _SECOND:
        return prices
    stamps = prices.index.floor("s")
    if ((stamps + _SECOND).floor(step) == stamps + _SECOND).all():
        stamps = stamps.floor(step)
    return prices if stamps.has_duplicates else prices.set_axis(stamps)


def on_the_dot(stamps: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DatetimeIndex:
    """Move the stamps that are a little early or late for a bar of this length to its edge."""
    edges = stamps.round(min(step, HOUR / 4))  # time zones differ by quarters of an hour
    return edges.where(abs(stamps - edges) <= min(step / 4, 5 * _MINUTE), stamps)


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


def day_ends(bars: pd.Series, step: pd.Timedelta) -> pd.Series:
    """The last price of each UTC day, also of a market that shuts before midnight."""
    days = bars.index.floor("D")
    closes = bars.groupby(days).last()
    if bars.index[-1] + step < days[-1] + DAY and len(closes) > 1:
        last = pd.Series(bars.index - days).groupby(days).last()
        if last.iloc[-1] < last.quantile(0.25):  # the last day is unfinished
            return closes.iloc[:-1]
    return closes
