"""The normal inverse Gaussian (NIG) law, with a cdf and quantile that hold far into both tails.

With x = μ + δ·sinh(s), the density of s is a slowly varying factor times exp(−w²/2), where
w = 2·√(δγ)·sinh((s − s₀)/2), γ = √(α² − β²) and tanh(s₀) = β/α. The normal score Φ⁻¹(cdf) is
therefore a smooth function of s. It is tabulated once, adding up each tail from its own end so
that nothing is ever subtracted from one, and interpolated in both directions.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, special

from .. import _checks
from .._numerics import LOG_ROOT_2PI, Array, panels, quintic
from .._optimise import minimise
from ..errors import InputError
from .base import Margin

_REACH = 40.0  # the last value of w; exp(−w²/2) underflows before it


class NIG(Margin):
    """The NIG law: normal with mean μ + βW and variance W, where W is inverse Gaussian.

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
    5.700e-25
    """

    name = "nig"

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
    def fit(cls, x: ArrayLike) -> NIG:
        """Fit by maximum likelihood, with δγ between 0.001 and 1,000 and β/α within ±0.99."""
        x = _checks.series("x", x)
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

    @property
    def params(self) -> dict[str, float]:
        return {"alpha": self.alpha, "beta": self.beta, "mu": self.mu, "delta": self.delta}

    def mean(self) -> float:
        """μ + δβ/γ."""
        return self.mu + self.delta * self.beta / self.gamma

    def var(self) -> float:
        """δα²/γ³."""
        return self.delta * self.alpha**2 / self.gamma**3

    def peak(self) -> tuple[float, float]:
        """Roughly where the density peaks and how wide the peak is, to place quadrature nodes."""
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
    def _table(self) -> tuple[interpolate.PPoly, interpolate.PPoly]:
        """The normal score as a function of s, and its inverse."""
        edges = self._nodes()
        nodes, weights = panels(edges, 8)
        log_density = self._log_density_of_s(nodes)
        top = log_density.max(axis=1)
        cells = top + np.log((np.exp(log_density - top[:, None]) * weights).sum(axis=1))
        below = np.logaddexp.accumulate(cells)[:-1]
        above = np.logaddexp.accumulate(cells[::-1])[-2::-1]
        z = np.where(below < above, 1, -1) * special.ndtri_exp(np.minimum(below, above))
        s, z = edges[3:-3], z[2:-2]  # the outermost nodes miss a visible share of their tail

        size = self.alpha * self.delta
        k = size * np.cosh(s)
        log_slope = (
            self.beta * self.delta * np.cosh(s)
            - size * np.sinh(s) * special.k0e(k) / special.k1e(k)
            - np.tanh(s)
        )
        slope = np.exp(self._log_density_of_s(s) + z**2 / 2 + LOG_ROOT_2PI)
        bend = slope * (log_slope + z * slope)
        return quintic(s, z, slope, bend), quintic(z, s, 1 / slope, -bend / slope**3)

    def score(self, x: Array) -> Array:
        """Φ⁻¹(cdf(x)), which keeps its precision in both tails."""
        curve = self._table[0]
        return curve(np.clip(np.arcsinh((x - self.mu) / self.delta), curve.x[0], curve.x[-1]))

    def from_score(self, z: Array) -> Array:
        """The inverse of `score`."""
        curve = self._table[1]
        return self.mu + self.delta * np.sinh(curve(np.clip(z, curve.x[0], curve.x[-1])))

    def _cdf(self, x: Array) -> Array:
        return special.ndtr(self.score(x))

    def _sf(self, x: Array) -> Array:
        return special.ndtr(-self.score(x))

    def _ppf(self, p: Array) -> Array:
        return self.from_score(special.ndtri(p))
