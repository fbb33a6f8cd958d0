"""The result of a backtest of one spot and one future."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _doubts
from .._times import times, utc
from ..errors import InputError
from ..risk import RiskMeasure
from .costs import trade
from .evaluation import Evaluation, tidy
from .funding import funding_by_row


@dataclass(frozen=True, eq=False, repr=False)
class Study(Evaluation):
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

    def hedge_ratios(self, risk: str) -> pd.DataFrame:
        """The ratios for one risk measure, as rebalancing dates × models."""
        return self._wide(self.ratios, "ratio", risk)

    def without(self, dates: Iterable[Any]) -> Study:
        """The same ratios, judged without some days, such as those on which the future rolls."""
        index, kept = self.data.index, ~self._among("dates", dates)
        if kept.all() or not kept.any():
            raise InputError("dates must name some out-of-sample days, and not all of them.")
        returns = self.returns[self.returns["date"].isin(index[kept])].reset_index(drop=True)
        return replace(self, data=self.data[kept], returns=returns, _whole=False)

    def _among(self, name: str, dates: Iterable[Any]) -> np.ndarray:
        """Which of the out-of-sample days are among `dates`."""
        days, index = pd.Index(_checks.listed(name, dates)), self.data.index
        if self._rows is not None and days.dtype.kind == "i":
            days = pd.Index(self._rows.reindex(days).dropna())
        found = (
            np.zeros(len(index), bool) if isinstance(index, pd.DatetimeIndex) else index.isin(days)
        )
        if found.any() or (stamps := times(index)) is None:
            return found
        try:
            days = times(days) if isinstance(days, pd.PeriodIndex) else days
            days = pd.to_datetime(days, format="ISO8601")
        except (TypeError, ValueError):
            raise InputError(f"{name} must be dates, such as '2020-03-12'.") from None
        return utc(stamps).isin(utc(days if days.tz else days.tz_localize(stamps.tz)))

    def profit_and_loss(
        self,
        cost: float = 0.0,
        band: float = 0.0,
        funding: pd.Series | float = 0.0,
        rolls: Iterable[Any] | None = None,
    ) -> pd.DataFrame:
        """What each hedge earns from simple returns, per unit of the spot's value each morning.

        Contracts are traded on rebalancing days only, so the ratio held drifts in between. The
        opening trade is charged, and closing the hedge at the end is not.

        Parameters
        ----------
        cost : float
            The cost of a trade as a share of its value: 0.0005 is five basis points.
        band : float
            No trade is made while the ratio held is within this distance of its target.
        funding : pandas.Series or float
            A perpetual's funding rates as fractions, which the seller receives: dated payments at
            any interval, which are added up over each row, or one rate for every row.
        rolls : iterable of dates, optional
            The days on which a dated future is bought back and the next one sold, as from
            `roll_days`. Each adds twice the ratio held to the turnover.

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
        if rolls is not None:
            if not (rolled := self._among("rolls", rolls)).any():
                raise InputError("rolls must name at least one out-of-sample day.")
            turnover[rolled] += 2 * np.abs(held[rolled])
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
