"""Six ways to fit a copula. Each searches the box that the family declares."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from .. import _checks, _doubts, _inputs, copulas
from .._numerics import Array, interior
from .._optimise import Minimum, least_squares, minimise
from ..copulas import Copula
from ..copulas.elliptical import rho_start
from ..copulas.nig_factor import NIGFactor
from ..copulas.student import Student
from ..errors import InputError
from ..margins import MARGINS, Margin, fit_margin
from .factor_table import steady_fit, tabled_moments
from .likelihood import PARAMETRIC, JointLikelihood
from .moments import (
    RANK_CORRELATIONS,
    efficient_root,
    minimise_ragged,
    model_moments,
    moment_covariance,
    rank_moments,
    simulated_moments,
)
from .ranks import ranked
from .result import CopulaFit

DRAWS_PER_OBSERVATION = 25


class Sample:
    """Two series and their statistics, computed once however many families are fitted."""

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        rank_correlation: str = "spearman",
        margins: tuple[Margin, Margin] | None = None,
    ) -> None:
        self.x, self.y = _inputs.together({"x": x, "y": y})
        self.rank_correlation, self.margins = rank_correlation, margins
        self.ranks = ranked(self.x, self.y)

    @cached_property
    def tau(self) -> float:
        """Kendall's τ, corrected for ties."""
        return float(stats.kendalltau(self.x, self.y).statistic)

    @cached_property
    def moments(self) -> Array:
        """The rank correlation, and quantile dependence at `MOMENT_LEVELS`."""
        return rank_moments(self.ranks, self.rank_correlation)

    @cached_property
    def uniforms(self) -> Array:
        """The points at which the likelihood is taken, in an order that ignores the rows' order."""
        if self.margins is None:
            points = self.ranks.T
        else:
            points = interior(np.array([self.margins[0].cdf(self.x), self.margins[1].cdf(self.y)]))
        return points[:, np.lexsort(points)]

    def loglik(self, copula: Copula) -> float:
        """The copula's log likelihood."""
        return float(copula._logpdf(*self.uniforms).sum()) if copula.has_density else math.nan


def _by_moments(family: type[Copula], sample: Sample, root: Array | None = None) -> Minimum:
    def residuals(point: Array) -> Array:
        if family is NIGFactor:
            gap = tabled_moments(point, sample.rank_correlation) - sample.moments
        else:
            gap = model_moments(family.from_search(point), sample.rank_correlation) - sample.moments
        return gap if root is None else root @ gap

    if family is NIGFactor:
        return steady_fit(residuals, sample.tau, len(sample.x))
    return least_squares(residuals, family.starts(sample.tau), list(family.search.values()))


def _by_likelihood(family: type[Copula], sample: Sample) -> Minimum:
    likelihood = family._likelihood(*sample.uniforms)
    # A line search covers its whole range, so it needs no start, and no τ to find one.
    starts = family.starts(sample.tau) if len(family.search) > 1 else []
    return minimise(lambda point: -likelihood(point), starts, list(family.search.values()))


def _by_tau(family: type[Copula], sample: Sample) -> Minimum:
    if family is Student:
        z = rho_start(sample.tau)
        nu = minimise(
            lambda point: -sample.loglik(Student.from_search(np.append(z, point))) / len(sample.x),
            [],
            [Student.search["nu"]],
        )
        extreme = abs(z) >= Student.search["rho"][1]
        return Minimum(np.append(z, nu.point), nu.value, nu.converged, (extreme, *nu.at_bound))

    def gap(x: float) -> float:
        return family.from_search(np.array([x])).kendall_tau() - sample.tau

    ((low, high),) = family.search.values()
    beyond = low if gap(low) >= 0 else high if gap(high) <= 0 else None
    x = optimize.brentq(gap, low, high, xtol=1e-13) if beyond is None else beyond
    return Minimum(np.array([x]), gap(x) ** 2, True, (beyond is not None,))


METHODS: dict[str, Callable[[type[Copula], Sample], Minimum]] = {
    "moments": _by_moments,
    "cml": _by_likelihood,
    "ifm": _by_likelihood,
    "tau": _by_tau,
}
"""The methods that are quick enough for a backtest."""

_FURTHER_METHODS = {"mle": "ifm", "smm": "moments"}  # each fits what its relative does


def check_method(name: str, method: str) -> type[Copula]:
    """Return the family called `name`, if `method` can fit it."""
    family = copulas.family(name)
    _checks.choice("estimation method", method, METHODS)
    if method == "tau" and len(family.search) > 1 and family is not Student:
        raise InputError(
            f"The method 'tau' cannot fit the {name} copula: one number does not determine its "
            f"{len(family.search)} parameters. Use 'moments' or 'cml'."
        )
    if METHODS[method] is _by_likelihood and not family.has_density:
        raise InputError(
            f"The {name} copula is singular, so it has no density and no likelihood. Use 'moments'."
        )
    return family


def fit_sample(name: str, sample: Sample, method: str) -> CopulaFit:
    """`fit_copula` for a prepared sample."""
    family = check_method(name, method)
    return _result(family, sample, method, METHODS[method](family, sample))


def _result(family: type[Copula], sample: Sample, method: str, best: Minimum) -> CopulaFit:
    copula = family.from_search(best.point)
    first_stage = dict(zip(("x_margin", "y_margin"), sample.margins or (), strict=False))
    bounded = dict(zip(family.search, best.at_bound, strict=True))
    bounded |= {label: margin.at_bound for label, margin in first_stage.items()}
    return CopulaFit(
        copula=copula,
        method=method,
        n=len(sample.x),
        loglik=sample.loglik(copula),
        converged=best.converged and all(margin.converged for margin in first_stage.values()),
        bound_parameters=tuple(label for label, flag in bounded.items() if flag),
        margins=sample.margins,
    )


@dataclass(frozen=True)
class Recipe:
    """The checked choices of a call to `fit_copula`."""

    method: str
    rank_correlation: str
    margins: str | None
    weights: str
    draws: int | None
    seed: int


class Estimate:
    """A recipe carried out on one sample, with all that its errors and its test need."""

    def __init__(self, family: type[Copula], recipe: Recipe, x: Array, y: Array) -> None:
        self.family, self.recipe = family, recipe
        margins = None
        if recipe.margins is not None:
            with _doubts.trusted():
                margins = fit_margin(recipe.margins, x), fit_margin(recipe.margins, y)
        self.sample = Sample(x, y, recipe.rank_correlation, margins)
        self.draws = recipe.draws or DRAWS_PER_OBSERVATION * len(x)
        efficient = recipe.weights == "efficient"
        self.root = efficient_root(self.moment_covariance) if efficient else np.eye(5)
        if recipe.method == "smm":
            starts = np.array(family.starts(self.sample.tau))
            self.best = minimise_ragged(self._simulated_loss, starts, list(family.search.values()))
        elif efficient:
            self.best = _by_moments(family, self.sample, self.root)
        elif recipe.method == "mle" and margins is not None:
            start = _by_likelihood(family, self.sample).point
            self.best, margins = JointLikelihood(family, x, y, margins).maximise(start)
            self.sample = Sample(x, y, recipe.rank_correlation, margins)
        else:
            self.best = METHODS[recipe.method](family, self.sample)
        self.copula = family.from_search(self.best.point)

    @cached_property
    def moment_covariance(self) -> Array:
        """The covariance of the sample's five moments."""
        return moment_covariance(self.sample.ranks, self.recipe.rank_correlation, self.recipe.seed)

    def _simulated_loss(self, point: Array) -> float:
        copula, recipe = self.family.from_search(point), self.recipe
        moments = simulated_moments(copula, self.draws, recipe.seed, recipe.rank_correlation)
        return float(((self.root @ (moments - self.sample.moments)) ** 2).sum())

    def repeat(self, pairs: Array, rng: np.random.Generator) -> Estimate:
        """The same recipe on other data, with fresh random numbers."""
        recipe = replace(self.recipe, seed=int(rng.integers(2**31)))
        return Estimate(self.family, recipe, pairs[:, 0], pairs[:, 1])


def fit_copula(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    method: str = "moments",
    *,
    rank_correlation: str = "spearman",
    margins: str | None = None,
    weights: str = "equal",
    draws: int | None = None,
    seed: int = 0,
) -> CopulaFit:
    """Fit a copula to two series of returns.

    Parameters
    ----------
    name : str
        The family; see `make_copula`.
    x, y : array_like
        Returns of the spot and of the future on the same days: at least 20, none missing.
    method : {"moments", "smm", "cml", "ifm", "mle", "tau"}
        ``"moments"`` matches a rank correlation and quantile dependence at 0.05, 0.1, 0.9 and
        0.95; ``"smm"`` does so with simulated moments in place of exact ones. ``"cml"`` maximises
        the likelihood of the ranks. ``"ifm"`` fits the margins first and then maximises the
        copula's likelihood; ``"mle"`` maximises over both at once. ``"tau"`` inverts Kendall's τ;
        it serves one-parameter families and the t copula, whose ν comes from the likelihood.
    rank_correlation : {"spearman", "kendall"}
        The first of the five moments.
    margins : str, optional
        The margins of ``"ifm"`` and ``"mle"``, Student t by default; see `fit_margin`.
    weights : {"equal", "efficient"}
        How the five moments count: alike, or by the inverse of their bootstrap covariance.
    draws : int, optional
        The number of pairs that ``"smm"`` simulates; by default 25 for each observation.
    seed : int
        For those pairs, and for the bootstrap covariance of the moments.

    Returns
    -------
    CopulaFit
        Look at ``converged`` and ``at_bound`` before trusting ``copula``.

    References
    ----------
    Genest, Ghoudi and Rivest (1995); Joe (2005); Oh and Patton (2013); chapter 8 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> u, v = ch.make_copula("gumbel", theta=3).sample(5000, seed=1).T
    >>> round(ch.fit_copula("gumbel", u, v, method="cml").copula.params["theta"])
    3
    """
    _checks.choice("estimation method", method, [*METHODS, *_FURTHER_METHODS])
    family = check_method(name, _FURTHER_METHODS.get(method, method))
    _checks.choice("rank correlation", rank_correlation, RANK_CORRELATIONS)
    _checks.choice("weights", weights, ("equal", "efficient"))
    if method in ("ifm", "mle"):
        margins = _checks.choice("margin", "t" if margins is None else margins, MARGINS)
        if method == "mle" and margins not in PARAMETRIC:
            raise InputError(f"The method 'mle' needs parametric margins: {', '.join(PARAMETRIC)}.")
    elif margins is not None:
        raise InputError(
            f"The method {method!r} uses ranks alone; margins applies to 'ifm' and 'mle'."
        )
    if weights != "equal" and method not in ("moments", "smm"):
        raise InputError(f"weights applies to the methods 'moments' and 'smm', not to {method!r}.")
    if draws is not None:
        if method != "smm":
            raise InputError(f"draws applies to the method 'smm', not to {method!r}.")
        draws = _checks.integer("draws", draws, 100)
    seed = _checks.integer("seed", seed, 0)
    recipe = Recipe(method, rank_correlation, margins, weights, draws, seed)
    # Copies, so that errors computed later still describe the data that was fitted.
    estimate = Estimate(family, recipe, *(values.copy() for values in _inputs.pair(x, y)))
    if not any(estimate.best.at_bound):
        _doubts.dependence(family, estimate.sample.ranks)
    return replace(_result(family, estimate.sample, method, estimate.best), _estimate=estimate)
