"""A Monte Carlo study of estimators: simulate from a known model, fit, and compare."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._progress import slowly
from ..copulas import Copula
from ..errors import InputError
from ..margins import Distribution, as_distribution
from .fit import fit_copula


def monte_carlo(
    copula: Copula,
    margins: tuple[Distribution, Distribution],
    estimators: Mapping[str, Mapping[str, Any]],
    n: int = 300,
    replications: int = 200,
    *,
    level: float = 0.95,
    seed: int = 0,
) -> pd.DataFrame:
    """Fit the true family in several ways to the same simulated samples.

    Parameters
    ----------
    copula, margins
        The true model.
    estimators : mapping
        For each label, keyword arguments of `fit_copula`, and optionally the ``kind`` of
        `CopulaFit.standard_errors`.
    n, replications : int
        The length of each sample, and their number.
    level : float
        The confidence level of the intervals.
    seed : int
        A replication's sample depends on this and its number alone.

    Returns
    -------
    DataFrame
        One row for each ``replication``, ``estimator`` and ``parameter``, with its ``truth``,
        ``estimate``, standard ``error``, interval (``low``, ``high``) and ``converged``.
    """
    if not isinstance(copula, Copula):
        raise InputError("copula must be the true copula, as from make_copula.")
    laws = [as_distribution("Each margin", law) for law in _checks.listed("margins", margins)]
    if len(laws) != 2 or not estimators:
        raise InputError("Give two margins and at least one estimator.")
    rows = []
    for replication in slowly(range(_checks.integer("replications", replications, 2)), "sample"):
        rng = np.random.default_rng([_checks.integer("seed", seed, 0), replication])
        x, y = (law.ppf(p) for law, p in zip(laws, copula.sample(n, rng).T, strict=True))
        fresh = int(rng.integers(2**31))  # simulation noise must vary, to count in the error
        for label, given in estimators.items():
            options: dict[str, Any] = {"seed": fresh, **given}
            kind = options.pop("kind", "asymptotic")
            fit = fit_copula(copula.name, x, y, **options)
            uncertainty = fit._uncertainty(kind, 200, fresh)
            errors, intervals = uncertainty.errors(), uncertainty.intervals(level)
            for name, truth in copula.params.items():
                numbers = truth, fit.copula.params[name], errors[name], *intervals[name]
                rows.append((replication, label, name, *numbers, fit.converged))
    columns = "replication estimator parameter truth estimate error low high converged"
    return pd.DataFrame(rows, columns=columns.split())


def summarise(trials: pd.DataFrame) -> pd.DataFrame:
    """Bias, standard deviation, root mean square error, mean standard error and coverage.

    Every replication counts. One without an interval, because its estimate is on a bound, counts
    as a miss. ``failures`` is the number of those and of searches that did not converge.
    """

    def one(group: pd.DataFrame) -> pd.Series:
        miss = group.estimate - group.truth
        return pd.Series(
            {
                "bias": miss.mean(),
                "sd": miss.std(),
                "rmse": np.sqrt((miss**2).mean()),
                "error": group.error.mean(),
                "coverage": group.truth.between(group.low, group.high).mean(),
                "failures": (~group.converged | group.error.isna()).sum(),
            }
        )

    groups = trials.groupby(["estimator", "parameter"], sort=False)
    return groups[["truth", "estimate", "error", "low", "high", "converged"]].apply(one)
