"""Fit windows to what `align` found in the prices: stale rows left out, and frozen stretches.

A window that fitted the prices as given is shortened, not refused, if it no longer fits the rows
that remain. A frozen stretch is never cut out unasked; the advice names the options that avoid it.
"""

from typing import Any

import pandas as pd

from .._checks import MIN_OBSERVATIONS, integer
from ..data.join import frozen_rows
from ..data.messages import option
from ..data.sampling import stamp
from ..data.stale import stretches
from .windows import _position


def for_hedge(
    returns: pd.DataFrame, window: int, end: Any = None
) -> tuple[pd.DataFrame, list[str]]:
    """The returns in the last window up to `end`, and what to say about that window."""
    window = integer("window", window, MIN_OBSERVATIONS)
    stop = len(returns) if end is None else _position(returns.index, "end", end)
    frozen, notes = frozen_rows(returns)[:stop], []
    if _cut_short(returns, stop, window):
        notes.append(_shortened(window, stop))
    if (notes or stop >= window) and frozen[-window:].any():  # else the caller refuses the window
        remedy = {}
        if spans := [(a, b) for a, b in stretches(~frozen) if b - a >= MIN_OBSERVATIONS]:
            a, b = spans[-1]
            remedy = {"window": b - a if b - a < window else None, "end": _end(returns, b, stop)}
        notes.append(_avoiding("The window includes", remedy))
    recent = returns.iloc[max(stop - window, 0) : stop]
    recent.attrs = {}
    return recent, notes


def for_study(
    returns: pd.DataFrame, window: int, start: Any = None, end: Any = None
) -> tuple[int, list[str]]:
    """The length of a rolling study's windows, and what to say about them."""
    dates = returns.index
    notes: list[str] = []
    if not {"left_out", "frozen"} & set(returns.attrs):
        return window, notes
    asked = window = integer("window", window, MIN_OBSERVATIONS)
    stop = len(dates) if end is None else _position(dates, "end", end)
    first = None if start is None else _position(dates, "start", start)
    if _cut_short(returns, room := stop - 2 if first is None else first, window):
        if first is None:  # keep the span of time, and so the days out of sample
            share = len(dates) / (len(dates) + returns.attrs["left_out"])
            room = min(room, max(int(window * share), MIN_OBSERVATIONS))
        window = room
        notes.append(_shortened(asked, window))
    frozen, first = frozen_rows(returns)[:stop], window if first is None else first
    if frozen[max(first - window, 0) :].any():
        a, b = max(stretches(~frozen), key=lambda span: span[1] - span[0], default=(0, 0))
        size = window if b - a >= window + MIN_OBSERVATIONS else (b - a) // 2
        remedy = {}
        if size >= MIN_OBSERVATIONS:
            kept = (start is None and not a) or (start is not None and a + size <= first < b - 1)
            remedy = {
                "start": None if kept else stamp(dates[a + size]),
                "window": None if size == window else size,
                "end": _end(returns, b, stop),
            }
        notes.append(_avoiding("Some windows include", remedy))
    return window, notes


def _cut_short(returns: pd.DataFrame, rows: int, window: int) -> bool:
    return MIN_OBSERVATIONS <= rows < window <= rows + returns.attrs.get("left_out", 0)


def _shortened(asked: int, window: int) -> str:
    return (
        f"Without the stale rows there are too few returns for a window of {asked:,}, so it has "
        f"{window:,}."
    )


def _end(returns: pd.DataFrame, stop: int, now: int) -> str | None:
    """The `end` that stops before row `stop`, if that is a change."""
    if stop == now:
        return None
    text = stamp(returns.index[stop - 1])
    # A bare date means all of that day, so midnight will not do for shorter bars.
    return text if _position(returns.index, "end", text) == stop else f"{text}T00:00:01Z"


def _avoiding(what: str, remedy: dict[str, Any]) -> str:
    options = " and ".join(option(name, v) for name, v in remedy.items() if v is not None)
    advice = (
        f"To avoid them, give {options}." if options else "Too few others remain to avoid them."
    )
    return f"{what} the frozen prices, where a hedge fails or misleads. {advice}"
