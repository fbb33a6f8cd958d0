"""Copulas of X = bG + √G·Z₁ and Y = bG + √G·Z₂, where the normals have correlation ρ.

Given G the pair is normal, so the cdf and D1 are integrals over log G. Far in a tail, or with ρ
near −1, the integrand changes abruptly where G best explains x, y or their sum, and the quadrature
gathers its nodes at those places. The density has a closed form.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy import special

from .._numerics import Array, in_chunks, interior, normal_rule
from ..margins.mixing import LogMixing, Mixing
from ..margins.scored import Scored
from .factor import Peak, ThreeSourceCopula, peaked_rule

_DEPTH = 42.0  # integrals stop where the density of log G has fallen by exp(−42) = 6e-19


def normal_cdf(x: Array, y: Array, rho: float) -> Array:
    """The standard bivariate normal cdf by Owen's formula, with an absolute error near 1e-16."""
    x, y = (np.where(np.abs(a) < 1e-100, 1e-100, a) for a in (x, y))
    spread = np.sqrt((1 - rho) * (1 + rho))
    first = special.ndtr(x) / 2 - special.owens_t(x, (y - rho * x) / (x * spread))
    second = special.ndtr(y) / 2 - special.owens_t(y, (x - rho * y) / (y * spread))
    return first + second - ((x < 0) != (y < 0)) / 2


class MeanVarianceCopula(ThreeSourceCopula):
    """A copula that is defined by the law of G, the drift b and the correlation `rho`."""

    rho: float

    @property
    @abstractmethod
    def drift(self) -> float:
        """The coefficient b of G in both means."""

    @property
    @abstractmethod
    def mixing(self) -> Mixing:
        """The law of G."""

    @property
    @abstractmethod
    def margin(self) -> Scored:
        """The law of X, and of Y."""

    @cached_property
    def _log_mixing(self) -> LogMixing:
        return LogMixing(self.mixing)

    def _latent(self, p: Array) -> Array:
        return self.margin._ppf(p)

    def _conditional(self, x: Array, y: Array) -> tuple[Mixing, Array, float]:
        """Given X = x, (Y − ρx)/√(1 − ρ²) is a mixture again: its G, its value and its drift."""
        spread = np.sqrt((1 - self.rho) * (1 + self.rho))
        drift = self.drift * (1 - self.rho) / spread
        return self.mixing.given(x, self.drift), (y - self.rho * x) / spread, drift

    def _cdf(self, u: Array, v: Array) -> Array:
        mixing, b = self.mixing, self.drift

        def integral(x: Array, y: Array) -> Array:
            laws = [mixing, mixing.given(x, b), mixing.given(y, b)]
            if self.rho < 0:
                spread = np.sqrt(2 + 2 * self.rho)
                laws.append(mixing.given((x + y) / spread, 2 * b / spread))
            g, weight = _rule(laws)
            root = np.sqrt(g)
            first, second = x[:, None] / root - b * root, y[:, None] / root - b * root
            return (weight * normal_cdf(first, second, self.rho)).sum(axis=1)

        return in_chunks(integral, self._latent(u), self._latent(v), size=128)

    def _logpdf(self, u: Array, v: Array) -> Array:
        y = self._latent(v)
        mixing, value, drift = self._conditional(self._latent(u), y)
        log_spread = (np.log1p(-self.rho) + np.log1p(self.rho)) / 2
        return mixing.mixture_logpdf(value, drift) - log_spread - self.margin._logpdf(y)

    def _d1(self, u: Array, v: Array) -> Array:
        def integral(x: Array, y: Array) -> Array:
            mixing, value, drift = self._conditional(x, y)
            g, weight = _rule([mixing, mixing.given(value, drift)])
            return (weight * special.ndtr((value[:, None] - drift * g) / np.sqrt(g))).sum(axis=1)

        return in_chunks(integral, self._latent(u), self._latent(v), size=128)

    def _mixing_at(self, scores: Array) -> Array:
        return np.exp(self._log_mixing.from_score(scores))

    def _from_scores(self, scores: Array) -> tuple[Array, Array]:
        shared = np.sqrt((1 + self.rho) / 2) * scores[1]
        apart = np.sqrt((1 - self.rho) / 2) * scores[2]
        normals = np.array([shared + apart, shared - apart])
        g = self._mixing_at(scores[0])
        u, v = interior(self.margin._cdf(self.drift * g + np.sqrt(g) * normals))
        return u, v

    def spearman_rho(self) -> float:
        # 1 − 6·E[(U − V)²], as an integral over X, over G given X, and over Y given both.
        scores, weight = normal_rule(0.4, 5.2)
        x = self.margin.from_score(scores)
        mixing = self.mixing.given(x, self.drift)
        mode, width = mixing.peak()
        low, high = np.arcsinh(np.array(mixing.reach(18.0)) / width)
        t = np.linspace(low, high, 25, axis=1)
        offset = width[:, None] * np.sinh(t)
        mass = special.softmax(np.log(np.cosh(t)) - mixing.fall(offset), axis=1)
        g = np.exp(mode[:, None] + offset)[..., None]
        z, chance = normal_rule(0.25, 5.25)
        rest = self.drift * (1 - self.rho) * g + np.sqrt(g * (1 - self.rho) * (1 + self.rho)) * z
        v = self.margin._cdf(self.rho * x[:, None, None] + rest)
        square = (special.ndtr(scores)[:, None, None] - v) ** 2
        return float(1 - 6 * np.einsum("ij,ij,i->", (square * chance).sum(axis=2), mass, weight))

    def kendall_tau(self) -> float:
        # Given G and G', the difference of two pairs is normal with equal standardised means m,
        # and its signs differ with probability 4·T(m, √((1 − ρ)/(1 + ρ))).
        scores, weight = normal_rule(0.1, 6.0)
        g = self._mixing_at(scores)
        m = self.drift * (g[:, None] - g) / np.sqrt(g[:, None] + g)
        discordant = 4 * special.owens_t(m, np.sqrt((1 - self.rho) / (1 + self.rho)))
        return float(1 - 2 * np.einsum("ij,i,j->", discordant, weight, weight))


def _rule(laws: list[Mixing]) -> tuple[Array, Array]:
    """Values of G and their probabilities under the first law, fine at the peaks of all."""
    mode, _ = laws[0].peak()
    low, high = laws[0].reach(_DEPTH)
    peaks: list[Peak] = []
    for place, width in (law.peak() for law in laws):
        peaks.append((np.clip(place - mode, low, high), np.minimum(width, 1)))
    # With a small ψ, the integrand runs on far beyond its peaks and then drops suddenly.
    wall = np.log(4 / max(laws[-1].psi, 1e-300))
    peaks.append((np.clip(wall - mode, low, high), 1.0))
    offset, weight = peaked_rule(peaks, low, high, 32)
    weight = weight * np.exp(-laws[0].fall(offset))
    return np.exp(mode[..., None] + offset), weight / weight.sum(axis=1, keepdims=True)
