"""Approximate quantiles from cumulants: the Cornish–Fisher expansion.

The terms are those of Abramowitz and Stegun (1972), 26.2.49 to 26.2.51.
"""

import numpy as np
from numpy.polynomial import HermiteE
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._numerics import Array
from ..errors import InputError

# Each term: the orders of the standardised cumulants that it multiplies, its coefficients of the
# Hermite polynomials He₀, He₁, ..., and their common divisor.
_TERMS = (
    ((3,), (0, 0, 1), 6),
    ((4,), (0, 0, 0, 1), 24),
    ((3, 3), (0, 1, 0, 2), -36),
    ((5,), (0, 0, 0, 0, 1), 120),
    ((3, 4), (0, 0, 1, 0, 1), -24),
    ((3, 3, 3), (0, 0, 19, 0, 12), 324),
    ((6,), (0, 0, 0, 0, 0, 1), 720),
    ((4, 4), (0, 2, 0, 6, 0, 3), -384),
    ((3, 5), (0, 0, 0, 3, 0, 2), -180),
    ((3, 3, 4), (0, 8, 0, 37, 0, 14), 288),
    ((3, 3, 3, 3), (0, 227, 0, 832, 0, 252), -7776),
)


class CornishFisher:
    """A law's quantile, approximated by a polynomial in the normal quantile.

    The polynomial need not increase, and is then no quantile function: see `falling`.

    Parameters
    ----------
    cumulants : array_like
        The first two to six cumulants. Two give the normal quantile, and four the usual formula.

    Examples
    --------
    >>> print(f"{CornishFisher([0, 1, 0, 1]).ppf(0.01):.3f}")
    -2.560
    """

    def __init__(self, cumulants: ArrayLike) -> None:
        kappa = _checks.floats("cumulants", cumulants)
        if kappa.ndim != 1 or not 2 <= kappa.size <= 6 or not np.isfinite(kappa).all():
            raise InputError("cumulants must be the first two to six cumulants, all finite.")
        sd = np.sqrt(_checks.within("The second cumulant", kappa[1], 0, np.inf))
        series = HermiteE([0, 1])
        for orders, coefficients, divisor in _TERMS:
            if sum(r - 2 for r in orders) <= kappa.size - 2:
                size = np.prod([kappa[r - 1] / sd**r for r in orders])
                series = series + HermiteE(coefficients) * (size / divisor)
        self._series = (series * sd + kappa[0]).trim()

    def ppf(self, p: ArrayLike) -> Array:
        """The approximate p-quantile, for p strictly between 0 and 1."""
        return np.asarray(self._series(special.ndtri(_checks.inside("p", p))))[()]

    def falling(self) -> list[tuple[float, float]]:
        """The ranges of p over which the approximation decreases; none if it is monotone."""
        slope = self._series.deriv()
        roots = slope.roots()
        turns = np.sort(roots[roots.imag == 0].real)
        beyond = np.abs(turns).max(initial=0) + 1
        ends = np.concatenate([[-beyond], turns, [beyond]])
        p = np.concatenate([[0], special.ndtr(turns), [1]])
        down = np.flatnonzero(slope((ends[1:] + ends[:-1]) / 2) < 0)
        return [(float(p[i]), float(p[i + 1])) for i in down]
