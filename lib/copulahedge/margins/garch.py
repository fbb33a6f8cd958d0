"""GARCH(1,1) margins, estimated by arch.

The return is μ + σₜ·Zₜ with σₜ² = ω + α·(previous return − μ)² + β·σₜ₋₁². The innovations Z have
mean zero and variance one, so σₜ is the conditional standard deviation and not a t law's scale.
"""

import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _doubts, _inputs
from .._numerics import Array, interior
from .._results import Fit
from .._threads import one_thread
from .base import Margin
from .student import StudentT

INNOVATIONS = ("t", "skewt")

_MAX_ITERATIONS = 300

MIN_RETURNS = 100
"""With fewer, five or six parameters of a volatility process are guesswork."""


def unit_t(nu: float) -> StudentT:
    """The t law with `nu` > 2 degrees of freedom, scaled to variance one."""
    nu = _checks.within("nu", nu, 2, np.inf)
    return StudentT(nu, scale=np.sqrt((nu - 2) / nu))


class SkewedT(Margin):
    """Hansen's skewed t law with mean zero and variance one; `skew` < 0 lengthens the left tail."""

    name = "skewt"
    _parameters = ("nu", "skew")

    def __init__(self, nu: float, skew: float) -> None:
        from arch.univariate import SkewStudent

        self.nu = _checks.within("nu", nu, 2.05, 300, "[]")
        self.skew = _checks.within("skew", skew, -1, 1)
        self._law = SkewStudent()

    def _cdf(self, x: Array) -> Array:
        return np.reshape(self._law.cdf(x.ravel(), [self.nu, self.skew]), x.shape)

    def _sf(self, x: Array) -> Array:
        return SkewedT(self.nu, -self.skew)._cdf(-x)

    def _logpdf(self, x: Array) -> Array:
        each = self._law.loglikelihood([self.nu, self.skew], x.ravel(), np.ones(x.size), True)
        return np.reshape(each, x.shape)

    def _ppf(self, p: Array) -> Array:
        # Both tails are asked for as lower tails, where a small probability is not rounded away.
        flat = p.ravel()
        low, result = flat <= 0.5, np.empty(flat.size)
        result[low] = self._law.ppf(flat[low], [self.nu, self.skew])
        result[~low] = -np.asarray(self._law.ppf(1 - flat[~low], [self.nu, -self.skew]))
        return result.reshape(p.shape)


class Carried(NamedTuple):
    """One entry for each later day.

    `mean` and `volatility` are forecasts made the evening before. `residuals` and `uniforms` say
    where the day's return then fell in the forecast, and are not known in advance.
    """

    mean: Array
    volatility: Array
    residuals: Array
    uniforms: Array


@dataclass(frozen=True, eq=False)
class GarchFit(Fit):
    """A fitted GARCH(1,1) model, in the unit of the returns that it was given.

    Attributes
    ----------
    mu, omega, alpha, beta : float
        The mean and the variance equation's coefficients.
    innovation : Margin
        The law of Z, with ``cdf`` and ``ppf``.
    volatility, residuals : ndarray
        σₜ and (return − μ)/σₜ on the days of the fit.
    next_volatility : float
        The forecast of σ for the day after the last.
    loglik : float
        The log likelihood.
    converged : bool
        Whether the search reached an optimum.
    bound_parameters : tuple of str
        What ended on the edge of its range. ``"persistence"`` means α + β = 1, which is usual for
        Bitcoin: one-day forecasts stay valid, but there is no long-run variance.
    """

    mu: float
    omega: float
    alpha: float
    beta: float
    innovation: Margin
    volatility: Array = field(repr=False)
    residuals: Array = field(repr=False)
    next_volatility: float
    loglik: float
    converged: bool
    bound_parameters: tuple[str, ...]
    _shown = "params next_volatility loglik aic converged bound_parameters"

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, those of the innovations included."""
        shape = {k: v for k, v in self.innovation.params.items() if k in ("nu", "skew")}
        return {"mu": self.mu, "omega": self.omega, "alpha": self.alpha, "beta": self.beta} | shape

    @property
    def uniforms(self) -> Array:
        """The innovations' cdf at the residuals, strictly inside (0, 1)."""
        return interior(self.innovation.cdf(self.residuals))

    def carry(self, later: ArrayLike) -> Carried:
        """Run the model, without refitting, over the returns that follow those of the fit."""
        shocks = _inputs.series("later", later, 0, varying=False, order=True)
        shocks = _doubts.returns("later", shocks) - self.mu
        variance = carry_variance(
            shocks, self.next_volatility**2, self.omega, self.alpha, self.beta
        )
        volatility = np.sqrt(variance[:-1])
        residuals = shocks / volatility
        uniforms = interior(self.innovation.cdf(residuals))
        return Carried(np.full(shocks.size, self.mu), volatility, residuals, uniforms)


def carry_variance(shocks: Array, first: float, omega: float, alpha: float, beta: float) -> Array:
    """The variance before each shock, starting at `first`, and then after the last."""
    from scipy import signal

    return signal.lfilter([1.0], [1.0, -beta], np.append(first, omega + alpha * shocks**2))


def fit_garch(x: ArrayLike, innovations: str = "t") -> GarchFit:
    """Fit a GARCH(1,1) model with a constant mean by maximum likelihood.

    Parameters
    ----------
    x : array_like
        At least 100 returns, in decimals or in percent. Dated ones are put oldest first, which is
        the order of the results; others are taken to be so.
    innovations : {"t", "skewt"}
        Student's t law or Hansen's skewed t law.

    Returns
    -------
    GarchFit
        A failed search raises nothing: look at ``converged``.

    References
    ----------
    Bollerslev (1986); Hansen (1994); chapter 12 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> returns = ch.load_pair("nasdaq").spot
    >>> [round(fit_garch(unit * returns).beta, 2) for unit in (1, 100)]
    [0.91, 0.91]
    """
    from arch import arch_model

    kind: Any = _checks.choice("law of innovations", innovations, INNOVATIONS)
    x = _doubts.returns("x", _inputs.series("x", x, MIN_RETURNS, order=True))
    # On returns of order 0.01, arch's search stops early and still reports success.
    centre, scale = x.mean(), x.std()
    # Rounding makes the search identical in every unit: where the likelihood is flat in ν, a
    # difference in the last bit would move the estimates in their fourth digit.
    model = arch_model(np.round((x - centre) / scale, 9), dist=kind, rescale=False)
    best = _search(model, skewed=kind == "skewt")

    mu, omega, alpha, beta, nu, *skew = best.params.to_numpy().tolist()
    # The search may overstep a bound by a rounding error.
    omega, alpha, beta = max(omega, 1e-12), max(alpha, 0.0), max(beta, 0.0)
    nu = float(np.clip(nu, *model.distribution.bounds(x)[0]))
    edges = {
        "omega": omega < 1e-7,
        "alpha": alpha < 1e-6,
        "beta": beta < 1e-6,
        "persistence": alpha + beta > 1 - 1e-5,
        "nu": not 2.051 < nu < 100,  # beyond 100 the likelihood is too flat to reach the bound
        "skew": bool(skew) and abs(skew[0]) > 0.999,
    }
    mu, omega = centre + scale * mu, scale**2 * omega
    first = (scale * np.asarray(best.conditional_volatility)[0]) ** 2
    volatility = np.sqrt(carry_variance(x - mu, first, omega, alpha, beta))
    return GarchFit(
        mu=float(mu),
        omega=float(omega),
        alpha=alpha,
        beta=beta,
        innovation=SkewedT(nu, np.clip(skew[0], -0.9999, 0.9999)) if skew else unit_t(nu),
        volatility=volatility[:-1],
        residuals=(x - mu) / volatility[:-1],
        next_volatility=float(volatility[-1]),
        loglik=float(best.loglikelihood - x.size * np.log(scale)),
        converged=_succeeded(best),
        bound_parameters=tuple(name for name, reached in edges.items() if reached),
    )


def _succeeded(result: Any) -> bool:
    return bool(result.convergence_flag == 0 and np.isfinite(result.loglikelihood))


def _climb(model: Any, start: Array | None) -> Any:
    # arch edits the process's warning filters, which must be left as they were.
    with warnings.catch_warnings(), np.errstate(all="ignore"), one_thread():
        options = {"maxiter": _MAX_ITERATIONS}
        return model.fit(
            starting_values=start, disp="off", show_warning=False, tol=1e-8, options=options
        )


def _search(model: Any, skewed: bool) -> Any:
    """The best of arch's searches from several starts, ending when two of them agree.

    One search is not enough: now and then it reports success far below the peak.
    """
    others = [[0, 0.02, 0.08, 0.9, 5], [0, 0.2, 0.3, 0.5, 3], [0, 0.001, 0.04, 0.95, 8]]
    results = []
    for start in [None, *(np.array(point + [0] * skewed) for point in others)]:
        results.append(_climb(model, start))
        heights = sorted(r.loglikelihood for r in results if _succeeded(r))
        if len(heights) > 1 and heights[-1] - heights[-2] < 1e-3:
            break
    return max(
        results, key=lambda r: np.nan_to_num(r.loglikelihood, nan=-np.inf) + 0.01 * _succeeded(r)
    )
