"""A futures contract: its profit, its funding and the price at which it is liquidated."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks
from .._numerics import Array
from ..errors import InputError


@dataclass(frozen=True)
class Contract:
    """A linear or an inverse future.

    Amounts are in the settlement currency: dollars if it is linear, and coins if it is inverse. A
    short position is a negative number of contracts. The methods take numbers or arrays.

    Parameters
    ----------
    size : float
        The coins in one contract, or its face value in dollars if it is inverse.
    inverse : bool
    step : float
        The least number of contracts that can be traded.
    fee : float
        The cost of a trade, as a share of its value.
    maintenance : float or list of (rate, deduction)
        The equity that a position needs: the largest of rate × value − deduction over the tiers.
    initial : float
        The initial margin as a multiple of maintenance. A margin call restores it.
    venue, about : str
        Where it trades; and the date of a preset's figures, with any that are assumed.

    Examples
    --------
    >>> future = Contract(size=1, maintenance=0.004)
    >>> future.profit(-2, entry=50_000, exit=45_000)
    10000.0
    >>> round(future.liquidation_price(-2, entry=50_000, collateral=20_000))
    59761
    """

    size: float = 1.0
    inverse: bool = False
    step: float = 0.001
    fee: float = 0.0005
    maintenance: float | Sequence[tuple[float, float]] = 0.004
    initial: float = 1.1
    venue: str = ""
    about: str = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("size", "step"):
            _checks.within(name, getattr(self, name), 0, np.inf)
        _checks.within("fee (0.0005 is five basis points)", self.fee, -0.01, 0.02, "[]")
        _checks.within("initial (a multiple of maintenance)", self.initial, 1, np.inf, "[)")
        if not isinstance(self.inverse, bool | np.bool_):
            raise InputError(f"inverse must be True or False, not {self.inverse!r}.")
        if isinstance(self.maintenance, list | tuple | np.ndarray):
            tiers = _checks.floats("maintenance", self.maintenance)
            if tiers.ndim != 2 or tiers.shape[1] != 2 or not tiers.size:
                raise InputError("maintenance must be a rate, or a list of (rate, deduction).")
            object.__setattr__(self, "maintenance", tuple(map(tuple, tiers.tolist())))
        for rate, deduction in self.tiers:
            _checks.within("A maintenance rate (0.004 is 0.4%)", rate, 0, 1, "[)")
            _checks.within("A maintenance deduction", deduction, 0, np.inf, "[)")

    @property
    def tiers(self) -> list[Any]:
        """Each (rate, deduction), and one which says that maintenance is never negative."""
        many = isinstance(self.maintenance, tuple)
        return [(0.0, 0.0), *(self.maintenance if many else [(self.maintenance, 0.0)])]  # type: ignore[misc]

    def value(self, contracts: Any, price: Any) -> Any:
        """What a position is worth, whichever its side."""
        return _plain(np.abs(self._exposure(contracts)) * self._unit("price", price))

    def profit(self, contracts: Any, entry: Any, exit: Any) -> Any:
        """The gain between two prices, before fees."""
        change = self._unit("exit", exit) - self._unit("entry", entry)
        return _plain(self._exposure(contracts) * (-change if self.inverse else change))

    def funding(self, contracts: Any, price: Any, rate: Any) -> Any:
        """One funding payment, positive if it is received. At a positive rate longs pay shorts."""
        return _plain(
            -self._exposure(contracts) * self._unit("price", price) * _finite("rate", rate)
        )

    def required(self, contracts: Any, price: Any) -> Any:
        """The maintenance margin: the equity at or below which the position is liquidated."""
        value = self.value(contracts, price)
        return _plain(np.max([rate * value - deduction for rate, deduction in self.tiers], axis=0))

    def liquidation_price(self, contracts: Any, entry: Any, collateral: Any) -> Any:
        """The price at which equity falls to maintenance, in the tier that holds at that price.

        It is infinite for a short, and zero for a long or no position, that cannot be liquidated.
        In a wallet with other positions, add their profit to `collateral` and subtract their
        maintenance. That holds their prices still, which is too hopeful for several shorts.
        """
        q, start = self._exposure(contracts), self._unit("entry", entry)
        q = -q if self.inverse else q  # an inverse contract is a linear one on 1/price
        cash, roots = _finite("collateral", collateral), []
        with np.errstate(divide="ignore", invalid="ignore"):
            for rate, deduction in self.tiers:
                left = cash + deduction - q * start  # if the unit's price fell to zero
                left = np.where(np.abs(left) < 1e-12 * np.abs(q * start), 0, left)
                roots.append(np.maximum(left / (rate * np.abs(q) - q), 0) + 0.0)
            unit = np.where(q > 0, np.max(roots, axis=0), np.min(roots, axis=0))
            return _plain(np.where(q == 0, 0, 1 / unit if self.inverse else unit))

    def whole(self, contracts: Any) -> Any:
        """The nearest number of contracts that can be traded."""
        return _plain(
            np.round(np.round(_finite("contracts", contracts) / self.step) * self.step, 12)
        )

    def _exposure(self, contracts: Any) -> Array:
        return self.size * _finite("contracts", contracts)

    def _unit(self, name: str, price: Any) -> Array:
        """What one unit of `size` is worth in the settlement currency."""
        if ((prices := _finite(name, price)) <= 0).any():
            raise InputError(f"{name} must be positive, not {prices.min():g}.")
        return 1 / prices if self.inverse else prices


def _finite(name: str, values: Any) -> Array:
    numbers = _checks.floats(name, values)
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} has a missing or infinite value.")
    return numbers


def _plain(values: Any) -> Any:
    return float(values) + 0.0 if np.ndim(values) == 0 else values + 0.0  # never −0.0
