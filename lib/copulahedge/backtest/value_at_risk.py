"""Rolling one-day forecasts of value-at-risk and expected shortfall for two assets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from .._results import fit_flags, warn_unconverged
from ..errors import InputError
from ..margins.garch import INNOVATIONS
from ..portfolio import coverage
from ..portfolio.forecasts import CLASSICAL, Method, Period, method, two_assets
from ..portfolio.weights import check_weights, portfolio_returns
from ..risk.measures import ExpectedShortfall, RiskMeasure, ValueAtRisk
from .parallel import run_tasks
from .windows import dated, rolling_windows, row_dates


@dataclass(frozen=True, eq=False)
class RiskForecasts:
    """The result of `forecast_risk`.

    Attributes
    ----------
    returns : pandas.Series
        The portfolio's simple return on each out-of-sample day.
    var, es : pandas.DataFrame
        The forecasts for those days, with columns (level, method): ``var[0.99]["ewma"]``.
    fits : pandas.DataFrame
        A row for each fit: ``date`` (the first day that it served), ``model``, ``converged`` and
        ``bounds`` (the parameters at the edge of their range, as text).
    """

    returns: pd.Series
    var: pd.DataFrame
    es: pd.DataFrame
    fits: pd.DataFrame

    def scores(self, level: float) -> pd.DataFrame:
        """Each method's quantile score on each day; lower is better."""
        levels = self.var.columns.unique("level").tolist()
        if level not in levels:
            raise InputError(f"There are no forecasts at level {level!r}, only at {levels}.")
        return self.var[level].apply(lambda var: coverage.quantile_score(self.returns, var, level))

    def assess(self, seed: int = 0) -> pd.DataFrame:
        """A row of tests for each level and method, with the columns of `coverage.assess`."""
        rows = [
            coverage.assess(self.returns, self.var[key], self.es[key], key[0], seed)
            for key in self.var
        ]
        return pd.DataFrame(rows, self.var.columns)

    def summary(self) -> pd.DataFrame:
        """The main columns of `assess`."""
        return self.assess()[["violations", "expected", "conditional", "es_ratio", "score"]]

    def __repr__(self) -> str:
        return f"RiskForecasts({len(self.returns)} days of {list(self.var.columns)})"


def forecast_risk(
    returns: pd.DataFrame,
    methods: Sequence[str] | Mapping[str, str | Method] = (*CLASSICAL, "t"),
    *,
    weights: Any = None,
    window: int = 600,
    refit: int = 20,
    levels: Sequence[float] = (0.95, 0.99),
    innovations: str = "t",
    start: Any = None,
    jobs: int | None = None,
) -> RiskForecasts:
    """Forecast a portfolio's VaR and ES for every day, from the days before it.

    Parameters
    ----------
    returns : pandas.DataFrame
        Two columns of log returns in decimals, oldest first.
    methods : sequence or mapping
        ``"historical"``, ``"normal"``, ``"ewma"``, ``"garch"``, or the copula of a copula-GARCH
        model: a family with a density, ``"independence"``, ``"tv_gaussian"`` or ``"tv_sjc"``.
        A mapping takes labels to such names, or to functions like those in `portfolio.forecasts`.
    weights : sequence or mapping, optional
        Not negative, and adding up to one. Equal by default.
    window, refit : int
        The returns to fit on, and the days between fits. Volatilities and time-varying copulas
        are updated every day in between.
    levels : sequence of float
        Confidence levels.
    innovations : {"t", "skewt"}
        For every GARCH model.
    start : date, optional
        The first day to forecast.
    jobs : int, optional
        Processes; the result does not depend on it.

    Returns
    -------
    RiskForecasts

    Warns
    -----
    FitWarning
        If a search did not converge. Its best point is used, and ``fits`` says where.

    References
    ----------
    Chen and So (2020); Patton (2006); chapter 12 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> found = forecast_risk(ch.load_pair("nasdaq").tail(700), ["ewma"])
    >>> found.summary().loc[0.99, "ewma"].round(2).to_dict()
    {'violations': 4.0, 'expected': 1.0, 'conditional': 0.06, 'es_ratio': 3.18, 'score': 0.0}
    """
    start = dated(start, row_dates(returns))
    returns = two_assets("returns", _inputs.history("returns", returns))
    values, shares = returns.to_numpy(float), check_weights(weights, returns.columns)
    _checks.choice("law of innovations", innovations, INNOVATIONS)
    if not isinstance(methods, Mapping):
        listed = _checks.distinct("methods", _checks.listed("methods", methods))
        methods = dict(zip(listed, listed, strict=True))
    functions = {label: m if callable(m) else method(m) for label, m in methods.items()}
    labels = _checks.listed("methods", functions)
    levels, measures = var_and_es(levels)

    windows = rolling_windows(returns.index, window, _checks.integer("refit", refit, 1), start)
    dates = [returns.index[w.hold.start] for w in windows]
    with _doubts.trusted():
        realised = portfolio_returns(returns, shares)
        periods = [Period(values[w.fit], values[w.hold][:-1], shares, innovations) for w in windows]
    tasks = [(*pair, [*functions.values()], measures) for pair in zip(dates, periods, strict=True)]
    blocks, notes = zip(*run_tasks(_one_period, tasks, jobs, unit="fit"), strict=True)

    names = dict(zip(("first", "second"), map(str, returns.columns), strict=True))
    fits = fit_flags(zip(dates, notes, strict=True), ", ")
    fits["model"] = [names.get(model, model) for model in fits["model"]]
    warn_unconverged(fits, "the table `fits`", "; the first is {model} before {date}")
    return collect(realised, blocks, levels, labels, fits)


def var_and_es(levels: Sequence[float]) -> tuple[list[float], list[RiskMeasure]]:
    """The checked levels, and the measures: VaR at each of them, then ES at each."""
    levels = [coverage.check_level(level) for level in _checks.listed("levels", levels)]
    _checks.distinct("levels", [str(level) for level in levels])
    return levels, [kind(level) for kind in (ValueAtRisk, ExpectedShortfall) for level in levels]


def collect(
    realised: pd.Series, blocks: Any, levels: list[float], labels: list[str], fits: pd.DataFrame
) -> RiskForecasts:
    """Join blocks of forecasts (days × measures × methods), which run to the last return."""
    values = np.concatenate(blocks)
    realised = realised.iloc[-len(values) :]
    columns = pd.MultiIndex.from_product([levels, labels], names=["level", "method"])
    halves = np.hsplit(values.reshape(len(values), -1), 2)
    var, es = (pd.DataFrame(half, realised.index, columns) for half in halves)
    return RiskForecasts(realised, var, es, fits)


def _one_period(
    date: Any, period: Period, functions: list[Method], measures: list[RiskMeasure]
) -> tuple[Array, dict[str, Any]]:
    """Forecasts by day, measure and method, and the fits behind them."""
    try:
        block = np.stack([function(period, measures) for function in functions], axis=-1)
    except InputError as error:
        raise InputError(f"The window before {date} cannot be used: {error}") from None
    return block, period.fits
