"""One-day risk forecasts for a portfolio of two assets, from one window of returns.

A method takes a `Period` and some risk measures, and returns one row for each day of the period and
one column for each measure. The risk is that of the portfolio's simple return; losses are positive.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import interpolate, special

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from ..copulas import Copula
from ..copulas.blend import Blend
from ..errors import InputError
from ..estimation.second_stage import DependenceFit, dependence_labels, fit_dependence
from ..margins import Distribution, Normal
from ..margins.garch import GarchFit, carry_variance, fit_garch
from ..risk.measures import RiskMeasure
from .weights import check_column, check_weights, portfolio_returns

EWMA_DECAY = 0.94
"""The usual choice for daily VaR."""


class Period:
    """A window to fit on, and the days for which that fit then serves.

    The first of those days follows `past`, and each row of `later` adds one more. So without
    `later`, a method forecasts tomorrow. Models are fitted when first needed, and are shared.

    Parameters
    ----------
    past, later : array_like
        Log returns in decimals, oldest first, with two columns.
    weights : sequence of float, optional
        Equal by default.
    innovations : {"t", "skewt"}
        For every GARCH model.
    """

    def __init__(
        self,
        past: ArrayLike,
        later: ArrayLike | None = None,
        weights: Any = None,
        innovations: str = "t",
    ) -> None:
        first = two_assets("past", past)
        rest = first.iloc[:0] if later is None else two_assets("later", later, 0)
        if list(rest.columns) == list(first.columns[::-1]):
            rest = rest.iloc[:, ::-1]
        self.past, self.later = first.to_numpy(float), rest.to_numpy(float)
        self.weights = check_weights(weights, first.columns)
        self.innovations = innovations
        self.fits: dict[str, Any] = {}
        with _doubts.trusted():
            self.portfolio = portfolio_returns(np.vstack([self.past, self.later]), self.weights)

    @_doubts.trusted()
    def garch(self, series: str) -> tuple[GarchFit, Array, Array]:
        """The model of ``"first"``, ``"second"`` or ``"portfolio"``.

        With it come the volatility on each day of the period, and the uniforms of all known days.
        """
        x, n = self._series[series], len(self.past)
        if series not in self.fits:
            self.fits[series] = fit_garch(x[:n], self.innovations)
        fit = self.fits[series]
        carried = fit.carry(np.append(x[n:], 0.0))  # the last day's own return plays no part
        return fit, carried.volatility, np.append(fit.uniforms, carried.uniforms[:-1])

    def copulas(self, name: str) -> list[Copula]:
        """The copula of the two assets' innovations on each day of the period."""
        u, v, n = self.garch("first")[2], self.garch("second")[2], len(self.past)
        if name not in self.fits:
            self.fits[name] = fit_dependence(name, u[:n], v[:n])
        fit: DependenceFit = self.fits[name]
        _doubts.dependence(getattr(fit.model, "family", fit.model), np.array([u[:n], v[:n]]).T)
        if isinstance(fit.model, Copula):
            return [fit.model] * (len(self.later) + 1)
        return [fit.model.copula(row) for row in fit.model.path(u, v)[n:]]

    @cached_property
    def _series(self) -> dict[str, Array]:
        first, second = np.vstack([self.past, self.later]).T
        return {"first": first, "second": second, "portfolio": self.portfolio}


Method = Callable[[Period, Sequence[RiskMeasure]], Array]


def two_assets(name: str, returns: Any, minimum: int = _checks.MIN_OBSERVATIONS) -> pd.DataFrame:
    """Return a checked table of two assets' log returns."""
    flat = not _inputs.is_table(returns) and _checks.floats(name, returns).ndim != 2
    table = returns if flat else _inputs.table(name, returns)
    if (shape := np.shape(table))[1:] != (2,):
        raise InputError(f"{name} must have two columns of returns, but has shape {shape}.")
    for i in range(2):
        check_column(f"Column {i + 1} of {name}", table.iloc[:, i], minimum, varying=False)
    return table


def _windows(period: Period) -> Array:
    return sliding_window_view(period.portfolio, len(period.past))


def _scaled(
    law: Distribution, mean: Any, volatility: Array, measures: Sequence[RiskMeasure]
) -> Array:
    return np.column_stack([volatility * measure(law) - mean for measure in measures])


def sample_risks(samples: Array, measures: Sequence[RiskMeasure]) -> Array:
    """Each measure of each row of `samples`."""
    return np.column_stack([measure.of_samples(samples) for measure in measures])


def normal_risks(samples: Array, measures: Sequence[RiskMeasure]) -> Array:
    """Each measure of a normal law with each row's mean and variance."""
    return _scaled(Normal(0, 1), samples.mean(axis=1), samples.std(axis=1, ddof=1), measures)


def historical(period: Period, measures: Sequence[RiskMeasure]) -> Array:
    """The risk of the latest window's own returns. The window moves every day."""
    return sample_risks(_windows(period), measures)


def variance_covariance(period: Period, measures: Sequence[RiskMeasure]) -> Array:
    """A normal law with the latest window's mean w′μ and variance w′Σw, moving every day."""
    return normal_risks(_windows(period), measures)


def ewma(period: Period, measures: Sequence[RiskMeasure]) -> Array:
    """A normal law with mean zero and an exponentially weighted mean square as its variance."""
    n = len(period.past)
    start = np.mean(period.portfolio[:n] ** 2)
    variance = carry_variance(period.portfolio, start, 0, 1 - EWMA_DECAY, EWMA_DECAY)
    return _scaled(Normal(0, 1), 0, np.sqrt(variance[n:]), measures)


def univariate_garch(period: Period, measures: Sequence[RiskMeasure]) -> Array:
    """One GARCH model for the portfolio's return."""
    fit, volatility, _ = period.garch("portfolio")
    return _scaled(fit.innovation, fit.mu, volatility, measures)


def copula_garch(
    name: str,
    period: Period,
    measures: Sequence[RiskMeasure],
    laws: Sequence[Distribution] | None = None,
) -> Array:
    """A GARCH model for each asset, joined by the copula `name`.

    Fixed weighted scenarios take the place of random draws. `laws`, if given, replace
    the fitted laws of the innovations when the scenarios are turned into returns.
    """
    first, second = period.garch("first"), period.garch("second")
    fits, volatilities = [first[0], second[0]], [first[1], second[1]]
    quantiles = [_quick_ppf(law) for law in laws or [fit.innovation for fit in fits]]
    mean, rows, previous = np.array([[fit.mu] for fit in fits]), [], None
    for copula, volatility in zip(period.copulas(name), np.transpose(volatilities), strict=True):
        if copula is not previous:
            u, v, probability = _scenarios(copula)
            shocks, previous = np.array([quantiles[0](u), quantiles[1](v)]), copula
        # Gains beyond e⁵⁰ would overflow, and are far from the tail that is measured.
        returns = np.expm1(np.minimum(mean + volatility[:, None] * shocks, 50))
        total = period.weights[0] * returns[0] + period.weights[1] * returns[1]
        rows.append(_risks(total, probability, measures))
    return np.array(rows)


@cache
def _lattice() -> tuple[Array, Array, Array]:
    """Two uniforms and a weight for each point of a Fibonacci lattice, thickened in the tails.

    `Copula.scenarios` has four times the points, to reach probabilities of 1e-15. A long position
    cannot lose more than everything, so it does not need them, and here they are paid for daily.
    """
    size, stretch = 4181, 1.7
    plain = special.ndtri(np.outer([1, 1597], np.arange(size) + 0.5) % size / size)
    weight = np.exp((1 - stretch**2) * (plain**2).sum(axis=0) / 2)
    u, w = special.ndtr(stretch * plain)
    return u, w, weight / weight.sum()


def _scenarios(copula: Copula) -> Array:
    """Three rows: u, v and the probability."""
    if isinstance(copula, Blend):  # its parts are inverted much more quickly than it is
        return np.hstack([_scenarios(part) * [[1], [1], [share]] for share, part in copula.parts])
    u, w, weight = _lattice()
    return np.array([u, copula.d1_inverse(u, w), weight])


def _risks(returns: Array, probability: Array, measures: Iterable[RiskMeasure]) -> list[float]:
    order = np.argsort(returns)
    cumulative = np.append(0, np.cumsum(probability[order]))
    ordered, cumulative = returns[order], cumulative / cumulative[-1]
    return [measure.of_scenarios(ordered, cumulative) for measure in measures]


def _quick_ppf(law: Distribution) -> Callable[[Array], Array]:
    """A table of the quantile function, which is needed at thousands of new points every day."""
    p = np.unique(special.expit(np.linspace(-30, 30, 401)))
    odds = special.logit(p)
    table = interpolate.CubicSpline(odds, np.arcsinh(law.ppf(p)))
    return lambda u: np.sinh(table(np.clip(special.logit(u), odds[0], odds[-1])))


CLASSICAL: dict[str, tuple[str, Method]] = {
    "historical": ("Historical simulation", historical),
    "normal": ("Variance–covariance", variance_covariance),
    "ewma": ("EWMA", ewma),
    "garch": ("Univariate GARCH", univariate_garch),
}


def method_labels() -> dict[str, str]:
    """Every method's name and label: the classical ones, then copula-GARCH under its copula's."""
    copulas = {name: f"{label} copula" for name, label in dependence_labels().items()}
    return {name: label for name, (label, _) in CLASSICAL.items()} | copulas


def method(name: str) -> Method:
    """The method called `name`.

    Examples
    --------
    >>> import copulahedge as ch
    >>> period = Period(ch.load_pair("nasdaq").tail(1000), weights=[0.3, 0.7])
    >>> method("t")(period, [ch.risk_measure("var99"), ch.risk_measure("es99")]).round(2)
    array([[0.05, 0.07]])
    """
    _checks.choice("VaR method", name, method_labels())
    return CLASSICAL[name][1] if name in CLASSICAL else partial(copula_garch, name)
