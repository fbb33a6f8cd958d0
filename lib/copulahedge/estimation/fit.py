"""Four ways to fit a copula. Each searches the box that the family declares."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from .. import _checks, copulas
from .._numerics import Array, interior
from .._optimise import Minimum, least_squares, minimise
from ..copulas import Copula
from ..copulas.elliptical import rho_start
from ..copulas.student import Student
from ..errors import InputError
from ..margins import MARGINS, Margin, fit_margin
from .ranks import joint_tail_share, pseudo_observations
from .result import CopulaFit

MOMENT_LEVELS = np.array([0.05, 0.1, 0.9, 0.95])
RANK_CORRELATIONS = ("spearman", "kendall")


class Sample:
    """Two series and their statistics, computed once however many families are fitted."""

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        rank_correlation: str = "spearman",
        margins: tuple[Margin, Margin] | None = None,
    ) -> None:
        self.x, self.y = _checks.paired(x, y)
        self.rank_correlation, self.margins = rank_correlation, margins
        self.ranks = pseudo_observations(self.x, self.y)

    @cached_property
    def tau(self) -> float:
        """Kendall's τ, corrected for ties."""
        return float(stats.kendalltau(self.x, self.y).statistic)

    @cached_property
    def moments(self) -> Array:
        """The rank correlation, and quantile dependence at `MOMENT_LEVELS`."""
        kendall = self.rank_correlation == "kendall"
        first = self.tau if kendall else np.corrcoef(self.ranks.T)[0, 1]
        return np.append(first, joint_tail_share(self.ranks, MOMENT_LEVELS))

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


def model_moments(copula: Copula, rank_correlation: str = "spearman") -> Array:
    """A copula's counterpart of `Sample.moments`."""
    first = copula.kendall_tau() if rank_correlation == "kendall" else copula.spearman_rho()
    return np.append(first, copula.quantile_dependence(MOMENT_LEVELS))


def _by_moments(family: type[Copula], sample: Sample) -> Minimum:
    def residuals(point: Array) -> Array:
        return model_moments(family.from_search(point), sample.rank_correlation) - sample.moments

    return least_squares(residuals, family.starts(sample.tau), list(family.search.values()))


def _by_likelihood(family: type[Copula], sample: Sample) -> Minimum:
    def loss(point: Array) -> float:
        return -sample.loglik(family.from_search(point)) / len(sample.x)

    return minimise(loss, family.starts(sample.tau), list(family.search.values()))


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
    best = METHODS[method](family, sample)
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


def fit_copula(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    method: str = "moments",
    *,
    rank_correlation: str = "spearman",
    margins: str | None = None,
) -> CopulaFit:
    """Fit a copula to two series of returns.

    Parameters
    ----------
    name : str
        The family; see `make_copula`.
    x, y : array_like
        Returns of the spot and of the future on the same days: at least 20, none missing.
    method : {"moments", "cml", "ifm", "tau"}
        ``"moments"`` matches a rank correlation and quantile dependence at 0.05, 0.1, 0.9 and
        0.95, with equal weights. ``"cml"`` maximises the likelihood of the ranks. ``"ifm"`` fits
        the margins first and then maximises the copula's likelihood. ``"tau"`` inverts Kendall's
        τ; it serves one-parameter families and the t copula, whose ν comes from the likelihood.
    rank_correlation : {"spearman", "kendall"}
        The first of the five moments.
    margins : str, optional
        The margins of ``"ifm"``, Student t by default; see `fit_margin`.

    Returns
    -------
    CopulaFit
        Look at ``converged`` and ``at_bound`` before trusting ``copula``.

    Examples
    --------
    >>> import copulahedge as ch
    >>> u, v = ch.make_copula("gumbel", theta=3).sample(5000, seed=1).T
    >>> round(ch.fit_copula("gumbel", u, v, method="cml").copula.params["theta"])
    3
    """
    check_method(name, method)
    _checks.choice("rank correlation", rank_correlation, RANK_CORRELATIONS)
    x, y = _checks.paired(x, y)
    first_stage = None
    if method == "ifm":
        kind = _checks.choice("margin", "t" if margins is None else margins, MARGINS)
        first_stage = fit_margin(kind, x), fit_margin(kind, y)
    elif margins is not None:
        raise InputError(f"The method {method!r} uses ranks alone; margins applies to 'ifm'.")
    return fit_sample(name, Sample(x, y, rank_correlation, first_stage), method)
