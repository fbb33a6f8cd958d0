"""What a hedge earns in money: simple returns, drift between trades, and trading costs."""

import numpy as np

from .._numerics import Array


def trade(
    targets: Array, spot: Array, future: Array, due: Array, band: float
) -> tuple[Array, Array]:
    """The ratios held on each day, and the trades made before it, as shares of the spot's value.

    `targets` has a row for each day, `due` marks the rebalancing days, and `spot` and `future`
    are log returns. Between trades the number of contracts is fixed, so the ratio drifts with the
    two prices. On a rebalancing day it goes to its target unless it is within `band` of it.
    Several futures lie along the last axis of `targets` and `future`.
    """
    held, traded = np.empty_like(targets), np.zeros_like(targets)
    ratio = np.zeros(targets.shape[1:])
    for day, target in enumerate(targets):
        if due[day]:
            gap = np.abs(target - ratio)
            stay = (gap <= band) & (day > 0)
            traded[day], ratio = np.where(stay, 0, gap), np.where(stay, ratio, target)
        held[day] = ratio
        ratio = ratio * np.exp(future[day] - spot[day])
    return held, traded
