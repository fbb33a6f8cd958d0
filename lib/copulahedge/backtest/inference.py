"""Telling a better hedge from a luckier one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import _checks
from .._numerics import Array
from .._progress import slowly
from ..errors import InputError
from ..risk.measures import RiskMeasure, Spectral, Variance


def stationary_resamples(n: int, reps: int, mean_block: float, seed: int) -> Iterator[Array]:
    """Row numbers from the stationary bootstrap, as arrays with one resample a row.

    They are those that arch would draw, but importing that takes longer than a whole plan.
    """
    reps, rng = _checks.integer("reps", reps, 20), _checks.generator(seed)
    mean_block = _checks.within("mean_block", mean_block, 1, np.inf, "[)")
    rows = np.arange(n)

    def resample() -> Array:
        starts, new = rng.integers(n, size=n), rng.random(n) <= 1 / mean_block
        block = np.maximum.accumulate(rows * new)  # where each row's block begins
        return (starts[block] + rows - block) % n

    batch = max(1, 1_000_000 // n)
    for done in slowly(range(0, reps, batch), "batch"):
        yield np.array([resample() for _ in range(min(batch, reps - done))])


def daily_losses(measure: RiskMeasure, returns: Array) -> Array:
    """Each day's part in a sample's risk: losses whose mean is the risk.

    A loss is the risk plus the day's influence on it, so the mean over any resample of the days is
    that resample's risk to first order. For ES it is VaR + max(loss − VaR, 0)/(1 − level).
    """
    if isinstance(measure, Variance):
        return (returns - returns.mean()) ** 2
    if not isinstance(measure, Spectral):
        raise InputError(
            f"{measure.name} is a single quantile, not a mean of daily losses, so it has no "
            "confidence set. Use variance or a spectral measure such as ES."
        )
    order, n = np.argsort(returns), returns.size
    steps = measure.spectrum(np.arange(1, n) / n) * np.diff(returns[order])
    influence = np.empty(n)
    influence[order] = np.append(np.cumsum(steps[::-1])[::-1], 0)
    return influence - influence.mean() + measure(returns)


def confidence_set(losses: pd.DataFrame, reps: int, mean_block: int, seed: int) -> pd.Series:
    """The p-values of the model confidence set, for daily losses with a column for each model."""
    from arch.bootstrap import MCS

    reps = _checks.integer("reps", reps, 20)
    mean_block = _checks.integer("mean_block", mean_block, 1)
    # Two models with the same losses have a difference without variance, which the test divides by.
    twins: dict[bytes, str] = {}
    first = {m: twins.setdefault(losses[m].to_numpy().tobytes(), m) for m in losses.columns}
    p_values = pd.Series(1.0, list(twins.values()))
    if len(twins) > 1:
        if mean_block > len(losses):
            raise InputError(
                f"mean_block={mean_block} is more than the {len(losses)} days out of sample; "
                "use shorter blocks."
            )
        distinct = losses[p_values.index]
        test = MCS(distinct, 0.1, reps, mean_block, "r", "stationary", seed=_checks.generator(seed))
        test.compute()
        p_values = test.pvalues["Pvalue"]
    return pd.Series({model: p_values[twin] for model, twin in first.items()}, name="p_value")
