"""The result of a backtest, and its evaluation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from .._times import times, utc
from ..errors import InputError
from ..risk import RiskMeasure
from .costs import trade
from .funding import funding_by_row
from .inference import confidence_set, daily_losses, stationary_resamples


def effectiveness(measure: RiskMeasure, hedged: Array, spot: Array) -> Array:
    """1 − risk(hedged)/risk(spot) along the last axis.

    It is NaN where a hedged return is missing, and where the spot's risk is not positive: in a
    month without losses there is no risk to take a share of.
    """
    before, after = measure.of_samples(spot), measure.of_samples(hedged)
    defined = (before > 0) & ~np.isnan(hedged).any(axis=-1)
    return np.where(defined, 1 - after / np.where(before > 0, before, 1), np.nan)


def tidy(columns: dict[str, Array], **keys: Any) -> pd.DataFrame:
    """Arrays with an axis for each of the `keys`, as a table with a row for each entry."""
    index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    return pd.DataFrame({k: values.ravel() for k, values in columns.items()}, index).reset_index()


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `backtest` found. Each model is judged by the measure that it was asked to minimise.

    Attributes
    ----------
    ratios : pandas.DataFrame
        ``date`` (the first day held), ``model``, ``risk``, ``ratio``.
    returns : pandas.DataFrame
        ``date``, ``model``, ``risk``, ``hedged``, for every out-of-sample day.
    data : pandas.DataFrame
        ``spot`` and ``future`` on those days.
    fits : pandas.DataFrame
        A row for each window and copula: ``date``, ``copula``, ``params``, ``loglik``, ``aic``,
        ``bic``, ``converged``, ``at_bound``, ``margin_at_bound`` and ``selected`` (by ``aic``).
    failures : pandas.DataFrame
        ``date``, ``model``, ``risk`` and ``reason`` for each ratio that is NaN.
    measures : dict
        The risk measures by name.
    """

    ratios: pd.DataFrame
    returns: pd.DataFrame
    data: pd.DataFrame
    fits: pd.DataFrame
    failures: pd.DataFrame
    measures: dict[str, RiskMeasure]
    _whole: bool = True
    _before: pd.Index | None = None  # the label of the last row before those of `data`
    _rows: pd.Series | None = None  # see `row_dates`

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", self.data[["spot", "future"]].sort_index())

    @cached_property
    def models(self) -> list[str]:
        """The models, in the order in which they were asked for."""
        return list(self.ratios["model"].unique())

    def hedge_ratios(self, risk: str) -> pd.DataFrame:
        """The ratios for one risk measure, as rebalancing dates × models."""
        return self._wide(self.ratios, "ratio", risk)

    def hedged_returns(self, risk: str) -> pd.DataFrame:
        """The hedged returns for one risk measure, as days × models."""
        return self._wide(self.returns, "hedged", risk)

    def effectiveness(self) -> pd.DataFrame:
        """The share of the spot's risk that is removed on all out-of-sample days: models × risks.

        A model that failed in any window gets NaN, since its other days are not comparable.
        """
        spot = self.data["spot"].to_numpy()
        return self._table({r: effectiveness(m, h, spot) for r, m, h in self._by_risk()})

    def block_effectiveness(self, days: int = 30) -> pd.DataFrame:
        """Effectiveness in consecutive blocks of `days` returns; the last takes the remainder.

        The columns are ``date`` (the block's first), ``days``, ``model``, ``risk`` and
        ``effectiveness``, which is NaN where the spot's risk in the block is not positive.
        """
        n, days = len(self.data), _checks.integer("days", days, 2)
        edges = [*range(0, max(n - days, 0) + 1, days), n]
        spot = self.data["spot"].to_numpy()
        rows = [
            (self.data.index[a], b - a, model, risk, value)
            for risk, measure, hedged in self._by_risk()
            for a, b in pairwise(edges)
            for model, value in zip(
                self.models, effectiveness(measure, hedged[:, a:b], spot[a:b]), strict=True
            )
        ]
        return pd.DataFrame(rows, columns=["date", "days", "model", "risk", "effectiveness"])

    def effectiveness_intervals(
        self,
        level: float = 0.95,
        reps: int = 1000,
        mean_block: float = 5,
        seed: int = 0,
        against: str | None = None,
    ) -> pd.DataFrame:
        """Effectiveness with percentile intervals from the stationary bootstrap.

        The spot and every hedge are resampled on the same days. The ratios stay as they were, so
        the interval covers the luck of the evaluation period and not that of the estimates.

        Parameters
        ----------
        level : float
            The confidence level.
        reps, mean_block, seed
            The number of resamples, their blocks' mean length in days, and the seed.
        against : str, optional
            A model whose effectiveness is subtracted from every model's, resample by resample.

        Returns
        -------
        pandas.DataFrame
            ``model``, ``risk``, ``effectiveness``, ``low`` and ``high``. The ends are NaN if the
            spot's risk is not positive in some resample.
        """
        tail = (1 - _inputs.level(level)) / 2
        if len(self.data) < 2:
            raise InputError("One out-of-sample day is too short to resample.")
        spot, inputs = self.data["spot"].to_numpy(), list(self._by_risk())
        point = self.effectiveness().to_numpy()
        draws = np.concatenate(
            [
                [
                    [effectiveness(measure, row[days], spot[days]) for row in hedged]
                    for _, measure, hedged in inputs
                ]
                for days in stationary_resamples(spot.size, reps, mean_block, seed)
            ],
            axis=-1,
        ).transpose(1, 0, 2)
        if against is not None:
            i = self.models.index(_checks.choice("model", against, self.models))
            point, draws = point - point[i], draws - draws[i]
        low, high = np.quantile(draws, [tail, 1 - tail], axis=-1)
        columns = {"effectiveness": point, "low": low, "high": high}
        return tidy(columns, model=self.models, risk=list(self.measures))

    def confidence_set(
        self, risk: str, reps: int = 1000, mean_block: int = 5, seed: int = 0
    ) -> pd.Series:
        """Each model's p-value in the model confidence set of Hansen, Lunde and Nason.

        The models with p above 0.1 form a set that holds the least risky one with 90% confidence.
        A model with a failed window gets NaN. VaR is refused, as it is no mean of daily losses.
        """
        hedged = self.hedged_returns(risk).dropna(axis=1)
        losses = {m: daily_losses(self.measures[risk], hedged[m].to_numpy()) for m in hedged}
        return confidence_set(pd.DataFrame(losses), reps, mean_block, seed).reindex(self.models)

    def without(self, dates: Iterable[Any]) -> Study:
        """The same ratios, judged without some days, such as those on which the future rolls."""
        days, index = pd.Index(_checks.listed("dates", dates)), self.data.index
        if self._rows is not None and days.dtype.kind == "i":
            days = pd.Index(self._rows.reindex(days).dropna())
        stamps = times(index)
        kept = (
            np.full(len(index), True) if isinstance(index, pd.DatetimeIndex) else ~index.isin(days)
        )
        if stamps is not None and kept.all():
            try:
                days = times(days) if isinstance(days, pd.PeriodIndex) else days
                days = pd.to_datetime(days, format="ISO8601")
            except (TypeError, ValueError):
                raise InputError("dates must be dates, such as '2020-03-12'.") from None
            kept = ~utc(stamps).isin(utc(days if days.tz else days.tz_localize(stamps.tz)))
        if kept.all() or not kept.any():
            raise InputError("dates must name some out-of-sample days, and not all of them.")
        returns = self.returns[self.returns["date"].isin(index[kept])].reset_index(drop=True)
        return replace(self, data=self.data[kept], returns=returns, _whole=False)

    def profit_and_loss(
        self, cost: float = 0.0, band: float = 0.0, funding: pd.Series | float = 0.0
    ) -> pd.DataFrame:
        """What each hedge earns from simple returns, per unit of the spot's value each morning.

        Contracts are traded on rebalancing days only, so the ratio held drifts in between. The
        opening trade is charged; rolling the future and closing it at the end are not.

        Parameters
        ----------
        cost : float
            The cost of a trade as a share of its value: 0.0005 is five basis points.
        band : float
            No trade is made while the ratio held is within this distance of its target.
        funding : pandas.Series or float
            A perpetual's funding rates as fractions, which the seller receives: dated payments at
            any interval, which are added up over each row, or one rate for every row.

        Returns
        -------
        pandas.DataFrame
            ``date``, ``model``, ``risk``, ``held``, ``turnover``, ``gross``, ``cost``, ``funding``
            and ``net``, which is gross − cost + funding.
        """
        if not self._whole:
            raise InputError("Profit and loss needs every day; take it before calling without().")
        cost = _checks.within("cost", cost, 0, 1, "[)")
        band = _checks.within("band", band, 0, np.inf, "[)")
        if (
            self._rows is not None
            and isinstance(funding, pd.Series)
            and times(funding.index) is None
        ):
            funding = funding.reindex(self._rows.index).set_axis(pd.Index(self._rows))
        rates = funding_by_row(funding, self.data.index, self._before)[:, None]
        for name, column in self.data.items():
            _doubts.percent(f"The column {name}", column.to_numpy(), column.index)
        due = self.data.index.isin(self.ratios["date"])
        paths = np.stack([self.hedge_ratios(risk) for risk in self.measures], axis=-1)
        targets = paths.reshape(len(paths), -1)[np.cumsum(due) - 1]
        spot, future = self.data.to_numpy().T
        held, turnover = trade(targets, spot, future, due, band)
        gross = np.expm1(spot)[:, None] - held * np.expm1(future)[:, None]
        columns = {"held": held, "turnover": turnover, "gross": gross}
        columns |= {"cost": cost * turnover, "funding": held * rates}
        columns["net"] = gross - columns["cost"] + columns["funding"]
        return tidy(columns, date=self.data.index, model=self.models, risk=list(self.measures))

    def stability(self) -> pd.DataFrame:
        """The sum of absolute changes in the ratio, as models × risks; lower is steadier."""
        paths = {risk: self.hedge_ratios(risk).to_numpy() for risk in self.measures}
        # Starting from the first ratio itself adds nothing, but lets its NaN through.
        changes = {r: np.diff(h, axis=0, prepend=h[:1]) for r, h in paths.items()}
        return self._table({risk: np.abs(change).sum(axis=0) for risk, change in changes.items()})

    def summary(self) -> pd.DataFrame:
        """Each model and risk's effectiveness, mean ratio and number of failed windows."""
        ratios = self.ratios.groupby(["model", "risk"])["ratio"]
        table = self.effectiveness().stack(future_stack=True).to_frame("effectiveness")
        return table.assign(mean_ratio=ratios.mean(), failed=ratios.size() - ratios.count())

    def __repr__(self) -> str:
        return (
            f"Study({len(self.models)} models, {len(self.measures)} risk measures, "
            f"{self.ratios['date'].nunique()} windows, {len(self.data)} days out of sample, "
            f"{len(self.failures)} failed hedges)"
        )

    def _wide(self, table: pd.DataFrame, values: str, risk: str) -> pd.DataFrame:
        rows = table[table["risk"] == _checks.choice("risk measure", risk, self.measures)]
        return rows.pivot(index="date", columns="model", values=values)[self.models]

    def _by_risk(self) -> Iterator[tuple[str, RiskMeasure, Array]]:
        for risk, measure in self.measures.items():
            yield risk, measure, self.hedged_returns(risk).to_numpy().T

    def _table(self, columns: dict[str, Array]) -> pd.DataFrame:
        return pd.DataFrame(columns, self.models).rename_axis(index="model", columns="risk")
