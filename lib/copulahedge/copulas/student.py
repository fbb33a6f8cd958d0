"""The Student t copula."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from scipy import special
from scipy.interpolate import CubicHermiteSpline

from .._numerics import LOG_ROOT_2PI, Array, interior
from ..margins.student import t_logpdf, t_ppf
from .base import Copula, Scenarios
from .design import design
from .elliptical import RHO_SEARCH, elliptical_cdf, rho_start


@lru_cache(maxsize=8)
def _tables(nu: float) -> tuple[Any, Any]:
    """arcsinh of the t quantile against its normal score, and the inverse, to about 1e-9.

    The library's quantile is a search, and takes twenty times as long.
    """
    z = np.linspace(-14, 0, 281)
    x = t_ppf(special.ndtr(z), nu)
    slope = np.exp(-(z**2) / 2 - LOG_ROOT_2PI - t_logpdf(x, nu)) / np.hypot(1, x)
    z, s = (np.append(a, -a[-2::-1]) for a in (z, np.arcsinh(x)))
    slope = np.append(slope, slope[-2::-1])
    return CubicHermiteSpline(z, s, slope), CubicHermiteSpline(s, z, 1 / slope)


@lru_cache(maxsize=4)
def _design_quantiles(nu: float) -> tuple[Array, Array]:
    """The part of the scenarios that does not depend on ρ. ν often repeats at a bound."""
    first, second = design(2).scores
    return np.sinh(_tables(nu)[0](first)), np.sinh(_tables(nu + 1)[0](second))


@dataclass(frozen=True)
class Student(Copula):
    """The copula of a bivariate t law with correlation `rho` and `nu` > 0 degrees of freedom.

    A fit keeps ν between 2 and 200.
    """

    rho: float
    nu: float

    name = "t"
    label = "Student t"
    search: ClassVar = {"rho": RHO_SEARCH, "nu": (1 / 200, 1 / 2)}
    limits: ClassVar = {"rho": (-1, 1), "nu": (0, np.inf)}
    links = np.tanh, np.reciprocal

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[rho_start(tau), 1 / nu] for nu in (2.5, 5, 20)]

    def _spread(self, x: Array) -> Array:
        """Given X = x, Y is ρx plus this scale times a t variable with ν + 1 degrees of freedom."""
        return np.sqrt((self.nu + x**2) * (1 - self.rho) * (1 + self.rho) / (self.nu + 1))

    def _cdf(self, u: Array, v: Array) -> Array:
        nu = self.nu
        x, y = t_ppf(u, nu), t_ppf(v, nu)
        return elliptical_cdf(u, v, x, y, self.rho, lambda q: np.exp(-nu / 2 * np.log1p(q / nu)))

    def _logpdf(self, u: Array, v: Array) -> Array:
        x, y = t_ppf(u, self.nu), t_ppf(v, self.nu)
        spread = self._spread(x)
        conditional = t_logpdf((y - self.rho * x) / spread, self.nu + 1) - np.log(spread)
        return conditional - t_logpdf(y, self.nu)

    def _d1(self, u: Array, v: Array) -> Array:
        x, y = t_ppf(u, self.nu), t_ppf(v, self.nu)
        return special.stdtr(self.nu + 1, (y - self.rho * x) / self._spread(x))

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        x = t_ppf(u, self.nu)
        return special.stdtr(self.nu, self.rho * x + self._spread(x) * t_ppf(w, self.nu + 1))

    def scenarios(self) -> Scenarios:
        if self.nu < 1:  # its quantiles soon overflow
            return super().scenarios()
        x, noise = _design_quantiles(self.nu)
        v = special.ndtr(_tables(self.nu)[1](np.arcsinh(self.rho * x + self._spread(x) * noise)))
        return Scenarios(design(2).uniforms[0], interior(v), design(2).weight)

    def kendall_tau(self) -> float:
        return float(2 / np.pi * np.arcsin(self.rho))

    def spearman_rho(self) -> float:
        # Given the three gamma mixing variables in the definition of ρ_S, it is a Gaussian orthant
        # probability. Average that over a = log(G₂/G₁) and b = log(G₃/G₁).
        k = self.nu / 2
        t = np.linspace(-4.6, 4.6, 75)
        a = np.sinh(t) * np.sqrt(2 * special.polygamma(1, k)) / np.sqrt(1 + min(k, 4))
        share = special.expit(a)
        log_density = k * (a[:, None] + a - 3 * np.logaddexp(np.logaddexp(0, a)[:, None], a))
        weight = np.exp(log_density - log_density.max()) * np.outer(np.cosh(t), np.cosh(t))
        angle = np.arcsin(self.rho * np.sqrt(np.outer(share, share)))
        return float(6 / np.pi * (weight * angle).sum() / weight.sum())

    def tail_dependence(self) -> tuple[float, float]:
        distance = np.sqrt((self.nu + 1) * (1 - self.rho) / (1 + self.rho))
        both = float(2 * special.stdtr(self.nu + 1, -distance))
        return both, both
