"""The law of a weighted sum of independent NIG variables, such as a hedged return.

The cdf, density and expected shortfall come from the characteristic function, by the midpoint rule.
That rule treats the law as periodic, so the period is made longer than the range outside which
Chernoff's bound leaves a negligible probability. Errors are absolute, about 1e-14 in the cdf; for
smaller tail probabilities use `NIGSum.direct_cdf` or `NIGSum.tail_sample`.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from .. import _checks, _inputs
from .._numerics import Array, in_chunks, normal_rule
from ..errors import InputError
from ..margins import NIG
from ..margins.mixing import LogMixing, Mixing

_DEPTH = 34.0  # terms and tails below exp(−34) = 2e-15 are left out
_MOST_TERMS = 5_000_000
_SMALLEST_TAIL = 1e-10  # of a quantile, which then still has about four digits


class NIGSum:
    """The law of Σ weightᵢ·Xᵢ, for independent Xᵢ with the NIG `laws`."""

    def __init__(self, weights: Sequence[float], laws: Sequence[NIG]) -> None:
        if len(weights) != len(laws) or not any(weights):
            raise InputError("Give one weight for each law, and not all of them zero.")
        # c·X is NIG again, with α/|c|, β/c, cμ and |c|δ.
        self.terms = [
            NIG(law.alpha / abs(c), law.beta / c, c * law.mu, abs(c) * law.delta)
            for c, law in zip(weights, laws, strict=True)
            if c != 0
        ]

    def log_mgf(self, u: ArrayLike) -> Array:
        """log E[exp(uX)], for real or complex u."""
        return np.sum([term.log_mgf(u) for term in self.terms], axis=0)

    def cumulants(self, count: int = 4) -> Array:
        """The first `count` cumulants."""
        return np.sum([term.cumulants(count) for term in self.terms], axis=0)

    def matched(self) -> NIG:
        """The NIG law with the same first four moments."""
        return NIG.from_cumulants(self.cumulants())

    def _strip(self) -> tuple[float, float]:
        """Just inside the real u at which the moment generating function is finite."""
        low = max(-term.alpha - term.beta for term in self.terms)
        high = min(term.alpha - term.beta for term in self.terms)
        return low * (1 - 1e-12), high * (1 - 1e-12)

    @cached_property
    def _range(self) -> tuple[float, float]:
        u = np.outer(self._strip(), np.geomspace(1e-4, 1, 50))
        left, right = (self.log_mgf(u) + _DEPTH) / u
        return left.max(), right.min()

    @cached_property
    def _spectrum(self) -> tuple[Array, Array, float]:
        """Frequencies t, the characteristic function there, and their spacing."""
        step = np.pi * 2 / np.ptp(self._range) / 1.01
        last = step
        while self.log_mgf(1j * last).real > -_DEPTH:
            last *= 1.2
        if last / step > _MOST_TERMS:
            raise InputError(
                "This law's peak is too narrow, beside its tails, for Fourier inversion. "
                "Use direct_cdf."
            )
        t = np.arange(step / 2, last, step)
        return t, np.exp(self.log_mgf(1j * t)), step

    def _invert(self, x: Array, power: int) -> Array:
        """∫ Re(φ(t)·exp(−itx)/(it)^power) dt/π over t > 0."""
        t, phi, step = self._spectrum
        weight = phi / (1j * t) ** power * (step / np.pi)
        size, phase = np.abs(weight), np.angle(weight)

        def series(x: Array) -> Array:
            return (size * np.cos(phase - x[:, None] * t)).sum(axis=1)

        return in_chunks(series, np.clip(x, *self._range), size=1 + 200_000 // t.size)

    def cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x), by the inversion formula of Gil-Pelaez."""
        return np.clip(0.5 - self._invert(_checks.floats("x", x), 1), 0, 1)[()]

    def pdf(self, x: ArrayLike) -> Array:
        """The density, by Fourier inversion."""
        return np.maximum(self._invert(_checks.floats("x", x), 0), 0)[()]

    def value_at_risk(self, level: float) -> float:
        """The loss that is exceeded with probability 1 − `level`."""
        p = 1 - _checks.within(
            "level", _inputs.level(level), _SMALLEST_TAIL, 1 - _SMALLEST_TAIL, "[]"
        )
        tolerance = 1e-15 * np.ptp(self._range)
        return -float(optimize.brentq(lambda x: self.cdf(x) - p, *self._range, xtol=tolerance))

    def expected_shortfall(self, level: float) -> float:
        """The mean loss in the worst 1 − `level` of cases."""
        x = -self.value_at_risk(level)
        # |y| is a triangular wave within one period, so E|X − x| is a series in φ as well.
        distance = np.pi / self._spectrum[2] + 2 * self._invert(np.array(x), 2)
        return float(-x + (distance + x - self.cumulants(1)[0]) / 2 / (1 - level))

    def direct_cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x) as an integral over the terms' mixing variables, given which X is normal."""
        if len(self.terms) > 3:
            raise InputError("Direct integration handles three terms at most. Use cdf.")
        scores, mass = normal_rule(0.14)
        mean, variance, weight = np.zeros(1), np.zeros(1), np.ones(1)
        for term in self.terms:
            g = np.exp(LogMixing(Mixing(-0.5, term.delta**2, term.gamma**2)).from_score(scores))
            mean = np.add.outer(mean, term.mu + term.beta * g).ravel()
            variance, weight = np.add.outer(variance, g).ravel(), np.outer(weight, mass).ravel()
        sd = np.sqrt(variance)

        def integral(x: Array) -> Array:
            return (weight * special.ndtr((x[:, None] - mean) / sd)).sum(axis=1)

        return in_chunks(integral, _checks.floats("x", x), size=1)[()]

    def tail_sample(
        self, x: float, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[Array, Array]:
        """Importance sampling: `n` draws with mean `x`, and their likelihood ratios.

        The mean of ``ratio * g(draws)`` estimates E[g(X)] without bias. The draws come from the
        density multiplied by exp(θx), which adds θ to each term's β.
        """
        x, rng = _checks.number("x", x), _checks.generator(seed)

        def tilted(theta: float) -> list[NIG]:
            return [NIG(t.alpha, t.beta + theta, t.mu, t.delta) for t in self.terms]

        def gap(theta: float) -> float:
            return sum(term.mean() for term in tilted(theta)) - x

        low, high = self._strip()
        if not gap(low) < 0 < gap(high):
            raise InputError(f"x = {x:g} is too far out to centre a sample on; check its unit.")
        theta = optimize.brentq(gap, low, high)
        draws = np.sum([term.sample(n, rng) for term in tilted(theta)], axis=0)
        return draws, np.exp(self.log_mgf(theta) - theta * draws)
