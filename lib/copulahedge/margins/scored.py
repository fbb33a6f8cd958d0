"""Laws that have a density but no formula for their cdf or quantile.

With x = place + width·sinh(s), the normal score Φ⁻¹(cdf) is a smooth function of s, whether the
tails fall exponentially or like a power. It is tabulated once, adding up each tail from its own
end so that nothing is ever subtracted from one, and interpolated in both directions.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy import interpolate, special

from .._numerics import LOG_ROOT_2PI, Array, panels, quintic
from .base import Margin

DEPTH = 130.0
"""By default a table ends where the density has fallen by exp(−DEPTH).

It then holds for tail probabilities down to about 1e-45, and smaller ones get its last quantile.
"""


class Scored(Margin):
    """A law with one peak, whose cdf and quantile come from a table of its density."""

    @abstractmethod
    def peak(self) -> tuple[float, float]:
        """Roughly where the density peaks and how wide the peak is, to place quadrature nodes."""

    @cached_property
    def _axis(self) -> tuple[float, float]:
        """The place and width that define s."""
        return self.peak()

    def _extent(self) -> tuple[float, float]:
        """Values of x between which the table's ends are sought."""
        return -1e120, 1e120

    def _log_density_of_s(self, s: Array) -> Array:
        place, width = self._axis
        return self._logpdf(place + width * np.sinh(s)) + np.log(width * np.cosh(s))

    def _log_slope(self, s: Array) -> Array:
        """The derivative of `_log_density_of_s`."""
        return (self._log_density_of_s(s + 1e-5) - self._log_density_of_s(s - 1e-5)) / 2e-5

    def _nodes(self) -> Array:
        """Values of s that are close together both in s and in the normal score."""
        place, width = self._axis
        low, high = np.arcsinh(np.arcsinh((np.array(self._extent()) - place) / width))
        s = np.sinh(np.linspace(low, high, 241))
        height = self._log_density_of_s(s)
        fall = height.max() - height
        w = np.sign(s - s[height.argmax()]) * np.sqrt(2 * fall)  # a first guess of the score
        steps = 12 * np.diff(s) / (1 + fall[1:] / 12) + np.abs(np.diff(3 * w + 12 * np.tanh(w / 4)))
        inside = np.flatnonzero(fall < DEPTH)
        first, last = max(inside[0] - 1, 0), inside[-1] + 1
        count = np.append(0, np.cumsum(steps[first:last]))
        return np.interp(np.linspace(0, count[-1], int(count[-1])), count, s[first : last + 1])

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
        total = np.logaddexp(below[0], above[0])  # zero, but for the error of the density
        z = np.where(below < above, 1, -1) * special.ndtri_exp(np.minimum(below, above) - total)
        s, z = edges[3:-3], z[2:-2]  # the outermost nodes miss a visible share of their tail
        slope = np.exp(self._log_density_of_s(s) - total + z**2 / 2 + LOG_ROOT_2PI)
        bend = slope * (self._log_slope(s) + z * slope)
        return quintic(s, z, slope, bend), quintic(z, s, 1 / slope, -bend / slope**3)

    def score(self, x: Array) -> Array:
        """Φ⁻¹(cdf(x)), which keeps its precision in both tails."""
        curve, (place, width) = self._table[0], self._axis
        return curve(np.clip(np.arcsinh((x - place) / width), curve.x[0], curve.x[-1]))

    def from_score(self, z: Array) -> Array:
        """The inverse of `score`."""
        curve, (place, width) = self._table[1], self._axis
        return place + width * np.sinh(curve(np.clip(z, curve.x[0], curve.x[-1])))

    def _cdf(self, x: Array) -> Array:
        return special.ndtr(self.score(x))

    def _sf(self, x: Array) -> Array:
        return special.ndtr(-self.score(x))

    def _ppf(self, p: Array) -> Array:
        return self.from_score(special.ndtri(p))
