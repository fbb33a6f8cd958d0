"""The copula of the bivariate NIG law."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from .._numerics import Array
from ..margins import NIG
from ..margins.mixing import Mixing
from .elliptical import RHO_SEARCH, rho_start
from .mean_variance import MeanVarianceCopula
from .nig_factor import NIGFactor, unit_scale


@dataclass(frozen=True)
class JointNIG(MeanVarianceCopula):
    """The copula of βG + √G·Z₁ and βG + √G·Z₂, with one inverse Gaussian G for both.

    The normals have correlation `rho`, and each margin is NIG with `alpha`, `beta` and unit
    variance. A small α brings joint extremes, although the tail dependence is zero in the limit.
    A fit keeps β/α within ±0.9 and α(1 − β²/α²) between 0.1 and 50.
    """

    rho: float
    alpha: float
    beta: float

    name = "nig"
    label = "NIG"
    search: ClassVar = {"rho": RHO_SEARCH} | {k: NIGFactor.search[k] for k in ("alpha", "beta")}

    def __post_init__(self) -> None:
        self._require("rho", -1, 1)
        self._require("alpha", 0, np.inf)
        self._require("beta", -self.alpha, self.alpha)

    @classmethod
    def from_search(cls, point: Array) -> Self:
        alpha = np.exp(point[1]) / (1 - point[2] ** 2)
        return cls(np.tanh(point[0]), alpha, alpha * point[2])

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[rho_start(tau), np.log(alpha), 0] for alpha in (0.7, 0.25, 2.5)]

    @property
    def drift(self) -> float:
        return self.beta

    @cached_property
    def margin(self) -> NIG:
        return NIG(self.alpha, self.beta, 0, unit_scale(self.alpha, self.beta))

    @property
    def mixing(self) -> Mixing:
        return Mixing(-0.5, self.margin.delta**2, self.margin.gamma**2)

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0
