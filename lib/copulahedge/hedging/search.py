"""The hedge ratio that minimises a risk measure over weighted scenarios."""

from dataclasses import dataclass

import numpy as np

from .._numerics import Array, dot, slope
from .._results import Result
from ..errors import InputError, NoOptimumError
from ..risk.measures import RiskMeasure, Variance

_STEP = 0.25  # in the unit of `HedgeProblem`, where the risk is about √(1 + k²) times its minimum
_FINEST = 2.0**-20
_DROPPED = 16  # of a float's 23 binary digits: a bin spans about 0.6% of its distance from the mean


@dataclass(frozen=True)
class Hedge(Result):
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
    _shown = "ratio risk"


def require_optimum(measure: RiskMeasure, sold: float, bought: float, size: float) -> None:
    """Refuse a hedge unless one future, of typical return `size`, is risky both sold and bought.

    A huge position's risk is its size times that of one future.
    """
    for risk, trade in ((sold, "selling"), (bought, "buying")):
        if risk <= 1e-9 * size:
            raise NoOptimumError(
                f"There is no finite optimum for {measure.name}: {trade} more futures never "
                "raises the risk, because the future's drift outweighs this measure's "
                "aversion to loss. Choose a more risk-averse measure."
            )


def _bins(returns: Array, spread: float) -> Array:
    """Bins in the order of centred returns. The bits of a float are a free logarithm."""
    with np.errstate(over="ignore"):  # an infinite float still has the last bin
        scaled = np.multiply(returns, 8 / spread, out=np.empty(returns.size, np.float32))
    bins = (np.abs(scaled) + 1).view(np.int32)
    bins -= np.float32(1).view(np.int32)
    bins >>= _DROPPED
    bins ^= scaled.view(np.int32) >> 31  # a loss's bin b becomes −b − 1
    bins -= bins.min()
    return bins.astype(np.intp)


class HedgeProblem:
    """Joint scenarios of the spot's and the future's return, with their probabilities.

    Ratios are tried on a binary grid around the minimum-variance ratio. Putting the scenarios in
    order is the costly part of a trial, and the grid lets all measures share it, while each
    measure's result stays the same whichever others are asked for.
    """

    def __init__(self, spot: Array, future: Array, weight: Array) -> None:
        self.spot, self.future, self.weight = spot, future, weight
        self._means = dot(weight, spot), dot(weight, future)
        x, self._y = spot - self._means[0], future - self._means[1]
        self._size = dot(weight, np.abs(self._y))
        if not self._size > 1e-12 * abs(self._means[1]):
            raise InputError("The future's return is constant, so it cannot hedge anything.")
        self._centre = slope(x, future, weight)
        self._residual = x - self._centre * self._y
        floor = 1e-12 * dot(weight, np.abs(x)) or 1e-12 * self._size  # for a perfect hedge
        self._spread = max(dot(weight, np.abs(self._residual)), floor)
        self._unit = self._spread / self._size
        self._trials: dict[float, tuple[Array, Array]] = {}

    def risk(self, measure: RiskMeasure, ratio: float) -> float:
        """The risk of ``spot - ratio * future``."""
        if isinstance(measure, Variance):
            return dot(self.weight, (self._residual - (ratio - self._centre) * self._y) ** 2)
        return measure.of_scenarios(*self._law((ratio - self._centre) / self._unit))

    def solve(self, measure: RiskMeasure) -> Hedge:
        """The ratio with the least risk."""
        ratio = self._centre
        if not isinstance(measure, Variance):
            sold, bought = self._trial(measure, np.inf), self._trial(measure, -np.inf)
            require_optimum(measure, sold, bought, self._size)
            ratio += self._unit * self._refine(measure, self._scan(measure))
        return Hedge(ratio, self.risk(measure, ratio))

    def _law(self, k: float) -> tuple[Array, Array]:
        """Ordered returns and cumulative probabilities, for the ratio k units from the centre.

        An infinite k stands for one future alone, sold or bought.
        """
        if np.isinf(k):
            returns, mean, spread = -np.sign(k) * self._y, -np.sign(k) * self._means[1], self._size
        else:
            returns = (-k * self._unit) * self._y
            returns += self._residual
            mean = self._means[0] - (self._centre + k * self._unit) * self._means[1]
            spread = self._spread * np.hypot(1, k)
        # Counting the scenarios into narrow bins is several times faster than sorting them. Each
        # bin is represented by its own mean, so the error is of second order in its width.
        bins = _bins(returns, spread)
        returns *= self.weight
        mass, moment = np.bincount(bins, self.weight), np.bincount(bins, returns)
        used = (mass > 0).nonzero()[0]
        mass, cumulative = mass.take(used), np.zeros(used.size + 1)
        mass.cumsum(out=cumulative[1:])
        return mean + moment.take(used) / mass, cumulative / cumulative[-1]

    def _trial(self, measure: RiskMeasure, k: float) -> float:
        if k not in self._trials:
            self._trials[k] = self._law(k)
        return measure.of_scenarios(*self._trials[k])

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
