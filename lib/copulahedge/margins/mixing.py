"""Normal mean–variance mixtures, drift·G + √G·Z, with a generalised inverse Gaussian G.

That law has a density proportional to g^(λ−1)·exp(−(χ/g + ψg)/2). It holds the inverse Gaussian
law (λ = −1/2) and the inverse gamma law (ψ = 0), and G keeps such a law once the mixture has been
observed. Only λ < 0 is needed here.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from .._numerics import LOG_ROOT_2PI, Array
from .scored import DEPTH, Scored
from .student import t_logpdf


def log_kve(order: float, z: Array) -> Array:
    """log(K(z)·exp(z)) for the Bessel function K, also where the library's value overflows."""
    direct = np.log(special.kve(order, z))
    if np.isfinite(direct).all():
        return direct
    # That happens only for a large order or a large z, where Debye's expansion is accurate.
    r = np.hypot(order, z)
    p = (order / r) ** 2
    third = (30375 - p * (369603 - p * (765765 - 425425 * p))) / 414720
    series = (((81 - p * (462 - 385 * p)) / 1152 - third / r) / r - (3 - 5 * p) / 24) / r
    leading = order * np.arcsinh(order / z) - order**2 / (r + z) + np.log(np.pi / (2 * r)) / 2
    return np.where(np.isfinite(direct), direct, leading + np.log1p(series))


class Mixing(NamedTuple):
    """The law of G; `chi` may be an array, which stands for one law an entry."""

    lam: float
    chi: Array | float
    psi: float

    def given(self, x: Array, drift: float) -> Mixing:
        """The law of G once drift·G + √G·Z is known to equal x."""
        return Mixing(self.lam - 0.5, self.chi + x**2, self.psi + drift**2)

    def _root(self) -> Array:
        return np.sqrt(self.chi) * np.sqrt(self.psi)

    def _log_mass(self) -> Array:
        """The logarithm of the density's normalising integral, plus √(χψ)."""
        order, z = -self.lam, np.maximum(self._root(), 1e-13)  # below that, ψ might as well be 0
        return np.log(2) + order * (np.log(z) - np.log(self.chi)) + log_kve(order, z)

    def mixture_logpdf(self, x: Array, drift: float) -> Array:
        """The log density of drift·G + √G·Z."""
        after = self.given(x, drift)
        gain, loss = drift * x + self._root(), after._root()
        # gain − loss, rearranged where the two nearly cancel.
        gap = np.sqrt(self.chi) * drift - np.sqrt(self.psi) * x
        exponent = np.where(
            gain > 0, -gap * (gap / np.where(gain > 0, gain + loss, 1)), gain - loss
        )
        return exponent + after._log_mass() - self._log_mass() - LOG_ROOT_2PI

    def _walls(self) -> tuple[Array, Array]:
        """χ/2g and ψg/2 at the peak of log G."""
        root = self._root()
        left = (np.hypot(self.lam, root) - self.lam) / 2
        return left, root / 4 * (root / left)

    def peak(self) -> tuple[Array, Array]:
        """The mode of log G, and the width of the peak there."""
        left, right = self._walls()
        return np.log(self.chi / (2 * left)), (left + right) ** -0.5

    def fall(self, offset: Array) -> Array:
        """How far the log density of log G has fallen at `offset` from its mode (one row a law)."""
        left, right = (np.asarray(wall)[..., None] for wall in self._walls())
        offset = np.clip(offset, -200, 300)
        with np.errstate(over="ignore"):
            return left * (np.expm1(-offset) + offset) + right * (np.expm1(offset) - offset)

    def reach(self, depth: float) -> tuple[Array, Array]:
        """Offsets below and above the mode at which `fall` is at least `depth`."""
        left, right = self._walls()
        below, above = (2 * np.arcsinh(np.sqrt(depth / 2 / (w + 1e-300))) for w in (left, right))
        return -below, np.minimum(above, depth / left + np.sqrt(2 * depth / left))


class LogMixing(Scored):
    """The law of log G."""

    name = "log_mixing"

    def __init__(self, mixing: Mixing) -> None:
        self.mixing = mixing

    @property
    def params(self) -> dict[str, float]:
        return {key: float(value) for key, value in self.mixing._asdict().items()}

    def peak(self) -> tuple[float, float]:
        place, width = self.mixing.peak()
        return float(place), min(float(width), 1.0)

    def _extent(self) -> tuple[float, float]:
        below, above = self.mixing.reach(DEPTH)
        return self._axis[0] + float(below), self._axis[0] + float(above)

    def _logpdf(self, x: Array) -> Array:
        mixing, mode = self.mixing, self._axis[0]
        left, right = mixing._walls()
        top = mixing.lam * mode - (np.sqrt(left) - np.sqrt(right)) ** 2 - mixing._log_mass()
        return top - mixing.fall(x - mode).reshape(np.shape(x))


class SkewT(Scored):
    """The law of scale·(γG + √G·Z), where ν/G is chi-squared with ν degrees of freedom.

    At γ = 0 it is Student's t. Otherwise the tail on the side of γ falls like |x|^(−ν/2), and the
    other one exponentially.
    """

    name = "skew_t"
    _parameters = ("nu", "gamma", "scale")

    def __init__(self, nu: float, gamma: float = 0.0, scale: float = 1.0) -> None:
        self.nu, self.gamma, self.scale = nu, gamma, scale
        self.mixing = Mixing(-nu / 2, nu, 0.0)

    def peak(self) -> tuple[float, float]:
        g = self.nu / (self.nu + 2)
        width = np.sqrt(g + 2 * (self.gamma * g) ** 2 / (self.nu + 2))
        return self.scale * self.gamma * g, self.scale * width

    def _logpdf(self, x: Array) -> Array:
        x = x / self.scale
        if self.gamma == 0:
            return t_logpdf(x, self.nu) - np.log(self.scale)
        return self.mixing.mixture_logpdf(x, self.gamma) - np.log(self.scale)
