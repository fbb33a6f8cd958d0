"""How much an estimate varies from sample to sample, allowing for the margins being estimated.

Covariances are in the coordinates of the family's search box. Days are taken to be independent.
A coordinate on the edge of its range has no normal limit, and is held fixed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .. import _checks, _inputs
from .._numerics import Array
from .._progress import slowly
from ..errors import InputError
from .likelihood import PARAMETRIC, JointLikelihood
from .moments import model_moments, resample

if TYPE_CHECKING:
    from .fit import Estimate

KINDS = ("asymptotic", "bootstrap", "naive")
_STEP = 1e-4


def _jacobian(function: Callable[[Array], Array], point: Array, free: Array) -> Array:
    """Central differences in the coordinates `free`, along a new first axis."""
    steps = _STEP * np.eye(point.size)[free]
    return np.array([(function(point + s) - function(point - s)) / (2 * _STEP) for s in steps])


def _free(point: Array, bounds: list[tuple[float, float]]) -> Array:
    low, high = np.transpose(bounds)
    return np.flatnonzero(np.minimum(point - low, high - point) > 2 * _STEP)


def _solve(matrix: Array, right: Array) -> Array:
    if not (np.isfinite(matrix).all() and np.linalg.cond(matrix) < 1e13):
        raise InputError(
            "The data do not pin down every parameter at this estimate, so the formula for the "
            "standard errors fails. Use kind='bootstrap' or a family with fewer parameters."
        )
    return np.linalg.solve(matrix, right)


def _sandwich(slope: Array, scores: Array) -> Array:
    """The covariance of the root of an equation "mean score = 0", given that mean's derivative."""
    return np.atleast_2d(np.cov(_solve(slope.T, scores))) / scores.shape[1]


def _later_mean(ranks: Array, values: Array) -> Array:
    """For each day i, the mean over all days j of ``values[:, j] * (ranks[j] >= ranks[i])``."""
    order = np.argsort(ranks)
    sums = np.cumsum(values[:, order[::-1]], axis=1)[:, ::-1]
    return sums[:, np.searchsorted(ranks[order], ranks)] / ranks.size


def _of_copula_likelihood(estimate: Estimate, free: Array, *, naive: bool) -> Array:
    """Genest, Ghoudi and Rivest (1995): each day also moves the ranks of all days above it."""
    family, point, uniforms = estimate.family, estimate.best.point, estimate.sample.uniforms

    def scores(at: Array, where: Array = uniforms) -> Array:
        return _jacobian(lambda p: family.from_search(p)._logpdf(*where), at, free)

    slope = _jacobian(lambda p: scores(p).mean(axis=1), point, free)
    if naive:
        return _solve(-slope, np.eye(free.size)) / uniforms.shape[1]
    total = scores(point)
    for i, ranks in enumerate(uniforms):
        shift = np.outer(np.eye(2)[i], _STEP * ranks * (1 - ranks))
        change = scores(point, uniforms + shift) - scores(point, uniforms - shift)
        total = total + _later_mean(ranks, change / (2 * shift[i]))
    return _sandwich(slope, total)


def _of_joint_likelihood(estimate: Estimate, size: int) -> Array:
    """Godambe's sandwich for the copula's equations stacked on those of the margins."""
    sample = estimate.sample
    assert sample.margins is not None
    model = JointLikelihood(estimate.family, sample.x, sample.y, sample.margins)
    point = model.point(estimate.best.point)
    free = _free(point, model.bounds)
    blocks = model.split(np.arange(point.size))
    owner = np.concatenate([np.full(block.size, i) for i, block in enumerate(blocks)])[free]

    def scores(at: Array) -> Array:
        each = _jacobian(model.terms, at, free)
        # In two stages, a margin's parameters answer to that margin's likelihood alone.
        full = estimate.recipe.method == "mle"
        return each.sum(axis=1) if full else each[np.arange(free.size), owner]

    slope = _jacobian(lambda p: scores(p).mean(axis=1), point, free)
    return _sandwich(slope, scores(point))[:size, :size]


def _of_moments(estimate: Estimate, free: Array) -> Array:
    """Oh and Patton (2013); simulating S pairs adds n/S of the variance."""
    recipe, root = estimate.recipe, estimate.root

    def moments(point: Array) -> Array:
        return root @ model_moments(estimate.family.from_search(point), recipe.rank_correlation)

    slope = _jacobian(moments, estimate.best.point, free)
    response = _solve(slope @ slope.T, slope @ root)
    noise = len(estimate.sample.x) / estimate.draws if recipe.method == "smm" else 0
    return (1 + noise) * response @ estimate.moment_covariance @ response.T


def _by_bootstrap(estimate: Estimate, free: Array, resamples: int, seed: int) -> Array:
    recipe, rng = estimate.recipe, _checks.generator(seed)
    pairs = np.column_stack([estimate.sample.x, estimate.sample.y])
    points = []
    for _ in slowly(range(_checks.integer("resamples", resamples, 20)), "resample"):
        values, ranks = resample(pairs, 1, rng)
        data = (ranks if recipe.margins is None else values)[0]
        points.append(estimate.repeat(data, rng).best.point[free])
    return np.atleast_2d(np.cov(points, rowvar=False))


class Uncertainty:
    """The standard errors and confidence intervals of an estimate; see `CopulaFit`."""

    def __init__(self, estimate: Estimate, kind: str, resamples: int = 200, seed: int = 0) -> None:
        method, margins = estimate.recipe.method, estimate.recipe.margins
        _checks.choice("kind of standard error", kind, KINDS)
        if kind == "naive" and method not in ("cml", "ifm", "mle"):
            raise InputError(f"Naive errors need a likelihood, which {method!r} does not maximise.")
        self._family, self._point = estimate.family, estimate.best.point
        self._bounds = list(self._family.search.values())
        self._free = free = _free(self._point, self._bounds)
        no_formula = method == "tau" or margins not in (None, *PARAMETRIC)
        if not free.size:
            self._covariance = np.empty((0, 0))
        elif kind == "naive" or (kind, method) == ("asymptotic", "cml"):
            self._covariance = _of_copula_likelihood(estimate, free, naive=kind == "naive")
        elif kind == "bootstrap" or no_formula:
            self._covariance = _by_bootstrap(estimate, free, resamples, seed)
        elif margins is None:
            self._covariance = _of_moments(estimate, free)
        else:
            self._covariance = _of_joint_likelihood(estimate, free.size)

    def _values(self, point: Array) -> Array:
        inside = np.clip(point, *np.transpose(self._bounds))
        params = self._family.from_search(inside).params
        return np.array([params[name] for name in self._family.search])

    def _by_parameter(self, z: float) -> dict[str, tuple[float, float, float]]:
        """Each parameter's standard error, and its values z errors below and above."""
        names = list(self._family.search)
        result = dict.fromkeys(names, (np.nan, np.nan, np.nan))
        gradients = _jacobian(self._values, self._point, self._free)
        for i in self._free:
            direction = np.zeros(self._point.size)
            direction[self._free] = self._covariance @ gradients[:, i]
            variance = direction[self._free] @ gradients[:, i]
            if variance > 0:
                # Stepping in the search box keeps the ends in range, such as ρ below one.
                step = z * direction / np.sqrt(variance)
                low, high = (self._values(self._point + sign * step)[i] for sign in (-1, 1))
                result[names[i]] = float(np.sqrt(variance)), float(low), float(high)
        return result

    def errors(self) -> dict[str, float]:
        """Standard errors by name."""
        return {name: row[0] for name, row in self._by_parameter(0.0).items()}

    def intervals(self, level: float) -> dict[str, tuple[float, float]]:
        """Confidence intervals by name."""
        z = special.ndtri((1 + _inputs.level(level)) / 2)
        return {name: row[1:] for name, row in self._by_parameter(z).items()}
