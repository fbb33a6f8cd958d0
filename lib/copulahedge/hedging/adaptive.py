"""A copula hedge that responds to current conditions and to its own estimation error.

The window's returns are rescaled to today's volatility, weighted towards the recent past and
stripped of their mean. Kernel margins and a t copula are fitted to that weighted sample, the risk
measure is minimised under the joint law, and the result is moved halfway to the same law's
minimum-variance ratio.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal

from .. import _checks
from .._numerics import Array, dot, slope
from ..copulas.base import Copula
from ..copulas.gumbel import Gumbel, RotatedGumbel
from ..copulas.student import Student
from ..errors import InputError
from ..margins.kernel import Kernel
from ..risk.measures import RiskMeasure, Variance
from .optimal import JointModel

_ALMOST_ONE = 1 - 1e-9


def _gumbel(family: type[Gumbel]) -> Callable[[float], Copula]:
    return lambda rho: family(1 / (1 - 2 / np.pi * np.arcsin(max(rho, 0))))


# Each shape is indexed by sin(πτ/2), in which the returns' correlation is nearly linear.
SHAPES: dict[str, Callable[[float], Copula]] = {
    "t": lambda rho: Student(rho, 4),
    "gumbel": _gumbel(Gumbel),
    "rotated_gumbel": _gumbel(RotatedGumbel),
}


@dataclass(frozen=True)
class Recipe:
    """The adaptive hedge's settings. The defaults serve every pair; others are for ablations.

    Attributes
    ----------
    volatility_decay : float
        The daily decay of the moving variance by which returns are rescaled; 1 is no rescaling.
    own_volatility : float
        How far each series is rescaled by its own volatility rather than by the pair's: at 0 only
        the days' weight changes, and at 1 the ratio follows every swing in relative volatility.
    recent_share, recent_decay : float
        This share of the weight decays with a day's age, and the rest is spread evenly.
    keep_mean : bool
        Whether the window's mean return is taken as a forecast.
    copulas : tuple of str
        Keys of `SHAPES`; the ratios that they give are averaged.
    tail_share : float
        How far the ratio goes from the minimum-variance one towards the measure's own optimum.
    """

    volatility_decay: float = 0.94
    own_volatility: float = 0.0
    recent_share: float = 0.5
    recent_decay: float = 0.97
    keep_mean: bool = False
    copulas: tuple[str, ...] = ("t",)
    tail_share: float = 0.5

    def __post_init__(self) -> None:
        for name in ("volatility_decay", "recent_decay"):
            _checks.within(name, getattr(self, name), 0, 1, "(]")
        for name in ("own_volatility", "recent_share", "tail_share"):
            _checks.within(name, getattr(self, name), 0, 1, "[]")
        for name in _checks.listed("copulas", self.copulas):
            _checks.choice("copula of the adaptive hedge", name, SHAPES)


def moving_volatility(returns: Array, decay: float) -> Array:
    """Volatility before each day and, last, for the next; it starts from the window's own."""
    start = np.mean(returns**2)
    later, _ = signal.lfilter([1 - decay], [1, -decay], returns**2, zi=[decay * start])
    # The floor keeps a run of stale prices from making the next move look enormous.
    return np.sqrt(np.maximum(np.append(start, later), 0.01 * start))


def recent_weights(days: int, share: float, decay: float) -> Array:
    """Weights, oldest first, of which a `share` decays with age and the rest is spread evenly."""
    decayed = decay ** np.arange(days)[::-1]
    return (1 - share) / days + share * decayed / decayed.sum()


def todays_sample(spot: Array, future: Array, recipe: Recipe) -> tuple[Array, Array, Array]:
    """The window as it would have looked in today's conditions, and each day's weight."""
    weight = recent_weights(spot.size, recipe.recent_share, recipe.recent_decay)
    own = [moving_volatility(returns, recipe.volatility_decay) for returns in (spot, future)]
    common, tilt = np.sqrt(own[0] * own[1]), (own[0] / own[1]) ** (recipe.own_volatility / 2)
    x, y = (r * s[-1] / s[:-1] for r, s in ((spot, common * tilt), (future, common / tilt)))
    if not recipe.keep_mean:
        x, y = x - dot(weight, x), y - dot(weight, y)
    return x, y, np.maximum(weight, 1e-300)


def _margin(x: Array, weight: Array) -> Kernel:
    """A kernel estimate with exactly the weighted sample's mean and variance."""
    mean = dot(weight, x)
    smoothing = 0.85 * dot(weight, weight) ** 0.2  # 1/Σw² is the effective number of days
    drawn_in = (x - mean) / np.hypot(1, smoothing)
    return Kernel(mean + drawn_in, smoothing * np.sqrt(dot(weight, drawn_in**2)), weight)


def _correlation(x: Array, y: Array, weight: Array) -> float:
    x, y = x - dot(weight, x), y - dot(weight, y)
    return dot(weight, x * y) / np.sqrt(dot(weight, x * x) * dot(weight, y * y))


def _calibrate(shape: str, margins: tuple[Kernel, Kernel], target: float) -> JointModel:
    """The joint law of this shape whose returns have the correlation `target`.

    Ranks ignore the size of a move, and a hedge cannot. Matching the correlation makes the law's
    minimum-variance ratio the weighted regression's, and leaves the tails to the copula.
    """
    models: dict[float, JointModel] = {}

    def gap(rho: float) -> float:
        if rho not in models:
            models[rho] = JointModel(SHAPES[shape](rho), *margins)
        problem = models[rho].problem
        miss = _correlation(problem.spot, problem.future, problem.weight) - target
        return 0.0 if abs(miss) < 3e-3 * (1 - abs(target)) + 1e-9 else miss

    start = float(np.clip(target, -_ALMOST_ONE, _ALMOST_ONE))
    side = -np.sign(gap(start))
    # The answer is usually close by, so try a short bracket before the whole range.
    for end in (start + side * (1 - abs(start)) / 2, side):
        end = float(np.clip(end, -_ALMOST_ONE, _ALMOST_ONE))
        if gap(start) * gap(end) <= 0:
            return models[optimize.brentq(gap, start, end, xtol=1e-10)]
        start = end
    if abs(gap(start)) > 1e-3:
        raise InputError(f"The {shape} copula cannot give these returns their correlation.")
    return models[start]  # as dependent as the scenarios can be, which is within their error


class AdaptiveHedge:
    """The adaptive model of one window of returns, oldest first."""

    def __init__(self, spot: Array, future: Array, recipe: Recipe) -> None:
        x, y, weight = todays_sample(*_checks.window(spot, future), recipe)
        margins, target = (_margin(x, weight), _margin(y, weight)), _correlation(x, y, weight)
        self.laws = [_calibrate(shape, margins, target) for shape in recipe.copulas]
        self.recipe = recipe
        # Every law's minimum-variance ratio is this slope, which its scenarios only approximate.
        self.steady = slope(x, y, weight)

    def ratio(self, measure: RiskMeasure) -> float:
        """The hedge ratio for `measure`."""
        moves = [law.hedge(measure).ratio - law.hedge(Variance()).ratio for law in self.laws]
        return float(self.steady + self.recipe.tail_share * np.mean(moves))
