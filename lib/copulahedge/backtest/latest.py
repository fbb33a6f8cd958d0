"""The hedge to put on now: the backtest's decision in the latest window, and its size in contracts.

Positive ratios and contract counts mean selling futures against a long position. A short position
earns minus the hedged return, so its losses lie in the other tail and its best ratio may differ.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from .._results import Result
from ..copulas import STANDARD_COPULAS
from ..errors import FitWarning, InputError, warn
from ..hedging.baselines import ols
from ..hedging.models import Model, Plan, WindowModels, plan_with_own
from ..risk import RiskLike, RiskMeasure
from .inference import stationary_resamples
from .parallel import run_tasks
from .run import _solve, check_returns, doubt_zeros
from .usable import for_hedge

_QUICK_COPULAS = set(STANDARD_COPULAS) - {"nig_factor"}  # its scenarios have three sources
_MEAN_BLOCK = 5
_MOST_FAILED = 0.1  # beyond this share, the resamples that are left are not a fair sample


@dataclass(frozen=True)
class Order(Result):
    """A hedge in whole contracts.

    Attributes
    ----------
    contracts : int
        The number to sell; negative means buy.
    exact : float
        The same before rounding.
    ratio, risk : float
        The hedge ratio that `contracts` amounts to, and the risk that it leaves.
    """

    contracts: int
    exact: float
    ratio: float
    risk: float
    _shown = "contracts exact ratio risk"


@dataclass(frozen=True, eq=False)
class LatestHedge(Result):
    """What `latest_hedge` found.

    Risks are those of the window's own returns, per unit value of the position. That is one
    yardstick for every model, but it flatters them all, as they were fitted on those returns.

    Attributes
    ----------
    ratio, low, high : float
        The hedge ratio and its interval, whose ends are NaN if there is none.
    risk, unhedged_risk : float
        The risk with the hedge and without.
    ols_ratio, ols_risk : float
        The regression's ratio and its risk.
    model, copula : str
        The model asked for, and the copula that it used (None for the other models).
    measure : RiskMeasure
    short : bool
        Whether the position is short.
    resamples : int
        The number of resamples behind the interval.
    returns : pandas.DataFrame
        The window's returns, with their signs reversed for a short position.
    """

    ratio: float
    low: float
    high: float
    ols_ratio: float
    model: str
    copula: str | None
    measure: RiskMeasure
    short: bool
    resamples: int
    returns: pd.DataFrame = field(repr=False)
    _shown = "model copula measure short ratio low high risk unhedged_risk ols_ratio ols_risk"

    @_doubts.trusted()
    def risk_at(self, ratio: float) -> float:
        """The position's risk in the window under any hedge ratio."""
        return self.measure(self.returns["spot"] - ratio * self.returns["future"])

    @property
    def risk(self) -> float:
        return self.risk_at(self.ratio)

    @property
    def unhedged_risk(self) -> float:
        return self.risk_at(0.0)

    @property
    def ols_risk(self) -> float:
        return self.risk_at(self.ols_ratio)

    def order(
        self, position: float, contract_size: float, spot_price: float, future_price: float
    ) -> Order:
        """Round the hedge to the nearest whole contract; a half goes away from zero.

        The ratio is one of values, so the exact count is
        ``ratio * position * spot_price / (contract_size * future_price)``.

        Parameters
        ----------
        position : float
            Units of the spot asset held; negative if short.
        contract_size : float
            What one contract gains when the future's price rises by one.
        spot_price, future_price : float
            Prices at one moment, in one currency.
        """
        check_position(position, contract_size)
        if (position < 0) != self.short:
            raise InputError(
                f"This hedge is for a {'short' if self.short else 'long'} position, unlike "
                f"{position:g}. Call latest_hedge with short={not self.short}."
            )
        for name, price in (("spot_price", spot_price), ("future_price", future_price)):
            _checks.within(name, price, 0, math.inf)
        one_for_one = (position / contract_size) * (spot_price / future_price)
        exact = self.ratio * one_for_one
        if not (one_for_one and abs(exact) < 2**53):
            raise InputError(
                f"A position of {position:g} and a contract size of {contract_size:g} are too far "
                "apart to count contracts. Check their units."
            )
        contracts = int(math.copysign(math.floor(abs(exact) + 0.5), exact))
        ratio = contracts / one_for_one + 0.0  # never −0.0
        return Order(contracts, exact, ratio, self.risk_at(ratio))


def check_position(position: float, contract_size: float) -> None:
    """Refuse a position of nothing, and a contract size that is not positive."""
    if _checks.number("The position", position) == 0:
        raise InputError("A position of 0 needs no hedge. Give the units held, negative if short.")
    _checks.within("The contract size", contract_size, 0, math.inf)


def latest_hedge(
    returns: pd.DataFrame,
    risk: RiskLike = "es95",
    model: Model = "aic",
    window: int = 300,
    *,
    short: bool = False,
    method: str = "moments",
    margins: str | None = None,
    level: float = 0.95,
    resamples: int | None = None,
    seed: int = 0,
) -> LatestHedge:
    """Fit a model to the last `window` returns, and give its hedge ratio with an interval.

    The interval is the ratio ± a Student t quantile times its standard error over resamples of
    the stationary bootstrap (blocks of five returns on average). That takes far fewer resamples
    than percentiles do, and stays centred for a model that favours recent days, whose resamples
    lose their order. Each resample refits the margins and the copula's parameters, but ``aic``
    keeps the family that it chose. So the interval covers the noise in the estimates, and neither
    the choice of family nor a change in the market.

    Parameters
    ----------
    returns, model, window, method, margins
        As in `backtest`, for one model.
    risk : str or RiskMeasure
        The measure to minimise; see `risk_measure`.
    short : bool
        Hedge a short position. The model is then fitted to the returns with their signs reversed.
    level : float
        The interval's confidence level.
    resamples : int, optional
        At least 20, or 0 for no interval. By default 100, or 30 where a fit is slow.
    seed : int
        For the resamples; the ratio does not depend on it.

    Returns
    -------
    LatestHedge

    References
    ----------
    Politis and Romano (1994) for the resamples; chapters 5 and 10 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> hedge = latest_hedge(ch.load_pair("nasdaq"), model="naive")
    >>> hedge.order(100, contract_size=50, spot_price=6600, future_price=2500).contracts
    5
    """
    plan = plan_with_own([model], [risk], method, margins)
    window = _checks.integer("window", window, _checks.MIN_OBSERVATIONS)
    level, seed = _inputs.level(level), _checks.integer("seed", seed, 0)
    if resamples is not None and resamples != 0:
        _checks.integer("resamples, unless 0,", resamples, 20)
    recent, notes = _last_rows(_inputs.history("returns", returns), window)
    sign = -1.0 if short else 1.0
    spot, future = (sign * column for column in check_returns(recent))
    for note in notes:
        warn(note)

    (label,), ((name, measure),) = plan.models, plan.measures.items()
    models = WindowModels(spot, future, plan)
    with _doubts.trusted():
        ratio = models.ratio(label, name)
    copula = models.selected or next(iter(models.fits), None)
    if copula and not all(part.converged for part in (models.fit(copula), *models.margins)):
        message = f"The fit of the {copula} model did not converge; its last estimate is used."
        warn(message, FitWarning)

    if resamples is None:
        slow = copula is not None and (copula not in _QUICK_COPULAS or plan.margins == "nig")
        resamples = 30 if slow else 100
    draws = _resampled(spot, future, replace(plan, models=(copula or label,)), resamples, seed)
    if not notes and len(draws) == resamples:  # or else a warning has been given
        doubt_zeros(spot, future)
    reach = math.nan
    if draws:
        reach = float(stdtrit(len(draws) - 1, (1 + level) / 2) * np.std(draws, ddof=1))
    return LatestHedge(
        ratio=float(ratio),
        low=float(ratio - reach),
        high=float(ratio + reach),
        ols_ratio=ols(spot, future),
        model=label,
        copula=copula,
        measure=measure,
        short=bool(short),
        resamples=len(draws),
        returns=pd.DataFrame({"spot": spot, "future": future}, recent.index),
    )


def _last_rows(returns: pd.DataFrame, window: int) -> tuple[pd.DataFrame, list[str]]:
    if not (returns.index.is_monotonic_increasing and returns.index.is_unique):
        raise InputError("The returns must be sorted oldest first, with each date once.")
    recent, notes = for_hedge(returns, window)
    if len(returns) < window and not (notes and "left_out" in returns.attrs):
        raise InputError(
            f"There are {len(returns):,} returns, and a window of {window:,} needs as many. "
            "Use a shorter window or more data."
        )
    return recent, notes


def _resampled(spot: Array, future: Array, plan: Plan, resamples: int, seed: int) -> list[float]:
    """The ratio of the plan's one model in each resample, or nothing if too many fail."""
    if not resamples:
        return []
    batches = stationary_resamples(spot.size, resamples, _MEAN_BLOCK, seed)
    tasks = [(spot[rows], future[rows], plan) for batch in batches for rows in batch]
    outcomes = run_tasks(_solve, tasks, jobs=1, unit="resample")
    draws = [outcome.ratios[0] for outcome in outcomes if not outcome.failures]
    reasons = [reason for outcome in outcomes for *_, reason in outcome.failures]
    usable = len(reasons) <= _MOST_FAILED * resamples
    if reasons:
        outcome = "the interval may be too narrow" if usable else "there is no interval"
        warn(
            f"{len(reasons)} of {resamples} resamples have no ratio, so {outcome}. "
            f"In the first: {reasons[0]}",
            FitWarning,
        )
    return draws if usable else []
