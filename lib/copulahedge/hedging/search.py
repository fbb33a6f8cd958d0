"""The hedge ratio that minimises a risk measure over weighted scenarios."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._numerics import Array, dot
from ..errors import InputError, NoOptimumError
from ..risk.measures import RiskMeasure, Variance

_STEP = 0.25  # in the unit of `HedgeProblem`, where the risk is about √(1 + k²) times its minimum
_FINEST = 2.0**-20


@dataclass(frozen=True)
class Hedge:
    """An optimal hedge.

    Attributes
    ----------
    ratio : float
        The value of futures to sell per unit value of spot held; negative means buy.
    risk : float
        The risk of ``spot - ratio * future``.
    """

    ratio: float
    risk: float


class HedgeProblem:
    """Joint scenarios of the spot's and the future's return, with their probabilities.

    Ratios are tried on a binary grid around the minimum-variance ratio. Sorting the scenarios is
    the costly part of a trial, and the grid lets all measures share it, while each measure's
    result stays the same whichever others are asked for.
    """

    def __init__(self, spot: Array, future: Array, weight: Array) -> None:
        self.spot, self.future, self.weight = spot, future, weight
        x, y = spot - dot(weight, spot), future - dot(weight, future)
        if not dot(weight, y * y) > 0:
            raise InputError("The future's return is constant, so it cannot hedge anything.")
        self._centre = dot(weight, x * y) / dot(weight, y * y)
        size = dot(weight, np.abs(y))
        residual = dot(weight, np.abs(x - self._centre * y))
        self._unit = max(residual, 1e-12 * dot(weight, np.abs(x)), 1e-300) / size
        self._spread = self._unit * size
        self._sorted: dict[float, tuple[Array, Array]] = {}

    def risk(self, measure: RiskMeasure, ratio: float) -> float:
        """The risk of ``spot - ratio * future``."""
        return measure.of_scenarios(*self._sort(self.spot - ratio * self.future))

    def solve(self, measure: RiskMeasure) -> Hedge:
        """The ratio with the least risk."""
        if isinstance(measure, Variance):
            hedged = self.spot - self._centre * self.future
            hedged -= dot(self.weight, hedged)
            return Hedge(self._centre, dot(self.weight, hedged**2))
        self._require_optimum(measure)
        ratio = self._centre + self._unit * self._refine(measure, self._scan(measure))
        return Hedge(ratio, self.risk(measure, ratio))

    def _sort(self, returns: Array) -> tuple[Array, Array]:
        order = np.argsort(returns)
        cumulative = np.zeros(order.size + 1)
        np.cumsum(self.weight[order], out=cumulative[1:])
        return returns[order], cumulative / cumulative[-1]

    def _trial(self, measure: RiskMeasure, k: float) -> float:
        """The risk k units from the centre; for infinite k, that of the futures position alone."""
        if k not in self._sorted:
            if np.isinf(k):
                returns = -np.sign(k) * self.future
            else:
                returns = self.spot - (self._centre + self._unit * k) * self.future
            self._sorted[k] = self._sort(returns)
        return measure.of_scenarios(*self._sorted[k])

    def _require_optimum(self, measure: RiskMeasure) -> None:
        # A huge position's risk is its size times the risk of one future, bought or sold.
        for k, trade in ((np.inf, "selling"), (-np.inf, "buying")):
            if self._trial(measure, k) <= 1e-9 * self._spread / self._unit:
                raise NoOptimumError(
                    f"There is no finite optimum for {measure.name}: {trade} more futures never "
                    "raises the risk, because the future's drift outweighs this measure's "
                    "aversion to loss. Choose a more risk-averse measure."
                )

    def _scan(self, measure: RiskMeasure) -> dict[float, float]:
        """Walk outwards until the best trial is enclosed; for VaR, until well past any dip."""
        tried = {0.0: self._trial(measure, 0.0)}
        for direction in (1.0, -1.0):
            k = 0.0
            while True:
                k += direction * (_STEP if abs(k) < 2 else abs(k) / 2)
                tried[k] = self._trial(measure, k)
                best = min(tried.values())
                if tried[k] > best + (0 if measure.convex else 0.15 * max(abs(best), self._spread)):
                    break
        return tried

    def _refine(self, measure: RiskMeasure, tried: dict[float, float]) -> float:
        """Halve the spacing around the best trial, then take the vertex of a parabola."""
        # VaR's scenarios leave some noise, which a wider parabola averages out.
        finest = _STEP / 4 if measure.convex else _STEP / 2
        while True:
            grid = sorted(tried)
            i = min(range(1, len(grid) - 1), key=lambda j: tried[grid[j]])
            a, b, c = grid[i - 1 : i + 2]
            left, right = tried[a] - tried[b], tried[c] - tried[b]
            flat = max(left, right) <= 0.03 * max(abs(tried[b]), 1e-3 * self._spread)
            if c - a <= 2 * _FINEST or (flat and c - a <= 2 * finest * max(1, abs(b))):
                break
            for k in ((a + b) / 2, (b + c) / 2):
                tried[k] = self._trial(measure, k)
        curvature = left * (c - b) + right * (b - a)
        if curvature <= 0:
            return b
        return b + (left * (c - b) ** 2 - right * (b - a) ** 2) / (2 * curvature)
