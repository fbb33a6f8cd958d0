"""The double t copula."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import interpolate, special

from .._numerics import Array
from ..margins.mixing import SkewT
from ..margins.scored import DEPTH, Scored
from .elliptical import RHO_SEARCH, rho_start
from .factor import FactorCopula, Laws, peaked_rule


class SumOfT(Scored):
    """The law of the sum of two independent t variables whose squared scales add up to one."""

    name = "sum_of_t"

    def __init__(self, first: SkewT, second: SkewT) -> None:
        self.parts, self.nu = (first, second), first.nu

    @property
    def params(self) -> dict[str, float]:
        return {"nu": self.nu, "first": self.parts[0].scale, "second": self.parts[1].scale}

    def peak(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _extent(self) -> tuple[float, float]:
        end = np.sqrt(self.nu * np.expm1(2 * DEPTH / self.nu))
        return -end, end

    @cached_property
    def _curve(self) -> interpolate.BSpline:
        """The log density against asinh(asinh(x)), through convolution integrals."""
        t = np.linspace(0, np.arcsinh(np.arcsinh(self._extent()[1])), 140)
        x = np.sinh(np.sinh(t))
        halves = []
        # Each half of the line is measured from its own peak, which a large x cannot round away.
        for near, far in (self.parts, self.parts[::-1]):
            low = near.scale * special.stdtrit(self.nu, 1e-13) * (1 + np.log1p(x))
            width = np.minimum(near.scale, np.hypot(x, far.scale))
            z, weight = peaked_rule([(0.0, width)], low, x / 2, 64)
            halves.append((weight * np.exp(near._logpdf(z) + far._logpdf(x[:, None] - z))).sum(1))
        height = np.log(halves[0] + halves[1])
        return interpolate.make_interp_spline(
            np.append(-t[:0:-1], t), np.append(height[:0:-1], height), k=7
        )

    def _logpdf(self, x: Array) -> Array:
        return self._curve(np.arcsinh(np.arcsinh(x)))


@dataclass(frozen=True)
class DoubleT(FactorCopula):
    """The copula of √ρ·Z + √(1 − ρ)·Z₁ and √ρ·Z + √(1 − ρ)·Z₂, with independent t factors.

    All three have `nu` > 2 degrees of freedom and the same variance, so `rho` is the correlation of
    the two sums. For ρ < 0 the weights are those of |ρ|, and the second sum subtracts Z.
    A fit keeps ν between 2.1 and 200.
    """

    rho: float
    nu: float

    name = "double_t"
    label = "Double t"
    search: ClassVar = {"rho": RHO_SEARCH, "nu": (1 / 200, 1 / 2.1)}
    limits: ClassVar = {"rho": (-1, 1), "nu": (2, np.inf)}
    links = np.tanh, np.reciprocal

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[rho_start(tau), 1 / nu] for nu in (4, 2.5, 12)]

    @property
    def _sign(self) -> float:
        return -1.0 if self.rho < 0 else 1.0

    @cached_property
    def laws(self) -> Laws:
        # The factors' common scale drops out of the ranks. A share of 1e-16 is as good as none.
        share = max(abs(self.rho), 1e-16)
        common, own = (SkewT(self.nu, scale=np.sqrt(part)) for part in (share, 1 - share))
        return Laws(common, own, SumOfT(common, own))

    def _rule(self, *values: Array, n: int = 56) -> tuple[Array, Array]:
        # Near independence Z is a needle, and only its total mass matters.
        z, log_weight = super()._rule(*values, n=n)
        return z, special.log_softmax(log_weight, axis=1)

    def tail_dependence(self) -> tuple[float, float]:
        if self.rho <= 0:
            return 0.0, 0.0
        # A huge sum comes from one huge factor, and the odds that it is Z are (ρ/(1 − ρ))^(ν/2).
        both = float(special.expit(self.nu / 2 * special.logit(self.rho)))
        return both, both
