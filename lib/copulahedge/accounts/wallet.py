"""The rules by which a wallet goes from bar to bar.

What a bar does to given positions does not depend on the cash, so it is worked out for many bars at
once. The cash then follows in a plain loop, until a cut or a liquidation changes the positions.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._numerics import Array
from ..errors import InputError
from .bars import Legs
from .contract import Contract

LEDGER = ["profit", "funding", "fees", "transfer", "equity", "maintenance", "value", "cushion"]
_LONGEST_BLOCK = 512


@dataclass(frozen=True)
class Rules:
    """The options of `run_account` that concern cash."""

    collateral: float
    reserve: float
    top_up: tuple[float, float] | None
    delay: int
    cut: tuple[float, float] | None
    reopen: int | None
    settle: bool

    @classmethod
    def checked(
        cls,
        collateral: Any,
        reserve: Any,
        top_up: Any,
        delay: Any,
        cut: Any,
        reopen: Any,
        settle: Any,
    ) -> "Rules":
        """Check the options."""
        if reserve != math.inf:
            reserve = _checks.within("reserve", reserve, 0, math.inf, "[)")
        if not reserve and (top_up is not None or reopen is not None):
            raise InputError("top_up and reopen draw on a reserve; give one.")
        return cls(
            _checks.within("collateral", collateral, 0, math.inf),
            reserve,
            _shares("top_up", top_up),
            _checks.integer("delay", delay, 0),
            _shares("cut", cut),
            None if reopen is None else _checks.integer("reopen", reopen, 0),
            bool(settle),
        )


class Wallet:
    """One run. `worst` holds the highs and lows that count; the rest is times × legs."""

    def __init__(
        self,
        terms: list[Contract],
        legs: Legs,
        worst: Array,
        plan: Array,
        rates: Array,
        rules: Rules,
    ) -> None:
        self.plan, self.rates, self.rules, self.traded = plan, rates, rules, legs.traded
        # An inverse contract is a linear one on 1/price, with the sides exchanged.
        power = self.side = -1 if terms[0].inverse else 1
        self.close, (self.high, self.low) = legs.prices[2] ** power, worst**power
        self.size, self.step, self.fee, self.initial = np.transpose(
            [(c.size, c.step, c.fee, c.initial) for c in terms]
        )
        most = max(len(c.tiers) for c in terms)
        self.tiers = np.transpose([c.tiers + c.tiers[:1] * (most - len(c.tiers)) for c in terms])
        self.whole = (np.abs(plan) * self.size * self.close).sum(axis=1)
        days = legs.times.normalize()
        self.due = np.full(len(days), True)  # the closes at which cash can move
        if rules.settle:
            self.due = np.append(days[1:] != days[:-1], True) & (days.day_of_week < 5)
        self.held = np.zeros(plan.shape)
        self.events: list[tuple[int, float, float, float]] = []
        self.equity, self.reserve, self.scale = rules.collateral, rules.reserve, 1.0
        self.coming, self.wait = 0.0, 0  # cash on its way, and the closes until it arrives
        self.closed_until: float | None = None

    def run(self) -> tuple[Array, Array, list[tuple[int, float, float, float]]]:
        """The ledger's rows, the positions from each close, and the liquidations."""
        rows, t, length = np.empty((len(self.plan), len(LEDGER))), 0, 1
        while t < len(rows):
            scale, length = self.scale, min(2 * length, _LONGEST_BLOCK)
            for terms in self._terms(t, t + length):
                rows[t] = self._bar(t, *terms)
                t += 1
                if self.scale != scale:
                    length = 1
                    break
        return rows, self.held, self.events

    def _terms(self, first: int, stop: int) -> Iterator[tuple[float, ...]]:
        """What each of some bars does at the present scale. It also fills in `held`."""
        bars, last = slice(first, stop), self.held[max(first - 1, 0)] * (first > 0)
        held = self.plan[bars]
        if self.scale != 1:
            held = np.trunc(self.scale * held / self.step * (1 + 1e-12)) * self.step
        self.held[bars] = held
        before, close = np.vstack([last, held[:-1]]) * self.size, self.close[bars]
        start = np.vstack([self.close[max(first - 1, 0)], close[:-1]])
        worst, value = (
            np.where(before < 0, self.high[bars], self.low[bars]),
            np.abs(held) * self.size * close,
        )
        required = self._required(value)
        parts = (
            self.side * before * (worst - start),
            self._required(np.abs(before) * worst),
            self.side * before * (close - start),
            -before * close * self.rates[bars],
            self.fee * np.abs(held * self.size - before) * close,
            required,
            self.initial * required,
            value,
            before != 0,
        )
        return zip(*(part.sum(axis=1).tolist() for part in parts), strict=True)

    def _required(self, value: Array) -> Array:
        return (self.tiers[0] * value[:, None] - self.tiers[1]).max(axis=1)

    def _bar(
        self,
        t: int,
        dip: float,
        at_worst: float,
        profit: float,
        funding: float,
        fees: float,
        required: float,
        initial: float,
        value: float,
        exposed: float,
    ) -> tuple[float, ...]:
        rules, scale, cushion = self.rules, self.scale, self.equity + dip - at_worst
        liquidated = exposed and cushion <= 0 and not rules.settle
        if liquidated:
            self._close(t, self.equity + dip, at_worst, self.equity)
            profit, funding, fees, required, initial, value = -self.equity, 0, 0, 0, 0, 0
        self.equity += profit + funding
        transfer = self._cash(t, self.equity - fees, required, initial, value) if self.due[t] else 0
        self.equity += transfer
        if rules.cut and self.closed_until is None and self.whole[t]:
            self._cut(t, self.equity - fees, value, *rules.cut)
        if self.scale != scale or (liquidated and self.scale):
            *_, fees, required, _, value, _ = next(self._terms(t, t + 1))
            fees = (
                float(self.fee * self.size * self.close[t] @ np.abs(self.held[t]))
                if liquidated
                else fees
            )
        self.equity -= fees
        return profit, funding, fees, transfer, self.equity, required, value, cushion

    def _cash(self, t: int, equity: float, required: float, initial: float, value: float) -> float:
        """Send for cash, reopen, or fail a margin call. Return what arrives at this close."""
        rules, arrived = self.rules, 0.0
        if self.closed_until is not None:
            if t < self.closed_until or not self.whole[t] or not self._tradable(t):
                return 0.0
            needed = max(
                rules.collateral * self.whole[t] / self.whole[self.whole.nonzero()[0][0]] - equity,
                0,
            )
            if needed > self.reserve:
                return 0.0
            self.reserve, self.scale, self.closed_until = self.reserve - needed, 1.0, None
            return needed
        if self.coming:
            self.wait -= 1
            if not self.wait:
                arrived, self.coming = self.coming, 0.0
        expected = equity + arrived + self.coming
        call = initial - expected if rules.settle and value and expected < required else 0.0
        if call > self.reserve:
            self._close(t, equity + arrived, required, 0.0)
            return arrived
        if rules.top_up and value and not self.coming and expected < rules.top_up[0] * value:
            call = max(call, min(rules.top_up[1] * value - expected, self.reserve))
        self.reserve -= call
        if not rules.delay:
            return call
        if call:
            self.wait, self.coming = self.wait if self.coming else rules.delay, self.coming + call
        return arrived

    def _cut(self, t: int, equity: float, value: float, trigger: float, target: float) -> None:
        affordable = max(equity, 0) / (target * self.whole[t])
        if (equity < trigger * value or affordable >= 1 > self.scale) and self._tradable(t):
            self.scale = min(affordable, 1)

    def _tradable(self, t: int) -> bool:
        return bool(self.traded[t][self.plan[t] != 0].all())

    def _close(self, t: int, equity: float, required: float, lost: float) -> None:
        self.events.append((t, equity, required, lost))
        self.closed_until = math.inf if self.rules.reopen is None else t + self.rules.reopen
        self.reserve, self.coming, self.scale = self.reserve + self.coming, 0.0, 0.0


def _shares(name: str, pair: Any) -> tuple[float, float] | None:
    if pair is None:
        return None
    if np.shape(pair) != (2,):
        raise InputError(f"{name} must be (trigger, target), such as (0.1, 0.3), not {pair!r}.")
    trigger = _checks.within(f"The trigger of {name}", pair[0], 0, 10)
    return trigger, _checks.within(f"The target of {name}", pair[1], trigger, 10, "[]")
