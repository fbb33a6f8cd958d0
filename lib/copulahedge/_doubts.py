"""Warnings for input that can be computed with, but is probably not what its owner thinks."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from ._checks import LARGEST_TYPICAL, MIN_OBSERVATIONS
from ._numerics import Array
from ._times import DAY, spacing, times
from .errors import FitWarning, warn

_STRETCH = 100  # rows, of which half may be zero

_trusted = ContextVar("trusted", default=False)


@contextmanager
def trusted() -> Iterator[None]:
    """Raise no doubt about data inside this block: it is ours, or has been looked at as a whole."""
    token = _trusted.set(True)
    try:
        yield
    finally:
        _trusted.reset(token)


def _exempt(x: Array) -> bool:
    return _trusted.get() or len(x) < MIN_OBSERVATIONS


def returns(name: str, x: Array, *, any_law: bool = False) -> Array:
    """Return `x`, after `prices` and `zeros`."""
    prices(name, x, any_law=any_law)
    zeros(name, x)
    return x


def prices(name: str, x: Array, *, any_law: bool = False) -> None:
    """Warn of a positive series that wanders, each value near the last, or that exceeds one.

    With `any_law`, independent draws of a positive variable are sound, and so is a sorted grid.
    Uniforms always are.
    """
    if _exempt(x) or x.min() <= 0 or (x.min() < 0.1 and x.max() <= 1 and abs(x.mean() - 0.5) < 0.1):
        return
    steps = np.diff(x)
    wanders = np.mean(steps**2) < x.var() / 2 and steps.min() < 0 < steps.max()
    if wanders or (not any_law and x.max() > 1):
        warn(
            f"{name} is positive on every row, which suggests prices rather than returns; "
            "np.log(prices).diff() or align(spot_prices, future_prices) turns prices into returns."
        )


def zeros(name: str, x: Array) -> None:
    """Warn if a quarter of the returns are zero, as on filled weekends, or half of a stretch."""
    if _exempt(x) or not x.any():
        return
    count = np.append(0, np.cumsum(x == 0))
    worst = (count[_STRETCH:] - count[:-_STRETCH]).max(initial=0)
    if count[-1] > x.size / 4 or worst > _STRETCH / 2:
        warn(
            f"{name} is exactly zero on {count[-1]:,} of {x.size:,} rows"
            + (f", and on {worst} of {_STRETCH} in one stretch" if worst else "")
            + ". Models of a continuous return then understate risk and dependence. Leave out "
            "stale or filled prices, or take returns over longer periods."
        )


def percent(name: str, x: Array, index: Any = None) -> None:
    """Warn of moves too large for decimals, where the result depends on the unit.

    No market's typical move is 10% in a day, or 5% in a few hours.
    """
    if _exempt(x) or not x.any():
        return
    stamps = None if index is None else times(index)
    days = np.inf if stamps is None else spacing(stamps.sort_values()) / DAY
    if (size := np.median(np.abs(x[x != 0]))) > np.clip(0.1 * days**0.5, 0.05, LARGEST_TYPICAL):
        warn(
            f"{name} looks like percent or prices: its typical size is {size:.3g}, which is read "
            f"as a move of {size:.0%}. Give log returns in decimals."
        )


def funding(name: str, daily: float) -> None:
    """Warn of rates in percent: the usual 0.01 every eight hours would be 3% a day."""
    if daily > 0.015:
        warn(f"{name} averages {daily:.1%} a day in size. If it is in percent, divide it by 100.")


def dependence(copula: Any, ranks: Array) -> None:
    """Warn if a family without negative dependence was fitted to columns that clearly have it.

    A fit that goes to the caller says so itself, with `at_bound`. This is for one that is used.
    """
    if copula.only_positive and np.corrcoef(ranks.T).min() < -max(0.2, 3 / len(ranks) ** 0.5):
        warn(
            f"The returns move against each other, which a fitted {copula.name} copula cannot "
            "express, so its hedges and risks are wrong. Use a family such as 't' or 'gaussian'.",
            FitWarning,
        )
