"""The Gumbel copula and its rotation by 180°.

Both work with x = −log u and y = −log v (for the rotation, of 1 − u and 1 − v) and with
d = log(A/x) ≥ 0, where A = (x^θ + y^θ)^(1/θ). The powers themselves are never formed.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._numerics import Array, log_abs_expm1, softplus
from .base import Copula


def _log_ratio(x: Array, y: Array, theta: float) -> Array:
    return softplus(theta * (np.log(y) - np.log(x))) / theta


def _norm(x: Array, y: Array, theta: float) -> Array:
    larger = np.maximum(x, y)
    return larger * np.exp(_log_ratio(larger, np.minimum(x, y), theta))


def _minus_log_d1(x: Array, y: Array, theta: float) -> Array:
    d = _log_ratio(x, y, theta)
    return np.exp(np.log(x) + log_abs_expm1(d)) + (theta - 1) * d


def _logpdf(x: Array, y: Array, theta: float) -> Array:
    apart = np.abs(np.log(x) - np.log(y))
    d = np.log1p(np.exp(-theta * apart)) / theta  # for the larger of x and y
    a = np.maximum(x, y) * np.exp(d)
    return x + y - a - (theta - 1) * (apart + 2 * d) + np.log1p((theta - 1) / a)


def _solve(x: Array, target: Array, theta: float) -> Array:
    """The y at which −log D1 equals `target`."""
    # x·expm1(d) + (θ − 1)·d is convex in d, so Newton's steps from above never overshoot.
    d = np.minimum(target / (x + (theta - 1)), np.log1p(target / x))
    for _ in range(60):
        grown = x * np.expm1(d)
        step = (grown + (theta - 1) * d - target) / (grown + x + (theta - 1))
        d = d - step
        if (np.abs(step) <= 1e-9 * np.minimum(d, 1)).all():
            break
    return np.exp(np.log(x) + log_abs_expm1(theta * d) / theta)


@dataclass(frozen=True)
class Gumbel(Copula):
    """C(u, v) = exp(−((−log u)^θ + (−log v)^θ)^(1/θ)) for `theta` ≥ 1; one is independence.

    A fit keeps θ up to 1,000.
    """

    theta: float

    name = "gumbel"
    label = "Gumbel"
    only_positive = True
    search: ClassVar = {"theta": (0.0, np.log(1000))}
    limits: ClassVar = {"theta": (1, np.inf, "[)")}
    links = (np.exp,)

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[-np.log1p(-np.clip(tau, 0.01, 0.999))]]

    def _cdf(self, u: Array, v: Array) -> Array:
        return np.exp(-_norm(-np.log(u), -np.log(v), self.theta))

    def _logpdf(self, u: Array, v: Array) -> Array:
        return _logpdf(-np.log(u), -np.log(v), self.theta)

    def _d1(self, u: Array, v: Array) -> Array:
        return np.exp(-_minus_log_d1(-np.log(u), -np.log(v), self.theta))

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        return np.exp(-_solve(-np.log(u), -np.log(w), self.theta))

    def kendall_tau(self) -> float:
        return 1 - 1 / self.theta

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)


@dataclass(frozen=True)
class RotatedGumbel(Gumbel):
    """The copula of (1 − U, 1 − V) for a Gumbel pair: its tail dependence is in the losses."""

    name = "rotated_gumbel"
    label = "Rotated Gumbel"

    # Forming 1 − u would round away the lower tail, the one that this family exists for.

    def _cdf(self, u: Array, v: Array) -> Array:
        x, y = -np.log1p(-u), -np.log1p(-v)
        larger, smaller = np.maximum(x, y), np.minimum(x, y)
        beyond = larger * np.expm1(_log_ratio(larger, smaller, self.theta))
        return np.minimum(u, v) + np.exp(-larger) * np.expm1(-beyond)

    def _logpdf(self, u: Array, v: Array) -> Array:
        return _logpdf(-np.log1p(-u), -np.log1p(-v), self.theta)

    def _d1(self, u: Array, v: Array) -> Array:
        return -np.expm1(-_minus_log_d1(-np.log1p(-u), -np.log1p(-v), self.theta))

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        return -np.expm1(-_solve(-np.log1p(-u), -np.log1p(-w), self.theta))

    def tail_dependence(self) -> tuple[float, float]:
        return super().tail_dependence()[::-1]
