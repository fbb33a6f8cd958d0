"""The second stage of two-stage estimation: a copula, constant or not, for given uniforms."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from .. import _checks, _inputs
from .._numerics import Array, interior
from .._optimise import minimise
from .._results import Fit
from ..copulas import FAMILIES, Copula
from ..copulas.blend import Independence
from ..copulas.time_varying import PROCESSES, TimeVarying


@dataclass(frozen=True)
class DependenceFit(Fit):
    """A copula or a copula process, with its log likelihood and how the search went."""

    model: Copula | TimeVarying
    loglik: float
    converged: bool = True
    bound_parameters: tuple[str, ...] = ()

    @property
    def params(self) -> dict[str, float]:
        """The model's parameters by name; independence has none."""
        return self.model.params


def dependence_labels() -> dict[str, str]:
    """The names that `fit_dependence` accepts, each with its label for people."""
    constant = {name: family.label for name, family in FAMILIES.items() if family.has_density}
    moving = {name: process.label for name, process in PROCESSES.items()}
    return {Independence.name: Independence.label} | constant | moving


def fit_dependence(name: str, u: ArrayLike, v: ArrayLike) -> DependenceFit:
    """Maximise a copula's likelihood at uniforms that the margins supplied. They are not ranked.

    Parameters
    ----------
    name : str
        A family with a density, ``"independence"``, ``"tv_gaussian"`` or ``"tv_sjc"``.
    u, v : array_like
        Uniforms of the same days, oldest first.

    Examples
    --------
    >>> import copulahedge as ch
    >>> u, v = ch.make_copula("gaussian", rho=0.6).sample(2000).T
    >>> round(fit_dependence("gaussian", u, v).model.params["rho"], 1)
    0.6
    """
    _checks.choice("copula", name, dependence_labels())
    u, v = _inputs.together({"u": u, "v": v}, order=name in PROCESSES)
    u, v = interior(_checks.probabilities("u", u)), interior(_checks.probabilities("v", v))
    if name == Independence.name:
        return DependenceFit(Independence(), 0.0)
    if name in PROCESSES:
        return _fit_process(PROCESSES[name], u, v)
    return _fit_constant(FAMILIES[name], u, v)


def _fit_constant(family: type[Copula], u: Array, v: Array) -> DependenceFit:
    best = minimise(
        lambda point: -family.from_search(point)._logpdf(u, v).mean(),
        family.starts(stats.kendalltau(u, v).statistic),
        list(family.search.values()),
    )
    edges = tuple(p for p, reached in zip(family.search, best.at_bound, strict=True) if reached)
    return DependenceFit(
        family.from_search(best.point), -best.value * u.size, best.converged, edges
    )


def _fit_process(process: type[TimeVarying], u: Array, v: Array) -> DependenceFit:
    constant = _fit_constant(process.family, u, v)
    first = constant.model
    assert isinstance(first, Copula)

    def loss(point: Array) -> tuple[float, Array]:
        loglik, gradient = process(first, point).loglik_and_gradient(u, v)
        return -loglik / u.size, -gradient / u.size

    # The likelihood has several peaks. One start is the constant fit, so we never do worse than it.
    bounds = np.array(process.search * len(first.params), dtype=float)
    settings = {"jac": True, "method": "SLSQP", "tol": 1e-8, "options": {"maxiter": 500}}
    searches = [
        optimize.minimize(loss, np.clip(start, *bounds.T), bounds=bounds, **settings)
        for start in process.starts(first, u, v)
    ]
    best = min(searches, key=lambda found: found.fun)
    model = process(first, best.x)
    reached = np.abs(best.x[:, None] - bounds).min(axis=1) < 1e-6
    edges = constant.bound_parameters + tuple(np.array(list(model.params))[reached].tolist())
    return DependenceFit(model, float(-best.fun * u.size), bool(best.success), edges)
