"""The NIG factor model of the two returns themselves: spot = Z + Z₁ and future = Z + Z₂.

Unlike the factor copula it fixes the margins too, and in return the hedged return is a sum of three
independent NIG variables, whose law needs no scenarios.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from .._results import Result
from ..errors import InputError
from ..margins import NIG
from ..margins.nig import sample_cumulants
from .nig_sum import NIGSum


@dataclass(frozen=True)
class NIGFactorModel(Result):
    """Three independent NIG factors with the same `alpha` and `beta`.

    The common factor Z has location zero and scale `delta`. The spot's own factor has location
    `mu1` and scale `delta1`, and the future's has `mu2` and `delta2`.

    Examples
    --------
    >>> model = NIGFactorModel(20, 0, delta=0.03, mu1=0, delta1=0.01, mu2=0, delta2=0.01)
    >>> print(f"{model.correlation():.2f} {model.hedged(0.75).cdf(0):.2f}")
    0.75 0.50
    """

    alpha: float
    beta: float
    delta: float
    mu1: float
    delta1: float
    mu2: float
    delta2: float
    _shown = "alpha beta delta mu1 delta1 mu2 delta2"

    def __post_init__(self) -> None:
        for name in ("delta1", "delta2"):
            _checks.within(name, getattr(self, name), 0, np.inf)
        self.factors()  # checks the rest

    @classmethod
    def fit(cls, spot: ArrayLike, future: ArrayLike) -> NIGFactorModel:
        """Fit by moments, in closed form and with the same result in any unit of return.

        Both means, both variances and the covariance are matched. The two margins share their
        shape, which matches the sum of their third cumulants and the sum of their fourth.
        """
        x, y = _inputs.pair(spot, future)
        with _doubts.trusted():
            first, second = sample_cumulants(x), sample_cumulants(y)
        covariance = float(np.cov(x, y, ddof=0)[0, 1])
        if not 0 < covariance < min(first[1], second[1]):
            raise InputError(
                f"The NIG factor model needs a covariance above zero and below both variances, but "
                f"it is {covariance:.4g} and they are {first[1]:.4g} and {second[1]:.4g}. "
                "Use the nig_factor copula with margins of their own."
            )
        shape = NIG.from_cumulants(first + second)
        delta, total1, total2 = (
            np.array([covariance, first[1], second[1]]) * shape.delta / shape.var()
        )
        drift = shape.beta / shape.gamma
        own1 = first[0] - drift * total1, total1 - delta
        own2 = second[0] - drift * total2, total2 - delta
        return cls(shape.alpha, shape.beta, *map(float, (delta, *own1, *own2)))

    def factors(self) -> tuple[NIG, NIG, NIG]:
        """The laws of Z, Z₁ and Z₂."""
        return (
            NIG(self.alpha, self.beta, 0, self.delta),
            NIG(self.alpha, self.beta, self.mu1, self.delta1),
            NIG(self.alpha, self.beta, self.mu2, self.delta2),
        )

    def margins(self) -> tuple[NIG, NIG]:
        """The laws of the spot's and of the future's return."""
        common, first, second = self.factors()
        return common.convolve(first), common.convolve(second)

    def correlation(self) -> float:
        """δ/√((δ + δ₁)(δ + δ₂))."""
        return self.delta / ((self.delta + self.delta1) * (self.delta + self.delta2)) ** 0.5

    def sample(self, n: int, seed: int | np.random.Generator = 0) -> Array:
        """Draw `n` pairs of returns, as an array of shape (n, 2)."""
        rng = _checks.generator(seed)
        common, first, second = (law.sample(n, rng) for law in self.factors())
        return np.column_stack([common + first, common + second])

    def hedged(self, ratio: float) -> NIGSum:
        """The law of spot − h·future = (1 − h)·Z + Z₁ − h·Z₂, for any real h."""
        h = _checks.number("ratio", ratio)
        return NIGSum((1 - h, 1, -h), self.factors())

    def taylor(self) -> NIG:
        """An NIG law close to that of the return hedged with h = 1, and exact if β = 0.

        It treats −Z₂ as a shifted copy of Z₂, which is right to first order in the exponent of the
        moment generating function. No other ratio enters it.
        """
        own = self.factors()[2]
        shift = self.mu1 - self.mu2 - 2 * self.delta2 * self.beta / own.gamma
        return NIG(self.alpha, self.beta, shift, self.delta1 + self.delta2)
