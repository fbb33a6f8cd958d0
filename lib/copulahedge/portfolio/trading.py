"""What a sequence of positions earns after costs, and the divergence signal for a pair.

Positions are fractions of wealth, set at one close and held to the next. Returns are simple.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _doubts, _inputs
from .._times import times, utc
from ..errors import InputError


def account(positions: pd.DataFrame, log_returns: pd.DataFrame, cost: float) -> pd.DataFrame:
    """Each period's ``gross`` return, ``turnover`` and ``net`` return.

    Turnover is the value traded at the start of the period, as a fraction of wealth: the first
    purchase, every change of position, and the trades that undo the drift of prices. Each unit of
    it pays `cost`. Each row of `positions` is held over the same row of `log_returns`.
    """
    cost = _checks.within("cost (a fraction: 0.001 is 10 basis points)", cost, 0, 0.1, "[]")
    positions = _inputs.table("positions", positions)
    log_returns = _inputs.table("log_returns", log_returns, order=False)
    days, known = times(positions.index), times(log_returns.index)
    if days is not None and known is not None and known.is_unique:
        log_returns = log_returns.set_axis(utc(known)).reindex(utc(days)).set_axis(positions.index)
    log_returns = log_returns.reindex(index=positions.index, columns=positions.columns)
    for name, column in log_returns.items():
        _doubts.percent(f"Column {name}", _checks.floats("log_returns", column), column.index)
    simple = np.expm1(log_returns)
    if (positions + simple).isna().any(axis=None):
        raise InputError("Every position needs a value and a return for its asset and date.")
    gross = (positions * simple).sum(axis=1)
    if (gross <= -1).any():
        raise InputError(f"These positions lose everything on {gross.idxmin()}; scale them down.")
    drifted = (positions * (1 + simple)).div(1 + gross, axis=0).shift(fill_value=0.0)
    turnover = (positions - drifted).abs().sum(axis=1)
    return pd.DataFrame({"gross": gross, "turnover": turnover, "net": gross - cost * turnover})


def mean_and_error(returns: ArrayLike) -> tuple[float, float]:
    """A series' mean, and its Newey–West standard error, which allows for autocorrelation."""
    from arch.covariance.kernel import Bartlett

    x = _inputs.series("returns", returns, varying=False, order=True)
    _doubts.prices("returns", x, any_law=True)
    lags = int(4 * (x.size / 100) ** (2 / 9))
    variance = np.asarray(Bartlett(x, bandwidth=lags).cov.long_run).item()
    return float(x.mean()), float(np.sqrt(variance / x.size))


def divergence_positions(
    probability: pd.Series, pair: Sequence[str], threshold: float = 0.05, memory: int = 1
) -> pd.DataFrame:
    """Bet that the second asset catches up after it has lagged the first, and the reverse.

    Parameters
    ----------
    probability : pandas.Series
        P(V ≤ v | U = u) in each period, for the ranks u of the first asset and v of the second.
    pair : list of str
        The two assets.
    threshold : float
        Below it, half of wealth is long the second asset and half is short the first, for the
        *next* period. Above one minus it, the sides are exchanged.
    memory : int
        The signal pools this many periods: it is Φ of their normal scores' sum over √memory, which
        under the model is again uniform.
    """
    threshold = _checks.within("threshold", threshold, 0, 0.5)
    memory = _checks.integer("memory", memory, 1)
    probability = _inputs.column("probability", probability)
    p = np.clip(_checks.probabilities("probability", probability), 1e-16, 1 - 1e-16)
    pooled = pd.Series(special.ndtri(p), probability.index).rolling(memory).sum() / np.sqrt(memory)
    signal, limit = pooled.shift(), special.ndtri(threshold)
    side = (signal < limit).astype(float) - (signal > -limit)
    return pd.DataFrame({pair[0]: 0 - side / 2, pair[1]: side / 2})
