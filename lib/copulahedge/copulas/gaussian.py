"""The Gaussian copula."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from .._numerics import Array
from .base import Copula
from .elliptical import RHO_SEARCH, elliptical_cdf, rho_start


@dataclass(frozen=True)
class Gaussian(Copula):
    """The copula of a bivariate normal law with correlation `rho` in (−1, 1)."""

    rho: float

    name = "gaussian"
    label = "Gaussian"
    search: ClassVar = {"rho": RHO_SEARCH}
    limits: ClassVar = {"rho": (-1, 1)}
    links = (np.tanh,)

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[rho_start(tau)]]

    @property
    def _spread(self) -> float:
        return np.sqrt((1 - self.rho) * (1 + self.rho))

    def _cdf(self, u: Array, v: Array) -> Array:
        x, y = special.ndtri(u), special.ndtri(v)
        return elliptical_cdf(u, v, x, y, self.rho, lambda form: np.exp(-form / 2))

    def _logpdf(self, u: Array, v: Array) -> Array:
        x, y = special.ndtri(u), special.ndtri(v)
        return (y**2 - ((y - self.rho * x) / self._spread) ** 2) / 2 - np.log(self._spread)

    @classmethod
    def _likelihood(cls, u: Array, v: Array) -> Callable[[Array], float]:
        # The sample enters through two means alone. The search coordinate is s = atanh(ρ).
        x, y = special.ndtri(u), special.ndtri(v)
        apart, together = np.mean((x - y) ** 2) / 8, np.mean((x + y) ** 2) / 8

        def mean(point: Array) -> float:
            s = point[0]
            return (
                math.log(math.cosh(s)) - apart * math.expm1(2 * s) - together * math.expm1(-2 * s)
            )

        return mean

    def _d1(self, u: Array, v: Array) -> Array:
        return special.ndtr((special.ndtri(v) - self.rho * special.ndtri(u)) / self._spread)

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        return special.ndtr(self.rho * special.ndtri(u) + self._spread * special.ndtri(w))

    def kendall_tau(self) -> float:
        return float(2 / np.pi * np.arcsin(self.rho))

    def spearman_rho(self) -> float:
        return float(6 / np.pi * np.arcsin(self.rho / 2))

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0
