"""Portfolio weights: shares of the portfolio's value, restored at every close."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from ..errors import InputError


def check_weights(
    weights: Any, assets: int | Sequence[Any] | pd.Index, *, short: bool = False
) -> Array:
    """Return one weight for each asset. Weights that do not add up to one are never rescaled.

    Parameters
    ----------
    weights : sequence, mapping, Series or None
        In the order of `assets`, or by name. None gives equal weights.
    assets : int or sequence
        The assets' names, or their number.
    short : bool
        Whether to accept negative weights.

    Examples
    --------
    >>> check_weights({"gold": 0.9, "btc": 0.1}, ["btc", "gold"]).tolist()
    [0.1, 0.9]
    """
    names = list(range(assets)) if isinstance(assets, int | np.integer) else list(assets)
    if weights is None:
        return np.full(len(names), 1 / len(names))
    w = _checks.floats("weights", _inputs.labelled("weights", weights, names))
    if w.shape != (len(names),):
        found = w.size if w.ndim < 2 else f"a table of shape {w.shape}"
        raise InputError(f"weights must list one number for each of {len(names)} assets: {found}.")
    if not np.isfinite(w).all():
        raise InputError(f"weights must be finite numbers, not {w.tolist()}.")
    if not short and (w < 0).any():
        raise InputError(
            f"weights must not be negative, as {w.min():g} is: under heavy-tailed log returns a "
            "short position has no finite expected shortfall."
        )
    if abs(w.sum() - 1) > 1e-6:
        hint = "Give fractions, not percent." if abs(w.sum() - 100) < 0.1 else "Rescale them."
        raise InputError(f"weights must add up to 1, not to {w.sum():.8g}. {hint}")
    return w


def check_column(name: str, column: pd.Series, minimum: int, *, varying: bool = True) -> None:
    """Check one asset's log returns. A portfolio's is not linear in them, so the unit matters."""
    x = _checks.series(name, column, minimum, varying=varying)
    _checks.decimals(name, x)
    _doubts.percent(name, _doubts.returns(name, x), column.index)


def portfolio_returns(log_returns: ArrayLike, weights: Any = None, *, short: bool = False) -> Any:
    """The portfolio's simple returns, Σ wᵢ·(exp(rᵢ) − 1), from log returns in decimals.

    The assets lie along the last axis. A DataFrame gives a Series, and anything else an array.

    Examples
    --------
    >>> print(f"{portfolio_returns(np.log([[2, 0.5]]), [0.5, 0.5])[0]:.2f}")
    0.25
    """
    table = None
    if _inputs.is_table(log_returns):
        log_returns = table = _inputs.table("log_returns", log_returns, order=False)
    values = np.atleast_1d(_inputs.matrix("log_returns", log_returns)[0])
    if np.isnan(values).any():
        raise InputError("log_returns has missing values; remove or repair those rows.")
    for column in values.T if values.ndim == 2 else ():
        _doubts.percent("A column of log_returns", column, getattr(table, "index", None))
    w = check_weights(weights, values.shape[-1] if table is None else table.columns, short=short)
    held = w != 0  # a simulated gain may overflow, and 0·∞ is undefined
    with np.errstate(over="ignore"):
        total = (np.expm1(values[..., held]) * w[held]).sum(axis=-1)
    return total if table is None else pd.Series(total, table.index, name="portfolio")
