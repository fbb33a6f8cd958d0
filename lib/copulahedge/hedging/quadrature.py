"""Adaptive quadrature for many integrals at once, whose integrands have narrow steps.

Each panel's nodes include its two ends. A step therefore always has nodes on both sides of it,
however narrow it is, and shows in the high coefficients of the polynomial through them.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from .._numerics import Array
from ..errors import AccuracyWarning, warn

_DEGREE = 10
_MOST_HALVINGS = 50
_MOST_PANELS = 3000  # for one integral
# The estimate is the error of interpolation. That of the integral is usually about its square.
_TOLERANCE, _ROUNDING = 1e-6, 1e-15

NODES = (np.concatenate([[-1], legendre.Legendre.basis(_DEGREE).deriv().roots(), [1]]) + 1) / 2
"""The Gauss–Lobatto nodes on [0, 1]."""

_TO_COEFFICIENTS = np.linalg.inv(legendre.legvander(2 * NODES - 1, _DEGREE))

Integrand = Callable[[Array, Array, Array], Array]


def coefficients(values: Array) -> tuple[Array, Array]:
    """Legendre coefficients from values at `NODES` (last axis), and the size of the last two."""
    result = np.einsum("...j,kj->...k", values, _TO_COEFFICIENTS)
    return result, np.abs(result[..., -2:]).sum(axis=-1)


def halves(low: Array, high: Array) -> tuple[Array, Array]:
    """The ends of all left halves, followed by those of all right halves."""
    middle = (low + high) / 2
    return np.concatenate([low, middle]), np.concatenate([middle, high])


def integrate(integrand: Integrand, edges: Array, z: Array) -> Array:
    """For each z, integrate several non-negative functions from ``edges[0]`` to ``edges[-1]``.

    ``integrand(nodes, rows, z)`` returns their values at ``nodes[rows]``, with shape
    (functions, panels, nodes). Integrals share many panels, so whatever does not depend on z need
    only be computed at `nodes`. A panel is halved until every function is resolved on it.
    The result has one row a function.
    """

    def evaluate(owner: Array, low: Array, high: Array) -> tuple[Array, ...]:
        ends, rows = np.unique(low + 1j * high, return_inverse=True)
        nodes = ends.real[:, None] + (ends.imag - ends.real)[:, None] * NODES
        series, error = coefficients(integrand(nodes, rows, z[owner, None]))
        return owner, low, high, series[..., 0] * (high - low), error * (high - low)

    owner = np.repeat(np.arange(z.size), edges.size - 1)
    state = evaluate(owner, np.tile(edges[:-1], z.size), np.tile(edges[1:], z.size))
    for _ in range(_MOST_HALVINGS):
        owner, low, high, value, error = state
        totals = np.array([np.bincount(owner, part, z.size) for part in value])
        rough = ~(error <= _TOLERANCE * totals[:, owner] + _ROUNDING).all(axis=0)
        split = rough & (np.bincount(owner)[owner] < _MOST_PANELS)
        if not split.any():
            break
        new = evaluate(np.tile(owner[split], 2), *halves(low[split], high[split]))
        state = tuple(
            np.concatenate([a[..., ~split], b], axis=-1) for a, b in zip(state, new, strict=True)
        )
    if rough.any():
        warn(
            "An integral for the hedged return's law did not reach its usual accuracy. "
            "Check that the margins have bounded, smooth densities.",
            AccuracyWarning,
        )
    return totals
