"""Join two price series on time, and only then take returns.

In that order a seven-day spot and a five-day future both have a Monday return that runs from
Friday. Returns taken first would pair the future's three days with the spot's one.
"""

import warnings

import numpy as np
import pandas as pd

from copulahedge.data import sampling
from copulahedge.data.clock import check_clocks
from copulahedge.data.messages import count, option
from copulahedge.data.sampling import DAY, describe
from copulahedge.errors import DataWarning, InputError

_LONGEST_HOLIDAY = 10 * DAY


def align(
    spot_prices: pd.Series,
    future_prices: pd.Series,
    *,
    shift: int = 0,
    close_time: str | None = None,
    min_returns: int = 2,
) -> pd.DataFrame:
    """Return the log returns of a spot and a future between the times that both have a price.

    Daily prices are matched by trading date, whatever hour they are stamped at. Shorter bars are
    matched by time, and reduced to one price a day if the other series is daily.

    Parameters
    ----------
    spot_prices, future_prices
        Positive prices on a ``DatetimeIndex``, as from `read_prices`. Times without a zone are UTC.
    shift
        Move the spot's dates by this many days (or bars, if both series are shorter than daily)
        before joining. Use -1 for daily snapshots at 00:00, which close the day before.
    close_time
        When the daily prices close, such as ``"16:00 America/New_York"``. Bars shorter than a day
        are sampled at that time. If both series are such bars, it makes both daily.
    min_returns
        The fewest returns that the caller can use.

    Returns
    -------
    pandas.DataFrame
        Columns ``spot`` and ``future``, oldest first, on a UTC index named ``date``. Daily returns
        stand at midnight UTC of the date on which they end.

    Raises
    ------
    InputError
        If the series overlap too little, or their spacings cannot be matched.

    Warns
    -----
    ClockWarning
        If one series clearly leads the other.
    DataWarning
        If prices were left out or resampled, or a return spans a long gap.

    Examples
    --------
    >>> days = pd.date_range("2024-01-04", "2024-01-08")  # Thursday to Monday
    >>> spot = pd.Series([100.0, 100.0, 105.0, 108.0, 110.0], days)
    >>> align(spot, spot[days.day_of_week < 5] + 1).round(3).to_numpy().tolist()
    [[0.0, 0.0], [0.095, 0.094]]
    """
    return log_returns(_aligned(spot_prices, future_prices, shift, close_time, min_returns))


def align_prices(
    spot_prices: pd.Series,
    future_prices: pd.Series,
    *,
    shift: int = 0,
    close_time: str | None = None,
    min_returns: int = 2,
) -> pd.DataFrame:
    """Return the joined prices from which `align` takes its returns, with the same warnings."""
    return _aligned(spot_prices, future_prices, shift, close_time, min_returns)


def log_returns(prices: pd.DataFrame) -> pd.DataFrame:
    """Return the log returns between consecutive rows of prices."""
    return np.log(prices).diff().iloc[1:]


def _aligned(
    spot: pd.Series, future: pd.Series, shift: int, close_time: str | None, min_returns: int
) -> pd.DataFrame:
    if isinstance(shift, bool) or not isinstance(shift, int | np.integer) or abs(shift) > 10_000:
        raise InputError(f"The shift must be a small whole number, as in {option('shift', -1)}.")
    notes: list[str] = []
    given = {"spot": _checked(spot, "spot", notes), "future": _checked(future, "future", notes)}
    series, step = _on_one_calendar(given, int(shift), close_time, notes)
    prices = pd.concat(series, axis=1, join="inner")[["spot", "future"]].sort_index()
    prices.index = pd.DatetimeIndex(prices.index, freq=None, name="date")
    prices.attrs = {}
    if len(prices) <= max(min_returns, 1):
        raise _too_little(given, len(prices), max(min_returns, 1))
    _note_losses(prices, series, step, notes)
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=3)
    check_clocks(log_returns(prices), shift=int(shift), stacklevel=3)
    return prices


def _checked(prices: pd.Series, name: str, notes: list[str]) -> pd.Series:
    """Return the prices in order on a UTC index, or refuse them."""
    if not isinstance(prices, pd.Series) or not isinstance(prices.index, pd.DatetimeIndex):
        raise InputError(
            f"The {name} prices must be a pandas Series on a DatetimeIndex, as read_prices returns."
        )
    index = prices.index
    try:
        values = prices.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} prices must be numbers: {error}.") from error
    utc = index.tz_localize("UTC") if index.tz is None else index.tz_convert("UTC")
    clean = pd.Series(values, index=utc.as_unit("us"))
    present = clean.notna().to_numpy() & index.notna()
    if not present.all():
        notes.append(f"Left out {count(int((~present).sum()), f'missing {name} price')}.")
    clean = clean[present].sort_index()
    if clean.empty:
        raise InputError(f"There are no {name} prices.")
    wrong = clean[(clean <= 0) | np.isinf(clean)]
    if len(wrong):
        raise InputError(
            f"The {name} price at {wrong.index[0]:%Y-%m-%d %H:%M} is {wrong.iloc[0]:g}. Give "
            "positive, finite prices, not returns."
        )
    if clean.index.has_duplicates:
        raise InputError(
            f"The {name} has duplicate times, first "
            f"{clean.index[clean.index.duplicated()][0]:%Y-%m-%d %H:%M}. Keep one price for each."
        )
    local = index[present].tz_localize(None)
    at_midnight = (local == local.normalize()).all() and (utc != utc.normalize()).any()
    clean.attrs["local_midnight"] = bool(at_midnight or prices.attrs.get("local_midnight"))
    return clean


def _on_one_calendar(
    given: dict[str, pd.Series], shift: int, close_time: str | None, notes: list[str]
) -> tuple[dict[str, pd.Series], pd.Timedelta]:
    """Restamp both series so that equal stamps mean the same close, and return their spacing."""
    steps = {name: sampling.spacing(prices) for name, prices in given.items()}
    fine, coarse = sorted(steps, key=steps.__getitem__)
    step = steps[coarse]
    if step > DAY and steps[fine] < 0.8 * step:
        raise InputError(
            f"The {coarse} prices are {describe(step)} and the {fine} prices are "
            f"{describe(steps[fine])}. Sites date a long bar by its start or by its end, so they "
            "cannot be matched safely. Download both at the same interval."
        )
    if close_time is not None and steps[fine] >= DAY:
        raise InputError(
            f"{option('close_time', close_time)} needs prices within the day, but both series are "
            f"{describe(step)}. Leave it out, or download hourly prices."
        )
    unit = min(step, DAY) if close_time is None else DAY

    def moved(name: str, prices: pd.Series) -> pd.Series:
        return prices.set_axis(prices.index + shift * unit) if name == "spot" else prices

    if steps[fine] >= DAY:
        dated = {name: sampling.by_trading_date(p, name, notes)[0] for name, p in given.items()}
        series = {name: moved(name, prices) for name, prices in dated.items()}
        weekend = [int((p["spot"].index.day_of_week > 4).sum()) for p in (dated, series)]
        if step == DAY and not weekend[0] and weekend[1]:
            notes.append(
                f"The spot has weekday prices only, and the shift moved {weekend[1]:,} of them to "
                "a weekend, where a five-day future has none. Seven-day spot prices lose nothing."
            )
        return series, step
    if step == DAY:
        daily, moments = sampling.by_trading_date(given[coarse], coarse, notes)
        daily, moments = moved(coarse, daily), moved(coarse, moments)
        if close_time is not None:
            moments = sampling.daily_moments(daily.index, close_time)
        elif coarse == "spot":
            moments = moments + shift * DAY
        bars = moved(fine, given[fine])
        closes = sampling.daily_closes(bars, fine, daily, moments, notes, chosen=bool(close_time))
        return {coarse: daily, fine: closes}, DAY

    series = {name: moved(name, sampling.by_bar_start(p, steps[name])) for name, p in given.items()}
    if close_time is not None:
        days = series[coarse].index.floor("D").unique()
        moments = sampling.daily_moments(days, close_time)
        return {
            name: sampling.closes_at(p, steps[name], moments) for name, p in series.items()
        }, DAY
    if steps[fine] < step:
        starts = series[coarse].index
        ends = pd.Series(starts + step, index=starts)
        series[fine] = sampling.closes_at(series[fine], steps[fine], ends)
        notes.append(
            f"The {fine} prices are {describe(steps[fine])} and the {coarse} prices are "
            f"{describe(step)}, so the {fine} was taken at the end of each longer bar, reading "
            "stamps as the bars' starts."
        )
    return series, step


def _too_little(given: dict[str, pd.Series], shared: int, needed: int) -> InputError:
    spans = " and ".join(
        f"the {name} has {count(len(p), 'price')} from {p.index[0]:%Y-%m-%d} to "
        f"{p.index[-1]:%Y-%m-%d}"
        for name, p in given.items()
    )
    start = max(prices.index[0] for prices in given.values())
    end = min(prices.index[-1] for prices in given.values())
    remedy = "Download a longer common period."
    if min(len(prices[start:end]) for prices in given.values()) > max(2 * shared, 2):
        spot, future = (prices[start:].index[0] for prices in given.values())
        remedy = (
            f"The periods overlap but the stamps differ (spot {spot:%a %Y-%m-%d %H:%M}, future "
            f"{future:%a %Y-%m-%d %H:%M} UTC). Check each file's time zone (--spot-timezone, "
            "--future-timezone), or move the spot's dates with shift (--shift)."
        )
    return InputError(
        f"Too little overlap: {count(max(shared - 1, 0), 'return')} from "
        f"{count(shared, 'common date')}, and at least {needed:,} are needed; {spans}. {remedy}"
    )


def _note_losses(
    prices: pd.DataFrame, series: dict[str, pd.Series], step: pd.Timedelta, notes: list[str]
) -> None:
    """Point out what a weekend, a holiday or a longer history does not explain."""
    shorter = min(map(len, series.values()))
    if len(prices) < shorter / 2:
        notes.append(
            f"The spot and the future share only {count(len(prices), 'date')}, from "
            f"{prices.index[0]:%Y-%m-%d} to {prices.index[-1]:%Y-%m-%d}, although each has at "
            f"least {shorter:,}."
        )
    gaps = pd.Series(prices.index).diff()
    if long := int((gaps > max(_LONGEST_HOLIDAY, 2.5 * step)).sum()):
        notes.append(
            f"The common dates have {count(long, 'long gap')}, the longest of {gaps.max().days} "
            f"days up to {prices.index[gaps.idxmax()]:%Y-%m-%d}. A return across a gap counts as "
            "one period, which overstates the risk."
        )
