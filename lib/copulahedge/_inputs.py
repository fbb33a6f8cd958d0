"""The one door for a caller's series, tables, levels and labelled values.

What has a plain meaning is put right here: dated rows go oldest first, a date column becomes the
index, labels are matched by name, and masked values are missing. What has two meanings draws a
`DataWarning`. Inside the package, `_checks` is enough.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from . import _checks, _doubts
from ._numerics import Array
from ._times import times, utc
from .errors import InputError, warn


def is_table(data: Any) -> bool:
    """Whether `data` has named columns: a pandas, polars or Arrow table, or a dictionary."""
    return isinstance(data, Mapping) or hasattr(type(data), "columns")


def table(name: str, data: Any, *, order: bool = True) -> pd.DataFrame:
    """Return a table or a two-dimensional array as a DataFrame, without changing the caller's.

    A date column becomes the index, unless that holds times already; an index keeps its own type.
    With `order`, dated rows are put oldest first. The cells are not checked.
    """
    if not is_table(data):
        values = _checks.floats(name, data)
        if values.ndim != 2:
            raise InputError(f"{name} must be a table with columns, but has shape {values.shape}.")
        return pd.DataFrame(values[_unmasked(name, [data])])
    frame = _pandas(name, data)
    dated = {i: t for i in range(frame.shape[1]) if (t := times(frame.iloc[:, i])) is not None}
    if dated:
        stamps = next(iter(dated.values()))
        frame = frame.iloc[:, [i for i in range(frame.shape[1]) if i not in dated]]
        if times(frame.index) is None and (not order or _orderly(name, stamps)):
            frame = frame.set_axis(stamps)
    return frame.iloc[oldest_first(name, frame.index)] if order else frame


def history(name: str, data: Any) -> pd.DataFrame:
    """`table` for rolling windows, whose labels must sort as their times do."""
    if not is_table(data):
        raise InputError(
            f"{name} must be a DataFrame with a column for each asset, not {type(data).__name__}."
        )
    frame = table(name, data)
    if not frame.index.is_monotonic_increasing and (stamps := times(frame.index)) is not None:
        return frame.set_axis(stamps)
    return frame


def matrix(name: str, data: Any, *, order: bool = False) -> tuple[Array, list[Any]]:
    """Return a table's numbers and its columns' labels, which for an array are their positions."""
    if is_table(data) or (_masked(data) and data.ndim == 2):
        data = table(name, data, order=order)
    values = _checks.floats(name, data)
    return values, list(getattr(data, "columns", range(values.shape[-1] if values.ndim else 0)))


def column(name: str, data: Any, *, order: bool = True) -> pd.Series:
    """Return one series as a Series: as `table` does, from anything with one column of values."""
    if isinstance(data, pd.Series):
        return data.iloc[oldest_first(name, data.index)] if order else data
    if is_table(data):
        frame = table(name, data, order=order)
        if frame.shape[1] != 1:
            raise InputError(
                f"{name} must be one series, but has shape {frame.shape}, with the columns "
                f"{_named(frame.columns)}. Choose one of them."
            )
        return frame.iloc[:, 0]
    values = _checks.floats(name, data)
    if values.ndim != 1 and values.shape[1:] != (1,):
        raise InputError(f"{name} must be one series of returns, but has shape {values.shape}.")
    return pd.Series(values.ravel())[_unmasked(name, [data])]


def together(
    named: Mapping[str, Any],
    minimum: int = _checks.MIN_OBSERVATIONS,
    *,
    varying: bool = True,
    order: bool = False,
) -> list[Array]:
    """Return complete series that were observed on the same days, as arrays.

    Those with an index are matched by it, and the others by position. The rows are in the order of
    the first index or, with `order`, oldest first. A row that any of them masks is left out.
    """
    names = " and ".join(named)
    if all(map(_plain, named.values())) and len({len(x) for x in named.values()}) == 1:
        return [_checks.series(name, x, minimum, varying=varying) for name, x in named.items()]
    parts = [
        column(k, np.ma.getdata(x) if _masked(x) else x, order=False) for k, x in named.items()
    ]
    if len({len(part) for part in parts}) > 1:
        sizes = " and ".join(str(len(part)) for part in parts)
        raise InputError(
            f"{names} differ in length ({sizes}), and must cover the same days; "
            "align them by date first."
        )
    indexed = [i for i, x in enumerate(named.values()) if _has_index(x, parts[i])]
    index = parts[indexed[0] if indexed else 0].index
    for i in indexed[1:]:
        if (same := matching(index, parts[i].index)) is None:
            raise InputError(
                f"{names} have different indexes, and must cover the same days; "
                "align them by date first."
            )
        parts[i] = parts[i].iloc[same]
    kept = _unmasked(names, list(named.values()))
    rows = oldest_first(names, index[kept]) if order else slice(None)
    return [
        _checks.series(name, part.iloc[kept].iloc[rows], minimum, varying=varying)
        for name, part in zip(named, parts, strict=True)
    ]


def series(
    name: str,
    data: Any,
    minimum: int = _checks.MIN_OBSERVATIONS,
    *,
    varying: bool = True,
    order: bool = False,
) -> Array:
    """Return one complete series as an array; with `order`, oldest first if it is dated."""
    values = data if _plain(data) else column(name, data, order=order)
    return _checks.series(name, values, minimum, varying=varying)


def sample(name: str, data: Any, minimum: int = _checks.MIN_OBSERVATIONS) -> Array:
    """Return a series that a law is fitted to, with a warning if it looks like prices or stale."""
    return _doubts.returns(name, series(name, data, minimum), any_law=True)


def pair(x: Any, y: Any, *, order: bool = False) -> list[Array]:
    """`sample` for two series of the same days."""
    both = together({"x": x, "y": y}, order=order)
    return [_doubts.returns(name, z, any_law=True) for name, z in zip("xy", both, strict=True)]


def beside(name: str, values: Any, first: Any) -> Any:
    """Put a Series in the order of another, where arrays that merely broadcast are welcome too."""
    if not all(isinstance(x, pd.Series) for x in (values, first)) or len(values) != len(first):
        return values
    if (rows := matching(first.index, values.index)) is None:
        warn(f"{name} has other labels than the series beside it, so they are paired by position.")
        return values
    return values.iloc[rows]


def oldest_first(name: str, index: pd.Index) -> slice | Array:
    """The positions that put dated rows in order; rows without dates stay as they are."""
    stamps = times(index)
    if stamps is None or stamps.is_monotonic_increasing:
        return slice(None)
    if stamps.is_monotonic_decreasing:
        return slice(None, None, -1)
    return stamps.argsort() if _orderly(name, stamps) else slice(None)


def level(value: object, name: str = "level") -> float:
    """Return a confidence level, with a warning if it looks like a tail probability."""
    if 1 < (x := _checks.number(name, value)) < 100:
        meant = max(x, 100 - x) / 100
        raise InputError(f"{name} must lie in (0, 1), not {x:g}: write {meant:g}, not percent.")
    if _checks.within(name, x, 0, 1) < 0.5:
        warn(
            f"{name}={x:g} is taken as a confidence level of {100 * x:g}%. If it is the "
            f"probability of the tail, write {1 - x:g}."
        )
    return x


def labelled(
    name: str,
    values: Any,
    labels: Sequence[Any],
    default: float | None = None,
    *,
    or_position: bool = False,
) -> Any:
    """Put values that carry labels in the order of `labels`; anything else is returned as it is.

    A label that is left out takes the `default`, if there is one. With `or_position`, a Series
    of the right length but with other labels is taken in its own order, with a warning.
    """
    if is_table(values) and not isinstance(values, Mapping):  # one row, or one column
        frame = _pandas(name, values)
        values = frame.iloc[0] if len(frame) == 1 else column(name, frame, order=False)
    if not isinstance(values, Mapping | pd.Series):
        return values
    given, wanted = list(values.keys()), set(labels)
    known = set(given) <= wanted and len(set(given)) == len(given)
    if known and (default is not None or set(given) == wanted):
        return [values.get(label, default) for label in labels]
    if isinstance(values, pd.Series) and given == list(range(len(given))):  # it has no labels
        return values.to_numpy()
    clash = f"The {name} are for {_named(given)}, but the assets are {_named(labels)}."
    if not (or_position and isinstance(values, pd.Series) and len(given) in (1, len(labels))):
        raise InputError(f"{clash} Give one for each asset.")
    warn(f"{clash} They are taken in the order given; use the same labels on both.")
    return values.to_numpy()


def _pandas(name: str, data: Any) -> pd.DataFrame:
    """A table of any library as a DataFrame. polars is not imported, and needs no pyarrow."""
    if isinstance(data, pd.DataFrame):
        return data
    if type(data).__module__.startswith("polars"):
        columns = {}
        for part in data.lazy().collect():
            columns[part.name] = pd.Series(part.to_numpy())
            if zone := getattr(part.dtype, "time_zone", None):
                columns[part.name] = columns[part.name].dt.tz_localize("UTC").dt.tz_convert(zone)
        return pd.DataFrame(columns)
    try:
        return data.to_pandas() if hasattr(data, "to_pandas") else pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be read as a DataFrame ({error}).") from None


def _orderly(name: str, stamps: pd.DatetimeIndex) -> bool:
    if not (usable := stamps.is_unique and not stamps.hasnans):
        warn(
            f"The dates of {name} are repeated or missing, so its rows are taken as they stand, "
            "oldest first. Keep one row for each date."
        )
    return usable


def _has_index(data: Any, part: pd.Series) -> bool:
    return isinstance(data, pd.Series | pd.DataFrame) or isinstance(part.index, pd.DatetimeIndex)


def matching(first: pd.Index, other: pd.Index) -> slice | Array | None:
    """The positions in `other` of the rows of `first`; None if they are not the same rows."""
    a, b = times(first), times(other)
    if a is not None and b is not None:
        first, other = utc(a), utc(b)
    if first.equals(other):
        return slice(None)
    if first.is_unique and other.is_unique and ((rows := other.get_indexer(first)) >= 0).all():
        return rows
    return None


def _plain(data: Any) -> bool:
    """Whether this is already an array of one series, as in every window of a backtest."""
    return type(data) is np.ndarray and data.ndim == 1


def _masked(data: Any) -> bool:
    return isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data)


def _unmasked(name: str, arrays: list[Any]) -> slice | Array:
    """The rows that none of the arrays masks."""
    masks = [x.mask.reshape(len(x), -1).any(axis=1) for x in arrays if _masked(x)]
    if not masks:
        return slice(None)
    hidden = np.any(masks, axis=0)
    warn(f"Left out {hidden.sum()} of the {hidden.size} rows of {name}, as masked, so missing.")
    return ~hidden


def _named(labels: Any) -> str:
    return ", ".join(map(str, labels)) or "nothing"
