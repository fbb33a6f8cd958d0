"""Checks of what the solver and the study are given."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from ..errors import InputError
from ..portfolio.weights import check_column, check_weights

Limits = tuple[Array, Array]
"""The least and the greatest ratio of each future, which may be infinite."""


def scenarios(spot: Any, futures: Any, weights: Any) -> tuple[Array, Array, Array, list[Any]]:
    """The holdings' returns, the futures', their probabilities, and the futures' names."""
    if _inputs.is_table(futures):
        columns = list(_inputs.table("futures", futures, order=False).items())
    elif np.ndim(values := _checks.floats("futures", futures)) == 2:
        columns = list(enumerate(futures.T if np.ma.is_masked(futures) else values.T.copy()))
    else:
        columns = [(getattr(futures, "name", None) or 0, futures)]
    names = [name for name, _ in columns]
    _checks.distinct("futures", _checks.listed("futures", list(map(str, names))))
    given = {"spot": spot} | {f"future {name}": column for name, column in columns}
    extra = {} if weights is None else {"weights": weights}
    x, *y = _inputs.together(given | extra, 2, varying=False)
    weight = np.full(x.size, 1 / x.size) if weights is None else y.pop()
    if weight.min() < 0 or abs(weight.sum() - 1) > 1e-6:
        raise InputError(
            f"weights are the scenarios' probabilities, so none may be negative and they must add "
            f"up to 1. The least is {weight.min():g}, and their sum is {weight.sum():.8g}."
        )
    for name, column in zip(given, (x, *y), strict=True):
        _doubts.prices(name, column)
        if name != "spot" and np.ptp(column[:100]) <= 1e-9 * abs(column[0]):  # is it constant?
            _checks.series(name, column, 2)
    return x, np.array(y).T, weight / weight.sum(), names


def ratio_bounds(bounds: Any, names: list[Any]) -> Limits:
    """Limits from ``(low, high)`` or ``{future: (low, high)}``. What is not limited is free."""
    if isinstance(bounds, Mapping) and all(np.shape(pair) == (2,) for pair in bounds.values()):
        bounds = tuple({name: pair[side] for name, pair in bounds.items()} for side in (0, 1))

    def side(given: Any, free: float) -> Array:
        listed = np.ravel(np.array(_inputs.labelled("bounds", given, names, free), object))
        return np.broadcast_to([free if x is None else float(x) for x in listed], len(names))

    try:
        low, high = (None, None) if bounds is None else bounds
        low, high = side(low, -np.inf), side(high, np.inf)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"bounds must be (low, high), each None, one number or {len(names)} of them, or "
            f"{{future: (low, high)}}, not {bounds!r}."
        ) from None
    if (bad := ~(low <= high) | np.isposinf(low) | np.isneginf(high)).any():
        j = bad.argmax()
        raise InputError(f"The bounds of future {names[j]}, {low[j]:g} to {high[j]:g}, are empty.")
    return low, high


def simple_returns(spot: Any, futures: Any, holdings: Any) -> tuple[pd.Series, pd.DataFrame]:
    """The holdings' and the futures' simple returns, oldest first, from tables of log returns."""
    spot, futures = (
        _inputs.history(name, x.to_frame(x.name or name) if isinstance(x, pd.Series) else x)
        for name, x in (("spot", spot), ("futures", futures))
    )
    for name, table in (("spot", spot), ("futures", futures)):
        _checks.distinct(name, _checks.listed(name, list(map(str, table.columns))))
    if len(spot) != len(futures) or (rows := _inputs.matching(spot.index, futures.index)) is None:
        raise InputError(
            f"spot and futures must cover the same days, but their {len(spot):,} and "
            f"{len(futures):,} rows differ. align_many makes such returns from prices."
        )
    labels = list(spot.columns)
    shares = None if holdings is None else _inputs.labelled("holdings", holdings, labels, 0)
    try:
        shares = check_weights(shares, labels, short=True)
    except InputError as error:
        raise InputError(f"holdings are shares of the value, and as {error}") from None
    spot, futures = spot.loc[:, shares != 0], futures.iloc[rows].set_axis(spot.index)
    for kind, table in (("holding", spot), ("future", futures)):
        for name, column in table.items():
            check_column(f"The {kind} {name}", column, 2, varying=kind == "future")
    held = (np.expm1(spot.astype(float)) * shares[shares != 0]).sum(axis=1)
    return held.rename("spot"), np.expm1(futures.astype(float))
