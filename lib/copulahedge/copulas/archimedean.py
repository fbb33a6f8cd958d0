"""Archimedean copulas by way of their generators: C(u, v) = ψ⁻¹(ψ(u) + ψ(v)).

These are the textbook formulas, for studying a generator or trying a new one. They lose their
digits at strong dependence, which is why the families of `make_copula` do not use them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _inputs
from .._numerics import Array, panels
from ..errors import InputError

Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Generator:
    """A convex function ψ that falls from ψ(0) = ∞ to ψ(1) = 0, with its inverse and derivative.

    Examples
    --------
    >>> independence = Generator(lambda t: -np.log(t), lambda s: np.exp(-s), lambda t: -1 / t)
    >>> print(f"{independence.cdf(0.5, 0.4):.2f}")
    0.20
    """

    psi: Function
    inverse: Function
    derivative: Function

    def __post_init__(self) -> None:
        t = np.linspace(0.05, 0.95, 19)
        values, slope = self.psi(t), self.derivative(t)
        secant = (self.psi(t + 1e-5) - self.psi(t - 1e-5)) / 2e-5
        rules = {
            "be zero at one": abs(self.psi(np.ones(1))[0]) < 1e-12,
            "be decreasing and convex": (slope < 0).all() and (np.diff(slope) >= 0).all(),
            "be undone by `inverse`": np.allclose(self.inverse(values), t),
            "have `derivative` as its slope": np.allclose(secant, slope, rtol=1e-3, atol=0),
        }
        for rule, holds in rules.items():
            if not holds:
                raise InputError(f"A generator must {rule}; check the three functions.")

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """ψ⁻¹(ψ(u) + ψ(v)), for u and v strictly between 0 and 1."""
        with np.errstate(all="ignore"):
            total = self.psi(_checks.inside("u", u)) + self.psi(
                _checks.inside("v", _inputs.beside("v", v, u))
            )
        return self.inverse(_finite(total))[()]

    def d1(self, u: ArrayLike, v: ArrayLike) -> Array:
        """P(V ≤ v | U = u) = ψ′(u)/ψ′(C(u, v))."""
        with np.errstate(all="ignore"):
            below = _finite(self.derivative(self.cdf(u, v)))
            return _finite(self.derivative(_checks.inside("u", u)) / below)[()]

    def kendall_tau(self) -> float:
        """1 + 4·∫ ψ(t)/ψ′(t) dt over (0, 1)."""
        t, weight = panels(np.append(0, np.geomspace(1e-5, 1, 21)), 12)
        return float(1 + 4 * (weight * self.psi(t) / self.derivative(t)).sum())


def generator(name: str, theta: float) -> Generator:
    """The generator of the ``"clayton"``, ``"gumbel"`` or ``"frank"`` copula, for θ up to 20.

    Examples
    --------
    >>> round(generator("clayton", 2).kendall_tau(), 9)
    0.5
    """
    _checks.choice("Archimedean family", name, ("clayton", "gumbel", "frank"))
    low, ends = (1, "[]") if name == "gumbel" else (0, "(]")
    try:
        theta = _checks.within(f"theta of the {name} generator", theta, low, 20, ends)
    except InputError as error:
        raise InputError(f"{error} make_copula({name!r}, ...) covers the whole family.") from None
    if name == "clayton":
        return Generator(
            lambda t: np.expm1(-theta * np.log(t)) / theta,
            lambda s: np.exp(-np.log1p(theta * s) / theta),
            lambda t: -(t ** (-theta - 1)),
        )
    if name == "gumbel":
        return Generator(
            lambda t: (-np.log(t)) ** theta,
            lambda s: np.exp(-(s ** (1 / theta))),
            lambda t: -theta * (-np.log(t)) ** (theta - 1) / t,
        )
    return Generator(
        lambda t: -np.log(np.expm1(-theta * t) / np.expm1(-theta)),
        lambda s: -np.log1p(np.exp(-s) * np.expm1(-theta)) / theta,
        lambda t: -theta / np.expm1(theta * t),
    )


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise InputError("The generator overflows this close to a corner; use make_copula.")
    return values
