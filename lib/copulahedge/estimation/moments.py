"""The five dependence measures that the method of moments matches: exact, simulated, resampled."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, stats

from .._numerics import Array, interior
from .._optimise import Minimum
from .._progress import PATIENCE, progress_bar
from ..copulas import Copula
from ..copulas.factor import ThreeSourceCopula
from ..errors import InputError
from .ranks import joint_tail_share

MOMENT_LEVELS = np.array([0.05, 0.1, 0.9, 0.95])
RANK_CORRELATIONS = ("spearman", "kendall")
RESAMPLES = 300


def model_moments(copula: Copula, rank_correlation: str = "spearman") -> Array:
    """A copula's counterpart of `rank_moments`."""
    first = copula.kendall_tau() if rank_correlation == "kendall" else copula.spearman_rho()
    return np.append(first, copula.quantile_dependence(MOMENT_LEVELS))


def rank_moments(ranks: Array, rank_correlation: str = "spearman") -> Array:
    """The rank correlation of pseudo-observations, and quantile dependence at `MOMENT_LEVELS`."""
    kendall = rank_correlation == "kendall"
    first = stats.kendalltau(*ranks.T).statistic if kendall else np.corrcoef(ranks.T)[0, 1]
    return np.append(first, joint_tail_share(ranks, MOMENT_LEVELS))


def simulated_moments(
    copula: Copula, draws: int, seed: int, rank_correlation: str = "spearman"
) -> Array:
    """`rank_moments` of simulated pairs.

    One seed gives every member of a family the same underlying random numbers, so that the pairs
    move continuously with the parameters. A sampler that rejects or picks a part would not.
    """
    if isinstance(copula, ThreeSourceCopula):  # transforms three normal scores, and has a slow D1
        pairs = copula.sample(draws, seed)
    else:
        u, w = interior(np.random.default_rng(seed).random((2, draws)))
        pairs = np.column_stack([u, copula.d1_inverse(u, w)])
    return rank_moments(stats.rankdata(pairs, axis=0) / (draws + 1), rank_correlation)


def resample(pairs: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw days with replacement: the values and their pseudo-observations, each (count, n, 2).

    Copies of one day get consecutive ranks, in the same order in both series. Left as ties they
    would cross a quantile in blocks, and overstate how much quantile dependence varies.
    """
    n = len(pairs)
    days = np.sort(rng.integers(n, size=(count, n)), axis=1)
    values = pairs[np.lexsort(pairs.T)][days]
    copy = np.arange(1, n + 1) - stats.rankdata(days, axis=1)
    return values, (stats.rankdata(values, axis=1) + copy[..., None]) / (n + 1)


def moment_covariance(ranks: Array, rank_correlation: str, seed: int) -> Array:
    """The bootstrap covariance of `rank_moments`. Ranking each resample allows for the margins."""
    rng = np.random.default_rng([seed, 1])  # apart from the stream of `simulated_moments`
    batches = (resample(ranks, RESAMPLES // 6, rng)[1] for _ in range(6))
    moments = [rank_moments(one, rank_correlation) for batch in batches for one in batch]
    return np.cov(moments, rowvar=False)


def efficient_root(covariance: Array) -> Array:
    """A matrix R with RᵀR proportional to the inverse of `covariance`, and of order one."""
    spread = np.sqrt(np.diag(covariance))
    if spread.min() < 1e-10 or np.linalg.eigvalsh(covariance / np.outer(spread, spread))[0] < 1e-8:
        raise InputError(
            "There are no efficient weights: in this sample some of the five moments do not vary, "
            "or only together. Use weights='equal' or a longer sample."
        )
    return np.linalg.inv(np.linalg.cholesky(covariance)) * spread.mean()


def minimise_ragged(
    loss: Callable[[Array], float], starts: Array, bounds: list[tuple[float, float]]
) -> Minimum:
    """Minimise a function of simulated ranks, whose tiny steps make derivatives useless."""
    low, high = np.transpose(bounds)
    point = min(np.clip(starts, low, high), key=loss)
    size = np.minimum(0.4, (high - low) / 5)
    with progress_bar(None, unit="step", delay=PATIENCE) as bar:
        # One coordinate needs one search. With more, a simplex can collapse early, so start again.
        for _ in range(min(len(bounds), 2)):
            inwards = np.where(point < (low + high) / 2, size, -size)
            simplex = np.vstack([point, point + np.diag(inwards)])
            found = optimize.minimize(
                loss,
                point,
                method="Nelder-Mead",
                bounds=bounds,
                callback=lambda _: bar.update(),
                options={"initial_simplex": simplex, "xatol": 2e-3, "fatol": np.inf},
            )
            point = found.x
    touches = np.minimum(point - low, high - point) < 1e-3
    return Minimum(point, float(found.fun), bool(found.success), tuple(touches.tolist()))
