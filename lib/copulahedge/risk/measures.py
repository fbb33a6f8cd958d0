"""Risk measures of a return, on samples and on distributions. Losses are positive.

A spectral measure is −∫ φ(p)·Q(p) dp, where Q is the quantile function of the *return* and the
spectrum φ is non-negative, non-increasing and integrates to one. Levels are confidence levels.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _doubts, _inputs
from .._numerics import Array, dot
from ..margins import Distribution, as_distribution
from .tails import discretise, require_finite, tail_exponents


class RiskMeasure(ABC):
    """Maps a return to a number that is larger when the return is worse.

    Call it on a sample, or on a distribution (anything with a ``ppf``).
    """

    @property
    @abstractmethod
    def name(self) -> str:
        """The name under which results are filed, such as ``"es95"``."""

    @property
    def label(self) -> str:
        """The name for people, such as ``"ES 95%"``."""
        return self.name

    convex: bool = True
    order: int = 1
    """Doubling the return multiplies the risk by two to this power."""

    @property
    @abstractmethod
    def tail_limits(self) -> tuple[float, float]:
        """For losses and gains: quantiles that grow like p^−ξ give finite risk below this ξ."""

    @abstractmethod
    def of_samples(self, samples: Array) -> Array:
        """The risk of each sample along the last axis."""

    @abstractmethod
    def of_scenarios(self, ordered: Array, cumulative: Array) -> float:
        """The risk of increasing returns that stand for a continuous law.

        `cumulative` has one entry more than `ordered`, and rises from 0 to 1 by their weights.
        """

    def of_distribution(self, law: Distribution) -> float:
        """The risk of a return with this law."""
        require_finite(self, tail_exponents(law, "the distribution"), "the distribution")
        return self.of_scenarios(*discretise(law))

    def __call__(self, returns: ArrayLike | Distribution) -> float:
        if hasattr(returns, "ppf"):
            return self.of_distribution(as_distribution("returns", returns))  # type: ignore[arg-type]
        sample = _inputs.series("The sample", returns, 1, varying=False)
        _doubts.prices("The sample", sample, any_law=True)
        return float(self.of_samples(sample))


def _titles(name: str, label: str, number: Callable[[Any], float]) -> tuple[Any, Any]:
    """The properties `name` and `label` of a measure, both of which show one number."""
    shown = property(lambda self: label.format(number(self)))
    return property(lambda self: f"{name}{number(self):.12g}"), shown


@dataclass(frozen=True)
class Variance(RiskMeasure):
    """The variance; on a sample it divides by n."""

    name = "variance"
    label = "Variance"
    order = 2
    tail_limits = (0.5, 0.5)

    def of_samples(self, samples: Array) -> Array:
        return samples.var(axis=-1)

    def of_scenarios(self, ordered: Array, cumulative: Array) -> float:
        weight = np.diff(cumulative)
        return dot(weight, (ordered - dot(weight, ordered)) ** 2)


@dataclass(frozen=True)
class ValueAtRisk(RiskMeasure):
    """The loss that is exceeded with probability 1 − `level`.

    On a sample it is minus the ⌈n(1 − level)⌉-th smallest return.
    """

    level: float

    convex = False
    tail_limits = (math.inf, math.inf)
    name, label = _titles("var", "VaR {:.12g}%", lambda self: 100 * self.level)

    def of_samples(self, samples: Array) -> Array:
        # 100·(1 − 0.95) is a hair above 5 in floating point, and must not be rounded up to 6.
        rank = max(math.ceil(samples.shape[-1] * (1 - self.level) * (1 - 1e-11)), 1)
        return -np.partition(samples, rank - 1, axis=-1)[..., rank - 1]

    def of_scenarios(self, ordered: Array, cumulative: Array) -> float:
        # A single scenario's value is ragged in the hedge ratio, so average the quantiles whose
        # log odds are within about 0.06 of the level's.
        centre, width = math.log((1 - self.level) / self.level), 0.06
        first, last = cumulative.searchsorted(special.expit([centre - 0.36, centre + 0.36]))
        odds = special.logit(cumulative[first - 1 : last + 1])
        return -dot(np.diff(special.ndtr((odds - centre) / width)), ordered[first - 1 : last])

    def of_distribution(self, law: Distribution) -> float:
        return -float(law.ppf(1 - self.level))


class Spectral(RiskMeasure):
    """A weighted mean of the return's quantiles, with the sign changed.

    On a sample, the i-th smallest return gets the spectrum's integral over ((i − 1)/n, i/n).
    """

    @abstractmethod
    def _spectrum(self, p: Array) -> Array: ...

    @abstractmethod
    def _integral(self, p: Array) -> Array:
        """The spectrum's integral from 0 to p."""

    def spectrum(self, p: ArrayLike) -> Array:
        """The weight φ(p) that the return's p-quantile gets."""
        with np.errstate(divide="ignore"):
            return np.asarray(self._spectrum(_checks.probabilities("p", p)))[()]

    @cached_property
    def tail_limits(self) -> tuple[float, float]:
        near, far = self._spectrum(np.array([1e-9, 1e-12]))
        losses = 1 - float(np.log(far / near) / np.log(1e3)) if near > 0 else 1.0
        near, far = self._spectrum(1 - np.array([1e-6, 1e-9]))
        return losses, 1 + float(np.log(near / far) / np.log(1e3)) if far > 0 else math.inf

    def of_samples(self, samples: Array) -> Array:
        n = samples.shape[-1]
        weight = np.diff(self._integral(np.arange(n + 1) / n))
        return -(np.sort(samples, axis=-1) * weight).sum(axis=-1)

    def of_scenarios(self, ordered: Array, cumulative: Array) -> float:
        return -dot(np.diff(self._integral(cumulative)), ordered)


@dataclass(frozen=True)
class ExpectedShortfall(Spectral):
    """The mean loss in the worst 1 − `level` of cases."""

    level: float

    name, label = _titles("es", "ES {:.12g}%", lambda self: 100 * self.level)

    def _spectrum(self, p: Array) -> Array:
        return (p <= 1 - self.level) / (1 - self.level)

    def _integral(self, p: Array) -> Array:
        return np.minimum(p / (1 - self.level), 1)

    def of_scenarios(self, ordered: Array, cumulative: Array) -> float:
        tail = np.searchsorted(cumulative, 1 - self.level)  # the rest have no weight
        return super().of_scenarios(ordered[:tail], cumulative[: tail + 1])


@dataclass(frozen=True)
class Exponential(Spectral):
    """The spectrum k·exp(−kp)/(1 − exp(−k)), where `k` > 0 is the risk aversion."""

    k: float

    name, label = _titles("erm", "Exponential k={:.12g}", lambda self: self.k)

    def _spectrum(self, p: Array) -> Array:
        return self.k * np.exp(-self.k * p) / -np.expm1(-self.k)

    def _integral(self, p: Array) -> Array:
        return np.expm1(-self.k * p) / np.expm1(-self.k)


@dataclass(frozen=True)
class Power(Spectral):
    """The spectrum γ·p^(γ − 1), for `gamma` in (0, 1]; smaller is more averse to risk."""

    gamma: float

    name, label = _titles("power", "Power γ={:.12g}", lambda self: self.gamma)

    def _spectrum(self, p: Array) -> Array:
        return self.gamma * p ** (self.gamma - 1)

    def _integral(self, p: Array) -> Array:
        return p**self.gamma
