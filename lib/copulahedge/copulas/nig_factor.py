"""The NIG factor copula."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy import special

from .._numerics import Array
from ..margins import NIG
from .factor import FactorCopula, Laws, peaked_rule


def unit_scale(alpha: float, beta: float) -> float:
    """The δ that gives an NIG law unit variance: (α² − β²)^(3/2)/α²."""
    return float(((alpha - beta) * (alpha + beta)) ** 1.5 / alpha**2)


@dataclass(frozen=True)
class NIGFactor(FactorCopula):
    """The copula of Z + Z₁ and Z + Z₂, three independent NIG variables with the same α and β.

    Each sum has unit variance, hence the scale (α² − β²)^(3/2)/α². The common factor Z takes
    `delta` of that scale, and that share is the sums' correlation, so it is never negative.
    A fit keeps β/α within ±0.9, α(1 − β²/α²) between 0.1 and 50, and the share in (1e-4, 1 − 1e-5).
    Among moment fits that are equally good, it takes the one nearest to β = 0 and α = 1.
    """

    alpha: float
    beta: float
    delta: float

    name = "nig_factor"
    label = "NIG factor"
    only_positive = True
    search: ClassVar = {
        "alpha": (np.log(0.1), np.log(50)),
        "beta": (-0.9, 0.9),
        "delta": (special.logit(1e-4), special.logit(1 - 1e-5)),
    }

    def __post_init__(self) -> None:
        self._require("alpha", 0, np.inf)
        self._require("beta", -self.alpha, self.alpha)
        self._require("delta", 0, unit_scale(self.alpha, self.beta))

    @classmethod
    def from_search(cls, point: Array) -> Self:
        alpha = np.exp(point[0]) / (1 - point[1] ** 2)
        beta = alpha * point[1]
        return cls(alpha, beta, special.expit(point[2]) * unit_scale(alpha, beta))

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        tau = float(np.clip(tau, 0.01, 0.999))
        # Heavy tails reach the same τ with a smaller share than the Gaussian limit does.
        gaussian, heavy = special.logit(np.sin(np.pi * tau / 2)), special.logit(tau) + 1
        return [[np.log(0.6), 0, heavy], [np.log(2), 0, (gaussian + heavy) / 2], [2, 0, gaussian]]

    @cached_property
    def laws(self) -> Laws:
        scale = unit_scale(self.alpha, self.beta)
        parts = (self.delta, scale - self.delta, scale)
        return Laws(*(NIG(self.alpha, self.beta, 0, part) for part in parts))

    def tail_dependence(self) -> tuple[float, float]:
        return self._upper_tail(-self.beta), self._upper_tail(self.beta)

    def _upper_tail(self, beta: float) -> float:
        """The limit of P(Y > x | X > x).

        NIG tails are convolution equivalent: a huge X comes from one huge factor, which is Z
        with probability δ/scale. Then the overshoot of X is exponential with rate r = α − β, and
        Z₁ is tilted by exp(rZ₁). So the limit is (δ/scale)·E[exp(r·min(Z₁, Z₂))]/E[exp(rZ₁)].
        """
        scale = unit_scale(self.alpha, beta)
        own = NIG(self.alpha, beta, 0, scale - self.delta)
        place, width = own.peak()
        low, high = own.from_score(np.array([-12.0, 37.0]))
        z, weight = peaked_rule([(np.array([place]), width)], low, high, 400)
        tilted = own._logpdf(z) + (self.alpha - beta) * z - own.delta * own.gamma
        survival = special.log_ndtr(-own.score(z))
        return float(self.delta / scale * 2 * (weight * np.exp(tilted + survival)).sum())
