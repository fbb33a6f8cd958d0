"""The rolling out-of-sample backtest."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from .._results import warn_unconverged
from ..copulas import STANDARD_COPULAS
from ..errors import FitWarning, InputError, warn
from ..hedging.models import FAILURES, Models, Plan, WindowModels, plan_with_own
from ..risk import STANDARD_RISKS, RiskLike, RiskMeasure
from .evaluation import tidy
from .parallel import run_tasks
from .study import Study
from .usable import for_study
from .windows import Window, dated, rolling_windows, row_dates

STANDARD_MODELS = (*STANDARD_COPULAS, "aic", "naive", "ols")

_FIT_FLAGS = ["converged", "at_bound", "margin_at_bound", "selected"]
_FIT_COLUMNS = ["copula", "params", "loglik", "aic", "bic", *_FIT_FLAGS]


def backtest(
    returns: pd.DataFrame,
    models: Models = STANDARD_MODELS,
    risks: Iterable[RiskLike] = STANDARD_RISKS,
    window: int = 300,
    step: int = 5,
    start: Any = None,
    jobs: int | None = None,
    *,
    end: Any = None,
    method: str = "moments",
    margins: str | None = None,
    rank_correlation: str = "spearman",
    candidates: Iterable[str] = STANDARD_COPULAS,
    decay: float = 0.99,
    progress: bool | None = None,
) -> Study:
    """Fit on a rolling window, hold the hedge for the days that follow, and repeat.

    A ratio depends only on returns before the first day on which it is held. Where a model fails,
    its ratio and hedged returns are NaN, the cause is in ``study.failures``, and a `FitWarning`
    counts the cases.

    Parameters
    ----------
    returns : pandas.DataFrame
        Log returns in the columns ``spot`` and ``future``, as from `load_pair` or `align`.
    models : list or mapping
        Copulas; ``"aic"``, the candidate with the lowest AIC in each window; ``"naive"``, h = 1;
        and ``"ols"``, the regression slope. The default is all of these, with nine copulas. There
        are also ``"ewma"``, a regression with weights that decay; ``"empirical"``, which minimises
        the measure on the window itself; and ``"adaptive"``, a copula hedge that follows current
        volatility, whose margins and estimation are its own. Your own model is a function
        ``(spot, future, measure) -> ratio``, which gets copies of one window's returns, as arrays.
        It is filed under its name, or under its key in a mapping of labels to models.
    risks : list of str or RiskMeasure
        The objectives; see `risk_measure`.
    window, step : int
        The number of returns to fit on, and to hold each ratio for.
    start, end : str or date, optional
        The first and last out-of-sample dates; by default, every day after the first window.
    jobs : int, optional
        The number of processes; by default as many cores as the work can use. Results do not
        depend on it.
    method, rank_correlation : str
        How copulas are fitted; see `fit_copula`.
    margins : str, optional
        See `fit_margin`. The default is ``"kde"``, or ``"t"`` with the method ``"ifm"``, whose
        first stage uses the same margins as the hedge.
    candidates : list of str
        The copulas among which ``"aic"`` chooses.
    decay : float
        The daily decay of the weights of ``"ewma"``.
    progress : bool, optional
        Whether to show a progress bar; by default, in a terminal or a notebook.

    Returns
    -------
    Study

    References
    ----------
    Ederington (1979); Liu, Lu, Packham and Härdle (2021); chapter 10 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> returns = ch.load_pair("nasdaq").tail(320)
    >>> backtest(returns, ["gaussian", "ols"], ["es95"]).effectiveness().round(2).to_dict()
    {'es95': {'gaussian': 0.78, 'ols': 0.84}}
    """
    plan = plan_with_own(models, risks, method, margins, rank_correlation, candidates, decay)
    return run_plan(returns, plan, window, step, start, end, jobs, progress)


def run_plan(
    returns: pd.DataFrame,
    plan: Plan,
    window: int,
    step: int,
    start: Any = None,
    end: Any = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Study:
    """`backtest` for a plan that is already checked."""
    rows, returns = row_dates(returns), _inputs.history("returns", returns)
    start, end = dated(start, rows), dated(end, rows)
    spot, future = check_returns(returns)
    window, notes = for_study(returns, window, start, end)
    for note in notes:
        warn(note)
    windows = rolling_windows(returns.index, window, step, start, end)
    tasks = [(spot[w.fit], future[w.fit], plan) for w in windows]
    study = _assemble(returns, windows, run_tasks(_solve, tasks, jobs, progress), plan)

    if len(study.failures):
        warn_failed(study.failures, len(study.ratios))
    elif not notes:  # a failure or a note says more about the same cause
        used = slice(windows[0].fit.start, windows[-1].hold.stop)
        doubt_zeros(spot[used], future[used])
    warn_unconverged(study.fits, "study.fits")
    return replace(study, _rows=rows)


def warn_failed(failures: pd.DataFrame, hedges: int) -> None:
    """Count a study's failures, and give the cause of the first."""
    first = failures.iloc[0]
    warn(
        f"{len(failures)} of {hedges} hedges failed and are NaN; see study.failures. "
        f"The first is {first['model']} on {first['date']}: {first['reason']}",
        FitWarning,
    )


def check_returns(returns: pd.DataFrame) -> tuple[Array, Array]:
    """The two columns of a table of returns, complete and not constant."""
    if not isinstance(returns, pd.DataFrame):
        raise InputError(
            f"returns must be a DataFrame of spot and future, not {type(returns).__name__}."
        )
    if not {"spot", "future"} <= set(returns.columns):
        raise InputError(f"returns needs columns spot and future, but has {list(returns.columns)}.")
    if others := [c for c in returns.columns if c not in ("spot", "future")]:
        warn(f"Only the columns spot and future are used, not {others}; leave those out.")
    spot, future = (_checks.series(f"The column {c}", returns[c]) for c in ("spot", "future"))
    if spot.min() > 0 or future.min() > 0:
        warn(
            "A column is positive on every day, which suggests prices rather than returns; "
            "align(spot_prices, future_prices) turns prices into returns."
        )
    return np.ascontiguousarray(spot), np.ascontiguousarray(future)


def doubt_zeros(spot: Array, future: Array) -> None:
    """Warn if either price is often unchanged."""
    _doubts.zeros("The column spot", spot)
    _doubts.zeros("The column future", future)


@dataclass
class _Outcome:
    """One window's ratios (models × risks, flattened) and its rows of the other tables."""

    ratios: list[float] = field(default_factory=list)
    fits: list[tuple[Any, ...]] = field(default_factory=list)
    failures: list[tuple[str, str, str]] = field(default_factory=list)


def _solve(spot: Array, future: Array, plan: Plan) -> _Outcome:
    models, outcome = WindowModels(spot, future, plan), _Outcome()
    for model, risk in product(plan.models, plan.measures):
        try:
            outcome.ratios.append(models.ratio(model, risk))
        except FAILURES as error:
            outcome.ratios.append(math.nan)
            outcome.failures.append((model, risk, str(error)))
    for name, fit in models.fits.items():
        converged = fit.converged and all(margin.converged for margin in models.margins)
        own_bound = any(parameter in fit.copula.params for parameter in fit.bound_parameters)
        margin_bound = any(margin.at_bound for margin in models.margins)
        scores = fit.loglik, fit.aic, fit.bic
        flags = converged, own_bound, margin_bound, name == models.selected
        outcome.fits.append((name, fit.copula.params, *scores, *flags))
    return outcome


def _assemble(
    returns: pd.DataFrame, windows: list[Window], outcomes: list[_Outcome], plan: Plan
) -> Study:
    dates = returns.index[[w.hold.start for w in windows]]

    def stacked(rows: list[list[Any]], columns: list[str]) -> pd.DataFrame:
        table = pd.DataFrame([row for part in rows for row in part], columns=columns)
        table.insert(0, "date", dates.repeat([len(part) for part in rows]))
        return table

    fits = stacked([o.fits for o in outcomes], _FIT_COLUMNS)
    ratios = np.array([outcome.ratios for outcome in outcomes])
    return replace(
        hold(returns, windows, ratios, plan.models, plan.measures),
        fits=fits.astype(dict.fromkeys(_FIT_FLAGS, bool)),
        failures=stacked([o.failures for o in outcomes], ["model", "risk", "reason"]),
    )


def hold(
    returns: pd.DataFrame,
    windows: list[Window],
    ratios: Array,
    models: Sequence[str],
    measures: dict[str, RiskMeasure],
) -> Study:
    """The study of holding `ratios` (windows × models × risks), with no record of the fits."""
    data = returns.iloc[windows[0].hold.start : windows[-1].hold.stop][["spot", "future"]]
    data = data.astype(float).rename_axis("date")
    lengths = [w.hold.stop - w.hold.start for w in windows]
    held = np.repeat(ratios.reshape(len(windows), -1), lengths, axis=0)
    hedged = data[["spot"]].to_numpy() - held * data[["future"]].to_numpy()
    starts = returns.index[[w.hold.start for w in windows]]
    return Study(
        ratios=tidy({"ratio": ratios}, date=starts, model=models, risk=list(measures)),
        returns=tidy({"hedged": hedged}, date=data.index, model=models, risk=list(measures)),
        data=data,
        fits=pd.DataFrame(),
        failures=pd.DataFrame(),
        measures=measures,
        _before=returns.index[: windows[0].hold.start][-1:],
    )
