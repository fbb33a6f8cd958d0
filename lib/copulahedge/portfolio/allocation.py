"""Fully invested portfolios of least expected shortfall or least variance.

Scenarios are *simple* returns, one row each, because only those are linear in the weights.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .. import _doubts, _inputs
from .._numerics import Array
from ..errors import InputError
from .bounds import Bounds, weight_bounds


def minimum_es(scenarios: ArrayLike, level: float = 0.95, bounds: Bounds = (0, 1)) -> Array:
    """The weights with the least expected shortfall over equally likely scenarios.

    This is Rockafellar and Uryasev's linear programme. It is solved in its dual form, which has a
    constraint for each asset instead of one for each scenario; the weights are its multipliers.

    Parameters
    ----------
    scenarios : array_like
        Simple returns, with a column for each asset.
    level : float
        The confidence level.
    bounds : (low, high), or dict
        Limits on the weights. Each side is a number for all assets, a list, or a dict or Series by
        column; or give ``{column: (low, high)}``. An asset that is not named lies in [0, 1].

    Returns
    -------
    ndarray
        In the order of the columns.

    References
    ----------
    Rockafellar and Uryasev (2000); chapter 13 of the book.

    Examples
    --------
    >>> minimum_es([[0.1, -0.3], [-0.1, 0.3]], level=0.5)
    array([0.75, 0.25])
    """
    x, assets = _scaled(scenarios)
    n, d = x.shape
    low, high = weight_bounds(bounds, assets)
    cap = 1 / (n * (1 - _inputs.level(level)))
    # Variables: a probability for each scenario, then the prices of the budget and of each bound.
    balance = np.hstack([x.T, np.ones((d, 1)), np.eye(d), -np.eye(d)])
    total = np.append(np.ones(n), np.zeros(2 * d + 1))
    found = optimize.linprog(
        np.concatenate([np.zeros(n), [-1], -low, high]),
        A_eq=np.vstack([balance, total]),
        b_eq=np.append(np.zeros(d), 1),
        bounds=np.repeat([[0, cap], [-np.inf, np.inf], [0, np.inf]], [n, 1, 2 * d], axis=0),
        options={"presolve": False},
    )
    if not found.success:
        raise InputError(f"The linear programme could not be solved: {found.message}")
    return np.clip(-found.eqlin.marginals[:d], low, high) + 0.0


def minimum_variance(scenarios: ArrayLike, bounds: Bounds = (0, 1)) -> Array:
    """The weights with the least variance; the arguments are those of `minimum_es`."""
    x, assets = _scaled(scenarios)
    covariance = np.cov(x.T)
    low, high = weight_bounds(bounds, assets)
    if high.sum() - low.sum() < 1e-12:
        return low
    found = optimize.minimize(
        lambda w: (w @ covariance @ w, 2 * covariance @ w),
        low + (high - low) * (1 - low.sum()) / (high - low).sum(),
        jac=True,
        method="SLSQP",
        bounds=optimize.Bounds(low, high),
        constraints=optimize.LinearConstraint(np.ones(len(low)), 1, 1),
        options={"ftol": 1e-13, "maxiter": 1000},
    )
    if not found.success:
        raise InputError(f"The least variance could not be found: {found.message}")
    return np.clip(found.x, low, high)


def _scaled(scenarios: ArrayLike) -> tuple[Array, list[Any]]:
    """Checked scenarios of size about one, as the solvers' tolerances assume; and the assets."""
    x, assets = _inputs.matrix("scenarios", scenarios)
    if x.ndim != 2 or min(x.shape) < 2:
        raise InputError(f"scenarios needs at least two rows and two assets, not shape {x.shape}.")
    if not np.isfinite(x).all():
        raise InputError("scenarios has a missing or infinite value; remove or repair that row.")
    for asset, column in zip(assets, x.T, strict=True):
        if not (x.min() < 0 <= column.min() and column.max() < 0.01):  # which is interest on cash
            _doubts.returns(f"Column {asset}", column)
    return x / (np.median(np.abs(x)) or np.abs(x).max() or 1.0), assets
