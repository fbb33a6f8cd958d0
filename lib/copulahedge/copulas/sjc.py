"""Patton's symmetrised Joe–Clayton copula."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .._numerics import Array
from .base import Copula
from .blend import Blend
from .joe_clayton import JoeClayton, RotatedJoeClayton, log_density, shape

# A fit searches log(1 + γ), where γ = −1/log₂(λ). A box in λ itself would stop well short of
# independence: λ = 10⁻⁶ in both tails still means a Spearman's ρ of 0.04.
_SEARCH = (np.log1p(0.001), np.log1p(1000))


def sjc_logpdf(u: Array, v: Array, upper: Any, lower: Any) -> Array:
    """The log density, where each point may have its own `upper` and `lower`."""
    plain = log_density(np.log1p(-u), np.log1p(-v), *shape(upper, lower))
    rotated = log_density(np.log(u), np.log(v), *shape(lower, upper))
    return np.logaddexp(plain, rotated) - np.log(2)


@dataclass(frozen=True)
class SJC(Blend):
    """A copula whose parameters, each in (0, 1), are its `upper` and `lower` tail dependence.

    It is the mean of a Joe–Clayton copula and a rotated one, and is radially symmetric when the
    two are equal. It has no negative dependence. A fit keeps each between 2⁻¹⁰⁰⁰ and 0.9993.
    """

    upper: float
    lower: float

    name = "sjc"
    label = "SJC"
    only_positive = True
    search: ClassVar = {"upper": _SEARCH, "lower": _SEARCH}
    limits: ClassVar = {"upper": (0, 1), "lower": (0, 1)}

    @classmethod
    def from_search(cls, point: Array) -> Self:
        return cls(*2 ** (-1 / np.expm1(point)))

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        gamma = 1.2 * max(tau, 0.002) / max(1 - tau, 0.002)
        return [np.log1p([a * gamma, b * gamma]).tolist() for a, b in [(1, 1), (0.3, 1), (1, 0.3)]]

    def _all_parts(self) -> list[tuple[float, Copula]]:
        return [(0.5, half(self.upper, self.lower)) for half in (JoeClayton, RotatedJoeClayton)]

    def tail_dependence(self) -> tuple[float, float]:
        return self.lower, self.upper
