"""Argument checks shared by the whole package; each failure is an `InputError`."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._numerics import Array
from .errors import InputError

MIN_OBSERVATIONS = 20
"""The shortest series that is fitted: with fewer, the 5% tail holds no observation."""

LARGEST_TYPICAL = 0.3
"""A median size of returns above this means that they are in percent, or are prices."""


def number(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def within(name: str, value: object, low: float, high: float, ends: str = "()") -> float:
    """Return `value` as a float in an interval; `ends` is one of "()", "[)", "(]" and "[]"."""
    x = number(name, value)
    above = x >= low if ends[0] == "[" else x > low
    below = x <= high if ends[1] == "]" else x < high
    if not (above and below):
        raise InputError(f"{name} must lie in {ends[0]}{low:g}, {high:g}{ends[1]}, not {x!r}.")
    return x


def integer(name: str, value: object, minimum: int) -> int:
    """Return `value` as an int of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def choice(kind: str, name: object, known: Collection[str]) -> str:
    """Return `name` if it is one of `known`."""
    if isinstance(name, str) and name in known:
        return name
    close = difflib.get_close_matches(str(name).lower(), list(known), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(known)}.")


def listed(name: str, items: Any) -> list[Any]:
    """Return one item or an iterable of them as a non-empty list."""
    many = isinstance(items, Iterable) and not isinstance(items, str)
    result = list(items) if many else [items]
    if not result:
        raise InputError(f"{name} is empty; name at least one.")
    return result


def distinct(name: str, labels: list[str]) -> list[str]:
    """Return `labels` if none is repeated."""
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"{name} lists {label!r} more than once; name each only once.")
    return labels


def choices(name: str, kind: str, items: Any, known: Collection[str]) -> list[str]:
    """Return one or more of the `known` names, none repeated."""
    return distinct(name, [choice(kind, item, known) for item in listed(name, items)])


def floats(name: str, values: ArrayLike) -> Array:
    """Return `values` as a float array."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error}).") from None


def probabilities(name: str, values: ArrayLike) -> Array:
    """Return `values` as a float array with every entry in [0, 1]."""
    p = floats(name, values)
    valid = (p >= 0) & (p <= 1)
    if not valid.all():
        bad = p[~valid].flat[0]
        found = "a missing value (NaN)" if np.isnan(bad) else repr(float(bad))
        raise InputError(f"{name} must be a probability in [0, 1], but holds {found}.")
    return p


def inside(name: str, values: ArrayLike, advice: str = "") -> Array:
    """Return `values` as a float array with every entry in (0, 1)."""
    p = probabilities(name, values)
    if ((p == 0) | (p == 1)).any():
        raise InputError(f"{name} must lie strictly between 0 and 1{advice}.")
    return p


def series(
    name: str, values: ArrayLike, minimum: int = MIN_OBSERVATIONS, *, varying: bool = True
) -> Array:
    """Return `values` as a complete one-dimensional sample of at least `minimum` numbers."""
    x = floats(name, values)
    if x.ndim != 1:
        raise InputError(f"{name} must be one series of returns, but has shape {x.shape}.")
    bad = np.flatnonzero(~np.isfinite(x))
    if bad.size:
        kind = "missing (NaN)" if np.isnan(x[bad[0]]) else "infinite"
        index = getattr(values, "index", None)
        label = bad[0] if index is None or callable(index) else index[bad[0]]
        where = f"position {bad[0]}" if str(label) == str(bad[0]) else label
        raise InputError(
            f"{name} has {bad.size} missing or infinite value(s); the first is {kind}, at {where}. "
            "Remove or repair those rows."
        )
    if x.size < minimum:
        raise InputError(
            f"{name} is too short: it has {x.size} observations and needs at least {minimum}."
        )
    # The returns of a price that grows at a fixed rate differ by rounding alone.
    if varying and np.ptp(x) <= 1e-11 * np.abs(x).max():
        raise InputError(f"{name} is constant (always {x[0]:g}); supply returns that vary.")
    return x


def window(spot: Array, future: Array) -> tuple[Array, Array]:
    """Return a window's two series, if neither is constant."""
    where = "return in this window"
    return series(f"The spot's {where}", spot), series(f"The future's {where}", future)


def decimals(name: str, returns: Array) -> None:
    """Refuse percent and prices, where the result is not linear in the log returns."""
    if len(returns) >= MIN_OBSERVATIONS and (size := np.median(np.abs(returns))) > LARGEST_TYPICAL:
        raise InputError(
            f"{name} looks like percent or prices: its typical size is {size:.3g}. "
            "Give log returns in decimals."
        )


def generator(seed: int | np.random.Generator) -> np.random.Generator:
    """Return the random generator for a seed."""
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(integer("seed", seed, 0))
