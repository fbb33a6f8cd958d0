"""Fit a copula of d assets by its family's name."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .. import _checks, _inputs
from ..errors import InputError
from .archimedean import JointClayton, JointGumbel
from .elliptical import JointGaussian, JointStudent
from .joint import JointCopula, JointFit, points
from .vine import Vine

_REGISTRY: tuple[type[JointCopula], ...] = (
    JointGaussian,
    JointStudent,
    JointClayton,
    JointGumbel,
    Vine,
)
JOINT_FAMILIES = {cls.name: cls for cls in _REGISTRY}


def fit_joint(family: str, u: ArrayLike, **options: Any) -> JointFit:
    """Fit a copula to ranks by maximum likelihood.

    Parameters
    ----------
    family : str
        ``"gaussian"``, ``"t"``, ``"clayton"``, ``"gumbel"`` or ``"vine"``.
    u : array_like or pandas.DataFrame
        Values strictly between 0 and 1, with a column for each asset: ranks divided by n + 1, or
        each return's cdf under its margin.
    **options
        For a vine only: `families`, the pair families to choose from, and `criterion`, ``"bic"``
        or ``"aic"``. Each tree is the one with the largest sum of absolute Kendall's τ.

    Returns
    -------
    JointFit
        With ``copula``, ``loglik``, ``aic``, ``bic`` and ``at_bound``.

    Examples
    --------
    >>> u = JointClayton(3, theta=2).sample(4000)
    >>> round(fit_joint("clayton", u).copula.theta, 1)
    2.0
    """
    cls = JOINT_FAMILIES[_checks.choice("joint copula", family, JOINT_FAMILIES)]
    if unknown := set(options) - ({"families", "criterion"} if cls is Vine else set()):
        raise InputError(f"A {family} copula has no option {', '.join(sorted(unknown))}.")
    u, labels = _inputs.matrix("u", u)
    ranks = points("u", _checks.inside("u", u, ": divide ranks by n + 1, not by n"))
    names = [str(name) for name in labels]
    for name, column in zip(_checks.distinct("u", names), ranks.T, strict=True):
        _checks.series(f"Column {name} of u", column, max(_checks.MIN_OBSERVATIONS, len(names) + 1))
    spearman = np.abs(np.triu(np.corrcoef(stats.rankdata(ranks, axis=0).T), 1))
    if spearman.max() > 1 - 1e-12:
        i, j = np.unravel_index(spearman.argmax(), spearman.shape)
        raise InputError(f"{names[i]} and {names[j]} move in perfect step; leave one of them out.")
    copula = cls._fit(ranks, names, **options)
    copula.names = names
    return JointFit(copula, len(ranks), float(copula.logpdf(ranks).sum()))
