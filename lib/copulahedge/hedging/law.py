"""The law of the hedged return ``spot - h * future``, from a copula and two margins.

Each probability and density is an integral along the line x − h·y = z in the plane of the two
returns. At strong dependence the copula's mass lies on a thin ridge, and the integrand changes
only where the line crosses it, so the quadrature is adaptive.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._numerics import Array, dot, interior
from ..copulas.base import Copula, as_copula
from ..copulas.blend import Blend
from ..errors import InputError
from ..margins import Distribution, Margin, as_distribution
from ..risk.tails import quantiles, tail_exponents
from .optimal import JointModel
from .quadrature import integrate
from .quantiles import LAST_TAIL, QuantileTable

_REACH = 8.2  # the normal score of the last probability that differs from one
_EDGES = special.ndtr(np.linspace(-_REACH, _REACH, 17))
_BATCH = 128


class Position:
    """Two margins and a ratio: everything about the hedged return but the dependence."""

    def __init__(self, spot: Distribution, future: Distribution, ratio: float) -> None:
        self.spot = as_distribution("spot_margin", spot)
        self.future = as_distribution("future_margin", future)
        self.ratio = _checks.number("ratio", ratio)

    def returns(self, u: Array, v: Array) -> tuple[Array, Array]:
        """The spot's and the future's return at these ranks."""
        spot = quantiles(self.spot, u, "the spot's margin")
        return spot, quantiles(self.future, v, "the future's margin")

    def hedged(self, u: Array, v: Array) -> Array:
        """The hedged return at these ranks."""
        x, y = self.returns(u, v)
        return x - self.ratio * y

    def edges(self, median: Callable[[Array], Array]) -> tuple[Array, Array]:
        """First panels for each return, given the future's median rank at each rank of the spot.

        They are cut wherever the hedged return turns along that ridge, so that no panel hides two
        crossings of it between neighbouring nodes.
        """
        u = special.ndtr(np.linspace(-6, 6, 301))
        v = interior(median(u))
        turns = _turns(self.hedged(u, v))
        x, y = self.returns(np.append(_EDGES, u[turns]), np.append(_EDGES, v[turns]))
        return np.unique(x), np.unique(y)

    def tails(self, d1: Callable[[Array, Array], Array], edges: Array, z: Array) -> Array:
        """P(hedged ≤ z) and P(hedged > z) as two rows, for a copula with this D1."""

        def integrand(x: Array, rows: Array, z: Array) -> Array:
            u, v = self.spot.cdf(x)[rows], self.future.cdf((x[rows] - z) / self.ratio)
            w = d1(u, v)
            return self.spot.pdf(x)[rows] * np.array([1 - w, w] if self.ratio > 0 else [w, 1 - w])

        def integral(z: Array) -> Array:
            both = integrate(integrand, edges, z)
            # Each is accurate relative to its size, so the smaller one decides.
            return np.where(both == both.min(axis=0), both, 1 - both[::-1])

        if self.ratio == 0:
            below = self.spot.cdf(z)
            return np.array([below, getattr(self.spot, "sf", lambda _: 1 - below)(z)])
        return _at_finite(integral, z, np.array([z > 0, z < 0], dtype=float))


class HedgedReturn(Margin):
    """The distribution of ``spot - ratio * future``.

    It has ``cdf``, ``sf``, ``pdf``, ``ppf`` and ``sample``, and any risk measure accepts it.

    Parameters
    ----------
    copula : Copula
        The dependence between the spot (first argument) and the future (second).
    spot_margin, future_margin : Margin or frozen scipy distribution
        The continuous laws of the two returns.
    ratio : float
        The hedge ratio: positive, negative or zero.

    Notes
    -----
    ``cdf`` and ``pdf`` integrate anew at each point, to six digits or more; probabilities below
    about 1e-13 are lost in rounding. The first call of ``ppf`` tabulates the cdf, which can take
    seconds, and later calls are immediate. Beyond tail probabilities of 1e-9 the quantiles are
    continued by a Pareto tail as heavy as the heavier of the margins' tails that feed it.

    Examples
    --------
    >>> import copulahedge as ch
    >>> from scipy.stats import norm
    >>> law = HedgedReturn(ch.make_copula("gaussian", rho=0.8), norm(), norm(), ratio=0.8)
    >>> print(f"{law.cdf(-0.6):.6f} {ch.risk_measure('var95')(law):.4f}")
    0.158655 0.9869
    """

    name = "hedged"
    _parameters = ("ratio",)

    def __init__(
        self, copula: Copula, spot_margin: Distribution, future_margin: Distribution, ratio: float
    ) -> None:
        self._position = Position(spot_margin, future_margin, ratio)
        self.copula, self.ratio = as_copula(copula), self._position.ratio

    def pdf(self, x: ArrayLike, over: str = "spot") -> Array:
        """The density, as an integral `over` the ``"spot"`` or the ``"future"``; they agree."""
        _checks.choice("variable of integration", over, ("spot", "future"))
        z = _checks.floats("x", x)
        if self.ratio == 0:
            return self._position.spot.pdf(z)
        if not self.copula.has_density:
            raise InputError(
                f"The {self.copula.name} copula is singular: it has no density, so the hedged "
                "return's cannot be computed from it. Use cdf or ppf."
            )
        total = sum(weight * part.density(z.ravel(), over) for weight, part in self._parts)
        return np.reshape(total, z.shape)[()]

    def sample(self, n: int, seed: int | np.random.Generator = 0) -> Array:
        """Draw `n` independent values, by simulating the copula."""
        return self._position.hedged(*self.copula.sample(n, seed).T)

    @cached_property
    def _parts(self) -> list[tuple[float, _Part]]:
        # The law of a mixture is the mixture of the laws, and each part has a ridge of its own.
        return [(weight, _Part(part, self._position)) for weight, part in _unmixed(self.copula)]

    def _tails(self, z: Array) -> Array:
        total = sum(weight * part.tails(z.ravel()) for weight, part in self._parts)
        return np.clip(total, 0, 1).reshape(2, *z.shape)

    def _cdf(self, x: Array) -> Array:
        return self._tails(x)[0, ...]

    def _sf(self, x: Array) -> Array:
        return self._tails(x)[1, ...]

    def _logpdf(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def _ppf(self, p: Array) -> Array:
        return self._position.spot.ppf(p) if self.ratio == 0 else self._table(p)

    @cached_property
    def _table(self) -> QuantileTable:
        position, side = self._position, -1 if self.ratio > 0 else 1
        scenarios = JointModel(self.copula, position.spot, position.future).problem
        z, weight = scenarios.spot - self.ratio * scenarios.future, scenarios.weight
        levels = special.ndtr(np.array([-6.5, -4, -2, 0, 2, 4, 6.5]))
        marks = np.quantile(z, levels, weights=weight, method="inverted_cdf")
        # Whatever the copula, a sum is beyond two terms' p-quantiles with probability at most 2p.
        far = np.array([LAST_TAIL / 4, 1 - LAST_TAIL / 4])
        low, high = position.hedged(far, far[::side])
        spread = max(dot(weight, np.abs(z - marks[3])), 1e-9 * dot(weight, np.abs(scenarios.spot)))
        exponents = np.maximum(
            tail_exponents(position.spot, "the spot's margin"),
            tail_exponents(position.future, "the future's margin")[::side],
        )
        marks = np.concatenate([[low], np.clip(marks, low, high), [high]])
        return QuantileTable(self._tails, marks, spread, tuple(exponents))


class _Part:
    """The hedged return under a copula that is not a mixture."""

    def __init__(self, copula: Copula, position: Position) -> None:
        self.copula, self.position = copula, position

    @cached_property
    def _edges(self) -> tuple[Array, Array]:
        return self.position.edges(lambda u: self.copula.d1_inverse(u, 0.5))

    @cached_property
    def _branches(self) -> list[tuple[Array, Array]]:
        """If V is a function of U: the hedged return and U on each stretch where it is monotone.

        D1 is then a pure jump, whose place rounding would decide when the two legs cancel.
        """
        if self.copula.has_density or self.position.ratio == 0:
            return []
        if np.ptp(self.copula.d1_inverse(_EDGES, [[1e-9], [1 - 1e-9]]), axis=0).any():
            return []
        u = special.ndtr(np.linspace(-7.5, 7.5, 2**17 + 1))
        x, y = self.position.returns(u, self.copula.d1_inverse(u, 0.5))
        grain = 1e-11 * np.median(np.abs(x))  # so that an atom is not blurred by rounding
        z = np.round((x - self.position.ratio * y) / grain) * grain
        u[[0, -1]] = 0, 1
        ends = [0, *_turns(z), z.size - 1]
        runs = [(z[i : j + 1], u[i : j + 1]) for i, j in pairwise(ends)]
        return [(a, b) if a[0] <= a[-1] else (a[::-1], b[::-1]) for a, b in runs]

    def tails(self, z: Array) -> Array:
        if not self._branches:
            return self.position.tails(self.copula.d1, self._edges[0], z)
        result = np.zeros((2, z.size))
        for values, u in self._branches:
            result += np.abs(np.interp(z, values, u, left=u[0]) - u[[0, -1], None])
        return result

    def density(self, z: Array, over: str) -> Array:
        spot, future, h = self.position.spot, self.position.future, self.position.ratio

        def integrand(nodes: Array, rows: Array, z: Array) -> Array:
            if over == "spot":
                y = (nodes[rows] - z) / h
                u, v = spot.cdf(nodes)[rows], future.cdf(y)
                own, other, rank = spot.pdf(nodes)[rows], future.pdf(y) / abs(h), v
            else:
                x = z + h * nodes[rows]
                u, v = spot.cdf(x), future.cdf(nodes)[rows]
                own, other, rank = future.pdf(nodes)[rows], spot.pdf(x), u
            with np.errstate(divide="ignore"):  # c can overflow where the margins underflow
                joint = np.exp(self.copula.logpdf(u, v) + np.log(own) + np.log(other))
            # A spike can hide between nodes, but the step that it causes in D1 or in the other
            # rank cannot. Resolving those too leads the quadrature to it.
            w = self.copula.d1(u, v)
            return np.array([joint, own * w, own * (1 - w), own * rank, own * (1 - rank)])

        edges = self._edges[over == "future"]
        return _at_finite(lambda z: integrate(integrand, edges, z)[0], z, np.zeros(z.size))


def _turns(values: Array) -> Array:
    """The positions at which a sequence changes direction, disregarding flat stretches."""
    moves = np.flatnonzero(np.diff(values))
    return moves[1:][np.diff(np.diff(values)[moves] > 0)]


def _unmixed(copula: Copula, weight: float = 1.0) -> Iterator[tuple[float, Copula]]:
    if isinstance(copula, Blend):
        for share, part in copula.parts:
            yield from _unmixed(part, weight * share)
    else:
        yield weight, copula


def _at_finite(function: Callable[[Array], Array], z: Array, result: Array) -> Array:
    """Fill `result`, which holds the limits at ±∞, a batch of finite z at a time."""
    result[..., np.isnan(z)] = np.nan
    finite = np.flatnonzero(np.isfinite(z))
    for start in range(0, finite.size, _BATCH):
        batch = finite[start : start + _BATCH]
        result[..., batch] = function(z[batch])
    return result
