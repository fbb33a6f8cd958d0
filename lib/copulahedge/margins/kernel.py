"""The Gaussian kernel margin."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _doubts, _inputs
from .._numerics import LOG_ROOT_2PI, Array, in_chunks, quintic
from ..errors import InputError
from .base import Margin

_NODES_PER_BANDWIDTH = 4
_REACH = 9  # bandwidths beyond which a kernel's mass vanishes in rounding
_FAR = np.arange(_REACH + 1.0, 40)  # nodes beyond that, up to where it underflows
_TERMS = 16
_SCORES = np.linspace(-8.5, 8.5, 2**14 + 1)


@cache
def _expansion() -> tuple[Array, Array]:
    """Grid steps, and there the series in ε of Φ(d − ε), Φ(ε − d), φ(d − ε) and φ′(d − ε)."""
    taps = np.arange(-14 * _NODES_PER_BANDWIDTH, 14 * _NODES_PER_BANDWIDTH + 1)
    d, k = taps / _NODES_PER_BANDWIDTH, np.arange(_TERMS + 1)[:, None]
    hermite = special.eval_hermitenorm(k, d) * np.exp(-(d**2) / 2 - LOG_ROOT_2PI)
    lower, upper = (np.vstack([special.ndtr(s * d), -s * hermite[:-2]]) for s in (1, -1))
    return taps, np.array([lower, upper, hermite[:-1], -hermite[1:]]) / special.factorial(k[:-1])


class Kernel(Margin):
    """A mixture of normal laws, one centred on each observation.

    Parameters
    ----------
    x : array_like
        The observations.
    bandwidth : float, optional
        Each normal's standard deviation. The default is 1.06·min(sd, IQR/1.34)·n^(−1/5).
    weights : array_like, optional
        The observations' positive weights, equal by default. They play no part in the bandwidth.
    """

    name = "kde"
    _parameters = ("bandwidth",)

    def __init__(
        self, x: ArrayLike, bandwidth: float | None = None, weights: ArrayLike | None = None
    ) -> None:
        weights, kept = (
            _inputs.beside("weights", weights, x),
            np.asarray(~x.mask if isinstance(x, np.ma.MaskedArray) else True),
        )
        x = _inputs.series("x", x)
        shares = np.ones(x.size) if weights is None else _checks.floats("weights", weights)
        shares = shares[kept] if weights is not None and kept.shape == shares.shape else shares
        if shares.shape != x.shape or not ((shares > 0) & np.isfinite(shares)).all():
            raise InputError("weights must hold one positive number for each observation.")
        order = np.argsort(x, kind="stable")
        self.data, self.weights = x[order], shares[order] / shares.sum()
        if bandwidth is None:
            low, high = np.quantile(self.data, [0.25, 0.75])
            if high - low <= 1e-9 * self.data.std():
                raise InputError(
                    f"At least half of the returns are constant at {low:g}, so the kernel has no "
                    "bandwidth. Look for stale or filled-forward prices."
                )
            bandwidth = 1.06 * min(self.data.std(), (high - low) / 1.34) * self.data.size**-0.2
        self.bandwidth = _checks.within("bandwidth", bandwidth, 0, np.inf)
        _doubts.returns("x", x, any_law=True)

    def _mean(self, values: Array) -> Array:
        return np.einsum("ij,j->i", values, self.weights)

    def _share(self, d: Array) -> Array:
        """The mean of Φ(d), scaled so that rounding in the weights cannot take it past one."""
        return self._mean(special.ndtr(d)) / self._mean(np.ones((1, self.data.size)))

    def _log_mean(self, logs: Array) -> Array:
        top = logs.max(axis=1)
        return top + np.log(self._mean(np.exp(logs - top[:, None])))

    def _over_kernels(self, reduce: Callable[[Array], Array], x: Array) -> Array:
        """Reduce the standardised distances from each x to the observations (one row each)."""
        return in_chunks(
            lambda part: reduce((part[:, None] - self.data) / self.bandwidth),
            x,
            size=max(1, 30_000 // self.data.size),
        )

    def _cdf(self, x: Array) -> Array:
        return self._over_kernels(self._share, x)

    def _sf(self, x: Array) -> Array:
        return self._over_kernels(lambda d: self._share(-d), x)

    def _logpdf(self, x: Array) -> Array:
        total = self._over_kernels(lambda d: self._log_mean(-(d**2) / 2), x)
        return total - np.log(self.bandwidth) - LOG_ROOT_2PI

    def _near_scores(self, centres: Array) -> tuple[Array, Array]:
        """Nodes on an even grid without its empty stretches, and there what `_table` needs.

        An observation is a grid point plus a small ε, so its kernel is a series in ε whose
        coefficients are the same for all. That takes no special function, and one matrix product.
        """
        per, (taps, series) = _NODES_PER_BANDWIDTH, _expansion()
        nearest = np.round(centres * per)
        first = np.flatnonzero(np.diff(nearest, prepend=-1))
        powers = np.vander(centres - nearest / per, _TERMS, increasing=True) * self.weights[:, None]
        cells, sums = nearest[first], np.add.reduceat(powers, first)
        # Long gaps are closed up, so that one far outlier costs no more than a near one.
        places = np.cumsum(np.minimum(np.diff(cells, prepend=0), taps.size)).astype(np.intp)
        where = (places[:, None] + taps - taps[0]).ravel()
        lower, upper, density, slope = (
            np.bincount(where, part.ravel()) for part in np.einsum("ck,fkt->fct", sums, series)
        )
        grid, wanted = np.empty(lower.size), np.full(lower.size, False)
        grid[where] = (cells[:, None] + taps).ravel() / per
        wanted[where.reshape(cells.size, -1)[:, np.abs(taps) <= _REACH * per]] = True
        at, mass = np.flatnonzero(wanted), sums[:, 0]
        lower = (
            lower[at] + np.append(0, mass.cumsum())[places.searchsorted(at - taps.size, "right")]
        )
        upper = (
            upper[at] + np.append(mass[::-1].cumsum()[::-1], 0)[places.searchsorted(at, "right")]
        )
        z = np.where(lower < upper, 1, -1) * special.ndtri(np.minimum(lower, upper))
        scale = np.exp(z**2 / 2 + LOG_ROOT_2PI)
        rise = density[at] * scale
        return grid[at], np.array([z, rise, z * rise**2 + slope[at] * scale])

    @staticmethod
    def _far_scores(inward: Array, weights: Array) -> Array:
        """The same in the lower tail, from each observation's distance to the lowest."""
        close = inward < _REACH  # the others are lost in rounding there
        d, logs = -_FAR[::-1, None] - inward[close], np.log(weights[close])
        z = special.ndtri_exp(np.logaddexp.reduce(special.log_ndtr(d) + logs, axis=1))
        ratio = np.exp((z[:, None] ** 2 - d**2) / 2 + logs)
        rise = ratio.sum(axis=1)
        return np.array([z, rise, z * rise**2 - (d * ratio).sum(axis=1)])

    @cached_property
    def _table(self) -> tuple[Array, Array, Array, Callable[..., Array]]:
        """Φ⁻¹(cdf) against bandwidths from the smallest observation, as a table and as a curve."""
        centres = (self.data - self.data[0]) / self.bandwidth
        t, near = self._near_scores(centres)
        below = self._far_scores(centres, self.weights)
        above = self._far_scores(centres[-1] - centres, self.weights)[:, ::-1] * [[-1], [1], [-1]]
        t = np.concatenate([-_FAR[::-1], t, centres[-1] + _FAR])
        curve = quintic(t, *np.hstack([below, near, above]))
        fine = np.interp(np.arange(16 * (t.size - 1) + 1) / 16, np.arange(t.size), t)
        scores = np.maximum.accumulate(curve(fine))
        return fine, scores, np.maximum(np.diff(scores), 1e-300) / np.diff(fine), curve

    def _ppf(self, p: Array) -> Array:
        # The cdf is flat between distant outliers, so its inverse cannot be interpolated smoothly.
        # Interpolate linearly in a fine table, then take a Newton step that stays within the cell.
        fine, scores, secants, curve = self._table
        z = special.ndtri(p)
        i = np.clip(np.searchsorted(scores, z) - 1, 0, fine.size - 2)
        low, high, secant = fine[i], fine[1:][i], secants[i]
        t = low + (z - scores[i]) / secant
        t = np.clip(t - (curve(t) - z) / secant, low, high)
        return self.data[0] + self.bandwidth * t

    @cached_property
    def _even_table(self) -> tuple[Array, Array]:
        fine, scores, *_ = self._table
        values = self.data[0] + self.bandwidth * np.interp(_SCORES, scores, fine)
        return values, np.diff(values, append=values[-1])

    def at_scores(self, z: Array) -> Array:
        """Quantiles by normal score, for scenarios: ten times as quick as `ppf`, and less exact.

        The error is about 1e-4 bandwidths, except where the quantile leaps to an outlier: that leap
        is spread over a thousandth of a score.
        """
        values, rises = self._even_table
        place = (z.clip(*_SCORES[[0, -1]]) - _SCORES[0]) * (1 / (_SCORES[1] - _SCORES[0]))
        cell = place.astype(np.intp)
        return values.take(cell) + (place - cell) * rises.take(cell)
