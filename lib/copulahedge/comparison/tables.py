"""The comparison's summary tables, from the hedge ratios of its runs."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .._numerics import Array
from ..backtest.run import hold
from ..backtest.study import Study
from ..backtest.windows import rolling_windows
from ..data.funding import load_funding
from ..data.pairs import load_pair
from ..data.settlements import roll_days
from ..risk import STANDARD_RISKS, risk_measures
from . import runs
from .runs import GROUPS, STEP, WINDOW, Run
from .score import log_risks, log_score, quotient, resampled_log_risks, scheduled

Row = dict[str, Any]
Ratios = Callable[[str, str], Array]  # of a run's name and a pair

TABLES = ("scores", "intervals", "confidence", "sensitivity", "costs")
MODELS = [model for run in runs.MAIN.values() for model in run.models]
COSTED = ["naive", "ols", "ewma", "empirical", "adaptive", "t", "aic"]
BANDS = (0.0, 0.02, 0.05, 0.1, 0.2)
COSTS = (0.0, 0.0005, 0.002)


def schedule(returns: pd.DataFrame, daily: Array, day: int, models: Sequence[str]) -> Study:
    """The study that takes every fifth of the `daily` ratios, from the given day on."""
    windows = rolling_windows(returns.index, WINDOW, STEP, returns.index[WINDOW + day])
    return hold(returns, windows, daily[day::STEP], list(models), risk_measures(STANDARD_RISKS))


class PairResults:
    """Every model's daily ratios on one pair, and that pair's rows of each table."""

    def __init__(self, pair: str, ratios: Ratios) -> None:
        self.pair, self._ratios, self.returns = pair, ratios, load_pair(pair)
        self.daily = np.concatenate([ratios(run, pair) for run in runs.MAIN], axis=1)
        self.names = list(MODELS)
        if pair in GROUPS["cme"]:
            self._add_ablations()
        self.hedged = scheduled(self.returns, self.daily, STEP)
        self.days = self.returns.index[-self.hedged.shape[-1] :]

    def _add_ablations(self) -> None:
        own = self.daily[:, self._at("adaptive")]
        steady = own[..., [STANDARD_RISKS.index("variance")]]
        variants = {
            name: self._ratios(name.replace(" ", "-"), self.pair) for name in runs.ABLATIONS
        }
        # The ratio is linear in the tail share, so these two need no run of their own.
        for name, share in (("no shrinkage", 1), ("variance ratio only", 0)):
            variants[name] = steady + share / Run(()).recipe.tail_share * (own - steady)
        self.daily = np.concatenate([self.daily, *variants.values()], axis=1)
        self.names += variants

    def _at(self, *models: str) -> list[int]:
        return [self.names.index(model) for model in models]

    @cached_property
    def _ols(self) -> Array:
        return self.hedged[:, self._at("ols")]

    def _one_schedule(self, ratios: Array, first: int) -> Array:
        each_day = np.repeat(ratios, STEP, axis=0)[: len(self.returns) - first]
        return scheduled(self.returns, each_day, 1)

    def study(self, day: int, models: list[str]) -> Study:
        """The five-day schedule that starts on the given day."""
        return schedule(self.returns, self.daily[:, self._at(*models)], day, models)

    def scores(self) -> Iterator[Row]:
        """The score of each model for each measure and rebalancing day."""
        relative = np.exp(log_risks(self.hedged) - log_risks(self._ols))
        failed = np.isnan(self.daily).sum(axis=0)
        for (i, model), (j, risk) in product(enumerate(self.names), enumerate(STANDARD_RISKS)):
            by_day = {f"day{k + 1}": value for k, value in enumerate(relative[:, i, j])}
            yield {"model": model, "risk": risk, "failed": failed[i, j], **by_day}

    def confidence(self) -> Iterator[Row]:
        """The model confidence set's p-values, on the first schedule."""
        study = self.study(0, MODELS)
        for risk in ("variance", "es95"):
            for model, p in study.confidence_set(risk).items():
                yield {"risk": risk, "model": model, "p_value": p}

    def sensitivity(self) -> Iterator[Row]:
        """Scores with one setting changed, each against the standard regression on equal days."""

        def rows(what: str, value: object, models: Any, logs: Array) -> Iterator[Row]:
            for model, score in zip(models, np.exp(logs), strict=True):
                yield {"setting": what, "value": str(value), "model": model, "score": score}

        few = ("ols", "t", "adaptive")
        daily, ols = self.daily[:, self._at(*few)], self.daily[:, self._at("ols")]
        reference = scheduled(self.returns, ols, STEP, skip=19)
        for step in (1, STEP, 20):
            hedged = scheduled(self.returns, daily, step, skip=19)
            yield from rows("step", step, few, log_score(hedged, reference))

        late = runs.LONGEST - WINDOW
        reference = self._one_schedule(ols[late::STEP], runs.LONGEST)
        windows = {w: self._ratios(f"window-{w}", self.pair) for w in runs.WINDOWS}
        for window, ratios in sorted((windows | {WINDOW: daily[late::STEP]}).items()):
            hedged = self._one_schedule(ratios, runs.LONGEST)
            yield from rows("window", window, few, log_score(hedged, reference))

        reference = self._one_schedule(ols[::STEP], WINDOW)
        methods = {method: self._ratios(method, self.pair) for method in runs.METHODS}
        for method, ratios in ({"moments": self.daily[::STEP][:, self._at("t")]} | methods).items():
            hedged = self._one_schedule(ratios, WINDOW)
            yield from rows("method", method, ["t"], log_score(hedged, reference))

        if self.pair in GROUPS["cme"]:
            calm = ~self.days.isin(roll_days(self.pair))
            for value, days in (("with", slice(None)), ("without", calm)):
                hedged = self.hedged[:, self._at(*few)][..., days]
                yield from rows("roll days", value, few, log_score(hedged, hedged[:, :1]))

    def costs(self) -> Iterator[Row]:
        """Yearly trading and funding, and ES after costs, of the hedges that minimise ES 95%.

        ``turnover`` keeps the ratio on target, and ``rolls`` moves it to the next contract.
        """
        dated = self.pair in GROUPS["cme"]
        funding, rolls = (0.0, roll_days(self.pair)) if dated else (load_funding(), None)
        shortfall = risk_measures("es95")["es95"]
        a_year = len(self.days) / ((self.days[-1] - self.days[0]).days / 365.25)
        studies = [self.study(day, COSTED) for day in range(STEP)]
        for (day, study), band in product(enumerate(studies), BANDS):
            table = study.profit_and_loss(band=band, funding=funding)
            traded = study.profit_and_loss(band=band, rolls=rolls)["turnover"]
            table = table.assign(traded=traded, rolls=traded - table["turnover"])
            # Every schedule has opened its hedge by then, so what is left is the upkeep.
            table = table[(table["risk"] == "es95") & (table["date"] > self.days[0])]
            for model, part in table.groupby("model", sort=False):
                row = {"model": model, "day": day + 1, "band": band}
                row |= {n: a_year * part[n].mean() for n in ("turnover", "rolls", "funding")}
                for cost in COSTS:
                    row[f"es_{1e4 * cost:.0f}bp"] = shortfall(part["net"] - cost * part["traded"])
                yield row


def intervals(results: Sequence[PairResults], models: list[str], reps: int = 500) -> pd.DataFrame:
    """Scores with 95% intervals: the models against OLS, and the ablations against adaptive."""
    hedged = {
        r.pair: (r.days, r.hedged[:, r._at(*(m for m in models if m in r.names))]) for r in results
    }
    draws: dict[str, Array] = {}
    groups = {name: [p for p in pairs if p in hedged] for name, pairs in GROUPS.items()}
    for seed, pairs in enumerate(groups.values()):
        draws |= resampled_log_risks({pair: hedged[pair] for pair in pairs}, reps, seed)
    points = {pair: log_risks(values).mean(axis=(0, 2)) for pair, (_, values) in hedged.items()}
    scopes = {pair: [pair] for pair in hedged} | groups | {"all": list(hedged)}
    rows = []
    for scope, pairs in scopes.items():
        shared = min(points[pair].size for pair in pairs)  # only some pairs have ablations
        point = np.mean([points[pair][:shared] for pair in pairs], axis=0)
        draw = np.mean([draws[pair][:, :shared] for pair in pairs], axis=0)
        for i, model in enumerate(models[:shared]):
            against = "ols" if model in MODELS else "adaptive"
            row = {"scope": scope, "model": model, "against": against}
            rows.append(row | quotient(point, draw, i, models.index(against)))
    return pd.DataFrame(rows)


def by_pair(name: str, results: Sequence[PairResults]) -> pd.DataFrame:
    """One of the other `TABLES`, in which each row belongs to one pair."""
    table = pd.DataFrame([{"pair": r.pair, **row} for r in results for row in getattr(r, name)()])
    if name == "costs":
        by_day = table.groupby(["pair", "model", "band"], sort=False)
        return by_day.mean().drop(columns="day").reset_index()
    return table


def summarise(ratios: Ratios) -> dict[str, pd.DataFrame]:
    """Every table of the summary, by name."""
    results = [PairResults(pair, ratios) for pairs in GROUPS.values() for pair in pairs]
    tables = {name: by_pair(name, results) for name in TABLES if name != "intervals"}
    return tables | {"intervals": intervals(results, results[0].names)}
