"""What the package needs from the distribution of one return series."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import Array, interior
from .._results import Result


class Distribution(Protocol):
    """Anything with a cdf, density and quantile function, such as a frozen scipy distribution."""

    def cdf(self, x: Any, /) -> Any: ...
    def pdf(self, x: Any, /) -> Any: ...
    def ppf(self, p: Any, /) -> Any: ...


class Margin(Result, ABC):
    """A distribution on the whole real line.

    Attributes
    ----------
    converged : bool
        False if the fit that made this margin stopped before it reached an optimum.
    at_bound : bool
        True if a fitted parameter lies on the edge of the range that was searched.
    """

    name: ClassVar[str]
    _parameters: ClassVar[tuple[str, ...]]
    converged: bool = True
    at_bound: bool = False
    _shown = "name params converged at_bound"

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        return {name: getattr(self, name) for name in self._parameters}

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _sf(self, x: Array) -> Array: ...

    @abstractmethod
    def _logpdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _ppf(self, p: Array) -> Array: ...

    def cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x)."""
        return self._cdf(_checks.floats("x", x))[()]

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x), accurate where 1 − cdf would round to zero."""
        return self._sf(_checks.floats("x", x))[()]

    def logpdf(self, x: ArrayLike) -> Array:
        """The logarithm of the density."""
        x = _checks.floats("x", x)
        infinite = np.isinf(x)
        return np.where(infinite, -np.inf, self._logpdf(np.where(infinite, 0.0, x)))[()]

    def pdf(self, x: ArrayLike) -> Array:
        """The density."""
        return np.exp(self.logpdf(x))

    def ppf(self, p: ArrayLike) -> Array:
        """The quantile function, the inverse of `cdf`."""
        p = _checks.probabilities("p", p)
        return np.where(p == 0, -np.inf, np.where(p == 1, np.inf, self._ppf(interior(p))))[()]

    def sample(self, n: int, seed: int | np.random.Generator = 0) -> Array:
        """Draw `n` independent values."""
        uniforms = _checks.generator(seed).random(_checks.integer("n", n, 0))
        return self._ppf(interior(uniforms))

    def __repr__(self) -> str:
        values = ", ".join(f"{key}={value:.6g}" for key, value in self.params.items())
        return f"{type(self).__name__}({values})"
