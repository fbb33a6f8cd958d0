"""Engle's dynamic conditional correlation (DCC), with multivariate t shocks.

For GARCH residuals z with mean outer product Q̄, Qₜ = (1 − a − b)·Q̄ + a·zₜ₋₁zₜ₋₁ᵀ + b·Qₜ₋₁, and the
correlation matrix is Qₜ scaled to a unit diagonal.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _inputs
from .._numerics import Array
from .._optimise import minimise
from .._results import Result
from ..errors import InputError
from ..margins.garch import MIN_RETURNS, unit_t
from .elliptical import JointStudent

# a, the share of the remaining 1 − a that is b, and 1/ν
_SEARCH = {"a": (0.0, 0.5), "b": (0.0, 0.999), "nu": (1 / 200, 1 / 2.1)}


@dataclass(frozen=True, eq=False)
class DccFit(Result):
    """A fitted DCC model; `target` is Q̄ and `next_state` is Q for the period after the last."""

    a: float
    b: float
    nu: float
    target: Array = field(repr=False)
    next_state: Array = field(repr=False)
    loglik: float
    converged: bool
    bound_parameters: tuple[str, ...]
    _shown = "a b nu loglik converged bound_parameters"

    def carry(self, later: ArrayLike) -> Array:
        """For each later row of residuals, the correlation matrix forecast before it was seen."""
        z = _residuals(later, 0)
        if z.shape[1] != len(self.target):
            raise InputError(f"The model has {len(self.target)} assets, not {z.shape[1]}.")
        return _correlations(_states(z, self.next_state, self.target, self.a, self.b)[:-1])

    def uncorrelated_shocks(self, draws: int, seed: int = 0) -> Array:
        """Draws of variance one; multiply by a forecast's transposed Cholesky factor."""
        spherical = JointStudent(np.eye(len(self.target)), self.nu)
        return unit_t(self.nu).ppf(spherical.sample(draws, seed, sobol=True))


def fit_dcc(residuals: ArrayLike) -> DccFit:
    """Estimate a, b and ν by maximum likelihood, from GARCH residuals with a column per asset."""
    z = _residuals(residuals, MIN_RETURNS)
    n, d = z.shape
    target = np.einsum("ni,nj->ij", z, z) / n
    if np.linalg.matrix_rank(target, rtol=1e-12) < d:
        raise InputError("One asset's residuals are a combination of the others'; leave it out.")

    def unpack(point: Array) -> tuple[float, float, float]:
        return float(point[0]), float((1 - point[0]) * point[1]), float(1 / point[2])

    def loss(point: Array) -> float:
        a, b, nu = unpack(point)
        correlations = _correlations(_states(z, target, target, a, b)[:-1])
        form = (z * np.linalg.solve(correlations, z[..., None])[..., 0]).sum(axis=1)
        constant = special.gammaln((nu + d) / 2) - special.gammaln(nu / 2)
        twice = np.linalg.slogdet(correlations)[1] + (nu + d) * np.log1p(form / (nu - 2))
        return twice.mean() / 2 + d / 2 * np.log((nu - 2) * np.pi) - constant

    starts = [(0.01, 0.99, 0.2), (0.03, 0.96, 0.2), (0.06, 0.8, 0.2)]
    best = minimise(loss, starts, list(_SEARCH.values()))
    a, b, nu = unpack(best.point)
    stopped = tuple(name for name, edge in zip(_SEARCH, best.at_bound, strict=True) if edge)
    state = _states(z, target, target, a, b)[-1]
    return DccFit(a, b, nu, target, state, -n * best.value, best.converged, stopped)


def _states(z: Array, first: Array, target: Array, a: float, b: float) -> Array:
    """Q before each row, starting at `first`, and then after the last."""
    from scipy import signal

    news = (1 - a - b) * target + a * z[:, :, None] * z[:, None, :]
    return signal.lfilter([1.0], [1.0, -b], np.concatenate([first[None], news]), axis=0)


def _correlations(states: Array) -> Array:
    scale = np.sqrt(np.einsum("nii->ni", states))
    return states / (scale[:, :, None] * scale[:, None, :])


def _residuals(values: ArrayLike, minimum: int) -> Array:
    z = _inputs.matrix("residuals", values, order=True)[0]
    if z.ndim != 2 or z.shape[1] < 2 or len(z) < minimum or not np.isfinite(z).all():
        raise InputError(
            f"residuals needs at least {minimum} complete rows and two columns, one for each "
            f"asset, but has shape {z.shape} and {(~np.isfinite(z)).sum()} missing values."
        )
    return z
