"""What a hedge earns in money: simple returns, drift between trades, trading costs and funding."""

import numpy as np
import pandas as pd

from .. import _checks
from .._numerics import Array
from ..errors import InputError


def trade(
    targets: Array, spot: Array, future: Array, due: Array, band: float
) -> tuple[Array, Array]:
    """The ratios held on each day, and the trades made before it, as shares of the spot's value.

    `targets` has a row for each day, `due` marks the rebalancing days, and `spot` and `future`
    are log returns. Between trades the number of contracts is fixed, so the ratio drifts with the
    two prices. On a rebalancing day it goes to its target unless it is within `band` of it.
    """
    held, traded = np.empty_like(targets), np.zeros_like(targets)
    ratio = np.zeros(targets.shape[1])
    for day, target in enumerate(targets):
        if due[day]:
            gap = np.abs(target - ratio)
            stay = (gap <= band) & (day > 0)
            traded[day], ratio = np.where(stay, 0, gap), np.where(stay, ratio, target)
        held[day] = ratio
        ratio = ratio * np.exp(future[day] - spot[day])
    return held, traded


def daily_funding(funding: pd.Series | float, days: pd.Index) -> Array:
    """Each day's funding rate; a day without one is an error, not a zero."""
    if not isinstance(funding, pd.Series):
        return np.full(len(days), _checks.number("funding", funding))
    if not funding.index.is_unique:
        raise InputError("funding has duplicate dates; add up each day's rates first.")
    rates = _checks.floats("funding", funding.reindex(days))
    if (missing := ~np.isfinite(rates)).any():
        raise InputError(
            f"funding has no rate for {missing.sum()} of the {len(days)} days, starting with "
            f"{days[missing][0]}. Index it like the returns."
        )
    return rates
