"""A sample's dependence measures, with intervals from the stationary bootstrap."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from .. import _checks, _inputs
from .._numerics import Array
from ..errors import InputError
from .ranks import joint_tail_share, ranked


def dependence_bands(
    x: ArrayLike,
    y: ArrayLike,
    q: ArrayLike = (0.05, 0.1, 0.9, 0.95),
    level: float = 0.9,
    reps: int = 1000,
    mean_block: float = 5,
    seed: int = 0,
) -> pd.DataFrame:
    """Estimate correlations, quantile dependence and tail dependence, with percentile intervals.

    Days are resampled in blocks of random length, which keeps volatility clusters together. Each
    interval is for its own row alone, and is rough where only a handful of days lie beyond q.

    Tail dependence is a limit, which no sample reaches. Its usual estimate, given here, is the
    quantile dependence of the ⌊√n⌋ most extreme days. The interval covers the noise in that, and
    not its distance from the limit.

    Parameters
    ----------
    x, y : array_like
        Returns on the same days, in order of time.
    q : array_like
        The levels for `quantile_dependence`.
    level : float
        The intervals' confidence level.
    reps, mean_block, seed
        The number of resamples, their blocks' mean length (1 for independent days), and the seed.

    Returns
    -------
    pandas.DataFrame
        Columns ``q``, ``estimate``, ``low`` and ``high``. The index names the measure: ``pearson``,
        ``spearman``, ``kendall``, ``lower_tail``, ``upper_tail``, and ``quantile`` for each q.

    References
    ----------
    Politis and Romano (1994); chapter 3 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> r = ch.load_pair("nasdaq").tail(300)
    >>> dependence_bands(r.spot, r.future, reps=50).loc["kendall", "estimate":].round(2).to_dict()
    {'estimate': 0.77, 'low': 0.75, 'high': 0.81}
    """
    from arch.bootstrap import StationaryBootstrap

    x, y = _inputs.together({"x": x, "y": y}, order=True)
    outside = (1 - _inputs.level(level)) / 2
    mean_block = _checks.within("mean_block", mean_block, 1, x.size, "[)")
    far = math.isqrt(x.size) / x.size
    levels = np.append([far, 1 - far], _checks.inside("q", q))
    estimate = np.append(_correlations(x, y), joint_tail_share(ranked(x, y), levels))

    def measures(x: Array, y: Array) -> Array:
        # Copies of one day would share an average rank, and put more than n·q days below q.
        ranks = stats.rankdata([x, y], "ordinal", axis=1).T / (x.size + 1)
        return np.append(_correlations(x, y), joint_tail_share(ranks, levels))

    bootstrap = StationaryBootstrap(mean_block, x, y, seed=_checks.generator(seed))  # type: ignore[arg-type]
    draws = bootstrap.apply(measures, _checks.integer("reps", reps, 20))
    _inputs.pair(x, y)  # its warnings, now that no resample has been refused
    low, high = np.quantile(draws, [outside, 1 - outside], axis=0)
    names = ["pearson", "spearman", "kendall", "lower_tail", "upper_tail"]
    return pd.DataFrame(
        {"q": np.append([np.nan] * 3, levels), "estimate": estimate, "low": low, "high": high},
        pd.Index(names + ["quantile"] * (levels.size - 2), name="measure"),
    )


def _correlations(x: Array, y: Array) -> list[float]:
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        raise InputError(
            "One series has so few distinct values that a resample of it was constant. "
            "Supply more returns that vary."
        )
    ranks = stats.rankdata([x, y], axis=1)
    return [np.corrcoef(x, y)[0, 1], np.corrcoef(ranks)[0, 1], stats.kendalltau(x, y).statistic]
