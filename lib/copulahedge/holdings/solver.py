"""The ratios of several futures that minimise a risk measure over weighted scenarios.

Put the scenarios in order for some ratios, and a spectral risk is a weighted sum of them. Keep
those weights while the ratios move, and the sum is a plane that lies under the risk everywhere: a
*cut*. The level method of Lemaréchal, Nemirovskii and Nesterov (1995) asks for a risk somewhat
below the best so far, and tries the nearest point at which no cut forbids that. When the cuts
forbid it everywhere, the level is a proven lower bound. So the search ends with a certificate, and
needs no smoothness, which a few hundred scenarios lack.

Distances are measured around the regression, in units in which the futures are uncorrelated and as
large as what the regression leaves. The risk is then close to √(1 + |z|²) times its minimum.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from .._numerics import Array
from .._results import Result
from .._threads import one_thread
from ..errors import AccuracyWarning, InputError, NoOptimumError, warn
from ..risk import RiskLike, risk_measure
from ..risk.measures import ExpectedShortfall, RiskMeasure, Spectral, ValueAtRisk, Variance
from .inputs import Limits, ratio_bounds, scenarios
from .regression import FAR, Moments, covariances, nearest, walls

GAP = 1e-4
"""The share of the risk by which a result may exceed the proven lower bound."""

_BINS = 2048  # more scenarios than this are counted into as many bins, which beats sorting
_TRIALS = 3000

Integral = Callable[[Array], Array]  # of the weights of quantiles, from 0 to p


@dataclass(frozen=True, eq=False)
class Hedges(Result):
    """An optimal hedge with several futures.

    Attributes
    ----------
    ratios : ndarray
        The value of each future to sell per unit value held; negative means buy.
    risk : float
        The risk of ``spot - futures @ ratios``.
    names : list
        The futures' labels, or their positions.
    """

    ratios: Array
    risk: float
    names: list[Any]
    _shown = "by_future risk"

    @property
    def by_future(self) -> dict[Any, float]:
        """The ratios by name."""
        return dict(zip(self.names, self.ratios.tolist(), strict=True))


def minimum_risk(
    spot: ArrayLike,
    futures: ArrayLike,
    risk: RiskLike = "es95",
    weights: ArrayLike | None = None,
    bounds: Any = None,
) -> Hedges:
    """Find the ratios that minimise the risk of ``spot - futures @ ratios`` over scenarios.

    For variance the result is exact. For ES and other spectral measures its risk is proven to be
    within 0.01% of the least. VaR is not convex, so its result is only a local minimum: that of a
    smoothed VaR, sought from the ES hedge, and never worse than that hedge or the regression.

    Parameters
    ----------
    spot : array_like
        The holdings' *simple* return in each of n scenarios.
    futures : array_like or pandas.DataFrame
        The futures' simple returns, with n rows and a column for each.
    risk : str or RiskMeasure
        See `risk_measure`.
    weights : array_like, optional
        The scenarios' probabilities; equal by default.
    bounds : (low, high), optional
        Limits on the ratios. Each side is None, a number, one number for each future, or a dict
        or Series by column. ``{column: (low, high)}`` serves too.

    Returns
    -------
    Hedges
        With ``ratios``, in the order of the columns, and ``risk``.

    Raises
    ------
    NoOptimumError
        If some position in the futures lowers the risk without limit.

    Warns
    -----
    DataWarning
        If some futures are collinear. The risk is still the least, but other ratios do as well.

    References
    ----------
    Lemaréchal, Nemirovskii and Nesterov (1995); chapter 14 of the book.

    Examples
    --------
    >>> futures = np.random.default_rng(0).normal(0, 0.03, (1000, 2))
    >>> minimum_risk(futures @ [0.7, 0.4], futures, "es95").ratios.round(3)
    array([0.7, 0.4])
    >>> minimum_risk(futures @ [0.7, 0.4], futures, "variance", bounds=(0, 0.5)).ratios.round(2)
    array([0.5, 0.4])
    """
    measure = risk_measure(risk)
    x, y, weight, names = scenarios(spot, futures, weights)
    with one_thread():
        problem = Problem(x, y, weight, ratio_bounds(bounds, names), names)
        ratios = problem.solve(measure)
        return Hedges(ratios, problem.risk(measure, ratios), names)


class Problem:
    """Scenarios as (n,) and (n, d) arrays, their probabilities, and the limits on the ratios."""

    def __init__(
        self, spot: Array, futures: Array, weight: Array, limits: Limits, names: list[Any]
    ) -> None:
        self.spot, self.futures, self.weight = spot, np.ascontiguousarray(futures.T), weight
        self.limits, self.names = limits, names
        self._found: dict[RiskMeasure, Array] = {}
        self.moments = Moments(*covariances(spot, self.futures, weight), names)
        self._centre = self.moments.regression(limits)
        self._size = self._spread(spot) or self._spread(self.futures[0])
        self._unit = max(self._spread(self.hedged(self._centre)), 1e-12 * self._size)
        self._axes = self._unit * self.moments.axes
        self._walls = walls(self._axes, self._centre, limits)

    def hedged(self, ratios: Array) -> Array:
        """The return in each scenario."""
        sold = ratios @ self.futures
        return np.subtract(self.spot, sold, out=sold)

    def risk(self, measure: RiskMeasure, ratios: Array) -> float:
        """The risk of these ratios, without smoothing or bins."""
        returns = self.hedged(ratios)
        if isinstance(measure, Variance):
            return self._spread(returns) ** 2
        if self._even:
            return float(measure.of_samples(returns))
        order = returns.argsort()
        cumulative = _cumulative(self.weight[order])
        if isinstance(measure, ValueAtRisk):
            rank = cumulative.searchsorted((1 - measure.level) * (1 - 1e-11))
            return -float(returns[order[rank - 1]])
        return measure.of_scenarios(returns[order], cumulative)

    def solve(self, measure: RiskMeasure) -> Array:
        """The ratios with the least risk."""
        if isinstance(measure, Variance):
            return self._centre
        if isinstance(measure, ValueAtRisk):
            return self._least_quantile(measure)
        if not isinstance(measure, Spectral):
            raise InputError(f"{measure.name} must be variance, VaR or a spectral measure.")
        if measure not in self._found:
            self._found[measure] = self._least_spectral(measure)
        return self._found[measure]

    @cached_property
    def _even(self) -> bool:
        return bool(np.ptp(self.weight) == 0)

    def _spread(self, returns: Array) -> float:
        return float(np.sqrt(self.weight @ (returns - self.weight @ returns) ** 2))

    def _ratios(self, z: Array) -> Array:
        return np.clip(self._centre + self._axes @ z, *self.limits) + 0.0

    def _cut(self, integral: Integral, z: Array, exact: bool) -> tuple[float, Array]:
        """The risk at z, in units, and its slope. Bins lower it a little, but it remains a cut."""
        returns = self.hedged(self._centre + self._axes @ z)
        if exact:
            order, shares = returns.argsort(), np.empty_like(returns)
            shares[order] = np.diff(integral(_cumulative(self.weight[order])))
        else:
            place = returns - self.weight @ returns
            size = np.abs(place)  # the steps are in place, as a new array costs more than one
            size += 2 * self._unit * np.sqrt(1 + z @ z)
            place /= size  # between −1 and 1
            place += 1
            bins = np.multiply(place, _BINS / 2, out=place).astype(np.intp)
            mass = np.bincount(bins, self.weight)
            density = np.diff(integral(_cumulative(mass))) / np.maximum(mass, 1e-300)
            shares = np.multiply(density.take(bins, out=size, mode="clip"), self.weight, out=size)
        return -float(shares @ returns) / self._unit, self.futures @ shares @ self.moments.axes

    def _least_spectral(self, measure: Spectral) -> Array:
        exact, best = self.spot.size <= _BINS, np.zeros(len(self.futures))
        least, slope = self._cut(measure._integral, best, exact)
        normals, offsets = [slope], [least]  # each cut is offset + normal·z
        proven, depth = -np.inf, slope @ slope / 2
        for _ in range(_TRIALS):
            enough = GAP * max(abs(least), 0.01) * (1 if exact else 0.9)
            if least - proven <= enough:
                if exact:
                    break
                least = self.risk(measure, self._ratios(best)) / self._unit
                exact = True  # from here on, should the bins have hidden too much
                continue
            depth = max(min(depth, (least - proven) / 2), 0.95 * enough)
            level, rows = least - depth, np.vstack([normals, self._walls[0]])
            room = np.append(level - np.array(offsets), self._walls[1]) - rows @ best
            step = nearest(rows, room, np.sqrt(depth) + depth)
            if step is None:
                proven = level
                continue
            z = best + step
            value, slope = self._cut(measure._integral, z, exact)
            normals.append(slope)
            offsets.append(value - float(slope @ z))
            if value < least - 0.7 * depth:
                depth *= 2
            elif value > least + depth:  # the level was too hopeful for a step this long
                depth /= 2
            if value < least:
                best, least = z, value
                self._require_bounded(measure, best)
        else:
            warn(f"The least {measure.name} was not proven in {_TRIALS} steps.", AccuracyWarning)
        return self._ratios(best)

    def _require_bounded(self, measure: RiskMeasure, z: Array) -> None:
        if self._unit * np.linalg.norm(z) < FAR * self._size:
            return
        move = self._axes @ z
        trades = [
            f"{'selling' if x > 0 else 'buying'} {abs(x):.2g} of future {name}"
            for name, x in zip(self.names, move / np.abs(move).max(), strict=True)
            if abs(x) > 0.01
        ]
        raise NoOptimumError(
            f"There is no finite optimum for {measure.name}: {' and '.join(trades)} lowers the "
            "risk however often it is repeated, as its mean outweighs this measure's aversion to "
            "loss. Give bounds, more scenarios, or a more risk-averse measure."
        )

    def _least_quantile(self, measure: ValueAtRisk) -> Array:
        """Descend a mean of the quantiles near the level, which narrows from stage to stage."""
        candidates = [self._centre, self.solve(ExpectedShortfall(measure.level))]
        z = np.linalg.solve(self._axes, candidates[1] - self._centre)
        (rows, room), centre = self._walls, special.logit(1 - measure.level)
        inside = {"type": "ineq", "fun": lambda z: room - rows @ z, "jac": lambda _: -rows}

        def smoothed(z: Array, width: float) -> tuple[float, Array]:
            def integral(p: Array) -> Array:
                return special.ndtr((special.logit(p) - centre) / width)

            return self._cut(integral, z, self.spot.size <= _BINS)

        for width in (0.6, 0.2, 0.06):  # in log odds
            z = optimize.minimize(
                smoothed,
                z,
                (width,),
                "SLSQP",
                jac=True,
                constraints=[inside] if len(room) else (),
                options={"ftol": 3e-4, "maxiter": 15},
            ).x
            self._require_bounded(measure, z)
            candidates.append(self._ratios(z))
        return min(candidates, key=lambda ratios: self.risk(measure, ratios))


def _cumulative(mass: Array) -> Array:
    total = np.zeros(mass.size + 1)
    np.cumsum(mass, out=total[1:])
    return total / total[-1]
