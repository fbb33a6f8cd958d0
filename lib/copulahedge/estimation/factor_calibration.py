"""Calibrating the NIG factor copula to five moments, with or without two shortcuts.

With neither, this is ``fit_copula("nig_factor", ...)``. The shortcuts are Cornish–Fisher quantiles
in place of the NIG's own, and the Gaussian copula's formula for Spearman's ρ.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _inputs
from .._numerics import Array
from ..copulas.gaussian import Gaussian
from ..copulas.nig_factor import NIGFactor, unit_scale
from ..margins import NIG
from ..margins.cornish_fisher import CornishFisher
from .factor_table import steady_fit, tabled_moments
from .fit import Sample
from .moments import MOMENT_LEVELS


class Calibration(NamedTuple):
    """A calibrated copula, with its Euclidean distance from the sample's five moments.

    `believed` is that distance as the shortcuts saw it, and `distance` is the exact one.
    """

    copula: NIGFactor
    believed: float
    distance: float
    converged: bool
    at_bound: bool


def factor_moments(copula: NIGFactor, quantiles: str = "exact", spearman: str = "exact") -> Array:
    """Spearman's ρ, and quantile dependence at 0.05, 0.1, 0.9 and 0.95.

    Parameters
    ----------
    copula : NIGFactor
    quantiles : {"exact", "cornish_fisher"}
        How the quantiles of the sums are found; the expansion uses four cumulants.
    spearman : {"exact", "gaussian"}
        ``"gaussian"`` takes the value for a Gaussian copula with the sums' correlation.
    """
    _checks.choice("quantile method", quantiles, ("exact", "cornish_fisher"))
    _checks.choice("Spearman method", spearman, ("exact", "gaussian"))
    q, scale = MOMENT_LEVELS, unit_scale(copula.alpha, copula.beta)
    if quantiles == "exact":
        dependence = copula.quantile_dependence(q)
    else:
        x = CornishFisher(NIG(copula.alpha, copula.beta, 0, scale).cumulants()).ppf(q)
        joint = copula.latent_cdf(x, x)
        dependence = np.where(q <= 0.5, joint / q, (1 - 2 * q + joint) / (1 - q))
    stand_in = copula if spearman == "exact" else Gaussian(copula.delta / scale)
    return np.append(stand_in.spearman_rho(), dependence)


def calibrate_factor(
    x: ArrayLike, y: ArrayLike, quantiles: str = "exact", spearman: str = "exact"
) -> Calibration:
    """Bring `factor_moments` as close as possible to those of the returns `x` and `y`."""
    x, y = _inputs.pair(x, y)
    sample = Sample(x, y)

    def residuals(point: Array) -> Array:
        if quantiles == spearman == "exact":
            return tabled_moments(point, "spearman") - sample.moments
        return factor_moments(NIGFactor.from_search(point), quantiles, spearman) - sample.moments

    best = steady_fit(residuals, sample.tau, len(x))
    copula = NIGFactor.from_search(best.point)
    distance = float(np.linalg.norm(factor_moments(copula) - sample.moments))
    believed = distance if quantiles == spearman == "exact" else best.value**0.5
    return Calibration(copula, believed, distance, best.converged, any(best.at_bound))
