"""Least variance within limits, which is the nearest allowed point to the free regression."""

from typing import Any

import numpy as np
from scipy import optimize

from .._numerics import Array
from ..errors import InputError, warn
from .inputs import Limits

FAR = 1e6
"""So many times a problem's own scale counts as infinite."""

_COLLINEAR = 1e-10  # the least eigenvalue of the futures' correlation that counts


def covariances(spot: Array, futures: Array, weight: Array) -> tuple[Array, Array]:
    """The weighted covariance of futures, given one a row, and their covariances with `spot`."""
    root = np.sqrt(weight)
    centred = futures - (futures @ weight)[:, None]
    centred *= root
    return centred @ centred.T, centred @ (root * (spot - spot @ weight))


class Moments:
    """The futures' covariance matrix, and their covariances with the holdings."""

    def __init__(self, covariance: Array, with_spot: Array, names: list[Any]) -> None:
        self.with_spot, sd = with_spot, np.sqrt(np.diag(covariance))
        if (flat := ~(sd > 1e-12 * sd.max())).any():
            raise InputError(f"Future {names[flat.argmax()]} is constant, so it hedges nothing.")
        values, vectors = np.linalg.eigh(covariance / np.outer(sd, sd))
        if (null := values < _COLLINEAR).any():
            tied = np.flatnonzero(np.abs(vectors[:, null]).max(axis=1) > 1e-3)
            warn(
                f"The futures {', '.join(str(names[j]) for j in tied)} are collinear: one is a "
                "combination of the others, so many ratios give the same hedge. This one spreads "
                "it over them. Leave one out, or give bounds."
            )
        self.axes = vectors / np.sqrt(np.maximum(values, _COLLINEAR)) / sd[:, None]
        """Columns of positions in the futures that are uncorrelated, each with variance one."""
        self._seen = ~null

    def regression(self, limits: Limits) -> Array:
        """The ratios of least variance: within limits, those nearest to the free regression's."""
        free = self.axes @ (self.with_spot @ self.axes * self._seen)
        rows, room = walls(self.axes, free, limits)
        if (room >= 0).all():
            return free
        step = nearest(rows, room - 1e-12 * room.min(), -room.min())
        if step is None:
            raise InputError("These bounds are too far from the regression's ratios to compute.")
        return np.clip(free + self.axes @ step, *limits) + 0.0


def walls(axes: Array, centre: Array, limits: Limits) -> tuple[Array, Array]:
    """The finite limits on ``centre + axes @ z``, as ``rows @ z <= room`` with rows of length 1."""
    rows, room = np.vstack([-axes, axes]), np.append(centre - limits[0], limits[1] - centre)
    lengths, finite = np.linalg.norm(rows, axis=1), np.isfinite(room)
    return (rows / lengths[:, None])[finite], (room / lengths)[finite]


def nearest(rows: Array, room: Array, scale: float) -> Array | None:
    """The shortest x with ``rows @ x <= room``, if there is one within `FAR` times `scale`.

    Lawson and Hanson (1974, chapter 23) turn this into non-negative least squares.
    """
    system = -np.vstack([rows.T, room / scale])
    system /= np.maximum(np.linalg.norm(system, axis=0), 1e-300)
    target = np.eye(len(system))[-1]
    multipliers, distance = optimize.nnls(system, target, maxiter=50 * sum(system.shape))
    return None if distance < 1 / FAR else scale * system[:-1] @ multipliers / distance**2
