"""The mixture of a Gaussian copula with independence."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .base import Copula
from .blend import Blend, Independence
from .elliptical import RHO_SEARCH, rho_start
from .gaussian import Gaussian


@dataclass(frozen=True)
class GaussianMixture(Blend):
    """Gaussian with correlation `rho` with probability `p`, and independent otherwise."""

    rho: float
    p: float

    name = "mixture"
    label = "Mixture"
    search: ClassVar = {"rho": RHO_SEARCH, "p": (0.0, 1.0)}
    limits: ClassVar = {"rho": (-1, 1), "p": (0, 1, "[]")}
    links = np.tanh, float

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        weights = [p for p in (0.99, 0.9, 0.7, 0.4, 0.15) if p == 0.99 or abs(tau) < 0.95 * p]
        return [[rho_start(np.clip(tau / p, -0.99, 0.99)), p] for p in weights]

    def _all_parts(self) -> list[tuple[float, Copula]]:
        return [(self.p, Gaussian(self.rho)), (1 - self.p, Independence())]

    def kendall_tau(self) -> float:
        # The concordance of any copula with independence is a third of its Spearman's ρ.
        gaussian, p = Gaussian(self.rho), self.p
        return p**2 * gaussian.kendall_tau() + 2 * p * (1 - p) * gaussian.spearman_rho() / 3
