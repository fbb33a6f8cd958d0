"""The joint likelihood of a copula and two parametric margins."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._numerics import Array, interior
from .._optimise import Minimum, minimise
from ..copulas import Copula
from ..margins import NIG, Margin, Normal, StudentT
from ..margins.student import NU_RANGE

PARAMETRIC = ("t", "normal", "nig")


class Chart(NamedTuple):
    """Coordinates for the margins near a fitted one, free of the returns' unit."""

    build: Callable[..., Margin]
    start: list[float]
    bounds: list[tuple[float, float]]


def chart(margin: Margin) -> Chart:
    """The shape parameters, then a shift and a log stretch relative to `margin`."""
    free = [(-20.0, 20.0), (-8.0, 8.0)]
    if isinstance(margin, NIG):
        mean, sd = margin.mean(), np.sqrt(margin.var())
        return Chart(
            lambda zeta, tilt, a, b: NIG.from_shape(
                np.exp(zeta), tilt, mean + sd * a, sd * np.exp(b)
            ),
            [np.log(margin.delta * margin.gamma), margin.beta / margin.alpha, 0, 0],
            [(np.log(1e-3), np.log(1e3)), (-0.99, 0.99), *free],
        )
    loc, scale = margin.params["loc"], margin.params["scale"]
    if isinstance(margin, StudentT):
        return Chart(
            lambda inverse_nu, a, b: StudentT(1 / inverse_nu, loc + scale * a, scale * np.exp(b)),
            [1 / margin.nu, 0, 0],
            [(1 / NU_RANGE[1], 1 / NU_RANGE[0]), *free],
        )
    return Chart(lambda a, b: Normal(loc + scale * a, scale * np.exp(b)), [0, 0], free)


class JointLikelihood:
    """The log likelihood of each day, at a point that lists the copula's coordinates first."""

    def __init__(
        self, family: type[Copula], x: Array, y: Array, margins: tuple[Margin, Margin]
    ) -> None:
        self.family, self.charts = family, [chart(margin) for margin in margins]
        order = np.lexsort((x, y))  # so that rounding does not depend on the order of the rows
        self._data = x[order], y[order]
        self.bounds = [*family.search.values(), *self.charts[0].bounds, *self.charts[1].bounds]
        self._cuts = np.cumsum([len(family.search), len(self.charts[0].start)])
        # A numerical derivative moves one coordinate at a time, and so at most one margin.
        self._margin = lru_cache(maxsize=32)(self._evaluate_margin)

    def point(self, copula_point: Array) -> Array:
        """The point with this copula and the margins that were given."""
        joined = np.concatenate([copula_point, self.charts[0].start, self.charts[1].start])
        return np.clip(joined, *np.transpose(self.bounds))

    def split(self, values: Array) -> list[Array]:
        """The copula's entries, the first margin's and the second's."""
        return np.split(values, self._cuts)

    def _evaluate_margin(self, i: int, *coordinates: float) -> tuple[Array, Array]:
        margin = self.charts[i].build(*coordinates)
        return interior(margin.cdf(self._data[i])), margin.logpdf(self._data[i])

    def terms(self, point: Array) -> Array:
        """Three rows: the log density of the copula, of the first margin and of the second."""
        own, first, second = self.split(point)
        (u, log_f), (v, log_g) = self._margin(0, *first), self._margin(1, *second)
        return np.array([self.family.from_search(own)._logpdf(u, v), log_f, log_g])

    def maximise(self, copula_point: Array) -> tuple[Minimum, tuple[Margin, Margin]]:
        """Move all parameters at once, from the two-stage estimate: the copula and the margins."""
        start = self.point(copula_point)
        offset = self.terms(start)[1:].sum(axis=0).mean()  # removes the returns' unit
        best = minimise(lambda p: offset - self.terms(p).sum(axis=0).mean(), [start], self.bounds)
        points, flags = self.split(best.point), self.split(np.array(best.at_bound))
        margins = [c.build(*point) for c, point in zip(self.charts, points[1:], strict=True)]
        for margin, flag in zip(margins, flags[1:], strict=True):
            margin.converged, margin.at_bound = best.converged, bool(flag.any())
        copula = Minimum(points[0], best.value, best.converged, tuple(flags[0].tolist()))
        return copula, (margins[0], margins[1])
