"""The yardstick: a million random draws and Nelder–Mead, in plain numpy."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

Array = NDArray[np.float64]
DRAWS = 1_000_000


def kernel_quantiles(sample: Array, p: Array) -> Array:
    """Quantiles of a Gaussian kernel estimate, interpolated in a table of its cdf."""
    low, high = np.quantile(sample, [0.25, 0.75])
    bandwidth = 1.06 * min(sample.std(), (high - low) / 1.34) * sample.size**-0.2
    grid = np.linspace(sample.min() - 6 * bandwidth, sample.max() + 6 * bandwidth, 2000)
    return np.interp(p, special.ndtr((grid[:, None] - sample) / bandwidth).mean(axis=1), grid)


def value_at_risk(x: Array, tail: int) -> float:
    return -np.partition(x, tail - 1)[tail - 1]


def shortfall(x: Array, tail: int) -> float:
    return -np.partition(x, tail - 1)[:tail].mean()


def hedges(rho: float, spot: Array, future: Array) -> dict[str, float]:
    """The six standard ratios under the Gaussian copula, which is the cheapest to draw from."""
    z = np.random.default_rng(0).standard_normal((2, DRAWS))
    x = kernel_quantiles(spot, special.ndtr(z[0]))
    y = kernel_quantiles(future, special.ndtr(rho * z[0] + np.sqrt(1 - rho**2) * z[1]))
    weights = np.diff(np.expm1(-10 * np.linspace(0, 1, DRAWS + 1)) / np.expm1(-10))
    measures: dict[str, Callable[[Array], float]] = {
        "variance": np.var,
        "var95": partial(value_at_risk, tail=DRAWS // 20),
        "var99": partial(value_at_risk, tail=DRAWS // 100),
        "es95": partial(shortfall, tail=DRAWS // 20),
        "es99": partial(shortfall, tail=DRAWS // 100),
        "erm10": lambda returns: -(np.sort(returns) @ weights),
    }
    return {
        name: optimize.minimize(lambda h, f=risk: f(x - h[0] * y), 1, method="Nelder-Mead").x[0]
        for name, risk in measures.items()
    }
