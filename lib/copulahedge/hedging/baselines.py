"""Hedge ratios that need no copula."""

import numpy as np

from .. import _checks
from .._numerics import Array, dot, slope
from ..risk.measures import RiskMeasure, Variance
from .search import require_optimum


def ols(spot: Array, future: Array, decay: float = 1.0) -> float:
    """The slope of spot on future returns, with an intercept and weights that decay with age."""
    future = _checks.series("The future's return in this window", future)
    weight = decay ** np.arange(future.size)[::-1]
    weight = weight / weight.sum()
    return slope(spot - dot(weight, spot), future, weight)


def empirical(spot: Array, future: Array, measure: RiskMeasure) -> float:
    """The ratio that would have minimised `measure` on the window itself."""
    best = ols(spot, future)
    if isinstance(measure, Variance):
        return best
    require_optimum(measure, measure(-future), measure(future), future.std())

    def lowest(ratios: Array) -> int:
        parts = np.array_split(ratios, 1 + ratios.size * spot.size // 1_000_000)
        risks = [measure.of_samples(spot - part[:, None] * future) for part in parts]
        return int(np.concatenate(risks).argmin())

    # A sample's VaR has many local minima, so its first grid has to be fine.
    offsets = np.linspace(-1, 1, 21 if measure.convex else 801)
    reach = 4 * (spot - best * future).std() / future.std()
    if reach < 1e-12 * abs(best) or reach == 0:  # a perfect hedge
        return best
    while (i := lowest(best + reach * offsets)) in (0, offsets.size - 1):
        reach *= 4
    best, reach = best + reach * offsets[i], reach * (offsets[1] - offsets[0])
    for _ in range(7):
        ratios = best + reach * np.linspace(-1, 1, 11)
        best, reach = ratios[lowest(ratios)], reach / 5
    return float(best)
