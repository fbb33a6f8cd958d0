"""Fitting the NIG factor copula to five moments, quickly and steadily.

The moments come from a Chebyshev series in the three search coordinates, because an exact
evaluation tabulates three NIG laws and integrates over the factor. ``python -m
copulahedge.estimation.factor_table`` makes the stored series again from exact values.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev

from .._numerics import Array
from .._optimise import Minimum, least_squares
from ..copulas.nig_factor import NIGFactor
from .moments import model_moments

FILE = Path(__file__).with_suffix(".npy")
_TERMS = (14, 14, 44)
_LOW, _HIGH = np.transpose(list(NIGFactor.search.values()))


@cache
def _series() -> Array:
    return np.load(FILE).astype(float)


def tabled_moments(point: Array, rank_correlation: str) -> Array:
    """`model_moments` at a point of the search box, to 5e-4 or better."""
    angles = np.arccos(np.clip(2 * (point - _LOW) / (_HIGH - _LOW) - 1, -1, 1))
    values = _series()
    for angle, terms in zip(angles, _TERMS, strict=True):
        values = np.einsum("i,ij->j", np.cos(angle * np.arange(terms)), values.reshape(terms, -1))
    return values[[int(rank_correlation == "kendall"), 2, 3, 4, 5]]


def steady_fit(gaps: Callable[[Array], Array], tau: float, n: int) -> Minimum:
    """Minimise the squared `gaps` of a sample of n pairs; its ``value`` is their sum alone.

    Five moments hardly identify the shape, so many fits are equally good to within their noise.
    Among those, this takes the one nearest to β = 0 and α = 1: it adds 3(β/α)²/n to the sum, and
    0.15/n times the squared logarithm of α(1 − β²/α²). Both fade as the sample grows.
    """
    pull = np.sqrt(np.array([0.15, 3]) / n)
    box = list(NIGFactor.search.values())
    best = least_squares(lambda p: np.append(gaps(p), pull * p[:2]), NIGFactor.starts(tau), box)
    return replace(best, value=float((gaps(best.point) ** 2).sum()))


def tabulate() -> Array:
    """The coefficients of Spearman's ρ, Kendall's τ and the four quantile dependences."""
    nodes = [chebyshev.chebpts1(terms) for terms in _TERMS]
    values = np.empty((*_TERMS, 6))
    for index in np.ndindex(_TERMS):
        unit = np.array([axis[i] for axis, i in zip(nodes, index, strict=True)])
        copula = NIGFactor.from_search(_LOW + (_HIGH - _LOW) * (unit + 1) / 2)
        values[index] = np.insert(model_moments(copula), 1, copula.kendall_tau())
    inverses = [np.linalg.inv(chebyshev.chebvander(axis, axis.size - 1)) for axis in nodes]
    return np.einsum("ai,bj,ck,ijkm->abcm", *inverses, values, optimize=True).astype(np.float32)


if __name__ == "__main__":
    np.save(FILE, tabulate())
