"""Limits on the weights of a fully invested portfolio."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import _inputs
from .._numerics import Array
from ..errors import InputError, warn

Bounds = Any
"""(low, high), each a number, a list or labelled; or a pair for each asset, listed or labelled."""


def weight_bounds(bounds: Bounds, assets: int | Sequence[Any]) -> tuple[Array, Array]:
    """Return a lower and an upper limit for each asset, between which weights can add up to one.

    An asset that labelled limits leave out lies between 0 and 1.
    """
    names = list(range(assets)) if isinstance(assets, int | np.integer) else list(assets)
    if isinstance(bounds, pd.DataFrame):
        table = bounds if set(bounds.columns) <= set(names) else bounds.T
        bounds = {name: np.sort(pair) for name, pair in table.items()}
    if isinstance(bounds, Mapping | pd.Series) and set(bounds.keys()) <= set(names):
        pairs = [bounds.get(name, (0, 1)) for name in names]
        if all(np.shape(pair) == (2,) for pair in pairs):
            return _limits(list(zip(*pairs, strict=True)), names)
    listed = isinstance(bounds, list | tuple | np.ndarray) and np.iterable(bounds)
    if not (listed and [_is_pair(item) for item in bounds] == [True] * len(names)):
        return _limits(bounds, names)
    by_asset = list(zip(*bounds, strict=True))
    if len(names) != 2:
        return _limits(by_asset, names)
    if isinstance(bounds, tuple) and not any(isinstance(side, tuple) for side in bounds):
        return _limits(bounds, names)  # ([...], [...]) is our own spelling
    if _fault(*_sides(bounds, names)):
        return _limits(by_asset, names)
    (low, high), other = _limits(bounds, names), _sides(by_asset, names)
    if not _fault(*other) and low[1] != high[0]:
        warn(
            f"bounds is read as (low, high): {names[0]} in [{low[0]:g}, {high[0]:g}] and "
            f"{names[1]} in [{low[1]:g}, {high[1]:g}]. As a pair for each asset, like scipy's, it "
            f"would mean {names[0]} in [{low[0]:g}, {low[1]:g}] and {names[1]} in "
            f"[{high[0]:g}, {high[1]:g}]. Say which with {{asset: (low, high), ...}}."
        )
    return low, high


def _is_pair(item: Any) -> bool:
    return isinstance(item, list | tuple | np.ndarray) and np.shape(item) == (2,)


def _sides(bounds: Bounds, names: list[Any]) -> tuple[Array, Array]:
    try:
        given = [
            _inputs.labelled("bounds", side, names, default, or_position=True)
            for side, default in zip(bounds, (0, 1), strict=True)
        ]
        low, high = (np.broadcast_to(np.asarray(side, float), len(names)).copy() for side in given)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"bounds must be (low, high), each one number or {len(names)} of them, or a pair for "
            f"each of {names}, not {bounds!r}."
        ) from None
    return low, high


def _fault(low: Array, high: Array) -> str | None:
    if not np.isfinite([low, high]).all() or (low > high).any():
        return f"bounds must be finite, with low at most high, not {low} and {high}."
    if low.sum() > 1 + 1e-12 or high.sum() < 1 - 1e-12:
        return (
            f"Weights within these bounds add up to between {low.sum():g} and {high.sum():g}, "
            "never to 1. Widen the bounds."
        )
    return None


def _limits(bounds: Bounds, names: list[Any]) -> tuple[Array, Array]:
    low, high = _sides(bounds, names)
    if fault := _fault(low, high):
        raise InputError(fault)
    if low.min() >= 0 and high.min() < 100 <= high.sum() and high.max() <= 100:
        warn("These upper bounds limit nothing: weights are fractions, so 60% is 0.6.")
    return low, high
