"""The Student t margin."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _inputs
from .._numerics import Array
from .._optimise import minimise
from .base import Margin

NU_RANGE = (2.5, 200.0)
"""Degrees of freedom that a fit may choose.

Left free, Bitcoin's ν falls below 2 and the variance is infinite. Just above 2 it is finite but
absurd: 41 squared scales at ν = 2.05, against 5 at ν = 2.5.
"""


def t_logpdf(x: Array, nu: float) -> Array:
    """Log density of the standard t law."""
    constant = -special.betaln(nu / 2, 0.5) - np.log(nu) / 2
    return constant - (nu + 1) / 2 * np.log1p(x**2 / nu)


def t_ppf(p: Array, nu: float) -> Array:
    """Quantile of the standard t law, limited to values whose square is finite."""
    tail = np.minimum(p, 1 - p)
    size = np.abs(special.stdtrit(nu, tail))
    # The library overflows far out, where the tail is a power law to full precision.
    power = (np.log(nu) * (nu / 2 - 1) - special.betaln(nu / 2, 0.5) - np.log(tail)) / nu
    far = power > 20 + np.log1p(nu)
    return np.sign(p - 0.5) * np.where(far | np.isinf(size), np.exp(np.minimum(power, 320)), size)


class StudentT(Margin):
    """The law of ``loc + scale * T``, where T has a t distribution with `nu` degrees of freedom."""

    name = "t"
    _parameters = ("nu", "loc", "scale")

    def __init__(self, nu: float, loc: float = 0.0, scale: float = 1.0) -> None:
        self.nu = _checks.within("nu", nu, 0, np.inf)
        self.loc = _checks.number("loc", loc)
        self.scale = _checks.within("scale", scale, 0, np.inf)

    @classmethod
    def fit(cls, x: ArrayLike) -> StudentT:
        """Fit by maximum likelihood, with ν between 2.5 and 200."""
        x = _inputs.sample("x", x)
        centre = np.median(x)
        spread = np.abs(x - centre).mean()
        z = (x - centre) / spread  # the same search whether x is in decimals or in percent

        def loss(point: Array) -> float:
            return point[2] - t_logpdf((z - point[1]) / np.exp(point[2]), 1 / point[0]).mean()

        bounds = [(1 / NU_RANGE[1], 1 / NU_RANGE[0]), (-20, 20), (-8, 3)]
        best = minimise(loss, [(0.25, 0, 0)], bounds)
        inverse_nu, loc, log_scale = best.point
        margin = cls(1 / inverse_nu, centre + spread * loc, spread * np.exp(log_scale))
        margin.converged, margin.at_bound = best.converged, any(best.at_bound)
        return margin

    def _cdf(self, x: Array) -> Array:
        return special.stdtr(self.nu, (x - self.loc) / self.scale)

    def _sf(self, x: Array) -> Array:
        return special.stdtr(self.nu, (self.loc - x) / self.scale)

    def _logpdf(self, x: Array) -> Array:
        return t_logpdf((x - self.loc) / self.scale, self.nu) - np.log(self.scale)

    def _ppf(self, p: Array) -> Array:
        return self.loc + self.scale * t_ppf(p, self.nu)
