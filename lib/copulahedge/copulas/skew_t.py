"""The skewed t copula."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..margins.mixing import Mixing, SkewT
from .mean_variance import MeanVarianceCopula
from .student import Student


@dataclass(frozen=True)
class SkewStudent(MeanVarianceCopula):
    """The copula of γG + √G·Z₁ and γG + √G·Z₂, where ν/G is chi-squared with `nu` ≥ 1 degrees.

    The normals have correlation `rho`. At `gamma` = 0 this is the t copula; a negative γ ties the
    losses together more than the gains. A fit keeps ν between 2 and 200, and γ within ±1.
    """

    rho: float
    nu: float
    gamma: float

    name = "skew_t"
    label = "Skewed t"
    search: ClassVar = {**Student.search, "gamma": (-1.0, 1.0)}
    limits: ClassVar = {"rho": (-1, 1), "nu": (1, np.inf, "[)"), "gamma": (-np.inf, np.inf)}
    links = np.tanh, np.reciprocal, float

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return [[*start, gamma] for gamma in (-0.1, 0.1) for start in Student.starts(tau)[1::-1]]

    @property
    def drift(self) -> float:
        return self.gamma

    @cached_property
    def margin(self) -> SkewT:
        return SkewT(self.nu, self.gamma)

    @property
    def mixing(self) -> Mixing:
        return self.margin.mixing

    def tail_dependence(self) -> tuple[float, float]:
        if self.gamma == 0:
            return Student(self.rho, self.nu).tail_dependence()
        # On the side of γ, an extreme is all γG, which the two variables share.
        return (1.0, 0.0) if self.gamma < 0 else (0.0, 1.0)
