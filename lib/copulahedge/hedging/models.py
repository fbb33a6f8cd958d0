"""From one window of returns to a hedge ratio for each model and risk measure.

A model is a copula's name, ``aic`` (the candidate with the lowest AIC), ``adaptive``, a baseline,
or the caller's own function.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .. import _checks, _doubts
from .._numerics import Array
from ..copulas import FAMILIES, STANDARD_COPULAS
from ..errors import InputError
from ..estimation import CopulaFit
from ..estimation.fit import METHODS, RANK_CORRELATIONS, Sample, check_method, fit_sample
from ..margins import MARGINS, Margin, fit_margin
from ..risk import RiskLike, RiskMeasure, risk_measures
from .adaptive import AdaptiveHedge, Recipe
from .baselines import empirical, ols
from .optimal import JointModel

Model = str | Callable[[Array, Array, RiskMeasure], float]
Models = Model | Iterable[Model] | Mapping[str, Model]

BASELINES = ("naive", "ols", "ewma", "empirical")
"""The models that use no copula."""

FAILURES = (InputError, ArithmeticError)
"""What a window's data can cause. Anything else is a defect, and is not caught."""


def model_names() -> list[str]:
    """Every model that a plan may name."""
    return [*FAMILIES, "aic", "adaptive", *BASELINES]


@dataclass(frozen=True)
class Plan:
    """What to compute in each window. `make_plan` checks the caller's choices and makes one."""

    models: tuple[str, ...]
    measures: dict[str, RiskMeasure]
    method: str
    margins: str
    rank_correlation: str
    candidates: tuple[str, ...]
    decay: float
    recipe: Recipe

    def rule(self, model: str) -> Model:
        """What one of the `models` stands for."""
        return model

    @property
    def copulas(self) -> tuple[str, ...]:
        """Every family that has to be fitted."""
        rules = [rule for rule in map(self.rule, self.models) if isinstance(rule, str)]
        named = [rule for rule in rules if rule in FAMILIES]
        return tuple(dict.fromkeys([*named, *(self.candidates if "aic" in rules else ())]))


@dataclass(frozen=True)
class _OwnPlan(Plan):
    rules: dict[str, Model]

    def rule(self, model: str) -> Model:
        return self.rules.get(model, model)


def plan_with_own(models: Models, *choices: Any) -> Plan:
    """`make_plan` for models that may be the caller's functions, or be under their labels."""
    given = rules = _checks.listed("models", models)
    if isinstance(models, Mapping):  # a model's name stays that model, as in `FAMILIES`
        rules = [k if k in model_names() and not _own(m) else m for k, m in models.items()]
    labels = [getattr(m, "__name__", "own") if callable(m) else str(m) for m in given]
    plan = make_plan(dict.fromkeys(str(m) for m in rules if not _own(m)) or ["naive"], *choices)
    named = dict(zip(_checks.distinct("models", labels), rules, strict=True))
    return replace(_OwnPlan(**vars(plan), rules=named), models=tuple(named))


def _own(model: object) -> bool:
    return callable(model) and not isinstance(model, type)


def make_plan(
    models: Iterable[str],
    risks: Iterable[RiskLike],
    method: str = "moments",
    margins: str | None = None,
    rank_correlation: str = "spearman",
    candidates: Iterable[str] = STANDARD_COPULAS,
    decay: float = 0.99,
    recipe: Recipe | None = None,
) -> Plan:
    """Check the arguments that `backtest` documents, before any work is done."""
    if margins is None:
        margins = "t" if method == "ifm" else "kde"
    plan = Plan(
        models=tuple(_checks.choices("models", "model", models, model_names())),
        measures=risk_measures(risks),
        method=_checks.choice("estimation method", method, METHODS),
        margins=_checks.choice("margin", margins, MARGINS),
        rank_correlation=_checks.choice("rank correlation", rank_correlation, RANK_CORRELATIONS),
        candidates=tuple(_checks.choices("candidates", "copula", candidates, FAMILIES)),
        decay=_checks.within("decay", decay, 0, 1, "(]"),
        recipe=recipe or Recipe(),
    )
    for name in plan.copulas:
        try:
            check_method(name, method)
        except InputError as error:
            advice = "" if name in plan.models else " Or give 'aic' other candidates."
            raise InputError(f"{error}{advice}") from None
        if "aic" in plan.models and name in plan.candidates and not FAMILIES[name].has_density:
            raise InputError(f"The {name} copula has no density, so no AIC; it is no candidate.")
    return plan


class WindowModels:
    """The models of a plan on one window. Whatever several of them need is computed once."""

    def __init__(self, spot: Array, future: Array, plan: Plan) -> None:
        self.spot, self.future, self.plan = spot, future, plan
        self.fits: dict[str, CopulaFit] = {}
        self.selected: str | None = None
        self._joints: dict[str, JointModel] = {}
        self._ratios: dict[tuple[str, str], float] = {}

    @cached_property
    def margins(self) -> tuple[Margin, Margin]:
        """The laws of the spot's and the future's return."""
        spot, future = _checks.window(self.spot, self.future)
        return fit_margin(self.plan.margins, spot), fit_margin(self.plan.margins, future)

    @cached_property
    def _sample(self) -> Sample:
        margins = self.margins  # also refuses a constant window, by its proper name
        first_stage = margins if self.plan.method == "ifm" else None
        return Sample(self.spot, self.future, self.plan.rank_correlation, first_stage)

    def fit(self, name: str) -> CopulaFit:
        """One family's fit."""
        if name not in self.fits:
            self.fits[name] = fit_sample(name, self._sample, self.plan.method)
        return self.fits[name]

    def select(self) -> str:
        """The candidate with the lowest AIC. If one cannot be fitted, neither can this be known."""
        scores = {name: self.fit(name).aic for name in self.plan.candidates}
        for name, score in scores.items():
            if math.isnan(score):
                raise InputError(f"The AIC of the {name} copula is not a number.")
        self.selected = min(scores, key=scores.__getitem__)
        return self.selected

    def joint(self, name: str) -> JointModel:
        """One family's fit joined to the margins. Only the latest is kept, as they are large."""
        if name not in self._joints:
            _doubts.dependence(FAMILIES[name], self._sample.ranks)
            self._joints = {name: JointModel(self.fit(name).copula, *self.margins)}
        return self._joints[name]

    @cached_property
    def adaptive(self) -> AdaptiveHedge:
        """The adaptive model, which has its own margins and copula."""
        return AdaptiveHedge(self.spot, self.future, self.plan.recipe)

    def ratio(self, model: str, risk: str) -> float:
        """One model's hedge ratio for one of the plan's measures; raises one of `FAILURES`."""
        measure = self.plan.measures[risk]
        if callable(rule := self.plan.rule(model)):
            # Copies: a slice would reach later days through its base, and could be written to.
            found = rule(self.spot.copy(), self.future.copy(), measure)
            return _checks.number(f"The ratio from {model}", found)
        match rule:
            case "naive":
                return 1.0
            case "ols":
                return ols(self.spot, self.future)
            case "ewma":
                return ols(self.spot, self.future, self.plan.decay)
            case "empirical":
                return empirical(self.spot, self.future, measure)
            case "adaptive":
                return self.adaptive.ratio(measure)
        name = self.select() if rule == "aic" else rule
        if (name, risk) not in self._ratios:
            self._ratios[name, risk] = self.joint(name).hedge(measure).ratio
        return self._ratios[name, risk]
