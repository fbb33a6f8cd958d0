"""A goodness-of-fit test for a copula family, by parametric bootstrap."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

from .. import _checks
from .._numerics import Array, in_chunks
from .._progress import slowly
from .._results import Result

if TYPE_CHECKING:
    from .fit import Estimate


@dataclass(frozen=True)
class GoodnessOfFit(Result):
    """The outcome of `CopulaFit.goodness_of_fit`.

    Attributes
    ----------
    statistic : float
        The sum over the days of the squared gap between the empirical copula and the fitted one.
    pvalue : float
        The share of samples, the real one among them, whose statistic is at least as large.
    simulated : ndarray
        The statistic of each simulated sample.
    """

    statistic: float
    pvalue: float
    simulated: Array = field(repr=False, compare=False)
    _shown = "statistic pvalue"


def _distance(estimate: Estimate) -> float:
    """The Cramér–von Mises statistic."""
    u, v = estimate.sample.ranks.T
    empirical = in_chunks(lambda a, b: ((u <= a[:, None]) & (v <= b[:, None])).mean(axis=1), u, v)
    return float(((empirical - estimate.copula.cdf(u, v)) ** 2).sum())


def bootstrap_test(estimate: Estimate, resamples: int, seed: int) -> GoodnessOfFit:
    """Compare the fit's distance from the data with that of refits to samples from the fit."""
    sample, rng = estimate.sample, _checks.generator(seed)
    simulated = np.empty(_checks.integer("resamples", resamples, 19))
    ordered = np.sort(sample.ranks, axis=0)
    for i in slowly(range(simulated.size), "resample"):
        pairs = estimate.copula.sample(len(ordered), rng)
        if sample.margins is None:
            # Ties enlarge the statistic, so the simulated samples get the same ties as the data.
            places = stats.rankdata(pairs, "ordinal", axis=0).astype(int) - 1
            pairs = np.take_along_axis(ordered, places, axis=0)
        else:
            pairs = np.column_stack(
                [m.ppf(p) for m, p in zip(sample.margins, pairs.T, strict=True)]
            )
        simulated[i] = _distance(estimate.repeat(pairs, rng))
    statistic = _distance(estimate)
    pvalue = (1 + int((simulated >= statistic).sum())) / (1 + simulated.size)
    return GoodnessOfFit(statistic, pvalue, simulated)
