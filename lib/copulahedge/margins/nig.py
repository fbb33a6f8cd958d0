"""The normal inverse Gaussian (NIG) law, with a cdf and quantile that hold far into both tails.

With x = μ + δ·sinh(s), the density of s is a slowly varying factor times exp(−w²/2), where
w = 2·√(δγ)·sinh((s − s₀)/2), γ = √(α² − β²) and tanh(s₀) = β/α. The normal score Φ⁻¹(cdf) is
therefore a smooth function of s, which `Scored` tabulates to the smallest probability of a float.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .. import _checks, _inputs
from .._numerics import Array
from .._optimise import minimise
from ..errors import InputError
from .scored import Scored

_REACH = 40.0  # the last value of w; exp(−w²/2) underflows before it


class NIG(Scored):
    """The NIG law: normal with mean μ + βG and variance G, where G is inverse Gaussian.

    Parameters
    ----------
    alpha : float
        Tail steepness; the tails fall like exp(−(α ∓ β)|x|).
    beta : float
        Asymmetry, with ``abs(beta) < alpha``.
    mu, delta : float
        Location and scale.

    Examples
    --------
    >>> law = NIG(alpha=1.0, beta=0.0)
    >>> print(f"{law.sf(50):.3e}")
    5.731e-25
    """

    name = "nig"
    _parameters = ("alpha", "beta", "mu", "delta")

    def __init__(self, alpha: float, beta: float, mu: float = 0.0, delta: float = 1.0) -> None:
        self.alpha = _checks.within("alpha", alpha, 0, np.inf)
        self.beta = _checks.number("beta", beta)
        if abs(self.beta) >= self.alpha:
            raise InputError(f"beta must be smaller in size than alpha = {alpha!r}, not {beta!r}.")
        self.mu = _checks.number("mu", mu)
        self.delta = _checks.within("delta", delta, 0, np.inf)
        self.gamma = float(np.sqrt((self.alpha - self.beta) * (self.alpha + self.beta)))

    @classmethod
    def from_shape(cls, zeta: float, tilt: float, mean: float = 0.0, sd: float = 1.0) -> NIG:
        """The law with this mean and standard deviation, ζ = δγ and `tilt` = β/α."""
        alpha = np.sqrt(zeta) / ((1 - tilt**2) * sd)
        gamma = alpha * np.sqrt(1 - tilt**2)
        delta = zeta / gamma
        return cls(alpha, tilt * alpha, mean - delta * tilt * alpha / gamma, delta)

    @classmethod
    def from_cumulants(cls, cumulants: Sequence[float] | Array) -> NIG:
        """The law with these first four cumulants.

        One exists only if the excess kurtosis is above 5/3 of the squared skewness.
        """
        values = _checks.floats("cumulants", cumulants)
        if values.shape != (4,) or not np.isfinite(values).all() or values[1] <= 0:
            raise InputError("cumulants must be four finite numbers, the second of them positive.")
        mean, variance, third, fourth = values
        skewness, kurtosis = third / variance**1.5, fourth / variance**2
        if 3 * kurtosis <= 5 * skewness**2:
            raise InputError(
                f"No NIG law has skewness {skewness:.3g} and excess kurtosis {kurtosis:.3g}: the "
                "kurtosis must exceed 5/3 of the squared skewness. Fit by likelihood instead."
            )
        zeta = 9 / (3 * kurtosis - 4 * skewness**2)
        return cls.from_shape(zeta, skewness * np.sqrt(zeta) / 3, mean, np.sqrt(variance))

    @classmethod
    def fit_moments(cls, x: ArrayLike) -> NIG:
        """The law with the sample's mean, variance, skewness and kurtosis."""
        return cls.from_cumulants(sample_cumulants(x))

    @classmethod
    def fit(cls, x: ArrayLike) -> NIG:
        """Fit by maximum likelihood, with δγ between 0.001 and 1,000 and β/α within ±0.99."""
        x = _inputs.sample("x", x)
        centre, spread = x.mean(), x.std()
        z = (x - centre) / spread

        def law(point: Array, loc: float = 0.0, scale: float = 1.0) -> NIG:
            log_zeta, tilt, mean, log_sd = point
            return cls.from_shape(
                np.exp(log_zeta), tilt, loc + scale * mean, scale * np.exp(log_sd)
            )

        bounds = [(np.log(1e-3), np.log(1e3)), (-0.99, 0.99), (-5, 5), (-5, 3)]
        starts = [(log_zeta, 0, 0, 0) for log_zeta in (-3, -1, 1, 3)]
        best = minimise(lambda point: -law(point)._logpdf(z).mean(), starts, bounds)
        margin = law(best.point, centre, spread)
        margin.converged, margin.at_bound = best.converged, any(best.at_bound)
        return margin

    def mean(self) -> float:
        """μ + δβ/γ."""
        return self.mu + self.delta * self.beta / self.gamma

    def var(self) -> float:
        """δα²/γ³."""
        return self.delta * self.alpha**2 / self.gamma**3

    def cumulants(self, count: int = 4) -> Array:
        """The first `count` cumulants: the derivatives of `log_mgf` at zero."""
        # The Taylor coefficients of √(γ² − 2βu − u²), found by squaring the series.
        root = [self.gamma]
        for n in range(1, _checks.integer("count", count, 1) + 1):
            square = {1: -2 * self.beta, 2: -1.0}.get(n, 0.0)
            root.append((square - sum(root[i] * root[n - i] for i in range(1, n))) / (2 * root[0]))
        result = np.array([-self.delta * math.factorial(n) * c for n, c in enumerate(root)][1:])
        result[0] += self.mu
        return result

    def log_mgf(self, u: ArrayLike) -> Array:
        """log E[exp(uX)] = μu + δ(γ − √(α² − (β + u)²)), for real or complex u.

        It is infinite unless the real part of β + u lies between −α and α.
        """
        u = np.asarray(u)
        finite = np.abs(self.beta + u.real) <= self.alpha
        u = np.where(finite, u, 0)
        root = np.sqrt((self.alpha - (self.beta + u)) * (self.alpha + (self.beta + u)))
        value = u * (self.mu + self.delta * (2 * self.beta + u) / (self.gamma + root))
        return np.where(finite, value, np.inf)[()]

    def mixing_law(self) -> Any:
        """The inverse Gaussian law IG(δ, γ) of G, as a frozen scipy distribution."""
        return stats.invgauss(1 / (self.delta * self.gamma), scale=self.delta**2)

    def convolve(self, other: NIG) -> NIG:
        """The law of the sum of two independent NIG variables with the same α and β."""
        if max(abs(self.alpha - other.alpha), abs(self.beta - other.beta)) > 1e-12 * self.alpha:
            raise InputError(
                "A sum of NIG variables is NIG only if they share alpha and beta. "
                "For an approximation, add their cumulants and use NIG.from_cumulants."
            )
        return NIG(self.alpha, self.beta, self.mu + other.mu, self.delta + other.delta)

    def peak(self) -> tuple[float, float]:
        zeta = self.delta * self.gamma
        offset = self.delta * self.beta / self.gamma * zeta / (zeta + 2)
        r = np.hypot(self.delta, offset)
        return self.mu + offset, (self.alpha * self.delta**2 / r**3 + 1 / r**2) ** -0.5

    def _logpdf(self, x: Array) -> Array:
        d = x - self.mu
        r = np.hypot(self.delta, d)
        # δγ + βd − αr, rearranged because its terms nearly cancel when the law is close to normal.
        total = self.delta * self.gamma + self.beta * d + self.alpha * r
        exponent = -((self.gamma * d - self.beta * self.delta) ** 2) / total
        return exponent + np.log(self.alpha * self.delta / np.pi * special.k1e(self.alpha * r) / r)

    def _log_density_of_s(self, s: Array) -> Array:
        size = self.alpha * self.delta
        w2 = (
            4 * self.delta * self.gamma * np.sinh((s - np.arctanh(self.beta / self.alpha)) / 2) ** 2
        )
        return np.log(size / np.pi * special.k1e(size * np.cosh(s))) - w2 / 2

    def _nodes(self) -> Array:
        """Values of s that are close together both in s and in w."""
        root = 2 * np.sqrt(self.delta * self.gamma)
        offset = np.linspace(0, 2 * np.arcsinh(_REACH / root), 200)
        w = root * np.sinh(offset / 2)
        count = 12 * offset + 3 * w + 12 * np.tanh(w / 4)
        half = np.interp(np.linspace(0, count[-1], int(count[-1])), count, offset)
        return np.arctanh(self.beta / self.alpha) + np.concatenate([-half[:0:-1], half])

    @cached_property
    def _axis(self) -> tuple[float, float]:
        return self.mu, self.delta

    def _log_slope(self, s: Array) -> Array:
        size = self.alpha * self.delta
        k = size * np.cosh(s)
        return (
            self.beta * self.delta * np.cosh(s)
            - size * np.sinh(s) * special.k0e(k) / special.k1e(k)
            - np.tanh(s)
        )


def sample_cumulants(x: ArrayLike) -> Array:
    """The first four cumulants of a sample, from its central moments with divisor n."""
    x = _inputs.sample("x", x)
    second, third, fourth = stats.moment(x, [2, 3, 4])
    return np.array([x.mean(), second, third, fourth - 3 * second**2])
