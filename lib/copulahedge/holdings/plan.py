"""From holdings and futures to orders that can be placed today."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numerics import Array
from .._results import Result
from .._threads import one_thread
from ..data.messages import quote
from ..errors import FitWarning, collected, warn
from . import cash
from .inputs import Limits
from .market import Prices
from .models import fit
from .record import half_widths, in_money, out_of_sample, record
from .request import Request
from .rounding import nearest_counts
from .study import HoldingsStudy

_WORST = 3


@dataclass(frozen=True, eq=False, repr=False)
class HedgePlan(Result):
    """What `plan_hedge` found. Amounts are in the prices' currency; ``print`` shows them all.

    Risks are for one row of prices, usually a day, and variance is given as a standard deviation.

    Attributes
    ----------
    date : pandas.Timestamp
        That of the last prices.
    value, gross_value : float
        The holdings' worth, and the same with short ones counted as positive. Ratios are shares
        of the second.
    risk, unhedged_risk, held_risk, exact_risk : float
        On the window, and so optimistic: after the orders, with no futures, with those already
        held, and if contracts could be split.
    orders : pandas.DataFrame
        ``future``; ``contracts`` to sell now (negative means buy); ``held`` before and ``position``
        after (negative if short); ``ratio`` and its 95% interval ``ratio_low`` to ``ratio_high``;
        ``rounded_ratio``; ``price``; the value ``sold`` after the order; its ``fee``; ``wallet``.
    total_ratio : dict
        The ratios' sum, as ``ratio``, ``low`` and ``high``.
    wallets : pandas.DataFrame
        ``wallet``, ``futures``, ``collateral`` (also in ``coins``, if inverse), and the
        ``liquidating_move``: the common change in their prices that would use that up.
    funding : dict or None
        ``low``, ``median`` and ``high`` of what was received in a horizon, over recent ``days``.
    record : pandas.DataFrame or None
        Out of sample, with today's shares and value: ``rule`` (``none``, ``model``, ``ols``, or
        the best ``single`` future in hindsight), its ``name``, ``risk``, the share ``removed``,
        ``drawdown``, and a 95% interval for its risk less the model's, from ``extra_low`` to
        ``extra_high``.
    replay : pandas.DataFrame
        Each past day's gain on today's ``holdings``, on the plan's ``futures``, and the ``total``.
    study : HoldingsStudy or None
        The backtest behind `record`.
    warnings : list of str
    """

    request: Request
    prices: Prices
    value: float
    gross_value: float
    risk: float
    unhedged_risk: float
    held_risk: float
    exact_risk: float
    orders: pd.DataFrame
    total_ratio: dict[str, float]
    wallets: pd.DataFrame
    funding: dict[str, float] | None
    record: pd.DataFrame | None
    replay: pd.DataFrame
    study: HoldingsStudy | None
    warnings: list[str]
    _shown = "date value unhedged_risk risk collateral fees"

    @property
    def date(self) -> pd.Timestamp:
        return self.prices.futures.index[-1]

    @property
    def collateral(self) -> float:
        """The sum over the wallets."""
        return float(self.wallets["collateral"].sum())

    @property
    def fees(self) -> float:
        """What the orders cost."""
        return float(self.orders["fee"].sum())

    def worst_days(self, count: int = _WORST) -> pd.DataFrame:
        """The rows of `replay` that were worst for each of its columns, named in ``worst_for``."""
        count = _checks.integer("count", count, 1)
        parts = [self.replay.nsmallest(count, name).assign(worst_for=name) for name in self.replay]
        return pd.concat(parts)

    def __repr__(self) -> str:
        return (
            f"HedgePlan({self.date:%Y-%m-%d}: value {self.value:,.0f}, risk "
            f"{self.unhedged_risk:,.0f} to {self.risk:,.0f}, collateral {self.collateral:,.0f})"
        )

    def __str__(self) -> str:
        from .wording import screen

        return "\n".join(screen(self))


def plan_hedge(plan: Any, **settings: Any) -> HedgePlan:
    """Work out the contracts that hedge some holdings, their record, and the cash that they need.

    Parameters
    ----------
    plan : str, path or dict
        A YAML or JSON file, as for ``copulahedge plan``, or the same as a dictionary. There, a
        Series or a table of bars may stand for a file, and a `Contract` for a preset.
    **settings
        Any of ``risk``, ``model``, ``window``, ``horizon``, ``level``, ``end`` and ``close_time``,
        in place of the plan's own.

    Returns
    -------
    HedgePlan

    References
    ----------
    Chapters 14 and 15 of the book, and its appendix "Your own data".

    Examples
    --------
    >>> import copulahedge as ch
    >>> ada, eth = (ch.load_bars(coin, simulated=True) for coin in ("ada", "eth"))
    >>> found = plan_hedge({
    ...     "holdings": {"ADA": {"prices": ada, "quantity": 200_000}},
    ...     "futures": {"ETH": {"prices": eth, "contract": "cme-met"}},
    ...     "end": "2025-12-31",
    ... })
    >>> found.orders[["future", "contracts"]].to_dict("records")
    [{'future': 'ETH', 'contracts': 400.0}]
    """
    request = Request.read(plan, settings)
    with collected() as notes, one_thread():
        found = _plan(request, Prices.read(request))
    for text, note in {str(note): note for note in notes}.items():
        found.warnings.append(text)
        warn(text, type(note))
    return found


def _plan(request: Request, prices: Prices) -> HedgePlan:
    terms = pd.DataFrame([entry.given for entry in request.futures], prices.futures.columns)
    worth = prices.holdings.iloc[-1] * [entry.given["quantity"] for entry in request.holdings]
    gross, now, measure = float(worth.abs().sum()), prices.futures.iloc[-1], request.measure
    spot, futures = (np.log(table).diff().iloc[1:] for table in (prices.holdings, prices.futures))
    held, hedges = np.expm1(spot) @ worth / gross, np.expm1(futures)
    x, y = held.tail(request.window).to_numpy(), hedges.tail(request.window).to_numpy()
    limits = terms["least"].to_numpy(float), terms["most"].to_numpy(float)

    solver, converged = fit(request.model, x, y, limits, [quote(name) for name in futures])
    if not converged:
        warn(f"The {request.model} model did not converge; its last estimate is used.", FitWarning)
    ratios, reach = solver(measure), half_widths(request, x, y, limits)

    def risk_of(candidate: Array) -> float:
        return float(in_money(measure, x - y @ candidate, gross))

    contracts = terms["contract"]
    one = np.array([c.size * (1 if c.inverse else now[n]) for n, c in contracts.items()]) / gross
    steps = np.array([c.step for c in contracts])
    sold = (_whole(ratios, one * steps, y, limits, risk_of) * steps).round(12)
    trades = (sold + terms["held"].to_numpy(float)).round(12) + 0.0
    orders = pd.DataFrame(
        {
            "future": list(futures),
            "contracts": trades,
            "held": terms["held"].to_numpy(float),
            "position": 0.0 - sold,
            "ratio": ratios,
            "ratio_low": np.maximum(ratios - reach[:-1], limits[0]),
            "ratio_high": np.minimum(ratios + reach[:-1], limits[1]),
            "rounded_ratio": sold * one,
            "price": now.to_numpy(),
            "sold": sold * one * gross,
            "fee": np.abs(trades) * one * gross * [c.fee for c in contracts],
            "wallet": [entry.wallet for entry in request.futures],
        }
    )
    by_future, risk, exact = orders.set_index("future"), risk_of(sold * one), risk_of(ratios)
    if risk - exact > 0.1 * abs(risk_of(0 * ratios) - exact):
        warn(
            f"Whole contracts are too large for these holdings: they leave a risk of {risk:,.0f}, "
            f"and fractions would leave {exact:,.0f}. Use smaller contracts, or check the sizes."
        )
    study = out_of_sample(request, spot, futures, worth / gross, limits)
    replay = pd.DataFrame({"holdings": gross * held, "futures": 0.0 - hedges @ by_future["sold"]})
    total = float(ratios.sum())
    return HedgePlan(
        request=request,
        prices=prices,
        value=float(worth.sum()),
        gross_value=gross,
        risk=risk,
        unhedged_risk=risk_of(0 * ratios),
        held_risk=risk_of(-orders["held"].to_numpy() * one),
        exact_risk=exact,
        orders=orders,
        total_ratio={"ratio": total, "low": total - reach[-1], "high": total + reach[-1]},
        wallets=cash.wallets(request, prices, by_future["position"]),
        funding=cash.funding_range(request, prices, by_future["sold"]),
        record=None if study is None else record(study, gross),
        replay=replay.assign(total=replay.sum(axis=1)),
        study=study,
        warnings=[],
    )


def _whole(ratios: Array, unit: Array, futures: Array, limits: Limits, risk_of: Any) -> Array:
    """The steps to sell, each worth a ratio of `unit`: never riskier than rounding each alone."""
    low, high = (side / unit for side in limits)
    covariance = np.atleast_2d(np.cov((futures * unit).T))
    joint, alone = nearest_counts(ratios / unit, covariance, low, high), (ratios / unit).round()
    allowed = ((alone >= low) & (alone <= high)).all()
    return alone + 0.0 if allowed and risk_of(alone * unit) < risk_of(joint * unit) else joint
