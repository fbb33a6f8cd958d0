"""The Clayton copula."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._numerics import Array, log_abs_expm1, softplus
from .base import Copula


@dataclass(frozen=True)
class Clayton(Copula):
    """C(u, v) = max(u^−θ + v^−θ − 1, 0)^(−1/θ) for `theta` > −1; zero is independence.

    A fit keeps θ between 0 and 2,000: below zero the density vanishes on part of the square.
    """

    theta: float

    name = "clayton"
    label = "Clayton"
    only_positive = True
    search: ClassVar = {"theta": (0.0, np.log1p(2000))}
    limits: ClassVar = {"theta": (-1, np.inf)}
    links = (np.expm1,)

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[np.log1p(2 * max(tau, 0.01) / max(1 - tau, 1e-6))]]

    @property
    def _theta(self) -> float:
        """θ, moved off the removable singularity at zero by less than rounding can show."""
        return self.theta if abs(self.theta) > 1e-25 else 1e-25

    def _grow(self, a: Array, b: Array) -> Array:
        """log(1 + exp(a)·(exp(b) − 1)), where b has the sign of θ."""
        size = a + log_abs_expm1(b)
        if self._theta > 0:
            return softplus(size)
        with np.errstate(divide="ignore"):
            return np.log1p(-np.exp(np.minimum(size, 0)))

    def _excess(self, u: Array, v: Array) -> Array:
        """log(u^−θ + v^−θ − 1) − log(u^−θ), whose powers would overflow if formed."""
        return self._grow(self._theta * np.log(u), -self._theta * np.log(v))

    def _cdf(self, u: Array, v: Array) -> Array:
        u, v = np.minimum(u, v), np.maximum(u, v)
        return u * np.exp(-self._excess(u, v) / self._theta)

    def _logpdf(self, u: Array, v: Array) -> Array:
        theta, excess = self._theta, self._excess(u, v)
        inside = np.isfinite(excess)
        rest = np.log1p(theta) + theta * np.log(u) - (1 + theta) * np.log(v)
        return np.where(inside, rest - (2 + 1 / theta) * np.where(inside, excess, 0), -np.inf)

    def _d1(self, u: Array, v: Array) -> Array:
        return np.exp(-(1 + 1 / self._theta) * self._excess(u, v))

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        theta = self._theta
        excess = -np.log(w) * theta / (1 + theta)
        return np.exp(-self._grow(-theta * np.log(u), excess) / theta)

    def kendall_tau(self) -> float:
        return self.theta / (self.theta + 2)

    def tail_dependence(self) -> tuple[float, float]:
        return (2 ** (-1 / self.theta) if self.theta > 0 else 0.0), 0.0
