"""Whole contracts for several futures, chosen together."""

import math

import numpy as np

from .._numerics import Array

_VISITS = 50_000
_APART = 0.01  # of each variance; it keeps near twins from being bought against each other


def nearest_counts(exact: Array, covariance: Array, low: Array, high: Array) -> Array:
    """The whole numbers within limits whose difference from `exact` has the least variance.

    `covariance` is that of the gains on one step of each future. Rounding a large contract down
    leaves a risk that a small one, on a similar coin, can take up. The search is Schnorr and
    Euchner's (1994): it fixes the coarsest future first, and drops a branch once that costs more
    than the best so far. In the rare case that it needs over 50,000 visits, it returns that best.
    """
    order = np.diag(covariance).argsort()
    ordered = (covariance + _APART * np.diag(np.diag(covariance)))[np.ix_(order, order)]
    root, target = np.linalg.cholesky(ordered).T, exact[order]
    low, high = np.ceil(low[order] - 1e-9), np.floor(high[order] + 1e-9)
    best, least, visits, counts = target.round(), math.inf, 0, target.copy()

    def descend(j: int, cost: float) -> None:
        nonlocal best, least, visits
        centre = target[j] - root[j, j + 1 :] @ (counts - target)[j + 1 :] / root[j, j]
        ends = (low[j], high[j]) if low[j] <= high[j] else (target[j].round(),) * 2
        below = min(max(math.floor(centre), ends[0] - 1), ends[1])
        above = below + 1
        while visits < _VISITS and (below >= ends[0] or above <= ends[1]):
            down = above > ends[1] or (below >= ends[0] and centre - below <= above - centre)
            counts[j], below, above = (
                (below, below - 1, above) if down else (above, below, above + 1)
            )
            visits, total = visits + 1, cost + (root[j, j] * (counts[j] - centre)) ** 2
            if total >= least:
                return
            if j:
                descend(j - 1, total)
            else:
                best, least = counts.copy(), total

    descend(len(exact) - 1, 0.0)
    return best[order.argsort()] + 0.0
