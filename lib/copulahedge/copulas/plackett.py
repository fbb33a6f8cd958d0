"""The Plackett copula."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._numerics import Array
from .base import Copula


@dataclass(frozen=True)
class Plackett(Copula):
    """The copula whose 2×2 table has the odds ratio `theta` > 0 wherever the square is cut.

    One is independence. A fit keeps θ between 1e-7 and 1e7.
    """

    theta: float

    name = "plackett"
    label = "Plackett"
    search: ClassVar = {"theta": (-np.log(1e7), np.log(1e7))}
    limits: ClassVar = {"theta": (0, np.inf)}
    links = (np.exp,)

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[4.5 * np.arctanh(np.clip(tau, -0.999, 0.999))]]

    def _root(self, u: Array, v: Array) -> tuple[Array, Array]:
        """The square root in the cdf, written as √(t² + 4θv(1 − v)) so nothing cancels, and t."""
        t = self.theta * (u - v) + ((1 - v) - u)
        return np.hypot(t, 2 * np.sqrt(self.theta * v * (1 - v))), t

    def _cdf(self, u: Array, v: Array) -> Array:
        root = self._root(u, v)[0]
        s = self.theta * (u + v) + ((1 - v) - u)
        total = np.abs(s) + root
        value = 2 * self.theta * u * v / total
        return value if self.theta >= 1 else np.where(s > 0, value, total / (2 - 2 * self.theta))

    def _logpdf(self, u: Array, v: Array) -> Array:
        top = u * v + (1 - u) * (1 - v) + self.theta * (u * (1 - v) + v * (1 - u))
        return np.log(self.theta * top) - 3 * np.log(self._root(u, v)[0])

    def _d1(self, u: Array, v: Array) -> Array:
        root, t = self._root(u, v)
        smaller = 2 * self.theta * v * (1 - v) / (root * (root + np.abs(t)))
        return np.where(t > 0, smaller, 1 - smaller)

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        theta, a = self.theta, w * (1 - w)
        middle = 2 * a * (u * theta**2 + (1 - u)) + theta * (1 - 2 * a)
        root = np.sqrt(theta * (theta + 4 * a * u * (1 - u) * (theta - 1) ** 2))
        total = middle + np.abs(1 - 2 * w) * root
        # The two roots of a quadratic, each in the form that only adds.
        lower = 2 * a * (theta * u + (1 - u)) ** 2 / total
        return np.where(w < 0.5, lower, total / (2 * (theta + a * (theta - 1) ** 2)))

    def spearman_rho(self) -> float:
        s = np.log(self.theta)
        if abs(s) < 0.03:  # the closed form cancels
            return float(s / 3 - s**3 / 90 + s**5 / 2520)
        return float((np.sinh(s) - s) / (2 * np.sinh(s / 2) ** 2))

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0
