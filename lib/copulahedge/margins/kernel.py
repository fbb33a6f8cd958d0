"""The Gaussian kernel margin."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _doubts, _inputs
from .._numerics import LOG_ROOT_2PI, Array, in_chunks, quintic
from ..errors import InputError
from .base import Margin

_NODES_PER_BANDWIDTH = 4
_REACH = 9  # bandwidths beyond which a kernel's mass vanishes in rounding
_FAR = 39  # bandwidths beyond which it underflows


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

    def _nodes(self) -> Array:
        """An even grid in bandwidths from the smallest observation, without its empty stretches."""
        per = _NODES_PER_BANDWIDTH
        occupied = np.unique(np.round((self.data - self.data[0]) / self.bandwidth))
        near = occupied[:, None] * per + np.arange(-_REACH * per, _REACH * per + 1)
        far = np.arange(_REACH + 1, _FAR + 1) * per
        return np.unique(np.concatenate([-far, near.ravel(), occupied[-1] * per + far])) / per

    def _scores(self, t: Array) -> Array:
        """Φ⁻¹(cdf) and its first two derivatives, at t bandwidths from the smallest observation."""
        centres = (self.data - self.data[0]) / self.bandwidth
        median = centres[np.searchsorted(np.cumsum(self.weights), 0.5)]
        side = np.where(t <= median, 1.0, -1.0)  # work in the nearer tail
        result = np.empty((3, t.size))
        rows = max(1, 30_000 // centres.size)
        for i in range(0, t.size, rows):
            sign = side[i : i + rows]
            d = sign[:, None] * (t[i : i + rows, None] - centres)
            if d[:, [0, -1]].max(axis=1).min() < -25:
                z = special.ndtri_exp(self._log_mean(special.log_ndtr(d)))
            else:
                z = special.ndtri(self._mean(special.ndtr(d)))
            ratio = np.exp(np.maximum((z[:, None] ** 2 - d**2) / 2, -600))
            slope = self._mean(ratio)
            bend = z * slope**2 - self._mean(d * ratio)
            result[:, i : i + rows] = sign * z, slope, sign * bend
        return result

    @cached_property
    def _table(self) -> tuple[Array, Array, Array, Callable[..., Array]]:
        t = self._nodes()
        curve = quintic(t, *self._scores(t))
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
