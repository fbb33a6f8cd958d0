"""Bars as an account needs them: checked, dated contracts chained, and all on one clock."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _inputs
from .._numerics import Array
from .._times import DAY, spacing, times, utc
from ..data.sampling import stamp
from ..errors import InputError, warn
from .presets import cme_expiry

PARTS = ["high", "low", "close"]


def checked(name: str, bars: Any, *, dated: bool = True) -> pd.DataFrame:
    """The high, low and close, oldest first. A row without any of them is a missing bar."""
    table = _inputs.history(name, bars).rename(columns=lambda label: str(label).strip().lower())
    if [list(table.columns).count(part) for part in PARTS] != [1, 1, 1]:
        raise InputError(
            f"{name} need the columns high, low and close, as from read_bars, but have "
            f"{list(table.columns)}."
        )
    index = on_clock(name, table.index) if dated or times(table.index) is not None else table.index
    table = pd.DataFrame(_checks.floats(name, table[PARTS]), index, PARTS).dropna(how="all")
    high, low, close = table.to_numpy().T
    faults = {
        "a price that is missing, infinite or not positive": ~(
            (low > 0) & (close > 0) & (high + close < np.inf)
        ),
        "a high under the low": high < low,
    }
    for fault, found in faults.items():
        if found.any():
            raise InputError(
                f"{name} have {fault}, first at {_when(table, found)}. Repair that bar."
            )
    if table.empty:
        raise InputError(f"{name} are empty.")
    if (outside := (close > high) | (close < low)).any():
        warn(
            f"{name} close outside their range {outside.sum()} time(s), first at "
            f"{_when(table, outside)}. The range is widened to hold the close."
        )
        return table.assign(high=np.maximum(high, close), low=np.minimum(low, close))
    return table


def on_clock(name: str, index: pd.Index) -> pd.DatetimeIndex:
    """Row labels as distinct times in UTC."""
    if (stamps := times(index)) is None or stamps.hasnans:
        raise InputError(f"{name} need a time on every row, as their index or in a column.")
    if not stamps.is_unique:
        raise InputError(f"{name} repeat the time {stamp(stamps[stamps.duplicated()][0])}.")
    return utc(stamps).as_unit("us")


def by_future(name: str, given: Any, known: list[Any]) -> dict[Any, Any]:
    """A mapping whose keys are all among the contracts."""
    if isinstance(given, pd.DataFrame) and name == "funding":
        given = {key: rates.dropna() for key, rates in _inputs.table(name, given).items()}
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dictionary by future, as in {{{known[0]!r}: ...}}.")
    if unknown := [key for key in given if key not in known]:
        raise InputError(f"{name} has {unknown[0]!r}, which is not among the contracts {known}.")
    return dict(given)


@dataclass(frozen=True, eq=False)
class Legs:
    """Each contract's prices at every time; a future with several expiries has a leg for each.

    `prices` holds highs, lows and closes as times × legs. Where a leg has no bar, `traded` is false
    and all three are its last close. From a bar's close, a future is held in its `active` leg.
    """

    times: pd.DatetimeIndex
    length: pd.Timedelta
    names: list[Any]
    owners: list[Any]
    prices: Array
    traded: Array
    active: Array

    @classmethod
    def of(cls, bars: Mapping[Any, Any], roll: int | None) -> "Legs":
        """Lay out the bars by future."""
        legs: dict[Any, tuple[Any, pd.DataFrame, pd.Timestamp | None]] = {}
        for name, given in bars.items():
            if isinstance(given, Mapping) and all(map(_inputs.is_table, given.values())):
                legs |= _chain(name, given, roll)
            else:
                legs[name] = name, checked(f"The bars of {name}", given), None
        if roll is not None and list(legs) == list(bars):
            raise InputError("roll needs dated contracts: give a future's bars by expiry.")
        owners, tables, ends = zip(*legs.values(), strict=True)
        clock = pd.DatetimeIndex(pd.concat(t["close"] for t in tables).index.unique().sort_values())
        length = spacing(clock)
        for name, table in zip(legs, tables, strict=True):
            if len(table) > 5 and np.diff(table.index).min() > 1.5 * length:
                raise InputError(
                    f"The bars of {name} are longer than the others, or start at other times. "
                    "Resample all to one length."
                )
        wide = np.stack([table.reindex(clock).to_numpy().T for table in tables], axis=-1)
        traded, last = ~np.isnan(wide[2]), pd.DataFrame(wide[2]).ffill().bfill().to_numpy()
        active = [
            np.full(len(clock), True) if end is None else (clock >= t.index[0]) & (clock < end)
            for t, end in zip(tables, ends, strict=True)
        ]
        prices = np.where(traded, wide, last)
        return cls(clock, length, list(legs), list(owners), prices, traded, np.transpose(active))

    def part(self, rows: slice) -> "Legs":
        """Some of the times."""
        cut = {name: getattr(self, name)[rows] for name in ("times", "traded", "active")}
        return replace(self, prices=self.prices[:, rows], **cut)

    def closes(self, name: Any) -> Array:
        """The close of the leg in which a future is held; NaN where it cannot be traded."""
        usable = self.active & self.traded & [owner == name for owner in self.owners]
        return np.where(usable.any(axis=1), (self.prices[2] * usable).sum(axis=1), np.nan)

    def check_held(self, held: Array) -> None:
        """Refuse a trade without a price, and warn of bars that are missing under a position."""
        before = np.vstack([0 * held[:1], held[:-1]])
        for j, name in enumerate(self.names):
            missing, when = ~self.traded[:, j], self.times
            if (lost := missing & (held[:, j] != before[:, j])).any():
                raise InputError(
                    f"{name} is traded at {stamp(when[lost][0])}, but has no bar then."
                )
            if missing[-1] and before[-1, j]:
                raise InputError(
                    f"The bars of {name} end at {stamp(when[~missing][-1])}, while it is still "
                    "held. Close the position there, or cut the other bars short."
                )
            if (blind := missing & (before[:, j] != 0)).any():
                _warn_missing(name, blind.sum(), when[blind][0])
        opens, gaps = self.times[1:], self.times[1:] - self.times[:-1]
        closed = not (self.times.day_of_week == 5).any()  # a market with weekends and holidays
        usual = max(4.5 * DAY, 1.5 * self.length) if closed else 1.5 * self.length
        if (long := (gaps > usual) & before[1:].any(axis=1)).any():
            count = round(np.sum(gaps[long] / self.length - 1))
            _warn_missing("The account", count, (opens - gaps)[long][0] + self.length)


def expiry(key: Any) -> pd.Timestamp:
    """The last trading day: a date, or CME's for a month such as ``"2024-03"``."""
    try:
        month = re.fullmatch(r"(\d{4})-(\d\d)", str(key))
        day = cme_expiry(int(month[1]), int(month[2])) if month else str(key)
        return pd.to_datetime(day, format="ISO8601", utc=True).normalize()
    except ValueError:
        raise InputError(f"The expiry {key!r} is neither like 2024-03 nor 2024-03-28.") from None


def _chain(name: Any, by_expiry: Mapping[Any, Any], roll: int | None) -> dict[Any, Any]:
    """Each contract's bars from one roll to the next, and the time of the latter."""
    if roll is None or not by_expiry:
        raise InputError(f"{name} has bars by expiry, so give roll: the days before expiry.")
    early, keys = _checks.integer("roll", roll, 0) * DAY, sorted(by_expiry, key=expiry)
    tables = [checked(f"The bars of {name} {key}", by_expiry[key]) for key in keys]
    legs: dict[Any, Any] = {}
    start = min(table.index[0] for table in tables)
    for i, (key, table) in enumerate(zip(keys, tables, strict=True)):
        due, later = expiry(key) - early, tables[i + 1 :]
        if later and due < start and not legs:  # it would have been left before the bars begin
            continue
        if not later or max(t.index[-1] for t in tables) < due:
            end = table.index[-1] + DAY * 36_500
        elif len(
            shared := (both := table.index.intersection(later[0].index))[both >= max(due, start)]
        ):
            end = shared[0]
        else:
            raise InputError(
                f"{name} cannot be rolled from {key} to {keys[i + 1]}: they share no bar from "
                f"{stamp(due)} on. Roll more days before expiry."
            )
        legs[f"{name} {key}"], start = (name, table.loc[start:end], end), end
        if end > table.index[-1]:
            break
    return legs


def _warn_missing(name: Any, count: int, first: pd.Timestamp) -> None:
    warn(
        f"{name} lacks {count} bar(s) while a position is open, first at {stamp(first)}. The move "
        "is booked in the next bar, but a liquidation in between would be missed."
    )


def _when(table: pd.DataFrame, found: Array) -> str:
    label = table.index[found][0]
    return stamp(label) if isinstance(label, pd.Timestamp) else f"row {label}"
