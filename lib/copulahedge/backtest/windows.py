"""Rolling windows: which rows a model may see, and over which rows its decision then stands."""

from numbers import Integral, Real
from typing import Any, NamedTuple

import pandas as pd

from .. import _checks, _inputs
from .._times import times
from ..errors import InputError


class Window(NamedTuple):
    """Row positions: `fit` ends just before `hold` begins."""

    fit: slice
    hold: slice


def rolling_windows(
    index: pd.Index, window: int, step: int, start: Any = None, end: Any = None
) -> list[Window]:
    """Cut an ordered index into windows of `window` rows, each followed by `step` rows to hold.

    Holding begins at the first row on or after `start`, or else after the first full window, and
    runs to the last row on or before `end`. The last holding period may be shorter than `step`.
    """
    window = _checks.integer("window", window, _checks.MIN_OBSERVATIONS)
    step = _checks.integer("step", step, 1)
    if index.hasnans:
        raise InputError("The returns have a missing date; remove or repair that row.")
    if not index.is_unique:
        raise InputError(
            f"The returns have duplicate dates, such as {index[index.duplicated()][0]}."
        )
    if not index.is_monotonic_increasing:
        raise InputError("The returns must be sorted oldest first; call sort_index() on them.")
    if len(index) <= window:
        raise InputError(
            f"The series is too short: it has {len(index)} returns, and a window of {window} needs "
            f"at least {window + 1}. Use a shorter window or more data."
        )
    first = window if start is None else _position(index, "start", start)
    stop = len(index) if end is None else _position(index, "end", end)
    if first < window:
        raise InputError(
            f"start={start!r} leaves {first} earlier returns, too few for a window of {window}. "
            f"The earliest start is {_text(index[window])}."
        )
    if first >= stop:
        raise InputError(
            f"No out-of-sample day is left between start={start!r} and end={end!r}; with this "
            f"window they can run from {_text(index[window])} to {_text(index[-1])}."
        )
    return [
        Window(slice(i - window, i), slice(i, min(i + step, stop)))
        for i in range(first, stop, step)
    ]


def row_dates(given: Any) -> pd.Series | None:
    """The date of each numbered row, if the dates are a column: its number still names a row."""
    if isinstance(given, pd.DataFrame) and given.index.dtype.kind == "i":
        dates = _inputs.table("returns", given, order=False).index
        if isinstance(dates, pd.DatetimeIndex) and dates.is_unique and not dates.hasnans:
            return pd.Series(dates, given.index).sort_index()
    return None


def dated(label: Any, rows: pd.Series | None) -> Any:
    """A start or an end that is a row's number in `row_dates`, as its date."""
    if rows is None or not isinstance(label, Integral):
        return label
    return rows.iloc[min(rows.index.searchsorted(label), len(rows) - 1)]


def _position(index: pd.Index, name: str, label: Any) -> int:
    """The first row on or after a start; one past the last row on or before an end."""
    try:
        by_number = index.dtype.kind in "iuf" and isinstance(label, Real)
        if (
            not (by_number or isinstance(index, pd.PeriodIndex))
            and (stamps := times(index)) is not None
        ):
            index, label = stamps, _time_stamp(label, stamps)
            if name == "end" and label == label.normalize():  # a date means all of that day
                return int(index.searchsorted(label + pd.Timedelta(days=1)))
        elif isinstance(label, str) and pd.api.types.is_numeric_dtype(index):
            raise TypeError("the returns are not indexed by date")
        return int(index.searchsorted(label, side="left" if name == "start" else "right"))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}={label!r} is not usable ({error}); give a date such as '2019-03-12'."
        ) from None


def _time_stamp(label: Any, index: pd.DatetimeIndex) -> pd.Timestamp:
    if isinstance(label, int | float):
        raise TypeError("it is a number")
    try:  # only ISO text, since 03/04/2020 has two readings
        stamp = pd.to_datetime(label, format="ISO8601")
    except ValueError:
        raise ValueError("it is not a date in the form YYYY-MM-DD") from None
    if pd.isna(stamp):
        raise ValueError("it is empty")
    return stamp.tz_localize(index.tz) if stamp.tz is None else stamp.tz_convert(index.tz)


def _text(label: Any) -> str:
    return str(label).removesuffix("+00:00").removesuffix(" 00:00:00")
