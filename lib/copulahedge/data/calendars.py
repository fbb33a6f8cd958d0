"""Restamp any number of price series, so that equal stamps mean the same close.

A stamp may mark the start of a bar or the moment of a price, and a file does not say which. Where
both readings are natural, the usual one is taken unless the returns agree clearly better under the
other. Anything further, such as another hour, is only suggested.
"""

import math
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from . import sampling
from .clock import overlaps
from .messages import ROLES, count, listing, option
from .sampling import DAY, HOUR, clearly_better, describe, fit, label, named

Named = dict[Any, pd.Series]
_EXAMPLE = option("close_time", "16:00 America/New_York")


def joined(series: Named) -> pd.DataFrame:
    """The prices at the stamps that all the series share."""
    shared = reduce(pd.Index.intersection, (prices.index for prices in series.values()))
    dates = pd.DatetimeIndex(shared.sort_values(), freq=None, name="date")
    values = np.column_stack([prices.reindex(dates) for prices in series.values()])
    return pd.DataFrame(values, dates, pd.Index(list(series)))


def on_one_calendar(
    given: Named, shifts: dict[Any, int], close_time: str | None, notes: list[str]
) -> tuple[Named, pd.Timedelta]:
    """Return the series on the calendar of the coarsest, and its spacing."""
    steps = {name: sampling.spacing(prices) for name, prices in given.items()}
    fine, *_, coarse = sorted(steps, key=steps.__getitem__)
    step = steps[coarse]
    if step > DAY and steps[fine] < 0.8 * step:
        raise InputError(
            f"The {label(coarse)} prices are {describe(step)} and the {label(fine)} prices are "
            f"{describe(steps[fine])}. Sites date a long bar by its start or by its end, so they "
            "cannot be matched safely. Download both at the same interval."
        )
    if close_time is not None and steps[fine] >= DAY:
        raise InputError(
            f"{option('close_time', close_time)} needs prices within the day, but the series are "
            f"all {describe(step)}. Leave it out, or download hourly prices."
        )

    def place(series: Named) -> tuple[Named, list[str]]:
        said: list[str] = []
        within = step < DAY and close_time is None
        placed = (
            _on_longest_bars(series, steps, shifts, said)
            if within
            else _on_dates(series, steps, shifts, close_time, said)
        )
        return {name: placed[name] for name in given}, said

    bars = {n: sampling.by_bar_start(p, steps[n]) for n, p in given.items() if steps[n] < DAY}
    placed, said = place(given | bars)
    if punctual := {n: p for n in bars if (p := _punctual(bars[n], steps[n])) is not None}:
        earlier = {name: _moved(prices, -steps[name]) for name, prices in punctual.items()}
        starts, moments = place(given | bars | punctual), place(given | bars | earlier)
        before, *tables = (joined(series) for series in (placed, starts[0], moments[0]))
        fits = [fit(table, punctual) for table in (before, *tables)]
        snapshots = clearly_better(fits[2], fits[1], len(tables[1]))
        # Stamps that are late together, as one logger writes them, join as they are.
        if len(tables[0]) > len(before) or clearly_better(max(fits[1:]), fits[0], len(before)):
            placed, said = moments if snapshots else starts
            late = max(
                abs(sampling.on_the_dot(i := bars[n].index, steps[n]) - i).max() for n in punctual
            )
            seconds = math.ceil(late.total_seconds())
            reading = "the ends of bars, which fits best" if snapshots else "the starts of bars"
            notes.append(
                f"The stamps of {_names(punctual)} are up to {count(seconds, 'second')} "
                f"early or late, so they were rounded, and read as {reading}."
            )
            if twice := sum(len(bars[name]) - len(punctual[name]) for name in punctual):
                notes.append(f"Left out {count(twice, 'price')} with a more punctual neighbour.")
    notes += said
    return placed, step if close_time is None else DAY


def _names(names: Any) -> str:
    return listing([named(name) for name in names], 4).replace(", the", " and the")


def _moved(prices: pd.Series, by: pd.Timedelta) -> pd.Series:
    return prices.set_axis(prices.index + by)


def _punctual(bars: pd.Series, step: pd.Timedelta) -> pd.Series | None:
    """The bars with their jitter removed, or None if they have none."""
    edges = sampling.on_the_dot(bars.index, step)
    if edges.equals(bars.index) or np.mean(edges == edges.round(min(step, HOUR / 4))) < 0.8:
        return None
    nearest = np.argsort(abs(edges - bars.index), kind="stable")
    return bars.set_axis(edges).iloc[nearest[~edges[nearest].duplicated()]].sort_index()


def _on_longest_bars(
    series: Named, steps: dict[Any, pd.Timedelta], shifts: dict[Any, int], notes: list[str]
) -> Named:
    coarse = max(steps, key=steps.__getitem__)
    step = steps[coarse]
    series = {name: _moved(p, shifts.get(name, 0) * step) for name, p in series.items()}
    ends = pd.Series(series[coarse].index + step, index=series[coarse].index)
    finer = {n: sampling.closes_at(p, steps[n], ends) for n, p in series.items() if steps[n] < step}
    if finer:
        notes.append(
            f"The {label(coarse)} prices are {describe(step)}, so the shorter bars of "
            f"{_names(finer)} were taken at the end of each longer one, reading stamps as the "
            "bars' starts."
        )
    return series | finer


def _on_dates(
    series: Named,
    steps: dict[Any, pd.Timedelta],
    shifts: dict[Any, int],
    close_time: str | None,
    notes: list[str],
) -> Named:
    placed, bars, times = {}, {}, {}
    for name, prices in series.items():
        by = shifts.get(name, 0) * DAY
        if steps[name] < DAY:
            bars[name] = _moved(prices, by)
            continue
        dated, when = sampling.by_trading_date(prices, name, notes)
        placed[name], times[name] = _moved(dated, by), (when + by).set_axis(when.index + by)
        weekend = [int((p.index.day_of_week > 4).sum()) for p in (dated, placed[name])]
        if min(steps.values()) == DAY and not weekend[0] and weekend[1]:
            notes.append(
                f"{sampling.subject(name)} has weekday prices only, and the shift moved "
                f"{weekend[1]:,} of them to a weekend, where a five-day future has none. Seven-day "
                "prices lose nothing."
            )
    if placed:
        first = next(iter(placed))
        hours = {name: (when["stamp"] - when.index).median() for name, when in times.items()}
        for name in placed if max(steps.values()) == DAY else ():
            apart = abs(hours[name] - hours[first]) % DAY
            pair = {first: placed[first], name: placed[name]}
            if 2 * HOUR <= apart <= 22 * HOUR and overlaps(joined(pair)):
                notes.append(
                    f"The days of {_names(pair)} are stamped {apart / HOUR:.0f} hours apart, and "
                    "each overlaps two days of the other, which makes a hedge ratio too small. No "
                    "shift mends that: give hourly prices for one of them."
                )
        if not bars:
            return placed
        daily = _Daily(first, placed[first], times[first], close_time)
        return placed | daily.sample(bars, steps, shifts, notes)
    days = bars[max(reversed(steps), key=steps.__getitem__)].index.floor("D").unique()
    moments = sampling.daily_moments(days, str(close_time))
    return {name: sampling.closes_at(p, steps[name], moments) for name, p in bars.items()}


class _Daily:
    """A daily series, at whose closes shorter bars are sampled."""

    def __init__(
        self, name: Any, prices: pd.Series, times: pd.DataFrame, close_time: str | None
    ) -> None:
        self.name, self.prices, self.close_time = name, prices, close_time
        # When each price is taken, by the words for it. None is the end of the UTC day.
        self.readings: dict[str, pd.Series | None]
        dates, stamps = prices.index, times["stamp"]
        timed = bool((stamps != dates).any())
        if close_time is not None:
            self.readings = {"": sampling.daily_moments(dates, close_time)}
            if timed:
                words = "the bar that ends at the closing time on the day after each daily stamp"
                self.readings[words] = self._at(close_time, 1)
            return
        at_stamp = "the bar that ends at each daily stamp"
        day_end = bool((times["close"] == dates + DAY).all())
        usual = "the last price of each UTC day" if day_end else at_stamp
        self.readings = {usual: None if day_end else times["close"]}
        if timed:
            following = stamps.shift(-1)  # which knows about summer time
            ends = following.where(abs(following - stamps - DAY) <= 2 * HOUR, stamps + DAY)
            self.readings.setdefault(at_stamp, stamps)
            self.readings["the bar that ends a day after each daily stamp"] = ends

    def sample(
        self, bars: Named, steps: dict[Any, pd.Timedelta], shifts: dict[Any, int], notes: list[str]
    ) -> Named:
        """Take one price a day from each series of bars, and say how."""
        taken = {
            words: {name: self._closes(p, steps[name], moments) for name, p in bars.items()}
            for words, moments in self.readings.items()
        }
        fits = {(w, name): self._fit(p) for w in taken for name, p in taken[w].items()}
        (words, guide), usual = max(fits, key=fits.__getitem__), next(iter(taken))
        rows = len(self.prices.index.intersection(taken[words][guide].index))
        if not clearly_better(fits[words, guide], fits[usual, guide], rows):
            words = usual
        moments = self.readings[words]
        if moments is None:
            moments = pd.Series(self.prices.index + DAY, self.prices.index)
        for name, prices in bars.items():
            covered = moments.between(*(prices.index[[0, -1]] + steps[name]))
            if lost := len(moments.index[covered].difference(taken[words][name].index)):
                notes.append(
                    f"Left out {count(lost, 'date')} with no {label(name)} bar at the closing time."
                )
        advice = self._better_hour(bars[guide], steps[guide], fits[words, guide], rows, shifts)
        if words:
            why = ""
            if words != usual:
                why = (
                    f" The daily prices fit that best, with a correlation of "
                    f"{fits[words, guide]:.3f} against {fits[usual, guide]:.3f}."
                )
            other = f"If the daily prices close at another time, give it, as in {_EXAMPLE}."
            notes.append(
                f"The {label(self.name)} prices are daily and those of {_names(bars)} are "
                f"{describe(steps[guide])}, so the bars are reduced to {words}, reading their "
                f"stamps as the bars' starts.{why} {advice or ('' if why else other)}".rstrip()
            )
        elif advice:
            notes.append(f"The bars were sampled at {self.close_time}. {advice}")
        return taken[words]

    def _at(self, time: str, days_later: int) -> pd.Series:
        dates = self.prices.index
        return sampling.daily_moments(dates + days_later * DAY, time).set_axis(dates)

    def _closes(self, bars: pd.Series, step: pd.Timedelta, moments: pd.Series | None) -> pd.Series:
        if moments is None:
            return sampling.day_ends(bars, step).reindex(self.prices.index).dropna()
        wanted = pd.DatetimeIndex(moments)
        wanted = wanted.where(wanted > (edges := sampling.on_the_dot(wanted, step)), edges)
        return sampling.closes_at(bars, step, pd.Series(wanted, moments.index))

    def _fit(self, closes: pd.Series) -> float:
        return fit(joined({0: closes, 1: self.prices}), [0])

    def _better_hour(
        self, bars: pd.Series, step: pd.Timedelta, now: float, rows: int, shifts: dict[Any, int]
    ) -> str:
        """Name the hour, from the day before to the day after, that fits clearly better."""
        dates = self.prices.index.to_series()
        fits = {
            hour: self._fit(sampling.closes_at(bars, step, dates + hour * HOUR))
            for hour in (*range(25), *range(25, 48), *range(-23, 0))
        }
        hour = max(fits, key=fits.__getitem__)
        days = 0 if 0 <= hour <= 24 else hour // 24
        if days or self.close_time is not None:
            better = clearly_better(fits[hour], now, rows)
        else:
            better = rows > 30 and 1 - fits[hour] < 0.8 * (1 - now) - 1e-9
        if not better:
            return ""
        remedy = option("close_time", f"{hour - 24 * days:02}:00 UTC")
        if days and self.name in ROLES:
            move = shifts.get("spot", 0) + (days if self.name == "spot" else -days)
            remedy += f" and {option('shift', move)}"
        elif days:
            remedy += f" and shift={shifts | {self.name: shifts.get(self.name, 0) + days}!r}"
        return (
            f"The returns then correlate at {now:.3f}, but at {fits[hour]:.3f} with {remedy}: "
            "check when the daily prices are taken."
        )
