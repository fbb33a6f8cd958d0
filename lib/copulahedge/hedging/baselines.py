"""Hedge ratios that need no copula, and are the same for every risk measure."""

from __future__ import annotations

from collections.abc import Callable

from .. import _checks
from .._numerics import Array, dot


def naive(spot: Array, future: Array) -> float:
    """Sell one unit of futures for each unit of spot."""
    return 1.0


def ols(spot: Array, future: Array) -> float:
    """The slope of the regression of spot on future returns, with an intercept."""
    centred = _checks.series("The future's return", future) - future.mean()
    return dot(centred, spot - spot.mean()) / dot(centred, centred)


BASELINES: dict[str, Callable[[Array, Array], float]] = {"naive": naive, "ols": ols}
