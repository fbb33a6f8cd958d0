"""Several assets' next return: a GARCH margin for each, joined by a copula; and stress tests.

The model is of log returns in decimals. What it simulates are *simple* returns, since a
portfolio's return is the weighted sum of those. A period is whatever one row of the data spans.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from ..errors import InputError
from ..margins.garch import MIN_RETURNS, GarchFit, fit_garch
from .families import fit_joint
from .joint import RAREST, JointCopula, JointFit
from .weights import check_column

DRAWS = 2**14

_LARGEST_LOG_RETURN = 100.0  # keeps a simulated gain finite; no loss is affected


@dataclass(frozen=True)
class Margins:
    """One GARCH model for each asset, fitted to the same periods."""

    fits: dict[Any, GarchFit]

    @property
    def names(self) -> list[Any]:
        """The assets, in the order of the data's columns."""
        return list(self.fits)

    @property
    def uniforms(self) -> pd.DataFrame:
        """Each return's rank in its own forecast, to which a copula is fitted."""
        return pd.DataFrame({name: fit.uniforms for name, fit in self.fits.items()})

    @property
    def residuals(self) -> Array:
        """The returns less their mean, divided by their volatility."""
        return np.column_stack([fit.residuals for fit in self.fits.values()])

    @property
    def next_volatility(self) -> Array:
        """Each asset's forecast for the period after the last."""
        return np.array([fit.next_volatility for fit in self.fits.values()])

    def summary(self) -> pd.DataFrame:
        """Each asset's GARCH model, as a row."""
        return pd.DataFrame({k: fit.summary() for k, fit in self.fits.items()}).T.infer_objects()

    def join(self, family: str) -> JointFit:
        """Fit a copula to the `uniforms`, with a warning if its family cannot describe them."""
        fit = fit_joint(family, self.uniforms)
        _doubts.dependence(fit.copula, self.uniforms.to_numpy())
        return fit

    def carry(self, later: pd.DataFrame, field: str) -> Array:
        """One field of `GarchFit.carry`, such as ``"volatility"``, with a column for each asset."""
        later = _inputs.table("later", later)
        with _doubts.trusted():
            carried = [fit.carry(later[name]) for name, fit in self.fits.items()]
        return np.column_stack([getattr(each, field) for each in carried])

    def innovations(self, u: Array) -> Array:
        """Turn rows of ranks into shocks of variance one."""
        laws = (fit.innovation for fit in self.fits.values())
        # Stored asset by asset, which makes scaling them for each day several times quicker.
        return np.array([law.ppf(p) for law, p in zip(laws, u.T, strict=True)]).T

    def simple_returns(self, shocks: Array, volatility: Array | None = None) -> Array:
        """Turn shocks into simple returns, at the next period's volatility unless one is given."""
        mean = np.array([fit.mu for fit in self.fits.values()])
        scale = self.next_volatility if volatility is None else volatility
        return np.expm1(np.minimum(mean + scale * shocks, _LARGEST_LOG_RETURN))


@dataclass(frozen=True)
class PortfolioModel:
    """The joint law of the next period's returns; make it with `fit_portfolio`."""

    margins: Margins
    fit: JointFit

    @property
    def copula(self) -> JointCopula:
        """The fitted copula."""
        return self.fit.copula

    def summary(self) -> pd.DataFrame:
        """Each asset's GARCH model as a row, beside the copula's family and AIC."""
        return self.margins.summary().assign(copula=self.copula.name, copula_aic=self.fit.aic)

    def __repr__(self) -> str:
        return f"PortfolioModel({self.copula.name} copula of {self.margins.names})"

    def simulate(self, draws: int = DRAWS, seed: int = 0) -> pd.DataFrame:
        """Equally likely scenarios of the next period's simple returns."""
        return self._scenarios(self.copula.sample(draws, seed, sobol=True))

    def rank_of_fall(self, asset: Any, fall: float) -> float:
        """The probability that `asset` loses the fraction `fall`, or more, in the next period."""
        if asset not in self.margins.names:
            known = ", ".join(map(str, self.margins.names))
            raise InputError(f"{asset!r} is not among the model's assets: {known}.")
        fall = _checks.within("fall (a fraction: 0.15 is a fall of 15%)", fall, 0, 1, "[)")
        garch = self.margins.fits[asset]
        return float(garch.innovation.cdf((np.log1p(-fall) - garch.mu) / garch.next_volatility))

    def stress(self, asset: Any, fall: float, draws: int = DRAWS, seed: int = 0) -> pd.DataFrame:
        """Scenarios of the next period's simple returns, given that one asset falls by `fall`.

        They come from the exact conditional law: nothing is refitted, reweighted or rejected.

        Parameters
        ----------
        asset : str
            Any of the data's columns.
        fall : float
            The fraction of its price that the asset loses: exactly that, not that or more.
        draws, seed : int
        """
        rank = self.rank_of_fall(asset, fall)
        if not RAREST <= rank <= 1 - RAREST:
            raise InputError(
                f"The model gives a fall of {fall:.1%} or more in {asset} the probability "
                f"{rank:.1e}, too extreme to condition on (the limit is {RAREST:g}). "
                "Choose a smaller fall, or returns over a longer period."
            )
        column = self.margins.names.index(asset)
        scenarios = self._scenarios(self.copula.sample_given(column, rank, draws, seed, sobol=True))
        scenarios[asset] = -float(fall)  # which it is already, but for rounding
        return scenarios

    def _scenarios(self, u: Array) -> pd.DataFrame:
        returns = self.margins.simple_returns(self.margins.innovations(u))
        return pd.DataFrame(returns, columns=self.margins.names)


def check_returns(returns: Any) -> pd.DataFrame:
    """Return a complete table of at least two assets' log returns, oldest first."""
    returns = _inputs.history("returns", returns)
    if returns.shape[1] < 2:
        raise InputError("returns must be a DataFrame with a column for each of at least 2 assets.")
    _checks.distinct("returns", list(returns.columns))
    if not returns.index.is_monotonic_increasing:
        raise InputError("The returns must be sorted oldest first; call sort_index() on them.")
    for name, column in returns.items():
        check_column(f"Column {name}", column, MIN_RETURNS)
    return returns


def fit_margins(returns: pd.DataFrame, innovations: str = "t") -> Margins:
    """Fit a GARCH(1,1) model to each column of log returns."""
    returns = check_returns(returns)
    with _doubts.trusted():
        return Margins({name: fit_garch(x, innovations) for name, x in returns.items()})


def fit_portfolio(returns: pd.DataFrame | Margins, copula: str = "vine") -> PortfolioModel:
    """Fit GARCH-t margins, and then a copula to the returns' ranks under them.

    Parameters
    ----------
    returns : pandas.DataFrame or Margins
        Log returns in decimals at any frequency, oldest first, with a column for each asset; or
        margins that `fit_margins` has already fitted.
    copula : str
        ``"gaussian"``, ``"t"``, ``"clayton"``, ``"gumbel"`` or ``"vine"``.

    Returns
    -------
    PortfolioModel

    References
    ----------
    Aas, Czado, Frigessi and Bakken (2009); Dißmann and others (2013); chapter 13 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> model = fit_portfolio(ch.load_pair("nasdaq").iloc[-500:], "t")
    >>> model.stress("future", 0.05).median().round(2).to_dict()
    {'spot': -0.05, 'future': -0.05}
    """
    margins = returns if isinstance(returns, Margins) else fit_margins(returns)
    return PortfolioModel(margins, margins.join(copula))
