"""The score: a model's out-of-sample risk divided by the regression's, as a geometric mean.

The mean is over pairs, the six standard measures (variance as a standard deviation) and the five
days on which a five-day schedule can start. All five are judged on the same days.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._numerics import Array
from ..backtest.inference import stationary_resamples
from ..risk import STANDARD_RISKS, risk_measure

_MEASURES = [risk_measure(name) for name in STANDARD_RISKS]


def scheduled(returns: pd.DataFrame, daily: Array, step: int, skip: int | None = None) -> Array:
    """Hedged returns as schedules × models × risks × days, from a ratio for each of the last days.

    Schedule k rebalances on day k and every `step` days after it. The first `skip` days are left
    out; by default, those before the last schedule has begun.
    """
    days = np.arange(step - 1 if skip is None else skip, len(daily))
    spot, future = returns[["spot", "future"]].to_numpy()[-len(days) :].T
    decided = days - (days - np.arange(step)[:, None]) % step
    return spot - np.moveaxis(daily[decided], 1, -1) * future


def log_risks(hedged: Array) -> Array:
    """The logarithm of each risk, for returns whose last two axes are risks and days."""
    risks = [np.log(m.of_samples(hedged[..., i, :])) / m.order for i, m in enumerate(_MEASURES)]
    return np.where(np.isnan(hedged).any(axis=-1), np.nan, np.stack(risks, axis=-1))


def log_score(hedged: Array, reference: Array) -> Array:
    """Each model's log score on one pair; both arguments are shaped like `scheduled`'s result."""
    return log_risks(hedged).mean(axis=(0, 2)) - log_risks(reference).mean()


def quotient(point: Array, draws: Array, i: int, j: int) -> dict[str, float]:
    """Model i's ``score`` against model j, and the ``low`` and ``high`` ends of its 95% interval.

    `point` has each model's log risk, and `draws` the same as resamples × models.
    """
    low, high = np.exp(np.quantile(draws[:, i] - draws[:, j], [0.025, 0.975]))
    return {"score": np.exp(point[i] - point[j]), "low": low, "high": high}


def resampled_log_risks(
    hedged: Mapping[str, tuple[pd.Index, Array]], reps: int, seed: int
) -> dict[str, Array]:
    """For each pair, its mean log risk as resamples × models.

    One stationary bootstrap of the calendar serves every pair, model and schedule. A crash hits
    all the coins at once, so resampling the pairs apart would overstate the evidence.
    """
    calendar = (
        pd.Index(np.concatenate([days for days, _ in hedged.values()])).unique().sort_values()
    )
    resamples = np.concatenate(list(stationary_resamples(len(calendar), reps, 5, seed)))
    result = {}
    for pair, (days, values) in hedged.items():
        rows = days.get_indexer(calendar)[resamples]
        result[pair] = np.array(
            [log_risks(values.take(r[r >= 0], axis=-1)).mean(axis=(0, 2)) for r in rows]
        )
    return result
