"""The distribution of one return series."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..errors import InputError
from .base import Distribution, Margin
from .kernel import Kernel
from .nig import NIG
from .normal import Normal
from .student import StudentT

MARGINS: dict[str, Callable[[ArrayLike], Margin]] = {
    "kde": Kernel,
    "t": StudentT.fit,
    "normal": Normal.fit,
    "nig": NIG.fit,
}


def fit_margin(name: str, x: ArrayLike) -> Margin:
    """Fit a distribution to one series of returns.

    Parameters
    ----------
    name : {"kde", "t", "normal", "nig"}
        A Gaussian kernel estimate, or a parametric law fitted by maximum likelihood. The t law's
        degrees of freedom are kept at 2.5 or more, so that its variance is finite.
    x : array_like
        At least 20 returns, none missing.

    Returns
    -------
    Margin
        With ``cdf``, ``pdf``, ``ppf``, ``params``, ``converged`` and ``at_bound``.

    References
    ----------
    McNeil, Frey and Embrechts (2005); Barndorff-Nielsen (1997); chapters 5 and 6 of the book.

    Examples
    --------
    >>> returns = np.linspace(-0.05, 0.05, 101)
    >>> print(f"{fit_margin('kde', returns).cdf(0.0):.2f}")
    0.50
    """
    return MARGINS[_checks.choice("margin", name, MARGINS)](x)


def as_distribution(name: str, margin: Distribution) -> Distribution:
    """Check a caller's margin; scipy's NIG law, which fails in the tails, becomes ours."""
    if not callable(getattr(margin, "ppf", None)):
        raise InputError(
            f"{name} must be a distribution with a ppf method, not {type(margin).__name__}. "
            "Use fit_margin or a frozen scipy distribution."
        )
    if getattr(getattr(margin, "dist", None), "name", None) == "norminvgauss":
        given = dict(zip(("a", "b", "loc", "scale"), vars(margin)["args"], strict=False))
        given = {"loc": 0.0, "scale": 1.0} | given | vars(margin)["kwds"]
        scale = _checks.within("scale", given["scale"], 0, np.inf)
        return NIG(given["a"] / scale, given["b"] / scale, given["loc"], scale)
    return margin
