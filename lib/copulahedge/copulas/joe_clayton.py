"""The Joe–Clayton copula and its rotation by 180°, the two halves of the SJC copula.

C(u, v) = 1 − (1 − (x^−γ + y^−γ − 1)^(−1/γ))^(1/κ), with x = 1 − (1 − u)^κ and y likewise. At
Bitcoin's dependence κ and γ are in the hundreds and every power underflows, so the formulas take
log(1 − u) and log(1 − v), and carry small numbers as logarithms. Parameters may be arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._numerics import TINY, Array, log_abs_expm1, softplus
from .blend import Unfitted


def _log1mexp(x: Array) -> Array:
    """log(1 − exp(x)) for x < 0."""
    x = np.minimum(x, -TINY)
    return np.where(x > -1, np.log(-np.expm1(x)), np.log1p(-np.exp(np.minimum(x, -1))))


def _linear_far_left(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Extend a function that equals its argument, to rounding, below −40."""
    return lambda x: np.where(x < -40, x, function(np.maximum(x, -40)))


# Each takes log t to the logarithm of: −log(1 − t), 1 − exp(−t), log(1 + t) and exp(t) − 1.
_hazard = _linear_far_left(lambda x: np.log(-_log1mexp(x)))
_chance = _linear_far_left(lambda x: _log1mexp(-np.exp(x)))
_log1p = _linear_far_left(lambda x: np.log(softplus(x)))
_expm1 = _linear_far_left(lambda x: log_abs_expm1(np.exp(x)))


def shape(upper: Any, lower: Any) -> tuple[Any, Any]:
    """κ and γ for these coefficients of tail dependence."""
    return np.log(2) / np.log1p(1 - upper), -1 / np.log2(lower)


def _levels(a: Array, b: Array, kappa: Any, gamma: Any) -> tuple[Array, Array, Array]:
    """The logarithms of A = −log x, of B = −log y, and of δ = log(x^−γ + y^−γ − 1)/γ − A."""
    first, second, log_gamma = _hazard(kappa * a), _hazard(kappa * b), np.log(gamma)
    return first, second, _log1p(_expm1(log_gamma + second) - gamma * np.exp(first)) - log_gamma


def _minus_log_d1(z: Array, a: Array, kappa: Any, gamma: Any) -> Array:
    """−log D1 as a function of z = log(exp(δ) − 1), in which it is convex."""
    return (1 - 1 / kappa) * softplus(z - kappa * a) + (gamma + 1 / kappa) * softplus(z)


def log_density(a: Array, b: Array, kappa: Any, gamma: Any) -> Array:
    """The log density at a = log(1 − u) and b = log(1 − v)."""
    first, second, excess = _levels(a, b, kappa, gamma)
    log_total = np.logaddexp(first, excess)
    total, log_rest = np.exp(log_total), _chance(log_total)
    with np.errstate(divide="ignore"):
        bracket = np.logaddexp(np.log(kappa - 1) - total, np.log(kappa * (1 + gamma)) + log_rest)
    powers = (1 + gamma) * (np.exp(first) + np.exp(second)) - (1 + 2 * gamma) * total
    return (kappa - 1) * (a + b) + powers + (1 / kappa - 2) * log_rest + bracket


@dataclass(frozen=True)
class JoeClayton(Unfitted):
    """The copula whose coefficients of tail dependence are `upper` and `lower`."""

    upper: float
    lower: float

    name = "joe_clayton"
    label = "Joe–Clayton"

    @property
    def _shape(self) -> tuple[float, float]:
        return shape(self.upper, self.lower)

    def _conditional(self, a: Array, b: Array) -> Array:
        """−log D1."""
        return _minus_log_d1(_expm1(_levels(a, b, *self._shape)[2]), a, *self._shape)

    def _solve(self, a: Array, target: Array) -> Array:
        """The b at which −log D1 equals `target`."""
        kappa, gamma = self._shape
        joe, clayton = max(1 - 1 / kappa, 1e-100), gamma + 1 / kappa
        # Either term alone reaches the target here, so Newton's steps descend without overshooting.
        z = np.minimum(log_abs_expm1(target / joe) + kappa * a, log_abs_expm1(target / clayton))
        for _ in range(60):
            one, two = softplus(z - kappa * a), softplus(z)
            slope = -joe * np.expm1(-one) - clayton * np.expm1(-two)
            step = (joe * one + clayton * two - target) / slope
            z = z - step
            if (np.abs(step) <= 1e-8 * np.maximum(np.abs(z), 1)).all():
                break
        generator = gamma * np.exp(_hazard(kappa * a)) + _expm1(np.log(gamma) + _log1p(z))
        return _chance(_log1p(generator) - np.log(gamma)) / kappa

    def _cdf(self, u: Array, v: Array) -> Array:
        first, _, excess = _levels(np.log1p(-u), np.log1p(-v), *self._shape)
        return -np.expm1(_chance(np.logaddexp(first, excess)) / self._shape[0])

    def _logpdf(self, u: Array, v: Array) -> Array:
        return log_density(np.log1p(-u), np.log1p(-v), *self._shape)

    def _d1(self, u: Array, v: Array) -> Array:
        return np.exp(-self._conditional(np.log1p(-u), np.log1p(-v)))

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        return -np.expm1(self._solve(np.log1p(-u), -np.log(w)))

    def tail_dependence(self) -> tuple[float, float]:
        return self.lower, self.upper


@dataclass(frozen=True)
class RotatedJoeClayton(JoeClayton):
    """The copula of (1 − U, 1 − V) for a Joe–Clayton pair whose two coefficients are swapped."""

    name = "rotated_joe_clayton"
    label = "Rotated Joe–Clayton"

    @property
    def _shape(self) -> tuple[float, float]:
        return shape(self.lower, self.upper)

    def _cdf(self, u: Array, v: Array) -> Array:
        kappa, larger, smaller = self._shape[0], np.maximum(u, v), np.minimum(u, v)
        a = np.log(larger)
        z = _expm1(_levels(a, np.log(smaller), *self._shape)[2])
        return smaller - larger * np.expm1((softplus(z - kappa * a) - softplus(z)) / kappa)

    def _logpdf(self, u: Array, v: Array) -> Array:
        return log_density(np.log(u), np.log(v), *self._shape)

    def _d1(self, u: Array, v: Array) -> Array:
        return -np.expm1(-self._conditional(np.log(u), np.log(v)))

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        return np.exp(self._solve(np.log(u), -np.log1p(-w)))
