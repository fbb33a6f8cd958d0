"""Tests and scores for forecasts of value-at-risk and expected shortfall.

Returns are signed, VaR and ES are positive for losses, and levels are confidence levels. A
violation is a day whose loss exceeds its VaR. Each forecast stands on the row of the day it is for.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from ..errors import InputError, warn


class Verdict(NamedTuple):
    """A test's statistic and its p-value."""

    statistic: float
    pvalue: float


def check_level(level: object) -> float:
    """Return a confidence level; a tail probability given in its place is refused."""
    return _checks.within("level (a confidence level, such as 0.99)", level, 0.5, 1, "[)")


def _together(minimum: int = 1, *, order: bool = False, **named: ArrayLike) -> list[Array]:
    arrays = _inputs.together(named, minimum, varying=False, order=order)
    realised, var = arrays[:2]
    _doubts.prices("returns", realised)
    if var.size >= _checks.MIN_OBSERVATIONS and var.max() < 0:
        warn("var is negative on every day. Here a loss is positive, so VaR is minus a quantile.")
    return arrays


def violations(returns: ArrayLike, var: ArrayLike) -> Array:
    """Whether each day's loss exceeded its VaR."""
    realised, forecast = _together(returns=returns, var=var)
    return -realised > forecast


def _kupiec_statistic(count: Any, days: int, level: float) -> Array:
    # arch has this only for a series of returns, and the region needs it for every count.
    hit = special.rel_entr(count, days * (1 - level))
    return np.maximum(2 * (hit + special.rel_entr(days - count, days * level)), 0)


def kupiec(count: int, days: int, level: float) -> Verdict:
    """Kupiec's likelihood ratio test that violations have probability 1 − `level`.

    Examples
    --------
    >>> round(kupiec(0, 250, 0.99).statistic, 5)
    5.02517
    """
    count, days = _checks.integer("count", count, 0), _checks.integer("days", days, 1)
    if count > days:
        raise InputError(f"There cannot be {count} violations in {days} days.")
    statistic = float(_kupiec_statistic(count, days, check_level(level)))
    return Verdict(statistic, float(special.chdtrc(1, statistic)))


def kupiec_region(days: int, level: float, size: float = 0.05) -> tuple[int, int]:
    """The fewest and the most violations that Kupiec's test of this `size` does not reject.

    Examples
    --------
    >>> kupiec_region(600, 0.95)
    (21, 41)
    """
    days, size = _checks.integer("days", days, 1), _checks.within("size", size, 0, 1)
    statistics = _kupiec_statistic(np.arange(days + 1), days, check_level(level))
    kept = np.flatnonzero(statistics <= special.chdtri(1, size))
    if not kept.size:
        raise InputError(f"A test of size {size:g} rejects every count in {days} days; lower it.")
    return int(kept[0]), int(kept[-1])


def christoffersen(returns: ArrayLike, var: ArrayLike, level: float) -> tuple[Verdict, Verdict]:
    """Christoffersen's two tests: (independence, conditional coverage).

    The first asks whether a violation changes the chance of one on the next day. The second adds
    Kupiec's statistic, and so tests independence and the rate together.
    """
    from arch.univariate import backtest

    realised, forecast = _together(2, order=True, returns=returns, var=var)
    alone = backtest.christoffersen_independence(realised, forecast)
    both = backtest.christoffersen_conditional_coverage(realised, forecast, 1 - check_level(level))
    first, second = (Verdict(float(test.stat), float(test.pval)) for test in (alone, both))
    return first, second


def shortfall_test(
    returns: ArrayLike, var: ArrayLike, es: ArrayLike, level: float, seed: int = 0
) -> Verdict:
    """Test whether the ES forecasts are too low.

    The realised shortfall VaR + max(loss − VaR, 0)/(1 − level) has mean ES if the forecasts are
    right. The statistic is its mean ratio to the forecast ES: one if they are right, and above one
    if they understate the risk. It exists even without a violation. A wrong VaR can only raise its
    expectation. The one-sided p-value comes from a studentised bootstrap of the days.
    """
    realised, quantile, shortfall = _together(2, order=True, returns=returns, var=var, es=es)
    if (shortfall <= 0).any() or (shortfall < quantile - 1e-9 * np.abs(quantile)).any():
        raise InputError("es must be positive and at least var on every day; losses are positive.")
    beyond = np.maximum(-realised - quantile, 0)
    ratios = (quantile + beyond / (1 - check_level(level))) / shortfall
    rng, mean, draws = _checks.generator(seed), ratios.mean(), 1999

    def studentised(samples: Array, centre: float) -> Array:
        return (samples.mean(axis=-1) - centre) / np.maximum(samples.std(axis=-1), 1e-12)

    if ratios.std() < 1e-12:  # every resample is the sample itself
        return Verdict(float(mean), 1 / (draws + 1) if mean > 1 + 1e-12 else 1.0)
    batches = np.array_split(np.arange(draws), max(1, min(draws, ratios.size // 250)))
    null = [studentised(rng.choice(ratios, (batch.size, ratios.size)), mean) for batch in batches]
    extreme = (np.concatenate(null) >= studentised(ratios, 1)).sum()
    return Verdict(float(mean), float((1 + extreme) / (draws + 1)))


def quantile_score(returns: ArrayLike, var: ArrayLike, level: float) -> Array:
    """Each day's quantile score, (1 − level − violation)·(return + VaR), in the returns' unit.

    The true quantile has the lowest expected score, so the mean ranks forecasts.
    """
    realised, forecast = _together(returns=returns, var=var)
    return (1 - check_level(level) - (-realised > forecast)) * (realised + forecast)


def assess(
    returns: ArrayLike, var: ArrayLike, es: ArrayLike, level: float, seed: int = 0
) -> dict[str, float]:
    """Every test above for one series of forecasts, as a row for a table.

    Returns
    -------
    dict
        ``days``, ``violations``, ``expected``, Kupiec's region from ``fewest`` to ``most``, the
        p-values ``kupiec``, ``independence`` and ``conditional``, then ``es_ratio`` with its
        p-value ``es_test``, and the mean quantile ``score``.
    """
    hits = violations(returns, var)
    days, count = hits.size, int(hits.sum())
    fewest, most = kupiec_region(days, level)
    independence, conditional = christoffersen(returns, var, level)
    shortfall = shortfall_test(returns, var, es, level, seed)
    return {
        "days": days,
        "violations": count,
        "expected": days * (1 - level),
        "fewest": fewest,
        "most": most,
        "kupiec": kupiec(count, days, level).pvalue,
        "independence": independence.pvalue,
        "conditional": conditional.pvalue,
        "es_ratio": shortfall.statistic,
        "es_test": shortfall.pvalue,
        "score": float(quantile_score(returns, var, level).mean()),
    }
