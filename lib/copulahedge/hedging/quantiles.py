"""A quantile function for a law whose cdf is costly: tabulate the cdf once, and invert the table.

What is tabulated is the normal score Φ⁻¹(cdf) against asinh of the standardised return. That curve
is gentle for light and heavy tails alike, and an error in it is a relative error in either tail.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from .._numerics import Array
from .quadrature import NODES, coefficients, halves

LAST_TAIL = 2.0**-30
"""The table ends at this probability, about 1e-9, beyond which rounding spoils the cdf."""

_LAST_SCORE = -special.ndtri(LAST_TAIL)
_TOLERANCE = 3e-5
_MOST_HALVINGS = 36  # reached only at an atom or at the end of a bounded law


class QuantileTable:
    """The inverse of a cdf.

    Parameters
    ----------
    tails : callable
        Returns P(X ≤ x) and P(X > x) as two rows.
    marks : ndarray
        Rough quantiles in increasing order. The first and last lie beyond `LAST_TAIL`.
    spread : float
        The rough width of the law.
    exponents : tuple of float
        The ξ of the generalised Pareto tails that continue the table below and above.
    """

    def __init__(
        self,
        tails: Callable[[Array], Array],
        marks: Array,
        spread: float,
        exponents: tuple[float, float],
    ) -> None:
        self._tails, self._exponents = tails, exponents
        self._centre, self._spread = marks[marks.size // 2], spread
        edges = np.unique(np.arcsinh((marks - self._centre) / spread))
        self._places, self._scores = self._tabulate(edges)

    def _score(self, places: Array) -> Array:
        distinct, where = np.unique(places, return_inverse=True)
        below, above = self._tails(self._centre + self._spread * np.sinh(distinct))
        size = special.ndtri(np.maximum(np.minimum(below, above), 1e-15))
        return np.where(below < above, size, -size)[where].reshape(places.shape)

    def _tabulate(self, edges: Array) -> tuple[Array, Array]:
        at_edges = self._score(edges)
        needed = (at_edges[1:] > -_LAST_SCORE) & (at_edges[:-1] < _LAST_SCORE)
        low, high = edges[:-1][needed], edges[1:][needed]
        fine = np.linspace(0, 1, 513)
        places, scores = [], []
        for depth in range(_MOST_HALVINGS + 1):
            values = self._score(low[:, None] + (high - low)[:, None] * NODES)
            series, error = coefficients(values)
            nearest = np.abs(np.clip(0, values[:, 0], values[:, -1]))
            # Far tails hold little of any risk measure, so they may be coarser.
            done = (error < _TOLERANCE * np.exp(nearest**2 / 6)) | (nearest > _LAST_SCORE)
            done |= depth == _MOST_HALVINGS
            places.append(low[done, None] + (high - low)[done, None] * fine)
            curve = legendre.legval(2 * fine - 1, series[done].T)
            scores.append(np.clip(curve, values[done, :1], values[done, -1:]))
            if done.all():
                break
            low, high = halves(low[~done], high[~done])
        order = np.argsort(np.concatenate(places)[:, 0])
        rising = np.maximum.accumulate(np.concatenate(scores)[order].ravel())
        return np.concatenate(places)[order].ravel(), rising

    def _inside(self, p: Array | float) -> Array:
        place = np.interp(special.ndtri(p), self._scores, self._places)
        return self._centre + self._spread * np.sinh(place)

    def __call__(self, p: Array) -> Array:
        """The quantiles at probabilities strictly inside (0, 1)."""
        result = self._inside(np.clip(p, LAST_TAIL, 1 - LAST_TAIL))
        ends = np.array([LAST_TAIL, 2 * LAST_TAIL])
        for tail, anchors, xi in zip((p, 1 - p), (ends, 1 - ends), self._exponents, strict=True):
            last, before = self._inside(anchors)
            growth = special.boxcox(np.maximum(LAST_TAIL / tail, 1), xi) / -special.boxcox(0.5, xi)
            result = result + (last - before) * growth
        return result
