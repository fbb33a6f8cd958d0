"""The contract that every bivariate copula meets.

Throughout, U is the spot's rank, V the future's, and ``d1(u, v)`` is P(V ≤ v | U = u).

A family is a frozen dataclass whose fields are its parameters. It supplies `_cdf`, `_logpdf`
and `_d1` for arguments strictly inside (0, 1), its tail dependence, and how a fit searches its
parameters. Everything else has a general form here, which a family replaces where it knows better.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from .. import _checks, _inputs
from .._numerics import ALMOST_ONE, TINY, Array, interior, normal_rule
from ..errors import InputError
from .design import design


class Scenarios(NamedTuple):
    """Weighted points that stand for a copula in an integral; the weights add up to one."""

    u: Array
    v: Array
    weight: Array


class Copula(ABC):
    """A joint distribution of two uniform variables. Make one with `make_copula`.

    Copulas are immutable, and the arguments of their methods broadcast like numpy's.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    has_density: ClassVar[bool] = True
    only_positive: ClassVar[bool] = False
    """Whether a fit can have no negative dependence."""
    search: ClassVar[dict[str, tuple[float, float]]]
    """For each parameter, the range of the coordinate in which a fit looks for it."""
    links: ClassVar[tuple[Callable[..., float], ...]]
    """The function that turns each of those coordinates into its parameter."""
    limits: ClassVar[dict[str, tuple]] = {}
    """The values that each parameter may take: (low, high), open, or with ends such as "[)"."""

    def __post_init__(self) -> None:
        for field, interval in self.limits.items():
            self._require(field, *interval)

    @classmethod
    def from_search(cls, point: Array) -> Self:
        """The copula at a point of the `search` box."""
        return cls(*(link(np.float64(x)) for link, x in zip(cls.links, point, strict=True)))

    @classmethod
    @abstractmethod
    def starts(cls, tau: float) -> Sequence[Sequence[float]]:
        """Points of the `search` box worth trying for data with this Kendall's τ."""

    @abstractmethod
    def _cdf(self, u: Array, v: Array) -> Array: ...

    @abstractmethod
    def _logpdf(self, u: Array, v: Array) -> Array: ...

    @abstractmethod
    def _d1(self, u: Array, v: Array) -> Array: ...

    @abstractmethod
    def tail_dependence(self) -> tuple[float, float]:
        """The limits of `quantile_dependence` at 0 and at 1: (lower, upper)."""

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self)}  # type: ignore[arg-type]

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """P(U ≤ u, V ≤ v)."""
        u, v = _arguments(u=u, v=v)
        upper = np.minimum(u, v)
        lower = np.maximum(upper - (1 - np.maximum(u, v)), 0)  # exact when u or v is one
        return np.clip(self._cdf(interior(u), interior(v)), lower, upper)[()]

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The logarithm of the density; on an edge of the square, its value just inside."""
        if not self.has_density:
            raise InputError(f"The {self.name} copula is singular: it has no density.")
        u, v = _arguments(u=u, v=v)
        return np.asarray(self._logpdf(interior(u), interior(v)))[()]

    def pdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The density."""
        return np.exp(self.logpdf(u, v))

    def d1(self, u: ArrayLike, v: ArrayLike) -> Array:
        """P(V ≤ v | U = u), the derivative of `cdf` in its first argument."""
        u, v = _arguments(u=u, v=v)
        inside = np.clip(self._d1(interior(u), interior(v)), 0, 1)
        return np.where((v == 0) | (v == 1), v, inside)[()]

    def d1_inverse(self, u: ArrayLike, w: ArrayLike) -> Array:
        """The w-quantile of V given U = u: the v with ``d1(u, v) == w``."""
        u, w = _arguments(u=u, w=w)
        inside = interior(self._d1_inverse(interior(u), interior(w)))
        return np.where((w == 0) | (w == 1), w, inside)[()]

    def sample(self, n: int, seed: int | np.random.Generator = 0) -> Array:
        """Draw `n` pairs, as an array of shape (n, 2) strictly inside the unit square."""
        u, v = self._sample(_checks.integer("n", n, 0), _checks.generator(seed))
        return interior(np.column_stack([u, v]))

    def scenarios(self) -> Scenarios:
        """A fixed set of weighted pairs that reaches far into every corner."""
        points = design(2)
        u, w = points.uniforms
        return Scenarios(u, interior(self._d1_inverse(u, w)), points.weight)

    def kendall_tau(self) -> float:
        """Kendall's τ = 4·E[C(U, V)] − 1."""
        u, v, weight = self._grid()
        return float(4 * (weight * self._cdf(u, v)).sum() - 1)

    def spearman_rho(self) -> float:
        """Spearman's ρ = 1 − 6·E[(U − V)²]."""
        u, v, weight = self._grid()
        return float(1 - 6 * (weight * (u - v) ** 2).sum())

    def quantile_dependence(self, q: ArrayLike) -> Array:
        """P(U ≤ q | V ≤ q) for q up to one half, and P(U > q | V > q) beyond."""
        q = _checks.inside("q", q, "; see tail_dependence for limits")
        joint = self._cdf(q, q)
        return np.clip(np.where(q <= 0.5, joint / q, 1 - (q - joint) / (1 - q)), 0, 1)[()]

    @classmethod
    def _likelihood(cls, u: Array, v: Array) -> Callable[[Array], float]:
        """The mean log density of a sample, as a function of a point of the `search` box."""
        return lambda point: float(cls.from_search(point)._logpdf(u, v).sum()) / len(u)

    def _d1_inverse(self, u: Array, w: Array) -> Array:
        def gap(z: Array, u: Array, w: Array) -> Array:
            return self._d1(u, interior(special.ndtr(z))) - w

        ends = special.ndtri([TINY, ALMOST_ONE])
        tolerances = {"xatol": 1e-14, "xrtol": 0, "fatol": 0}
        root = elementwise.find_root(gap, tuple(ends), args=(u, w), tolerances=tolerances)
        # Without a change of sign, the answer is closer to 0 or 1 than a float can be.
        beyond = np.where(root.f_bracket[0] >= 0, ends[0], ends[1])
        return special.ndtr(np.where(root.status == -1, beyond, root.x))

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        u, w = interior(rng.random((n, 2)).T)
        return u, self._d1_inverse(u, w)

    def _grid(self) -> Scenarios:
        """A product rule, which converges very fast for smooth functions of (U, V)."""
        z, weight = normal_rule(0.25)
        p = special.ndtr(z)
        v = interior(self._d1_inverse(p[:, None], p))
        return Scenarios(p[:, None], v, np.outer(weight, weight))

    def _require(self, field: str, low: float, high: float, ends: str = "()") -> None:
        """Check one parameter, and store it as a plain float."""
        name = f"{field} of the {self.name} copula"
        object.__setattr__(self, field, _checks.within(name, getattr(self, field), low, high, ends))


def as_copula(copula: object) -> Copula:
    """Check a caller's copula."""
    if not isinstance(copula, Copula):
        raise InputError(
            f"This needs a copula, not {type(copula).__name__}. "
            "Use make_copula(...) or fit_copula(...).copula."
        )
    return copula


def _arguments(**named: ArrayLike) -> list[Array]:
    (one, u), (other, v) = named.items()
    arrays = [
        _checks.probabilities(one, u),
        _checks.probabilities(other, _inputs.beside(other, v, u)),
    ]
    try:
        np.broadcast_shapes(*(a.shape for a in arrays))
    except ValueError:
        shapes = " and ".join(str(a.shape) for a in arrays)
        raise InputError(f"{' and '.join(named)} do not broadcast: shapes {shapes}.") from None
    return arrays
