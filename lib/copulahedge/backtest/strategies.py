"""Allocation rules and the divergence signal, decided on each window and held afterwards."""

import numpy as np
import pandas as pd

from .. import _checks, _doubts
from ..errors import InputError
from ..estimation import fit_copula
from ..portfolio.allocation import minimum_es, minimum_variance
from ..portfolio.bounds import Bounds, weight_bounds
from ..portfolio.model import check_returns
from .joint import ROLLING_DRAWS, RollingFits
from .windows import rolling_windows


@_doubts.trusted()
def rolling_allocations(
    fits: RollingFits,
    copula: str = "vine",
    level: float = 0.95,
    bounds: Bounds = (0, 1),
    draws: int = ROLLING_DRAWS,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Each rule's weights on every period held; they change when the models are refitted.

    Returns
    -------
    dict
        ``copula_es``: least ES over the copula's scenarios for the first period held.
        ``historical_es`` and ``variance``: least ES and least variance over the window's returns.
        ``equal``: equal weights, whatever the bounds.
    """
    _checks.choice("fitted copula", copula, fits.refits[0].copulas)
    rng, assets = _checks.generator(seed), fits.returns.columns
    bounds = weight_bounds(bounds, list(assets))  # by label, which the scenarios lack
    pieces: dict[str, list[pd.DataFrame]] = {}
    for refit in fits.refits:
        u = refit.copulas[copula].sample(draws, rng, sobol=True)
        scenarios = refit.margins.simple_returns(refit.margins.innovations(u))
        past, days = np.expm1(fits.returns.iloc[refit.window.fit]), fits.held(refit).index
        chosen = {
            "copula_es": minimum_es(scenarios, level, bounds),
            "historical_es": minimum_es(past, level, bounds),
            "variance": minimum_variance(past, bounds),
            "equal": np.full(len(assets), 1 / len(assets)),
        }
        for rule, weights in chosen.items():
            pieces.setdefault(rule, []).append(pd.DataFrame([weights] * len(days), days, assets))
    return {rule: pd.concat(frames) for rule, frames in pieces.items()}


def rolling_divergence(
    returns: pd.DataFrame, copula: str = "t", window: int = 500, step: int = 30
) -> pd.Series:
    """P(V ≤ v | U = u) on each period held, for the ranks u and v of two assets' returns.

    The copula is fitted by Kendall's τ to the preceding window, and each return is ranked among
    that window's. A value near zero says that the second asset did far worse than the first one's
    return suggested. It is known at the period's close, and can be traded in the next.
    """
    returns = check_returns(returns)
    if returns.shape[1] != 2:
        raise InputError(f"The signal is for a pair, but returns has {returns.shape[1]} columns.")
    pieces = []
    for fit, hold in rolling_windows(returns.index, window, step):
        past, held = returns.iloc[fit].to_numpy(), returns.iloc[hold]
        later = held.to_numpy()[:, None]
        # Its rank among the window's returns and itself, with ties averaged.
        below = ((past < later).sum(axis=1) + (past <= later).sum(axis=1)) / 2
        u, v = (below.T + 1) / (len(past) + 2)
        with _doubts.trusted():
            fitted = fit_copula(copula, past[:, 0], past[:, 1], method="tau").copula
        _doubts.dependence(fitted, past)
        pieces.append(pd.Series(fitted.d1(u, v), held.index))
    return pd.concat(pieces).rename("probability")
