"""Mixtures of copulas: with probability wᵢ the pair comes from the i-th part."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from .. import _checks, _inputs
from .._numerics import Array, dot
from ..errors import InputError
from .base import Copula, Scenarios


class Blend(Copula):
    """A copula that is a weighted mean of others."""

    @abstractmethod
    def _all_parts(self) -> Sequence[tuple[float, Copula]]: ...

    @property
    def parts(self) -> list[tuple[float, Copula]]:
        """The weights that are not zero, each with its copula."""
        return [(weight, part) for weight, part in self._all_parts() if weight > 0]

    def _mean(self, quantity: Callable[[Copula], Array | float]) -> Array:
        return np.asarray(sum(weight * quantity(part) for weight, part in self.parts))

    def _cdf(self, u: Array, v: Array) -> Array:
        return self._mean(lambda part: part._cdf(u, v))

    def _logpdf(self, u: Array, v: Array) -> Array:
        return np.logaddexp.reduce([np.log(w) + part._logpdf(u, v) for w, part in self.parts])

    def _d1(self, u: Array, v: Array) -> Array:
        return self._mean(lambda part: part._d1(u, v))

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        chosen = rng.choice(len(self.parts), n, p=[weight for weight, _ in self.parts])
        u, v = np.empty((2, n))
        for i, (_, part) in enumerate(self.parts):
            u[chosen == i], v[chosen == i] = part._sample(int((chosen == i).sum()), rng)
        return u, v

    def scenarios(self) -> Scenarios:
        # Each part gets its own points, since a rare part can carry most of the risk.
        sets = [(share, part.scenarios()) for share, part in self.parts]
        return Scenarios(
            np.concatenate([points.u for _, points in sets]),
            np.concatenate([points.v for _, points in sets]),
            np.concatenate([share * points.weight for share, points in sets]),
        )

    def kendall_tau(self) -> float:
        u, v, weight = self.scenarios()
        return 4 * dot(weight, self._cdf(u, v)) - 1

    def spearman_rho(self) -> float:
        return float(self._mean(lambda part: part.spearman_rho()))

    def tail_dependence(self) -> tuple[float, float]:
        lower, upper = self._mean(lambda part: np.array(part.tail_dependence()))
        return float(lower), float(upper)


class Unfitted(Copula):
    """A copula that is built directly, and has no parameters for a fit to search."""

    search: ClassVar = {}

    @classmethod
    def from_search(cls, point: Array) -> Self:
        raise InputError(f"The {cls.name} copula has no parameters to fit.")

    @classmethod
    def starts(cls, tau: float) -> list[list[float]]:
        return []


@dataclass(frozen=True)
class Independence(Unfitted):
    """C(u, v) = uv."""

    name = "independence"
    label = "Independence"

    def _cdf(self, u: Array, v: Array) -> Array:
        return u * v

    def _logpdf(self, u: Array, v: Array) -> Array:
        return 0 * (u + v)

    def _d1(self, u: Array, v: Array) -> Array:
        return v + 0 * u

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        return w + 0 * u

    def kendall_tau(self) -> float:
        return 0.0

    spearman_rho = kendall_tau

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0


@dataclass(frozen=True)
class Mixed(Unfitted, Blend):
    """The result of `mix_copulas`."""

    copulas: tuple[Copula, ...]
    weights: tuple[float, ...]

    name = "mixed"
    label = "Mixed"

    def _all_parts(self) -> Sequence[tuple[float, Copula]]:
        return list(zip(self.weights, self.copulas, strict=True))

    @property
    def has_density(self) -> bool:  # type: ignore[override]
        return all(part.has_density for _, part in self.parts)

    @property
    def params(self) -> dict[str, float]:
        return {f"weight{i}": weight for i, weight in enumerate(self.weights, start=1)}


def mix_copulas(copulas: Sequence[Copula], weights: Sequence[float]) -> Copula:
    """The copula that follows each of `copulas` with the probability in `weights`.

    Parameters
    ----------
    copulas, weights : sequence or mapping
        The parts, and their probabilities, which add up to one.

    Returns
    -------
    Copula
        It serves wherever a copula does, such as in `optimal_hedge`.

    References
    ----------
    Nelsen (1999); chapter 4 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> calm, broken = ch.make_copula("frechet", alpha=1, beta=0), ch.make_copula("frank", theta=0)
    >>> ch.mix_copulas([calm, broken], [0.9, 0.1]).spearman_rho()
    0.9
    """
    if isinstance(copulas, Mapping | pd.Series):
        weights = _inputs.labelled("weights", weights, list(copulas.keys()), or_position=True)
        copulas = [copula for _, copula in copulas.items()]
    parts, shares = _checks.listed("copulas", copulas), _checks.probabilities("weights", weights)
    if not all(isinstance(part, Copula) for part in parts):
        raise InputError("copulas must hold copula objects, as from make_copula.")
    if shares.shape != (len(parts),):
        raise InputError(f"There are {len(parts)} copulas but {shares.size} weights.")
    if abs(shares.sum() - 1) > 1e-9:
        raise InputError(f"The weights must add up to 1, not to {shares.sum():.10g}.")
    return Mixed(tuple(parts), tuple(shares.tolist()))
