"""The Fréchet family, which mixes the two extremes of dependence with independence."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from .._numerics import Array
from ..errors import InputError
from .base import Copula
from .blend import Blend, Independence, Unfitted


@dataclass(frozen=True)
class _Diagonal(Unfitted):
    """All mass on V = U (`rising`), or on V = 1 − U."""

    rising: bool

    name = label = "diagonal"
    has_density = False

    def _cdf(self, u: Array, v: Array) -> Array:
        return np.minimum(u, v) if self.rising else np.maximum(u + v - 1, 0)

    def _logpdf(self, u: Array, v: Array) -> Array:
        raise InputError("A copula with mass on a line is singular: it has no density.")

    def _d1(self, u: Array, v: Array) -> Array:
        return (v >= self._d1_inverse(u, v)).astype(float)

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        return (u if self.rising else 1 - u) + 0 * w

    def spearman_rho(self) -> float:
        return 1.0 if self.rising else -1.0

    def tail_dependence(self) -> tuple[float, float]:
        return float(self.rising), float(self.rising)


@dataclass(frozen=True)
class Frechet(Blend):
    """C = α·min(u, v) + β·max(u + v − 1, 0) + (1 − α − β)·uv, with α, β ≥ 0 and α + β ≤ 1.

    The family is singular: it puts mass on the diagonals, so it has no density or likelihood.
    """

    alpha: float
    beta: float

    name = "frechet"
    label = "Fréchet"
    has_density = False
    search: ClassVar = {"alpha": (0.0, 1.0), "beta": (0.0, 1.0)}  # β as its share of 1 − α

    def __post_init__(self) -> None:
        self._require("alpha", 0, 1, "[]")
        self._require("beta", 0, 1, "[]")
        if self.alpha + self.beta > 1 + 1e-15:
            raise InputError(f"alpha + beta must be at most 1, not {self.alpha + self.beta}.")

    @classmethod
    def from_search(cls, point: Array) -> Self:
        return cls(point[0], point[1] * (1 - point[0]))

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        weight = float(np.clip(np.sqrt(1 + 3 * abs(tau)) - 1, 0.05, 0.99))
        return [[weight, 0.1] if tau >= 0 else [0.05, weight]]

    def _all_parts(self) -> list[tuple[float, Copula]]:
        rest = 1 - self.alpha - self.beta
        return [
            (self.alpha, _Diagonal(True)),
            (self.beta, _Diagonal(False)),
            (rest, Independence()),
        ]

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        # D1 is a line with jumps at u and 1 − u. For each set of jumps, find the first v at which
        # those have been passed and the line makes up the rest of w; the answer is the earliest.
        slope = max(1 - self.alpha - self.beta, 1e-300)
        jumps = [(0, 0), (self.alpha, u), (self.beta, 1 - u)]
        jumps.append((self.alpha + self.beta, np.maximum(u, 1 - u)))
        firsts = [np.maximum((w - mass) / slope, place + 0 * u) for mass, place in jumps]
        return np.minimum.reduce(firsts)

    def kendall_tau(self) -> float:
        return (self.alpha - self.beta) * (self.alpha + self.beta + 2) / 3
