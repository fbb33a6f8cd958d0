"""One-factor copulas: the ranks of X = Z + Z₁ and Y = Z + Z₂, all three independent.

Every quantity is an integral over the common factor Z. When the idiosyncratic parts are small,
as they are for Bitcoin, the integrand has needle-like peaks at Z = x and Z = y beside the factor's
own, so the quadrature gathers its nodes around each peak separately.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from .._numerics import Array, in_chunks, interior, legendre, normal_rule
from .base import Copula, Scenarios
from .design import design

Peak = tuple[Array | float, Array | float]


class Law(Protocol):
    """What a factor copula needs from the law of a factor or of their sum."""

    def _logpdf(self, x: Array) -> Array: ...
    def score(self, x: Array) -> Array: ...
    def from_score(self, z: Array) -> Array: ...
    def peak(self) -> tuple[float, float]: ...


class Laws(NamedTuple):
    """The laws of Z, of Z₁ (and Z₂), and of X (and Y)."""

    common: Law
    own: Law
    total: Law


def peaked_rule(
    peaks: Sequence[Peak], low: Array | float, high: Array | float, n: int
) -> tuple[Array, Array]:
    """Nodes and weights over (low, high), one row for each set of (place, width) `peaks`.

    The range is cut at the peaks and halfway between them. Each piece gets `n` nodes whose
    spacing grows with the distance from its peak.
    """
    *columns, low, high = np.broadcast_arrays(*(place for place, _ in peaks), low, high)
    places = np.sort(np.stack(columns, axis=-1), axis=-1)
    # A broad peak that sits on the flank of a narrow one needs the narrow one's fine spacing.
    distances = [
        np.hypot(places - column[:, None], np.asarray(width)[..., None])
        for column, (_, width) in zip(columns, peaks, strict=True)
    ]
    width = np.tile(np.min(distances, axis=0), 2)[..., None]
    cuts = np.column_stack([low, (places[:, 1:] + places[:, :-1]) / 2, high])
    lengths = np.concatenate([cuts[:, :-1] - places, cuts[:, 1:] - places], axis=1)[..., None]
    t, weight = legendre(n)
    span = np.arcsinh(lengths / width)
    nodes = np.tile(places, 2)[..., None] + width * np.sinh(span * t)
    weights = width * np.cosh(span * t) * np.abs(span) * weight
    return nodes.reshape(len(places), -1), weights.reshape(len(places), -1)


class ThreeSourceCopula(Copula):
    """A copula whose pairs are made from three independent sources of chance."""

    @abstractmethod
    def _from_scores(self, scores: Array) -> tuple[Array, Array]:
        """The ranks that go with the sources' normal scores, one row a source."""

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        return self._from_scores(rng.standard_normal((n, 3)).T)

    def scenarios(self) -> Scenarios:
        points = design(3)
        return Scenarios(*self._from_scores(points.scores), points.weight)


class FactorCopula(ThreeSourceCopula):
    """A copula that is defined by the laws of its factors."""

    @property
    @abstractmethod
    def laws(self) -> Laws:
        """The laws of the common factor, of an idiosyncratic one, and of their sum."""

    @property
    def _sign(self) -> float:
        """The sign of Z in Y. It may be −1 only if every law is symmetric about zero."""
        return 1.0

    def _latent(self, p: Array) -> Array:
        return self.laws.total.from_score(special.ndtri(p))

    def _rule(self, *values: Array, n: int = 40) -> tuple[Array, Array]:
        """Values of Z and their log probabilities, fine where Z plus noise could give `values`."""
        common, own, _ = self.laws
        place, width = own.peak()
        peaks: list[Peak] = [common.peak()]
        peaks += [(x - place, width) for x in values]
        centre = common.peak()[0]
        left, right = common.from_score(np.array([-8.5, 8.5])) - centre
        low = np.minimum(np.min(values, axis=0) - place, centre) + left
        high = np.maximum(np.max(values, axis=0) - place, centre) + right
        z, weight = peaked_rule(peaks, low, high, n)
        with np.errstate(divide="ignore"):  # peaks that coincide leave pieces of zero length
            return z, np.log(weight) + common._logpdf(z)

    def _own_cdf(self, x: Array, z: Array) -> Array:
        return special.ndtr(self.laws.own.score(x[:, None] - z))

    def _cdf(self, u: Array, v: Array) -> Array:
        return self.latent_cdf(self._latent(u), self._latent(v))

    def latent_cdf(self, x: Array, y: Array) -> Array:
        """P(X ≤ x, Y ≤ y), before the sums are turned into ranks."""

        def integral(x: Array, y: Array) -> Array:
            z, log_weight = self._rule(x, self._sign * y)
            both = self._own_cdf(x, z) * self._own_cdf(y, self._sign * z)
            return (np.exp(log_weight) * both).sum(axis=1)

        return in_chunks(integral, x, y, size=128)

    def _logpdf(self, u: Array, v: Array) -> Array:
        _, own, total = self.laws

        def integral(x: Array, y: Array) -> Array:
            z, log_weight = self._rule(x, self._sign * y)
            noise = own._logpdf(x[:, None] - z) + own._logpdf(y[:, None] - self._sign * z)
            return special.logsumexp(log_weight + noise, axis=1)

        x, y = self._latent(u), self._latent(v)
        return in_chunks(integral, x, y, size=128) - total._logpdf(x) - total._logpdf(y)

    def _d1(self, u: Array, v: Array) -> Array:
        def integral(x: Array, y: Array) -> Array:
            z, log_weight = self._rule(x, self._sign * y)
            posterior = special.softmax(log_weight + self.laws.own._logpdf(x[:, None] - z), axis=1)
            return (posterior * self._own_cdf(y, self._sign * z)).sum(axis=1)

        return in_chunks(integral, self._latent(u), self._latent(v), size=128)

    def _from_scores(self, scores: Array) -> tuple[Array, Array]:
        common, own, total = self.laws
        pair = np.outer([1, self._sign], common.from_score(scores[0])) + own.from_score(scores[1:])
        u, v = interior(special.ndtr(total.score(pair)))
        return u, v

    def spearman_rho(self) -> float:
        # Given Z the ranks are independent, so E[UV] is the mean square of E[U | Z].
        common, own, total = self.laws
        scores, weight = normal_rule(0.2, 6.0)
        sums = common.from_score(scores)[:, None] + own.from_score(scores)
        rank = (special.ndtr(total.score(sums)) * weight).sum(axis=1)
        return float(self._sign * 12 * (weight * (rank - 0.5) ** 2).sum())

    def kendall_tau(self) -> float:
        # Two pairs differ by D + E₁ and D + E₂, all three independent and symmetric about zero,
        # so τ is the mean square of 2·P(E ≤ D | D) − 1.
        common, own, _ = self.laws
        reach = float(np.ptp(common.from_score(np.array([-7.0, 7.0]))))
        width = min(common.peak()[1], own.peak()[1])
        d, weight = (a[0] for a in peaked_rule([(np.zeros(1), width)], 0.0, reach, 96))

        def against_itself(law: Law) -> tuple[Array, Array]:
            place, width = law.peak()
            low, high = law.from_score(np.array([-8.0, 8.0]))
            z, dz = peaked_rule([(place, width), (place - d, width)], low - d, high, 48)
            return d[:, None] + z, dz * np.exp(law._logpdf(z))

        shifted, mass = against_itself(common)
        density = (mass * np.exp(common._logpdf(shifted))).sum(axis=1)
        shifted, mass = against_itself(own)
        below = (mass * special.ndtr(own.score(shifted))).sum(axis=1)
        return float(self._sign * 2 * (weight * density * (2 * below - 1) ** 2).sum())
