"""From one window of simple returns to a ratio for each future.

A copula joins the holdings, taken as one series, to the futures. Its margins are kernel estimates
of the *simple* returns, whose normal tails give a short leg a finite ES. Under t-distributed log
returns that ES would be infinite, although every simulation of it is finite.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .. import _checks
from .._numerics import Array
from ..errors import InputError
from ..hedging import adaptive as single
from ..margins.kernel import Kernel
from ..portfolio.families import fit_joint
from ..risk import RiskMeasure
from .inputs import Limits
from .regression import Moments, covariances
from .solver import Problem

COPULAS = ("gaussian", "t", "vine")
MODELS = ("adaptive", "ols", "ewma", "empirical", *COPULAS)
SCENARIOS = 2**12
"""The Sobol points that stand for a fitted copula."""

_EWMA = 0.99
_PASSES = 4


@dataclass(frozen=True)
class Adaptive:
    """The settings of ``adaptive``, a regression that distrusts its own window.

    The defaults were fixed on 2021–2023, and serve every portfolio. Others are for ablations.

    Attributes
    ----------
    recent_share : float
        This share of the weight decays by 0.97 a day, and the rest is spread evenly.
    degrees : float
        A day is weighted as if what the futures leave had a t law with this ν, so that a coin's
        own news says little about the ratios. Infinity weights all days alike.
    spread : float
        The pull towards positions whose risks are in proportion to each future's correlation with
        the holdings. For coins that is a nearly even spread.
    caution : float
        All ratios are cut by this much of the share of variance that the futures leave.
    tail_share : float
        How far to scale the whole basket towards a t copula's optimum for the risk measure, as the
        adaptive hedge with one future does. It did not help, so by default all measures share one
        set of ratios.
    """

    recent_share: float = 0.5
    degrees: float = 4.0
    spread: float = 1.0
    caution: float = 0.2
    tail_share: float = 0.0

    def __post_init__(self) -> None:
        for name in ("recent_share", "caution", "tail_share"):
            _checks.within(name, getattr(self, name), 0, 1, "[]")
        _checks.within("spread", self.spread, 0, np.inf, "[)")
        _checks.within("degrees", min(self.degrees, 1e300), 0, np.inf)

    def regression(self, spot: Array, futures: Array, limits: Limits, names: list[Any]) -> Array:
        """The ratios, from futures given one a row.

        Both pulls are in proportion to the variance that is left, so a coin that has its own
        future is hedged with that alone.
        """
        weight = recent = single.recent_weights(spot.size, self.recent_share, 0.97)
        free = np.full(len(names), -np.inf), np.full(len(names), np.inf)
        for _ in range(_PASSES):
            covariance, with_spot = covariances(spot, futures, weight)
            plain, sd = (
                Moments(covariance, with_spot, names).regression(free),
                np.diag(covariance) ** 0.5,
            )
            left = max(1 - plain @ with_spot / (weight @ (spot - weight @ spot) ** 2), 0)
            towards = with_spot / sd / (np.linalg.norm(with_spot / sd) or 1)
            away = (np.eye(sd.size) - np.outer(towards, towards)) * np.outer(sd, sd)
            covariance += self.spread * left * away
            residual = spot - Moments(covariance, with_spot, names).regression(free) @ futures
            squares = (residual - weight @ residual) ** 2
            weight = recent / (1 + squares / max(weight @ squares, 1e-300) / self.degrees)
            weight /= weight.sum()
        left = min(recent @ squares / (recent @ (spot - recent @ spot) ** 2), 1)
        return Moments(covariance, (1 - self.caution * left) * with_spot, names).regression(limits)


Rule = str | Adaptive | Callable[[Array, Array, RiskMeasure], Any]
Solver = Callable[[RiskMeasure], Array]


def named_rules(models: Any) -> dict[str, Rule]:
    """Each model under its label: its name, or its key in a mapping."""
    given = _checks.listed("models", models)
    labels = [m if isinstance(m, str) else getattr(m, "__name__", "own") for m in given]
    rules = list(models.values()) if isinstance(models, Mapping) else given
    for rule in rules:
        if not (callable(rule) or isinstance(rule, Adaptive)):
            _checks.choice("model for several futures", rule, MODELS)
    return dict(zip(_checks.distinct("models", labels), rules, strict=True))


def fit(
    rule: Rule, spot: Array, futures: Array, limits: Limits, names: list[Any], seed: int = 0
) -> tuple[Solver, bool]:
    """Fit a model to a window: a function from a measure to ratios, and whether it converged."""
    if callable(rule):
        return lambda measure: _checked(rule(spot.copy(), futures.copy(), measure), names), True
    _checks.series("The holdings' return in this window", spot)
    for name, column in zip(names, futures.T, strict=True):
        _checks.series(f"The return of future {name} in this window", column)
    if rule == "adaptive" or isinstance(rule, Adaptive):
        recipe = rule if isinstance(rule, Adaptive) else Adaptive()
        ratios = recipe.regression(spot, futures.T, limits, names)
        if not recipe.tail_share:
            return lambda _: ratios, True
        tails = single.AdaptiveHedge(
            spot, futures @ ratios, single.Recipe(tail_share=recipe.tail_share)
        )
        return lambda m: np.clip(ratios * tails.ratio(m) / tails.steady, *limits), True
    if rule in ("ols", "ewma"):
        weight = single.recent_weights(spot.size, rule == "ewma", _EWMA)
        ratios = Moments(*covariances(spot, futures.T, weight), names).regression(limits)
        return lambda _: ratios, True
    table, converged = np.column_stack([spot, futures]), True
    if rule in COPULAS:
        ranks = stats.rankdata(table, axis=0) / (len(table) + 1)
        labels = ["the holdings", *(f"future {name}" for name in names)]
        copula = fit_joint(rule, pd.DataFrame(ranks, columns=labels)).copula
        draws, converged = copula.sample(SCENARIOS, seed, sobol=True), copula.converged
        table = np.transpose([Kernel(x).ppf(u) for x, u in zip(table.T, draws.T, strict=True)])
    weight = np.full(len(table), 1 / len(table))
    return Problem(table[:, 0].copy(), table[:, 1:], weight, limits, names).solve, converged


def _checked(ratios: Any, names: list[Any]) -> Array:
    values = np.ravel(_checks.floats("A model's result", ratios))
    if values.size != len(names) or not np.isfinite(values).all():
        raise InputError(f"A model must give a finite ratio for each of {names}, not {ratios!r}.")
    return values
