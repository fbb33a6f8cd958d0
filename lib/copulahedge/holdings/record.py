"""How far a plan's ratios can be trusted: their noise, and their record out of sample."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._numerics import Array
from ..backtest.inference import stationary_resamples
from ..backtest.parallel import run_tasks
from ..errors import FitWarning, warn
from ..hedging.baselines import ols
from ..hedging.models import FAILURES
from ..risk import RiskMeasure
from .inputs import Limits
from .models import COPULAS, Rule, fit
from .request import Request
from .run import backtest_holdings
from .study import HoldingsStudy

FEWEST_DAYS = 60
"""A record of fewer returns out of sample is not shown."""


def in_money(measure: RiskMeasure, returns: Array, value: float) -> Any:
    """The risk along the last axis, in currency: for variance, the standard deviation."""
    return value * measure.of_samples(returns) ** (1 / measure.order)


def half_widths(request: Request, spot: Array, futures: Array, limits: Limits) -> Array:
    """Half the 95% interval of each ratio and, last, of their sum, as `latest_hedge` finds it."""
    count = 30 if request.model in COPULAS else 100
    resamples = np.concatenate(list(stationary_resamples(len(spot), count, 5, 0)))
    tasks = [(request, spot[rows], futures[rows], limits) for rows in resamples]
    draws = np.array([x for x in run_tasks(_refit, tasks, 1, unit="resample") if x is not None])
    if len(draws) < 0.9 * count:
        warn(
            f"{count - len(draws)} of {count} resamples failed, so there is no interval.",
            FitWarning,
        )
        return np.full(futures.shape[1] + 1, np.nan)
    errors = np.column_stack([draws, draws.sum(axis=1)]).std(axis=0, ddof=1)
    return special.stdtrit(len(draws) - 1, 0.975) * errors


def _refit(request: Request, spot: Array, futures: Array, limits: Limits) -> Array | None:
    names = [entry.name for entry in request.futures]
    try:
        return fit(request.model, spot, futures, limits, names)[0](request.measure)
    except FAILURES:
        return None


def out_of_sample(
    request: Request, spot: pd.DataFrame, futures: pd.DataFrame, shares: pd.Series, limits: Limits
) -> HoldingsStudy | None:
    """Today's shares through the whole history: the model, ``ols``, and each future by number."""
    if len(spot) < request.window + FEWEST_DAYS:
        warn(
            f"There is no record out of sample: that needs {request.window + FEWEST_DAYS} returns, "
            f"and the prices share {len(spot)}. Give longer histories, or a shorter window."
        )
        return None
    models: dict[str, Rule] = {request.model: request.model, "ols": "ols"}
    models |= {str(j): _Alone(j, limits) for j in range(futures.shape[1])}
    # Short holdings make the shares add up to less than one; the rest is cash.
    table = spot.set_axis([f"{name} " for name in spot], axis=1).assign(cash=0.0)
    return backtest_holdings(
        table,
        futures,
        np.append(shares, 1 - shares.sum()),
        models,
        [request.measure],
        request.window,
        20 if request.model in COPULAS else 5,
        None if request.model in COPULAS else 1,
        bounds=limits,
    )


def record(study: HoldingsStudy, value: float) -> pd.DataFrame:
    """The rows that a plan shows; `HedgePlan` lists the columns."""
    ((risk, measure),), names = study.measures.items(), list(study.futures)
    hedged = study.hedged_returns(risk).assign(none=study.data["spot"])
    risks = pd.Series(in_money(measure, hedged.to_numpy().T, value), hedged.columns)
    risks[hedged.isna().any()] = np.nan
    single = risks[[str(j) for j in range(len(names))]].fillna(np.inf).idxmin()
    rows = {"none": "none", "model": study.models[0], "ols": "ols", "single": single}
    kept = hedged[list(rows.values())].to_numpy().T
    resamples = stationary_resamples(len(hedged), 400, 5, 0)
    draws = np.hstack([in_money(measure, kept[:, days], value) for days in resamples])
    low, high = np.quantile(draws - draws[1], [0.025, 0.975], axis=1)
    longer = study.horizons(risk, [1]).rename({"unhedged": "none"})
    table = pd.DataFrame({"rule": list(rows), "risk": risks[list(rows.values())].to_numpy()})
    return table.assign(
        name=["", study.models[0], "ols", names[int(single)]],
        removed=1 - table["risk"] / table["risk"][0],
        extra_low=np.where(table["risk"].isna() | np.isnan(table["risk"][1]), np.nan, low),
        extra_high=np.where(table["risk"].isna() | np.isnan(table["risk"][1]), np.nan, high),
        drawdown=longer.loc[list(rows.values()), "drawdown"].to_numpy(),
    )


class _Alone:
    """The regression on one future, with the others left out."""

    def __init__(self, column: int, limits: Limits) -> None:
        self.column, self.limits = column, [side[column] for side in limits]

    def __call__(self, spot: Array, futures: Array, _: RiskMeasure) -> Array:
        ratios, future = np.zeros(futures.shape[1]), futures[:, self.column]
        ratios[self.column] = np.clip(ols(spot, future), self.limits[0], self.limits[1])
        return ratios
