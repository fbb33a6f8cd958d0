"""The normal margin."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _inputs
from .._numerics import LOG_ROOT_2PI, Array
from .base import Margin


class Normal(Margin):
    """The normal law with mean `loc` and standard deviation `scale`."""

    name = "normal"
    _parameters = ("loc", "scale")

    def __init__(self, loc: float = 0.0, scale: float = 1.0) -> None:
        self.loc = _checks.number("loc", loc)
        self.scale = _checks.within("scale", scale, 0, np.inf)

    @classmethod
    def fit(cls, x: ArrayLike) -> Normal:
        """Fit by maximum likelihood."""
        x = _inputs.sample("x", x)
        return cls(x.mean(), x.std())

    def _cdf(self, x: Array) -> Array:
        return special.ndtr((x - self.loc) / self.scale)

    def _sf(self, x: Array) -> Array:
        return special.ndtr((self.loc - x) / self.scale)

    def _logpdf(self, x: Array) -> Array:
        return -(((x - self.loc) / self.scale) ** 2) / 2 - LOG_ROOT_2PI - np.log(self.scale)

    def _ppf(self, p: Array) -> Array:
        return self.loc + self.scale * special.ndtri(p)
