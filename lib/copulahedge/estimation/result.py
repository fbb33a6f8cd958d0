"""The result of fitting a copula."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .._results import Fit
from ..copulas import Copula
from ..errors import InputError
from ..margins import Margin
from .goodness import GoodnessOfFit, bootstrap_test
from .uncertainty import Uncertainty

if TYPE_CHECKING:
    from .fit import Estimate


@dataclass(frozen=True)
class CopulaFit(Fit):
    """A fitted copula and how the fit went.

    Attributes
    ----------
    copula : Copula
        The estimate.
    method : str
        The method that made it.
    n : int
        The number of observations.
    loglik : float
        The copula's log likelihood at the estimate, whichever method found it. It leaves out the
        margins, and is NaN for a copula without a density.
    converged : bool
        Whether the search, and for ``"ifm"`` each margin's too, reached an optimum.
    bound_parameters : tuple of str
        The parameters that ended on the edge of their range; a margin's appear as ``x_margin``
        or ``y_margin``.
    margins : tuple of Margin, or None
        The fitted margins of ``"ifm"`` and ``"mle"``.
    """

    copula: Copula
    method: str
    n: int
    loglik: float
    converged: bool
    bound_parameters: tuple[str, ...] = ()
    margins: tuple[Margin, Margin] | None = None
    _estimate: Estimate | None = field(default=None, repr=False, compare=False)
    _shown = "copula method n params loglik aic bic converged bound_parameters"

    @property
    def params(self) -> dict[str, float]:
        """The copula's parameters by name."""
        return self.copula.params

    @property
    def bic(self) -> float:
        """The Bayesian criterion, k·log(n) − 2·loglik; lower is better."""
        return len(self.params) * math.log(self.n) - 2 * self.loglik

    def standard_errors(
        self, kind: str = "asymptotic", *, resamples: int = 200, seed: int = 0
    ) -> dict[str, float]:
        """The standard error of each copula parameter, if the days are independent.

        Parameters
        ----------
        kind : {"asymptotic", "bootstrap", "naive"}
            ``"asymptotic"`` is the method's large-sample formula, which allows for the margins
            being estimated; ``"tau"`` and kernel margins have none here, and use the bootstrap.
            ``"bootstrap"`` repeats the whole fit on resampled days. ``"naive"`` is the curvature
            of the copula's likelihood, as if the margins were known; it is for comparison only.
        resamples, seed : int
            For the bootstrap.

        Returns
        -------
        dict
            By parameter. One on the edge of its range gets NaN, and the formulas hold it fixed.
        """
        return self._uncertainty(kind, resamples, seed).errors()

    def confidence_intervals(
        self, level: float = 0.95, kind: str = "asymptotic", *, resamples: int = 200, seed: int = 0
    ) -> dict[str, tuple[float, float]]:
        """Each parameter's (low, high) at this confidence level; see `standard_errors`.

        An interval is symmetric on the scale of the search, such as atanh(ρ) or log(θ), and
        stops at the edge of the range that was searched.
        """
        return self._uncertainty(kind, resamples, seed).intervals(level)

    def goodness_of_fit(self, resamples: int = 199, seed: int = 0) -> GoodnessOfFit:
        """Test whether the data could have come from this family, on independent days.

        The Cramér–von Mises distance between the empirical and the fitted copula is compared with
        that of `resamples` samples from the fit, each fitted again by the same method. With
        ``"ifm"`` and ``"mle"``, wrong margins can cause a rejection too.

        Returns
        -------
        GoodnessOfFit
            With ``statistic`` and ``pvalue``; a small p-value speaks against the family.
        """
        return bootstrap_test(self._source(), resamples, seed)

    def _uncertainty(self, kind: str, resamples: int, seed: int) -> Uncertainty:
        return Uncertainty(self._source(), kind, resamples, seed)

    def _source(self) -> Estimate:
        if self._estimate is None:
            raise InputError("This fit does not hold its data; make it with fit_copula.")
        return self._estimate

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.params.items())
        lines = [
            f"{self.copula.label} copula, fitted by {self.method} to {self.n} observations",
            f"  {values}",
            f"  log likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}",
        ]
        if not self.converged:
            lines.append("  the search did not converge")
        if self.at_bound:
            lines.append(f"  at the edge of its range: {', '.join(self.bound_parameters)}")
        return "\n".join(lines)
