"""The rolling out-of-sample backtest with several futures."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numerics import Array
from .._results import warn_unconverged
from ..backtest.evaluation import tidy
from ..backtest.parallel import run_tasks
from ..backtest.run import warn_failed
from ..backtest.windows import rolling_windows
from ..hedging.models import FAILURES
from ..risk import RiskLike, RiskMeasure, risk_measures
from .inputs import Limits, ratio_bounds, simple_returns
from .models import Adaptive, Rule, fit, named_rules
from .study import HoldingsStudy


def backtest_holdings(
    spot: pd.DataFrame,
    futures: pd.DataFrame,
    holdings: Any = None,
    models: Any = ("adaptive", "ols"),
    risks: Iterable[RiskLike] = ("variance", "es95"),
    window: int = 300,
    step: int = 5,
    jobs: int | None = None,
    *,
    start: Any = None,
    end: Any = None,
    bounds: Any = None,
    seed: int = 0,
    progress: bool | None = None,
) -> HoldingsStudy:
    """Hedge a portfolio with several futures: fit on a window, hold the ratios, and repeat.

    A ratio depends only on returns before the first day on which it is held. Where a model fails,
    its ratios and hedged returns are NaN, and ``study.failures`` has the cause.

    Parameters
    ----------
    spot, futures : pandas.DataFrame
        Log returns on the same days, with a column for each asset, as from `align_many`.
    holdings : mapping, optional
        Each column of `spot` that is held, and its share of the value, which is restored every day.
        By default all are held equally.
    models : list or mapping
        ``"ols"``, the regression; ``"ewma"``, the same with weights that decay by 0.99 a day;
        ``"adaptive"``, a robust and shrunken one; ``"empirical"``, `minimum_risk` on the window;
        and the copulas ``"gaussian"``, ``"t"`` and ``"vine"``, fitted by likelihood, with kernel
        margins. The first three give the same ratios for every measure. Your own model is a
        function ``(spot, futures, measure) -> ratios`` of one window's simple returns, as arrays.
    risks, window, step, jobs, start, end, progress
        As in `backtest`.
    bounds : (low, high), optional
        Limits on the ratios of the built-in models, as in `minimum_risk`.
    seed : int
        For the copulas' scenarios.

    Returns
    -------
    HoldingsStudy

    References
    ----------
    Ederington (1979) for effectiveness; chapter 14 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> spot, futures = ch.load_holdings(["ada", "dot"], ["btc", "eth"], simulated=True)
    >>> study = backtest_holdings(spot, futures, {"ada": 0.7, "dot": 0.3}, step=100)
    >>> study.effectiveness().round(2).to_dict("index")
    {'adaptive': {'variance': 0.61, 'es95': 0.38}, 'ols': {'variance': 0.62, 'es95': 0.38}}
    """
    rules, measures = named_rules(models), risk_measures(risks)
    held, hedges = simple_returns(spot, futures, holdings)
    names, seed = list(hedges.columns), _checks.integer("seed", seed, 0)
    limits = ratio_bounds(bounds, names)
    _checks.integer(f"With {len(names)} futures, window", window, len(names) + 2)
    windows = rolling_windows(held.index, window, step, start, end)
    x, y = held.to_numpy(), np.ascontiguousarray(hedges)
    tasks = [(x[w.fit], y[w.fit], rules, measures, limits, names, seed) for w in windows]
    if jobs is None and all(r in ("adaptive", Adaptive(), "ols", "ewma") for r in rules.values()):
        jobs = 1  # they take less time than starting a process
    found, converged, failed = zip(*run_tasks(_solve, tasks, jobs, progress), strict=True)

    days = slice(windows[0].hold.start, windows[-1].hold.stop)
    ratios, starts = np.array(found), held.index[[w.hold.start for w in windows]]
    daily = np.repeat(ratios, [w.hold.stop - w.hold.start for w in windows], axis=0)
    hedged = x[days, None, None] - np.einsum("tmrd,td->tmr", daily, y[days])
    keys = {"model": list(rules), "risk": list(measures)}
    failures = [(date, *row) for date, rows in zip(starts, failed, strict=True) for row in rows]
    study = HoldingsStudy(
        ratios=tidy({"ratio": ratios}, date=starts, **keys, future=names),
        returns=tidy({"hedged": hedged}, date=held.index[days], **keys),
        data=held.iloc[days].to_frame().rename_axis("date"),
        futures=hedges.iloc[days].rename_axis("date"),
        fits=tidy({"converged": np.array(converged)}, date=starts, model=list(rules)),
        failures=pd.DataFrame(failures, columns=["date", "model", "risk", "reason"]),
        measures=measures,
        _before=held.index[: days.start][-1:],
    )
    if failures:
        warn_failed(study.failures, ratios[..., 0].size)
    warn_unconverged(study.fits, "study.fits")
    return study


def _solve(
    spot: Array,
    futures: Array,
    rules: dict[str, Rule],
    measures: dict[str, RiskMeasure],
    limits: Limits,
    names: list[Any],
    seed: int,
) -> tuple[Array, list[bool], list[tuple[str, str, str]]]:
    """One window's ratios as models × risks × futures, which fits converged, and the failures."""
    ratios = np.full((len(rules), len(measures), len(names)), np.nan)
    converged, failures = [True] * len(rules), []
    for i, (label, rule) in enumerate(rules.items()):
        solver = None
        for j, (risk, measure) in enumerate(measures.items()):
            try:
                if solver is None:
                    solver, converged[i] = fit(rule, spot, futures, limits, names, seed)
                ratios[i, j] = solver(measure)
            except FAILURES as error:
                failures.append((label, risk, str(error)))
    return ratios, converged, failures
