"""From a study's ratios to whole contracts in an account, beside the coins that they hedge."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numerics import Array
from .._results import Result
from .._times import spacing
from ..accounts.account import Account, lay_out, run_account
from ..accounts.bars import on_clock
from ..accounts.contract import Contract
from ..backtest.study import Study
from ..data.sampling import stamp
from ..errors import InputError
from .study import HoldingsStudy


@dataclass(frozen=True, eq=False, repr=False)
class HedgedAccount(Result):
    """What `run_hedge` found.

    Attributes
    ----------
    wealth : pandas.DataFrame
        In dollars at each bar's close: the ``coins``, the ``account``, the cash ``paid_in`` to it
        so far, and ``total``, which is coins + account − paid_in.
    account : Account
        In the contracts' settlement currency.
    """

    wealth: pd.DataFrame
    account: Account
    _shown = "_last"

    @property
    def _last(self) -> dict[str, Any]:
        return self.wealth.iloc[-1].to_dict() | {"liquidations": len(self.account.liquidations)}

    def __repr__(self) -> str:
        return f"HedgedAccount(total {self.wealth['total'].iloc[-1]:,.2f}, {self.account!r})"


def run_hedge(
    study: Study | HoldingsStudy,
    contracts: Mapping[Any, Contract],
    bars: Mapping[Any, Any],
    value: float,
    collateral: float,
    *,
    model: str | None = None,
    risk: str | None = None,
    band: float = 0.0,
    **options: Any,
) -> HedgedAccount:
    """Place a study's hedge in whole contracts, and run the account beside the coins.

    Each ratio is traded at the close before the first day on which it is held, or else at the
    future's next close. The holdings follow the study's returns, so with shorter bars they keep
    their last value in between.

    Parameters
    ----------
    study : Study or HoldingsStudy
    contracts, bars, collateral
        As in `run_account`: the study's futures by name, or for a `Study` one of any name. The
        coins in an inverse wallet are not part of the holdings, and their own price risk counts.
    value : float
        The holdings' value in dollars when the hedge is opened.
    model, risk : str, optional
        Whose ratios to hold; by default the study's first.
    band : float
        A future is not traded while its ratio is within this distance of its target.
    **options
        For `run_account`, such as `funding`, `reserve` and `roll`.

    Returns
    -------
    HedgedAccount

    References
    ----------
    Chapter 15 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> study = ch.backtest_holdings(*ch.load_holdings(["ada"], ["eth"], simulated=True), step=30)
    >>> bars = {"eth": ch.load_bars("eth", "perpetual", simulated=True)}
    >>> hedge = run_hedge(study, {"eth": ch.contract("cme-met")}, bars, 1e5, collateral=2e4)
    >>> len(hedge.account.liquidations)
    1
    """
    value, band = (
        _checks.within("value", value, 0, np.inf),
        _checks.within("band", band, 0, np.inf, "[)"),
    )
    legs = lay_out(contracts, bars, options.pop("roll", None))
    ratios, growth = _decisions(study, list(contracts), model, risk)
    rows = growth.index if study._before is None else study._before.append(growth.index)
    days = on_clock("The study's returns", rows.rename(growth.index.name))
    length = spacing(days)
    first, days = days[:1] - length * int(study._before is None), days[-len(growth) :]
    moments, ends = first.append(days) + length, legs.times + legs.length  # when each row ends
    if ends[0] > moments[0] or ends[-1] < moments[-1] - 3 * length:
        raise InputError(
            f"The bars, from {stamp(legs.times[0])} to {stamp(legs.times[-1])}, must cover the "
            f"study, from {stamp(first[0])} to {stamp(days[-1])}. Give it a start and an end."
        )
    legs = legs.part(slice(ends.searchsorted(moments[0]), ends.searchsorted(moments[-1], "right")))
    ends = legs.times + legs.length
    coins = value * np.append(1, growth.cumprod())[moments.searchsorted(ends, "right") - 1]
    latest = moments[growth.index.get_indexer(ratios.index)].searchsorted(ends, "right") - 1
    positions = {
        name: _counts(terms, legs.closes(name), coins, ratios[name].to_numpy(), latest, band)
        for name, terms in contracts.items()
    }
    account = run_account(
        contracts, legs, pd.DataFrame(positions, legs.times), collateral, **options
    )

    name, dollars = next(iter(contracts)), np.ones(len(coins))
    if contracts[name].inverse:
        dollars = pd.Series(legs.closes(name)).ffill().bfill().to_numpy()
    paid_in = account.collateral * dollars[0] + (account.ledger["transfer"] * dollars).cumsum()
    wealth = pd.DataFrame(
        {"coins": coins, "account": account.ledger["equity"] * dollars, "paid_in": paid_in}
    )
    return HedgedAccount(wealth.assign(total=coins + wealth["account"] - paid_in), account)


def _decisions(
    study: Any, names: list[Any], model: str | None, risk: str | None
) -> tuple[pd.DataFrame, pd.Series]:
    """The ratios by first day and future, and the factor by which the holdings grow each day."""
    if not isinstance(study, Study | HoldingsStudy) or not getattr(study, "_whole", True):
        raise InputError("study must be what backtest or backtest_holdings gave, with every day.")
    model = _checks.choice("model", model or study.models[0], study.models)
    risk = risk or next(iter(study.measures))
    if isinstance(study, Study):
        ratios, growth = (
            study.hedge_ratios(risk)[[model]].set_axis(names[:1], axis=1),
            np.exp(study.data["spot"]),
        )
    else:
        ratios, growth = study.hedge_ratios(risk, model), 1 + study.data["spot"]
    if set(names) != set(ratios.columns):
        raise InputError(f"contracts has {names}, but the study hedges with {list(ratios)}.")
    if len(failed := ratios.index[ratios.isna().any(axis=1)]):
        raise InputError(f"{model} has no ratio on {failed[0]}; see study.failures.")
    return ratios, growth


def _counts(
    terms: Contract, closes: Array, coins: Array, targets: Array, decision: Array, band: float
) -> Array:
    """The position from each close. Each decision is acted on at the future's first price."""
    counts, held, done = np.empty(len(closes)), 0.0, -1
    for t, price in enumerate(closes):
        if decision[t] != done and not np.isnan(price):
            one = terms.size * (1 if terms.inverse else price) / coins[t]  # as a ratio
            if done < 0 or abs(targets[decision[t]] + held * one) > band:
                held = terms.whole(-targets[decision[t]] / one)
            done = decision[t]
        counts[t] = held
    return counts
