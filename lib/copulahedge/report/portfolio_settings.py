"""The parameters of the chapter on vines, from a notebook cell or papermill's command line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .. import _checks
from .._numerics import Array
from ..data.coins import COINS
from ..errors import InputError
from ..margins.garch import MIN_RETURNS
from ..portfolio.allocation import weight_bounds
from ..portfolio.weights import check_weights
from .settings import names, optional, real, whole


@dataclass(frozen=True)
class PortfolioSettings:
    """Checked parameters; make them with `parse`."""

    coins: list[str]
    weights: Array
    shocked: str
    fall: float
    window: int
    step: int
    max_weight: float
    cost: float
    jobs: int | None

    @classmethod
    def parse(
        cls,
        *,
        coins: Any,
        weights: Any,
        shocked: Any,
        fall: Any,
        window: Any,
        step: Any,
        max_weight: Any,
        cost: Any,
        jobs: Any,
    ) -> PortfolioSettings:
        """Check everything that can be checked without the data."""
        coins = [_checks.choice("coin", coin, COINS) for coin in names("coins", coins)]
        if len(_checks.distinct("coins", coins)) < 2:
            raise InputError(f"coins must name at least two of {', '.join(COINS)}.")
        weights, jobs = optional(weights), optional(jobs)
        if isinstance(weights, str):
            weights = names("weights", weights)
        max_weight = real("max_weight", max_weight, 0, 1, "(]")
        weight_bounds((0, max_weight), len(coins))
        return cls(
            coins=coins,
            weights=check_weights(weights, coins),
            shocked=_checks.choice("shocked coin", shocked, coins),
            fall=real("fall (0.15 is a fall of 15%)", fall, 0, 1),
            window=whole("window", window, MIN_RETURNS),
            step=whole("step", step, 1),
            max_weight=max_weight,
            cost=real("cost (0.001 is 10 basis points)", cost, 0, 0.1, "[]"),
            jobs=None if jobs is None else whole("jobs", jobs, 1),
        )

    def check_window(self, days: int) -> None:
        """Refuse a window that leaves too few of the `days` to test on."""
        whole("window", self.window, MIN_RETURNS, days - _checks.MIN_OBSERVATIONS)
