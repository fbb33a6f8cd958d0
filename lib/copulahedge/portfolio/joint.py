"""The contract that every copula of d assets meets.

Points are rows of an (n, d) array. A family supplies its density and its Rosenblatt transform in
both directions, with any asset in first place. Sampling and conditional sampling follow from that.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc

from .. import _checks, _inputs
from .._numerics import Array, interior
from .._results import Result
from ..errors import InputError

Seed = int | np.random.Generator

RAREST = 1e-10
"""The most extreme rank that can be conditioned on: pyvinecopulib moves any other to this one."""


class JointCopula(ABC):
    """A joint distribution of `dim` uniform variables."""

    name: ClassVar[str]
    only_positive: ClassVar[bool] = False
    dim: int
    names: Sequence[str] = ()
    """The assets of a fit. A table with these columns may have them in any order."""

    converged: bool = True
    bound_parameters: tuple[str, ...] = ()
    """The parameters that a fit left on the edge of their range."""

    @classmethod
    @abstractmethod
    def _fit(cls, u: Array, names: list[str]) -> Self: ...

    @property
    @abstractmethod
    def n_params(self) -> int:
        """The number of free parameters."""

    @abstractmethod
    def _logpdf(self, u: Array) -> Array: ...

    @abstractmethod
    def _rosenblatt(self, u: Array, first: int) -> Array: ...

    @abstractmethod
    def _inverse_rosenblatt(self, w: Array, first: int) -> Array: ...

    def logpdf(self, u: ArrayLike) -> Array:
        """The logarithm of the density at each row."""
        return self._logpdf(self.arranged("u", u)[0])

    def rosenblatt(self, u: ArrayLike, first: int = 0) -> Array:
        """Replace each rank by its cdf given the assets before it, starting with column `first`.

        Rows drawn from this copula become independent uniforms. Columns keep their places.
        """
        u, places = self.arranged("u", u)
        return _back(interior(self._rosenblatt(u, places[self._column(first)])), places)

    def inverse_rosenblatt(self, w: ArrayLike, first: int = 0) -> Array:
        """Turn independent uniforms into draws of the copula; column `first` is unchanged."""
        w, places = self.arranged("w", w)
        first = places[self._column(first)]
        u = interior(self._inverse_rosenblatt(w, first))
        u[:, first] = w[:, first]
        return _back(u, places)

    def arranged(self, name: str, values: ArrayLike) -> tuple[Array, list[int]]:
        """Points with their columns in the copula's order, and the place that each went to."""
        given, labels = _inputs.matrix(name, values)
        u, names = points(name, given, self.dim), [str(label) for label in labels]
        if not _inputs.is_table(values) or sorted(names) != sorted(self.names):
            return u, list(range(self.dim))
        places = [self.names.index(label) for label in names]
        return _back(u, np.argsort(places).tolist()), places

    def sample(self, n: int, seed: Seed = 0, *, sobol: bool = False) -> Array:
        """Draw `n` rows: independent ones, or with `sobol` more evenly spread ones."""
        return self.inverse_rosenblatt(_uniforms(n, self.dim, seed, sobol))

    def sample_given(
        self, column: int, rank: float, n: int, seed: Seed = 0, *, sobol: bool = False
    ) -> Array:
        """Draw `n` rows from the exact law given that asset `column` has this `rank`."""
        w = _uniforms(n, self.dim, seed, sobol)
        w[:, self._column(column)] = _checks.within("rank", rank, RAREST, 1 - RAREST, "[]")
        return self.inverse_rosenblatt(w, column)

    def _column(self, column: int) -> int:
        if _checks.integer("The column", column, 0) >= self.dim:
            raise InputError(f"There is no column {column}: they run from 0 to {self.dim - 1}.")
        return int(column)

    def _order(self, first: int) -> list[int]:
        return [first, *(j for j in range(self.dim) if j != first)]


@dataclass(frozen=True)
class JointFit(Result):
    """A copula fitted to `n` rows, and its log likelihood on them."""

    copula: JointCopula
    n: int
    loglik: float
    _shown = "n loglik aic bic at_bound"

    @property
    def at_bound(self) -> bool:
        """Whether any parameter ended on the edge of its range."""
        return bool(self.copula.bound_parameters)

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better."""
        return 2 * self.copula.n_params - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian criterion; lower is better."""
        return float(np.log(self.n)) * self.copula.n_params - 2 * self.loglik


def points(name: str, values: ArrayLike, dim: int | None = None) -> Array:
    """Return `values` as rows strictly inside the unit cube."""
    u = _checks.probabilities(name, _inputs.matrix(name, values)[0])
    if u.ndim != 2 or u.shape[1] < 2 or dim not in (None, u.shape[1]):
        raise InputError(
            f"{name} must have a row for each observation and {dim or 'at least 2'} columns, "
            f"one for each asset, but has shape {u.shape}."
        )
    return interior(u)


def _back(u: Array, places: list[int]) -> Array:
    return u if places == sorted(places) else u[:, places]


def _uniforms(n: int, dim: int, seed: Seed, sobol: bool) -> Array:
    n, rng = _checks.integer("n", n, 1), _checks.generator(seed)
    if not sobol:
        return rng.random((n, dim))
    # Sobol points lie on a grid of 2^−30 that includes zero, so take the middle of each cell.
    return qmc.Sobol(dim, rng=rng).random_base2((n - 1).bit_length())[:n] + 2.0**-31
