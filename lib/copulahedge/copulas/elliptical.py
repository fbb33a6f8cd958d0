"""What the Gaussian and t copulas share."""

from collections.abc import Callable

import numpy as np

from .._numerics import Array, in_chunks, panels

RHO_SEARCH = (-7.25, 7.25)
"""The range of atanh(ρ) in a fit: |ρ| up to 0.999999."""


def rho_start(tau: float) -> float:
    """The value of atanh(ρ) that gives an elliptical copula this Kendall's τ."""
    return float(np.arctanh(np.clip(np.sin(np.pi * tau / 2), -0.999999, 0.999999)))


def elliptical_cdf(
    u: Array, v: Array, x: Array, y: Array, rho: float, radial_tail: Callable[[Array], Array]
) -> Array:
    """The copula at (u, v), whose quantiles are (x, y).

    The cdf's derivative in ρ is ``radial_tail(Q) / (2π·√(1 − ρ²))``, where Q is the quadratic form
    of the density. It is integrated from ρ = −1, where the copula is max(u + v − 1, 0), so every
    term is positive. With ρ = tanh(s) the integrand is smooth however close ρ is to ±1.
    """
    end = np.arctanh(rho)
    # Far in a tail the integrand falls steeply from its upper end, so panels start narrow.
    even = np.linspace(1, max(end, 0) + 20, 20)
    edges = np.concatenate([[0, 0.02, 0.1, 0.4], even, even[-1] + np.array([4, 9, 16])])
    s, weight = (a.ravel() for a in panels(edges, 12))
    s = end - s
    weight = weight / (2 * np.pi * np.cosh(s))
    apart, together = (1 + np.exp(2 * s)) / 4, (1 + np.exp(-2 * s)) / 4

    def integral(x: Array, y: Array) -> Array:
        with np.errstate(over="ignore"):
            form = np.outer((x - y) ** 2, apart) + np.outer((x + y) ** 2, together)
            return (radial_tail(form) * weight).sum(axis=1)

    lower_bound = np.maximum(np.minimum(u, v) - (1 - np.maximum(u, v)), 0)
    return lower_bound + in_chunks(integral, x, y, size=128)
