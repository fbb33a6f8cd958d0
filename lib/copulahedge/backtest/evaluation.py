"""Judging hedged returns out of sample, whatever they were hedged with."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _inputs
from .._numerics import Array
from ..errors import InputError
from ..risk import RiskMeasure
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


class Evaluation:
    """What every study can tell from its ``returns`` and the column ``spot`` of its ``data``."""

    ratios: pd.DataFrame
    returns: pd.DataFrame
    data: pd.DataFrame
    failures: pd.DataFrame
    measures: dict[str, RiskMeasure]

    @cached_property
    def models(self) -> list[str]:
        """The models, in the order in which they were asked for."""
        return list(self.ratios["model"].unique())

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

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({len(self.models)} models, {len(self.measures)} risk measures, "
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
