"""Patton's time-varying copulas: each day's parameters follow from the earlier days' uniforms.

Every parameter moves as θₜ = link(ω + β·θₜ₋₁ + α·mₜ), where mₜ is the mean of a signal over the
ten days before t, or over as many as there are. These are processes and not single copulas, so they
stand outside the registry; `copula` gives the member for one day.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, special

from .. import _checks, _inputs
from .._numerics import Array, interior
from ..errors import InputError
from .base import Copula
from .gaussian import Gaussian
from .sjc import SJC, sjc_logpdf

LAGS = 10


class TimeVarying(ABC):
    """A copula process.

    Parameters
    ----------
    first : Copula
        The first day's copula, of the class `family`.
    coefficients : array_like
        (ω, β, α) for each of its parameters.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    family: ClassVar[type[Copula]]
    search: ClassVar[tuple[tuple[float, float], ...]]
    """The ranges of ω, β and α in a fit.

    β times the link's steepest slope is at most one in size, so that the path forgets its start.
    Beyond that, a few odd days can tip a high correlation to −1, where it stays.
    """
    _span: ClassVar[tuple[float, float]]
    """The link is the logistic function stretched to this interval."""
    _reach: ClassVar[tuple[float, float]]
    """Limits on the link's argument, which keep θ in the range of the family's own fit."""

    def __init__(self, first: Copula, coefficients: ArrayLike) -> None:
        if not isinstance(first, self.family):
            raise InputError(f"first must be a {self.family.name} copula, not {first!r}.")
        values = _checks.floats("coefficients", coefficients)
        if values.size != 3 * len(first.params) or not np.isfinite(values).all():
            raise InputError(
                f"coefficients must hold a finite ω, β and α for {' and '.join(first.params)}."
            )
        self.first, self.coefficients = first, values.reshape(-1, 3)

    @staticmethod
    @abstractmethod
    def signal(u: Array, v: Array) -> Array:
        """What one day says about the strength of the dependence."""

    @abstractmethod
    def _logpdf(self, u: Array, v: Array, path: Array) -> Array: ...

    @property
    def params(self) -> dict[str, float]:
        """The coefficients by name, such as ``beta_rho``."""
        names = [f"{c}_{p}" for p in self.first.params for c in ("omega", "beta", "alpha")]
        return dict(zip(names, self.coefficients.ravel().tolist(), strict=True))

    @classmethod
    def starts(cls, first: Copula, u: Array, v: Array) -> list[Array]:
        """Coefficients to search from: constant at `first`, then three that hover near it."""
        low, high = cls._span
        share = (np.array(list(first.params.values())) - low) / (high - low)
        found = [np.column_stack([special.logit(share), 0 * share, 0 * share]).ravel()]
        share, signal = np.maximum(share, 0.05), cls.signal(u, v)
        slope = (high - low) * share * (1 - share)
        towards = np.sign(cls.signal(np.array(0.9), np.array(0.9)) - signal.mean() + 1e-9)
        for memory in (0.98, 0.5, -0.9):
            beta = np.clip(memory / slope, *cls.search[1])
            alpha = np.full(share.size, towards * 0.1 * (1 - memory) / max(signal.std(), 0.05))
            level = low + (high - low) * share
            omega = special.logit(share) - beta * level - alpha * signal.mean()
            found.append(np.column_stack([omega, beta, alpha]).ravel())
        return found

    def copula(self, values: ArrayLike) -> Copula:
        """The copula for one row of `path`."""
        return self.family(*np.asarray(values).tolist())

    def path(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The parameters, one column each, on each of the n days and then on the day after.

        A row depends on earlier days only.
        """
        return self._advance(list(self.first.params.values()), self._means(*_uniforms(u, v)))

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """Each day's log density, given the days before it."""
        u, v = _uniforms(u, v)
        return self._logpdf(u, v, self.path(u, v)[:-1])

    def loglik_and_gradient(self, u: Array, v: Array) -> tuple[float, Array]:
        """The log likelihood of two or more days, and its derivatives in the coefficients."""
        path, means = self.path(u, v)[:-1], self._means(u, v)[:-1]
        terms, (low, high), gradient = self._logpdf(u, v, path), self._span, []
        for i, (omega, beta, alpha) in enumerate(self.coefficients):
            inputs = np.array([np.ones(means.size), path[:-1, i], means])
            x, step, nudged = omega + beta * inputs[1] + alpha * means, 1e-6, path[1:].copy()
            nudged[:, i] = low + (high - low) * special.expit(np.clip(x + step, *self._reach))
            direct = (self._logpdf(u[1:], v[1:], nudged) - terms[1:]) / step
            passed_on = beta * (nudged[:, i] - path[1:, i]) / step
            # A day's argument matters directly and through the next day's: solve from the end.
            bands = np.array([-np.roll(passed_on, 1), np.ones(means.size)])
            gradient.append((inputs * linalg.solve_banded((0, 1), bands, direct)).sum(axis=1))
        return float(terms.sum()), np.concatenate(gradient)

    def sample(self, n: int, seed: int | np.random.Generator = 0) -> Array:
        """Simulate `n` consecutive days, as an array of shape (n, 2)."""
        rng, points = _checks.generator(seed), np.empty((_checks.integer("n", n, 0), 2))
        today = list(self.first.params.values())
        for day in range(n):
            points[day] = self.copula(today).sample(1, rng)
            recent = self.signal(*points[max(day + 1 - LAGS, 0) : day + 1].T).mean(keepdims=True)
            today = self._advance(today, recent)[-1].tolist()
        return points

    def _means(self, u: Array, v: Array) -> Array:
        totals = np.convolve(self.signal(u, v), np.ones(LAGS))[: u.size]
        return totals / np.minimum(np.arange(1, u.size + 1), LAGS)

    def _advance(self, start: list[float], means: Array) -> Array:
        (low, high), (least, most), exp = self._span, self._reach, math.exp
        columns = []
        for value, (omega, beta, alpha) in zip(start, self.coefficients.tolist(), strict=True):
            column = [value]
            for push in (omega + alpha * means).tolist():  # plain floats are much quicker here
                x = push + beta * value
                value = low + (high - low) / (
                    1 + exp(-(least if x < least else most if x > most else x))
                )
                column.append(value)
            columns.append(column)
        return np.array(columns).T

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.first!r}, {self.coefficients.tolist()})"


class TimeVaryingGaussian(TimeVarying):
    """ρₜ = tanh((ω + β·ρₜ₋₁ + α·mₜ)/2), where the signal is Φ⁻¹(u)·Φ⁻¹(v)."""

    name = "tv_gaussian"
    label = "Time-varying Gaussian"
    family = Gaussian
    search = ((-25, 25), (-2, 2), (-25, 25))
    _span, _reach = (-1, 1), (-14.5, 14.5)

    @staticmethod
    def signal(u: Array, v: Array) -> Array:
        return special.ndtri(u) * special.ndtri(v)

    def _logpdf(self, u: Array, v: Array, path: Array) -> Array:
        x, y, rho = special.ndtri(u), special.ndtri(v), path[:, 0]
        variance = (1 - rho) * (1 + rho)
        return (y**2 - (y - rho * x) ** 2 / variance - np.log(variance)) / 2


class TimeVaryingSJC(TimeVarying):
    """λₜ = 1/(1 + exp(−(ω + β·λₜ₋₁ + α·mₜ))) in each tail, where the signal is |u − v|."""

    name = "tv_sjc"
    label = "Time-varying SJC"
    family = SJC
    search = ((-700, 25), (-4, 4), (-50, 50))
    _span, _reach = (0, 1), (-700, 7.3)

    @staticmethod
    def signal(u: Array, v: Array) -> Array:
        return np.abs(u - v)

    def _logpdf(self, u: Array, v: Array, path: Array) -> Array:
        return sjc_logpdf(u, v, *path.T)


PROCESSES: dict[str, type[TimeVarying]] = {
    cls.name: cls for cls in (TimeVaryingGaussian, TimeVaryingSJC)
}


def _uniforms(u: ArrayLike, v: ArrayLike) -> tuple[Array, Array]:
    v = _inputs.beside("v", v, u)
    rows = _inputs.oldest_first("u", u.index) if isinstance(u, pd.Series) else slice(None)
    u, v = _checks.probabilities("u", u), _checks.probabilities("v", v)
    if u.ndim != 1 or u.shape != v.shape or not u.size:
        raise InputError(f"u and v must be series of one length, not {u.shape} and {v.shape}.")
    return interior(u[rows]), interior(v[rows])
