"""Minimisation inside a box, with an honest account of convergence and bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ._numerics import Array

Bounds = Sequence[tuple[float, float]]
Loss = Callable[[Array], float]


@dataclass(frozen=True)
class Minimum:
    """Where a search ended; `at_bound` has one entry for each coordinate."""

    point: Array
    value: float
    converged: bool
    at_bound: tuple[bool, ...]


def minimise(loss: Loss, starts: Sequence[ArrayLike], bounds: Bounds) -> Minimum:
    """Minimise a smooth `loss` of order one, from the best of `starts`."""
    if len(bounds) == 1:
        line = optimize.minimize_scalar(
            lambda x: loss(np.array([x])), bounds=bounds[0], options={"xatol": 1e-6}
        )
        return _settle(loss, np.array([line.x]), line.fun, line.success, bounds)
    start = _best_start(loss, starts, bounds)
    options = {"ftol": 1e-11, "gtol": 1e-6, "eps": 1e-7}
    found = optimize.minimize(loss, start, method="L-BFGS-B", bounds=bounds, options=options)
    if not found.success:  # usually a line search that met the noise of a quadrature
        options = {"xatol": 1e-4, "fatol": 1e-9}
        found = optimize.minimize(
            loss, found.x, method="Nelder-Mead", bounds=bounds, options=options
        )
    return _settle(loss, found.x, found.fun, found.success, bounds)


def least_squares(
    residuals: Callable[[Array], Array], starts: Sequence[ArrayLike], bounds: Bounds
) -> Minimum:
    """Minimise the sum of squared `residuals`, from the best of `starts`."""

    def loss(point: Array) -> float:
        return float((residuals(point) ** 2).sum())

    found = optimize.least_squares(
        residuals,
        _best_start(loss, starts, bounds),
        bounds=np.transpose(bounds),
        ftol=1e-5,
        xtol=1e-7,
        gtol=1e-11,
        max_nfev=300,
    )
    if not found.success:  # Gauss–Newton steps crawl along a curved valley with large residuals
        scale = 2 * found.cost
        again = minimise(lambda point: loss(point) / scale, [found.x], bounds)
        return Minimum(again.point, again.value * scale, again.converged, again.at_bound)
    return _settle(loss, found.x, 2 * found.cost, True, bounds)


def _best_start(loss: Loss, starts: Sequence[ArrayLike], bounds: Bounds) -> Array:
    points = [np.clip(np.asarray(start, float), *np.transpose(bounds)) for start in starts]
    return min(points, key=loss) if len(points) > 1 else points[0]


def _settle(loss: Loss, point: Array, value: float, converged: bool, bounds: Bounds) -> Minimum:
    """Move to a bound wherever that is no worse: on a flat slope a search stops short of it."""
    at_bound = []
    for i, (low, high) in enumerate(bounds):
        trial = point.copy()
        trial[i] = low if point[i] - low < high - point[i] else high
        touches = abs(trial[i] - point[i]) < 1e-6 * (high - low)
        with np.errstate(all="ignore"):
            there = loss(trial)
        at_bound.append(bool(touches or there <= value))
        if at_bound[-1] and np.isfinite(there):
            point, value = trial, there
    return Minimum(point, float(value), bool(converged and np.isfinite(value)), tuple(at_bound))
