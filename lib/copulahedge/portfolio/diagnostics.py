"""How well a copula of d assets describes a sample of ranks."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .. import _checks
from .._numerics import Array
from .joint import JointCopula, points


def dependence_errors(
    copula: JointCopula, u: ArrayLike, q: float = 0.05, draws: int = 2**15, seed: int = 0
) -> dict[str, float]:
    """Compare a copula's dependence with that of a sample's ranks.

    Tail dependence is a limit that no sample shows, so both sides are measured at the quantile
    `q`. The copula's side is simulated, because most pairs in a vine have no closed form.

    Returns
    -------
    dict
        The mean absolute error over all pairs of assets in Kendall's ``tau`` and in the ``lower``
        and ``upper`` quantile dependence; and the number of rows with *every* rank at most `q`,
        as ``expected`` by the copula and as ``observed``.
    """
    sample, q = copula.arranged("u", u)[0], _checks.within("q", q, 0, 0.5)
    ranks = stats.rankdata(sample, axis=0) / (len(sample) + 1)
    simulated = copula.sample(draws, seed, sobol=True)
    tau, lower, upper = np.abs(_by_pair(simulated, q) - _by_pair(ranks, q)).mean(axis=0)
    return {
        "tau": float(tau),
        "lower": float(lower),
        "upper": float(upper),
        "expected": float(len(ranks) * all_below(simulated, q).mean()),
        "observed": int(all_below(ranks, q).sum()),
    }


def all_below(u: Array, q: float) -> Array:
    """Whether each row is a joint exceedance: every rank is at most `q`."""
    return u.max(axis=1) <= q


def uniformity(transformed: ArrayLike) -> dict[str, float]:
    """Test that the rows of a Rosenblatt transform are independent uniforms.

    If they are, a row's squared normal scores add up to a χ² variable. The result has the
    Kolmogorov–Smirnov ``distance`` from that law and its ``pvalue``. The p-value is right for rows
    that the fit has not seen; for those that it has, it is too large.
    """
    w = points("transformed", transformed)
    test = stats.kstest((special.ndtri(w) ** 2).sum(axis=1), stats.chi2(w.shape[1]).cdf)
    return {"distance": float(test.statistic), "pvalue": float(test.pvalue)}


def _by_pair(u: Array, q: float) -> Array:
    low, high = u <= q, u > 1 - q
    return np.array(
        [
            [
                stats.kendalltau(u[:, i], u[:, j]).statistic,
                (low[:, i] & low[:, j]).mean() / q,
                (high[:, i] & high[:, j]).mean() / q,
            ]
            for i, j in combinations(range(u.shape[1]), 2)
        ]
    )
