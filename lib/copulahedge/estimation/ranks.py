"""Dependence as it appears in a sample's ranks."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _inputs
from .._numerics import Array


def pseudo_observations(x: ArrayLike, y: ArrayLike) -> Array:
    """Ranks divided by n + 1; ties get their average rank.

    Parameters
    ----------
    x, y : array_like
        Returns on the same days.

    Returns
    -------
    ndarray of shape (n, 2)

    References
    ----------
    Genest, Ghoudi and Rivest (1995); chapter 3 of the book.

    Examples
    --------
    >>> x = np.arange(24.0)
    >>> pseudo_observations(x, -x)[0]
    array([0.04, 0.96])
    """
    return ranked(*_inputs.pair(x, y))


def ranked(x: Array, y: Array) -> Array:
    """`pseudo_observations` of arrays that are already checked."""
    return np.column_stack([_ranks(x), _ranks(y)]) / (x.size + 1)


def _ranks(values: Array) -> Array:
    """Average ranks; scipy's rankdata takes longer than a whole fit on a window of 300."""
    _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(ties) - (ties - 1) / 2)[which]


def quantile_dependence(x: ArrayLike, y: ArrayLike, q: ArrayLike) -> Array:
    """The sample's counterpart of `Copula.quantile_dependence`.

    For q up to one half it is the share of days with both ranks at most q, divided by q. Beyond,
    it is the share with both above q, divided by 1 − q. Unless n·q is whole it can slightly
    exceed one.

    Parameters
    ----------
    x, y : array_like
        Returns on the same days.
    q : array_like
        Probabilities in (0, 1).

    Returns
    -------
    ndarray
        Shaped like `q`.

    References
    ----------
    Oh and Patton (2013); chapter 3 of the book.

    Examples
    --------
    >>> quantile_dependence(np.arange(100), np.roll(np.arange(100), 5), [0.1, 0.5])
    array([0.5, 0.9])
    """
    return joint_tail_share(pseudo_observations(x, y), _checks.inside("q", q))[()]


def joint_tail_share(ranks: Array, q: Array) -> Array:
    """`quantile_dependence` from pseudo-observations."""
    n = len(ranks)
    below = np.searchsorted(np.sort(ranks.max(axis=1)), q, side="right")
    above = n - np.searchsorted(np.sort(ranks.min(axis=1)), q, side="right")
    return np.where(q <= 0.5, below / q, above / (1 - q)) / n
