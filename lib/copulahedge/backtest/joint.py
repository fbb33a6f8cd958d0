"""Models of several assets on rolling windows: fitted once, then judged on the periods held.

Parameters stand for a whole holding period. Volatilities and DCC correlations move on every row,
using the rows before it only.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .. import _checks, _doubts
from .._numerics import Array
from .._results import fit_flags, warn_unconverged
from ..errors import InputError, warn
from ..margins.garch import MIN_RETURNS
from ..portfolio.dcc import DccFit, fit_dcc
from ..portfolio.diagnostics import all_below, uniformity
from ..portfolio.families import JOINT_FAMILIES
from ..portfolio.forecasts import normal_risks, sample_risks
from ..portfolio.joint import JointCopula
from ..portfolio.model import Margins, check_returns, fit_margins
from ..portfolio.weights import check_weights, portfolio_returns
from .parallel import run_tasks
from .value_at_risk import RiskForecasts, collect, var_and_es
from .windows import Window, rolling_windows

ROLLING_DRAWS = 2**13
"""Scenarios for each forecast. They are drawn afresh at each refit, so their errors average out."""


class Refit(NamedTuple):
    """Everything that is estimated on one window."""

    window: Window
    margins: Margins
    copulas: dict[str, JointCopula]
    dcc: DccFit

    @property
    def parts(self) -> dict[str, Any]:
        """Every fit, by name."""
        margins = {f"garch {asset}": fit for asset, fit in self.margins.fits.items()}
        return {**margins, **self.copulas, "dcc": self.dcc}


@dataclass(frozen=True, eq=False)
class RollingFits:
    """The returns and one `Refit` for each window; make it with `rolling_fits`."""

    returns: pd.DataFrame
    refits: list[Refit]

    def held(self, refit: Refit) -> pd.DataFrame:
        """The returns over which a refit's parameters stand."""
        return self.returns.iloc[refit.window.hold]

    def flags(self) -> pd.DataFrame:
        """For each fit: its first ``date`` held, ``model``, ``converged``, and ``bounds`` met."""
        dated = [(self.held(refit).index[0], refit.parts) for refit in self.refits]
        return fit_flags(dated, "; ")

    def summary(self) -> pd.DataFrame:
        """For each model, the share of its fits that ``converged``, and that were ``at_bound``."""
        flags = self.flags().assign(at_bound=lambda table: table.bounds != "")
        return flags.groupby("model", sort=False)[["converged", "at_bound"]].mean()

    def log_scores(self) -> pd.DataFrame:
        """Each copula's log density at each period held: its likelihood out of sample."""
        pieces = [
            pd.DataFrame({k: c.logpdf(u) for k, c in refit.copulas.items()}, self.held(refit).index)
            for refit, u in self._ranks()
        ]
        return pd.concat(pieces)

    def copula_checks(
        self, q: float = 0.05, draws: int = ROLLING_DRAWS, seed: int = 0
    ) -> pd.DataFrame:
        """For each copula, on all the periods held.

        The columns are the ``loglik``; the ``distance`` and ``pvalue`` of `uniformity`; and the
        periods in which every asset fell below its `q`-quantile, ``expected`` and ``observed``.
        """
        q, ranks, rows = _checks.within("q", q, 0, 1), list(self._ranks()), {}
        if q > 0.5:
            warn(f"q={q:g} is the probability of the lower tail; for a level, write {1 - q:g}.")
        for name, loglik in self.log_scores().sum().items():
            copulas = [(refit.copulas[name], u) for refit, u in ranks]
            rng = _checks.generator(seed)
            chances = [all_below(c.sample(draws, rng, sobol=True), q).mean() for c, _ in copulas]
            rows[name] = {
                "loglik": loglik,
                **uniformity(np.vstack([c.rosenblatt(u) for c, u in copulas])),
                "expected": np.dot(chances, [len(u) for _, u in ranks]),
                "observed": sum(int(all_below(u, q).sum()) for _, u in ranks),
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    @_doubts.trusted()
    def forecast_risk(
        self,
        weights: Any = None,
        levels: Sequence[float] = (0.95, 0.99),
        draws: int = ROLLING_DRAWS,
        seed: int = 0,
    ) -> RiskForecasts:
        """One-period VaR and ES of a portfolio's simple return, on each period held.

        The methods are the copulas; ``dcc``; and ``normal`` and ``historical``, which take a normal
        law and the sample itself from the portfolio's returns over the latest window.
        """
        w = check_weights(weights, self.returns.columns)
        levels, measures = var_and_es(levels)
        realised, rng = portfolio_returns(self.returns, w), _checks.generator(seed)
        blocks = []
        for refit in self.refits:
            fit, hold = refit.window
            past = sliding_window_view(
                realised.iloc[fit.start : hold.stop - 1], fit.stop - fit.start
            )
            # The models share their random numbers, so that they differ by less noise.
            samples = self._simulate(refit, w, draws, int(rng.integers(2**31)))
            risks = {
                name: sample_risks(x, measures)
                for name, x in chain(samples, [("historical", past)])
            }
            risks["normal"] = normal_risks(past, measures)
            blocks.append(np.stack(list(risks.values()), axis=-1))
        return collect(realised, blocks, levels, list(risks), self.flags())

    def _ranks(self) -> Iterator[tuple[Refit, Array]]:
        return ((refit, refit.margins.carry(self.held(refit), "uniforms")) for refit in self.refits)

    def _simulate(
        self, refit: Refit, w: Array, draws: int, seed: int
    ) -> Iterator[tuple[str, Array]]:
        """For each model, the portfolio's scenarios, with a row for each period held."""
        margins, held = refit.margins, self.held(refit)
        volatility = margins.carry(held, "volatility")
        for name, copula in refit.copulas.items():
            shocks = margins.innovations(copula.sample(draws, seed, sobol=True))
            yield name, np.array([margins.simple_returns(shocks, v) @ w for v in volatility])
        shocks = refit.dcc.uncorrelated_shocks(draws, seed)
        roots = np.linalg.cholesky(refit.dcc.carry(margins.carry(held, "residuals")))
        days = zip(roots, volatility, strict=True)
        yield "dcc", np.array([margins.simple_returns((r @ shocks.T).T, v) @ w for r, v in days])


def rolling_fits(
    returns: pd.DataFrame,
    copulas: Sequence[str] = tuple(JOINT_FAMILIES),
    window: int = 500,
    step: int = 30,
    jobs: int | None = None,
) -> RollingFits:
    """Fit GARCH-t margins, the copulas and a DCC model on each rolling window.

    Parameters
    ----------
    returns : pandas.DataFrame
        Log returns in decimals, oldest first, with a column for each asset.
    copulas : list of str
        Families of `fit_joint`.
    window, step : int
        The number of rows in a fit, and between refits.
    jobs : int, optional
        The number of processes; it has no effect on the result.

    Warns
    -----
    FitWarning
        If a search did not converge. Its last estimate is used, and `RollingFits.flags` says where.
    """
    with _doubts.trusted():
        returns = check_returns(returns)
    families = _checks.choices("copulas", "joint copula", copulas, JOINT_FAMILIES)
    windows = rolling_windows(returns.index, _checks.integer("window", window, MIN_RETURNS), step)
    tasks = [(w, returns.iloc[w.fit], families) for w in windows]
    fits = RollingFits(returns, run_tasks(_refit, tasks, jobs))
    check_returns(returns)  # its warnings, now that no window has been refused
    warn_unconverged(fits.flags(), "flags()", ", first {model} for {date}")
    return fits


def _refit(window: Window, returns: pd.DataFrame, families: list[str]) -> Refit:
    try:
        margins = fit_margins(returns)
        copulas = {name: margins.join(name).copula for name in families}
        return Refit(window, margins, copulas, fit_dcc(margins.residuals))
    except InputError as error:
        raise InputError(f"The window ending {returns.index[-1]} cannot be used: {error}") from None
