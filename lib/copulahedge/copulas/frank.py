"""The Frank copula.

The textbook formulas break down near θ = 38, where 1 − exp(−θ) rounds to one, and Bitcoin needs
θ in the hundreds. Here a factor exp(−θt) − 1 is rescaled, or carried as a logarithm.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from .._numerics import Array, log_abs_expm1, panels, softplus
from .base import Copula


def _debye(order: int, theta: float) -> float:
    """(n/θⁿ)·∫₀^θ tⁿ/(eᵗ − 1) dt for θ > 0; the integrand is negligible beyond 50."""
    t, weight = panels(np.linspace(0, min(theta, 50), 7), 16)
    return float(order / theta**order * (weight * t**order / np.expm1(t)).sum())


@dataclass(frozen=True)
class Frank(Copula):
    """C(u, v) = −log(1 + (e^−θu − 1)(e^−θv − 1)/(e^−θ − 1))/θ; `theta` = 0 is independence.

    A fit keeps θ within ±2,000.
    """

    theta: float

    name = "frank"
    label = "Frank"
    search: ClassVar = {"theta": (-np.arcsinh(500), np.arcsinh(500))}
    limits: ClassVar = {"theta": (-np.inf, np.inf)}
    links = (lambda x: 4 * np.sinh(x),)

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[np.arcsinh(2 * tau / max(1 - tau**2, 1e-6))]]

    @property
    def _theta(self) -> float:
        """θ, moved off the removable singularity at zero by less than rounding can show."""
        return self.theta if abs(self.theta) > 1e-20 else 1e-20

    def _factor(self, t: Array | float) -> Array:
        """log|exp(−θt) − 1|."""
        x = -self._theta * t
        return np.where(np.abs(x) > 1e-200, log_abs_expm1(x), np.log(abs(self._theta)) + np.log(t))

    def _terms(self, u: Array, v: Array) -> tuple[Array, Array]:
        """Logarithms of two terms of one sign that add up to the density's denominator."""
        return self._factor(v) - self._theta * u, self._factor(1 - v) - self._theta * v

    def _cdf(self, u: Array, v: Array) -> Array:
        ratio = self._factor(u) + self._factor(v) - self._factor(1.0)
        if self._theta < 0:
            return softplus(ratio) / -self._theta
        small = np.log1p(-np.exp(np.minimum(ratio, -0.5)))
        large = np.logaddexp(*self._terms(u, v)) - self._factor(1.0)
        return -np.where(ratio < -0.5, small, large) / self._theta

    def _logpdf(self, u: Array, v: Array) -> Array:
        theta, v = abs(self._theta), v if self._theta > 0 else 1 - v
        larger, apart = np.maximum(u, v), theta * np.abs(u - v)
        # Scaled by its largest power, the denominator is a sum of two terms of one sign.
        root = np.expm1(-theta * larger) + np.exp(-apart) * np.expm1(theta * (larger - 1))
        return np.log(-theta * np.expm1(-theta) / root**2) - apart

    def _d1(self, u: Array, v: Array) -> Array:
        first, second = self._terms(u, v)
        return special.expit(first - second)

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        theta, log_w = self._theta, np.log(w)
        below = np.logaddexp(log_w - max(theta, 0), np.log1p(-w) - theta * u)
        return softplus(log_w + self._factor(1.0) - below) / abs(theta)

    def kendall_tau(self) -> float:
        theta = abs(self.theta)
        if theta < 0.05:  # the closed form cancels
            return self.theta / 9 - self.theta**3 / 900 + self.theta**5 / 52920
        return float(np.sign(self.theta) * (1 - 4 * (1 - _debye(1, theta)) / theta))

    def spearman_rho(self) -> float:
        theta = abs(self.theta)
        if theta < 0.05:
            return self.theta / 6 - self.theta**3 / 450 + self.theta**5 / 23520
        return float(np.sign(self.theta) * (1 - 12 * (_debye(1, theta) - _debye(2, theta)) / theta))

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0
