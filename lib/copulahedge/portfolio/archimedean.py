"""The Clayton and Gumbel copulas in any dimension: C(u) = ψ(t₁ + … + t_d) with tᵢ = ψ⁻¹(uᵢ).

Given k assets whose t add up to s, the next one's cdf is ψ⁽ᵏ⁾(s + t)/ψ⁽ᵏ⁾(s). The t overflow at
the dependence of a coin and its future, so only their logarithms are formed.
"""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np
from scipy import special

from .. import _checks
from .._numerics import Array, log_abs_expm1, softplus
from .._optimise import minimise
from .joint import JointCopula


class _Archimedean(JointCopula):
    n_params, only_positive = 1, True
    _lowest: ClassVar[tuple[float, str]]
    _searched: ClassVar[tuple[float, float]]

    def __init__(self, dim: int, theta: float) -> None:
        self.dim = _checks.integer("dim", dim, 2)
        self.theta = _checks.within("theta", theta, self._lowest[0], np.inf, self._lowest[1])

    @classmethod
    def _fit(cls, u: Array, names: list[str]) -> Self:
        def loss(point: Array) -> float:
            return -cls(u.shape[1], np.exp(point[0]))._logpdf(u).mean()

        best = minimise(loss, [], [tuple(np.log(cls._searched))])
        copula = cls(u.shape[1], np.exp(best.point[0]))
        copula.converged = best.converged
        copula.bound_parameters = ("theta",) if best.at_bound[0] else ()
        return copula

    @abstractmethod
    def _log_t(self, u: Array) -> Array:
        """log ψ⁻¹(u)."""

    @abstractmethod
    def _psi(self, log_t: Array) -> Array: ...

    @abstractmethod
    def _log_derivative(self, k: int, log_t: Array) -> Array:
        """log |ψ⁽ᵏ⁾(t)|."""

    @abstractmethod
    def _step(self, k: int, log_s: Array, target: Array) -> Array:
        """The log t at which log ψ⁽ᵏ⁾(s) − log ψ⁽ᵏ⁾(s + t) equals `target`."""

    def _logpdf(self, u: Array) -> Array:
        log_t = self._log_t(u)
        joint = self._log_derivative(self.dim, np.logaddexp.reduce(log_t, axis=1))
        return joint - self._log_derivative(1, log_t).sum(axis=1)

    def _rosenblatt(self, u: Array, first: int) -> Array:
        order, w = self._order(first), u.copy()
        sums = np.logaddexp.accumulate(self._log_t(u[:, order]), axis=1)
        for k in range(1, self.dim):
            after, before = (self._log_derivative(k, sums[:, i]) for i in (k, k - 1))
            w[:, order[k]] = np.exp(after - before)
        return w

    def _inverse_rosenblatt(self, w: Array, first: int) -> Array:
        u, log_s = w.copy(), self._log_t(w[:, first])
        for k, j in enumerate(self._order(first)[1:], start=1):
            log_t = self._step(k, log_s, -np.log(w[:, j]))
            u[:, j], log_s = self._psi(log_t), np.logaddexp(log_s, log_t)
        return u


class JointClayton(_Archimedean):
    """ψ(t) = (1 + t)^(−1/θ) for `theta` > 0; a fit keeps θ between 0.0001 and 2,000."""

    name = "clayton"
    _lowest, _searched = (0, "()"), (1e-4, 2000)

    def _log_t(self, u: Array) -> Array:
        return log_abs_expm1(-self.theta * np.log(u))

    def _psi(self, log_t: Array) -> Array:
        return np.exp(-softplus(log_t) / self.theta)

    def _log_derivative(self, k: int, log_t: Array) -> Array:
        return np.log(1 / self.theta + np.arange(k)).sum() - (1 / self.theta + k) * softplus(log_t)

    def _step(self, k: int, log_s: Array, target: Array) -> Array:
        return softplus(log_s) + log_abs_expm1(target / (1 / self.theta + k))


class JointGumbel(_Archimedean):
    """ψ(t) = exp(−x) with x = t^(1/θ), for `theta` ≥ 1; a fit keeps θ up to 1,000."""

    name = "gumbel"
    _lowest, _searched = (1, "[)"), (1, 1000)

    def _log_t(self, u: Array) -> Array:
        return self.theta * np.log(-np.log(u))

    def _psi(self, log_t: Array) -> Array:
        return np.exp(-np.exp(log_t / self.theta))

    def _log_terms(self, k: int, log_x: Array) -> Array:
        """log(aⱼxʲ) for j = 1 … k along a new first axis, where |ψ⁽ᵏ⁾| = ψ·t^−k·Σ aⱼxʲ.

        Differentiating once more gives a recursion with no negative term, so nothing cancels.
        """
        j = np.arange(1, k + 1)
        log_a = np.where(j == 1, -np.log(self.theta), -np.inf)
        with np.errstate(divide="ignore"):
            for m in range(1, k):
                raised = np.append(-np.inf, log_a[:-1]) - np.log(self.theta)
                log_a = np.logaddexp(raised, log_a + np.log(np.maximum(m - j / self.theta, 0)))
        return np.moveaxis(log_a + np.multiply.outer(log_x, j), -1, 0)

    def _log_derivative(self, k: int, log_t: Array) -> Array:
        log_x = log_t / self.theta
        return np.logaddexp.reduce(self._log_terms(k, log_x)) - np.exp(log_x) - k * log_t

    def _step(self, k: int, log_s: Array, target: Array) -> Array:
        # With g = log(1 + t/s)/θ, solve x·expm1(g) − log Σ πⱼ·exp(−rⱼg) = target, where πⱼ are the
        # terms' shares and rⱼ = kθ − j. The left side rises with g, but need not be convex, so
        # Newton's steps are kept inside a bracket.
        x = np.exp(log_s / self.theta)
        share = special.softmax(self._log_terms(k, log_s / self.theta), axis=0)
        rate = (k * self.theta - np.arange(1, k + 1))[:, None]
        slowest = rate[-1, 0]
        low = np.zeros_like(x)
        g = high = np.minimum(np.log1p(target / x), target / (x + slowest))
        for _ in range(100):
            terms = share * np.exp((slowest - rate) * g)
            total = terms.sum(axis=0)
            lost = (share * np.expm1((slowest - rate) * g)).sum(axis=0)
            log_total = np.where(lost > -0.5, np.log1p(np.maximum(lost, -0.5)), np.log(total))
            gap = x * np.expm1(g) + slowest * g - log_total - target
            low, high = np.where(gap < 0, g, low), np.where(gap > 0, g, high)
            step = gap / (x * np.exp(g) + (rate * terms).sum(axis=0) / total)
            close = np.abs(step) <= 1e-10 * g
            g = np.where(close | ((low < g - step) & (g - step < high)), g - step, (low + high) / 2)
            if close.all():
                break
        return log_s + log_abs_expm1(self.theta * g)
