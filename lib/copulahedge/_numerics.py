"""Small numerical tools: stable logarithms, quadrature rules and a smooth table."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, special

Array = NDArray[Any]

TINY = 1e-300
ALMOST_ONE = 1 - 2.0**-53
LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def interior(p: Array) -> Array:
    """Move probabilities that rounded to 0 or 1 just inside the open interval."""
    return np.clip(p, TINY, ALMOST_ONE)


def softplus(x: Array) -> Array:
    """log(1 + exp(x)), without overflow."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def log_abs_expm1(x: Array | float) -> Array:
    """log|exp(x) − 1|, without overflow or cancellation."""
    with np.errstate(divide="ignore"):
        return np.maximum(x, 0) + np.log(-np.expm1(-np.abs(x)))


def dot(a: Array, b: Array) -> float:
    """Inner product that avoids BLAS, whose rounding depends on the number of threads."""
    return float(np.einsum("i,i->", a, b))


def slope(x: Array, y: Array, weight: Array) -> float:
    """The weighted regression's slope of x on y. The weights add up to one.

    Only y is centred here. That is exact, but an x with a large mean should be centred as well.
    """
    y = y - dot(weight, y)
    return dot(weight, x * y) / dot(weight, y * y)


@cache
def legendre(n: int) -> tuple[Array, Array]:
    """Nodes and weights of the n-point Gauss–Legendre rule on [0, 1]."""
    nodes, weights = special.roots_legendre(n)
    return (nodes + 1) / 2, weights / 2


def panels(edges: Array, n: int) -> tuple[Array, Array]:
    """Nodes and weights of an n-point rule between consecutive edges, one row a panel."""
    nodes, weights = legendre(n)
    width = np.diff(edges)[..., None]
    return edges[..., :-1, None] + width * nodes, width * weights


@cache
def normal_rule(step: float, reach: float = 7.0) -> tuple[Array, Array]:
    """Nodes and weights of the trapezoid rule for the mean of a function of a standard normal."""
    half = round(reach / step)
    z = step * np.arange(-half, half + 1)
    weights = np.exp(-(z**2) / 2)
    return z, weights / weights.sum()


def in_chunks(function: Callable[..., Array], *arrays: Array, size: int = 512) -> Array:
    """Apply `function` to flat slices of broadcast arrays, which bounds a quadrature's memory."""
    full = np.broadcast_arrays(*arrays)
    flat = [a.ravel() for a in full]
    result = np.empty(flat[0].size)
    for i in range(0, result.size, size):
        result[i : i + size] = function(*(a[i : i + size] for a in flat))
    return result.reshape(full[0].shape)


def quintic(x: Array, y: Array, slope: Array, curvature: Array) -> interpolate.PPoly:
    """The piecewise quintic with the given values and first two derivatives at the nodes."""
    h = np.diff(x)
    a = (np.diff(y) - slope[:-1] * h - curvature[:-1] * h**2 / 2) / h**3
    b = (np.diff(slope) - curvature[:-1] * h) / h**2
    c = np.diff(curvature) / h
    coefficients = [
        (6 * a - 3 * b + c / 2) / h**2,
        (-15 * a + 7 * b - c) / h,
        10 * a - 4 * b + c / 2,
        curvature[:-1] / 2,
        slope[:-1],
        y[:-1],
    ]
    return interpolate.PPoly.construct_fast(np.array(coefficients), np.ascontiguousarray(x))
