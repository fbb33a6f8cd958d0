"""The result of a backtest with several futures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _inputs
from .._numerics import Array
from ..backtest.costs import trade
from ..backtest.evaluation import Evaluation, tidy
from ..backtest.funding import funding_by_row
from ..errors import InputError
from ..risk import RiskMeasure


@dataclass(frozen=True, eq=False, repr=False)
class HoldingsStudy(Evaluation):
    """What `backtest_holdings` found. All its returns are simple returns.

    Attributes
    ----------
    ratios : pandas.DataFrame
        ``date`` (the first day held), ``model``, ``risk``, ``future``, ``ratio``.
    returns : pandas.DataFrame
        ``date``, ``model``, ``risk``, ``hedged``, for every out-of-sample day.
    data, futures : pandas.DataFrame
        On those days the holdings' return, in the column ``spot``, and each future's.
    fits : pandas.DataFrame
        ``date``, ``model``, ``converged``.
    failures : pandas.DataFrame
        ``date``, ``model``, ``risk`` and ``reason`` for each set of ratios that is NaN.
    measures : dict
        The risk measures by name.
    """

    ratios: pd.DataFrame
    returns: pd.DataFrame
    data: pd.DataFrame
    futures: pd.DataFrame
    fits: pd.DataFrame
    failures: pd.DataFrame
    measures: dict[str, RiskMeasure]
    _before: pd.Index | None = None  # the label of the last row before those of `data`

    def hedge_ratios(self, risk: str, model: str | None = None) -> pd.DataFrame:
        """One model's ratios, by default the first's, as rebalancing dates × futures."""
        risk = _checks.choice("risk measure", risk, self.measures)
        model = _checks.choice("model", model or self.models[0], self.models)
        rows = self.ratios[(self.ratios["risk"] == risk) & (self.ratios["model"] == model)]
        return rows.pivot(index="date", columns="future", values="ratio")[self.futures.columns]

    def profit_and_loss(
        self, cost: Any = 0.0, band: float = 0.0, funding: Any = 0.0
    ) -> pd.DataFrame:
        """What each hedge earns, per unit of the holdings' value each morning.

        Contracts are traded on rebalancing days only, so the ratios held drift in between. The
        opening trade is charged; rolls, the closing trade and rebalancing the holdings are not.

        Parameters
        ----------
        cost : float or mapping
            The cost of a trade as a share of its value, for all futures or by future.
        band : float
            A future is not traded while its ratio is within this distance of its target.
        funding : float, mapping or pandas.DataFrame
            The rates that a seller receives: one for every row and future, or by future, each as
            in `Study.profit_and_loss`. A future that is left out pays none.

        Returns
        -------
        pandas.DataFrame
            ``date``, ``model``, ``risk``, and summed over the futures ``held``, ``turnover``,
            ``gross``, ``cost``, ``funding`` and ``net``, which is gross − cost + funding.
        """
        names, days = list(self.futures.columns), self.data.index
        fees = [_checks.within("cost", c, 0, 1, "[)") for c in _by_future("cost", cost, names)]
        band = _checks.within("band", band, 0, np.inf, "[)")
        if isinstance(funding, pd.Series) and not set(funding.index) <= set(names):
            if len(names) > 1:
                raise InputError(f"Say whose funding this is, as in {{{names[0]!r}: rates}}.")
            funding = {names[0]: funding}
        elif _inputs.is_table(funding) and not isinstance(funding, Mapping):
            funding = {k: v.dropna() for k, v in _inputs.table("funding", funding).items()}
        given = _by_future("funding", funding, names)
        rates = np.transpose([funding_by_row(rate, days, self._before) for rate in given])
        due = days.isin(self.ratios["date"])
        paths = [[self.hedge_ratios(r, m) for r in self.measures] for m in self.models]
        targets = np.moveaxis(np.array(paths), 2, 0)[np.cumsum(due) - 1]
        spot, futures = self.data["spot"].to_numpy(), self.futures.to_numpy()
        held, turnover = trade(targets, np.log1p(spot), np.log1p(futures), due, band)
        columns = {"held": held.sum(axis=-1), "turnover": turnover.sum(axis=-1)}
        columns["gross"] = spot[:, None, None] - np.einsum("tmrd,td->tmr", held, futures)
        columns |= {"cost": turnover @ fees, "funding": np.einsum("tmrd,td->tmr", held, rates)}
        columns["net"] = columns["gross"] - columns["cost"] + columns["funding"]
        return tidy(columns, date=days, model=self.models, risk=list(self.measures))

    def horizons(self, risk: str, days: Iterable[int] = (1, 5, 20)) -> pd.DataFrame:
        """The risk of compounded returns over each number of `days`, and the worst drawdown.

        The periods overlap. There is a row for ``unhedged``, and one for each model.
        """
        table = self.hedged_returns(risk)
        table.insert(0, "unhedged", self.data["spot"], allow_duplicates=True)
        columns = over_horizons(table.to_numpy().T, self.measures[risk], days)
        return pd.DataFrame(columns, table.columns)

    def summary(self) -> pd.DataFrame:
        """Each model and risk's effectiveness, mean total ratio, turnover a row, and failures."""
        table = self.effectiveness().stack(future_stack=True).to_frame("effectiveness")
        means = self.profit_and_loss().groupby(["model", "risk"])[["held", "turnover"]].mean()
        failed = self.failures.groupby(["model", "risk"]).size().reindex(table.index, fill_value=0)
        return table.assign(mean_ratio=means["held"], turnover=means["turnover"], failed=failed)


def over_horizons(returns: Array, measure: RiskMeasure, days: Iterable[int]) -> dict[Any, Array]:
    """`HoldingsStudy.horizons` for simple returns along the last axis."""
    growth, result = np.maximum(1 + returns, 0), dict[Any, Array]()  # nothing is left after ruin
    for n in _checks.listed("days", days):
        if _checks.integer("days", n, 1) > growth.shape[-1]:
            raise InputError(f"There are only {growth.shape[-1]} days out of sample, not {n}.")
        periods = np.lib.stride_tricks.sliding_window_view(growth, n, axis=-1).prod(axis=-1)
        result[n] = np.where(np.isnan(growth).any(axis=-1), np.nan, measure.of_samples(periods - 1))
    wealth = np.cumprod(growth, axis=-1)
    peak = np.maximum(np.maximum.accumulate(wealth, axis=-1), 1)
    return result | {"drawdown": (1 - wealth / peak).max(axis=-1)}


def _by_future(name: str, values: Any, names: list[Any]) -> list[Any]:
    given = _inputs.labelled(name, values, names, 0.0)
    each = list(given) if np.iterable(given) else [given] * len(names)
    if len(each) != len(names):
        raise InputError(f"{name} must be one number, or have an entry for each of {names}.")
    return each
