"""The result of fitting a copula."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..copulas import Copula
from ..margins import Margin


@dataclass(frozen=True)
class CopulaFit:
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
        The first stage of ``"ifm"``.
    """

    copula: Copula
    method: str
    n: int
    loglik: float
    converged: bool
    bound_parameters: tuple[str, ...] = ()
    margins: tuple[Margin, Margin] | None = None

    @property
    def at_bound(self) -> bool:
        """Whether any parameter ended on the edge of its range."""
        return bool(self.bound_parameters)

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2·loglik for k copula parameters; lower is better."""
        return 2 * len(self.copula.params) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian criterion, k·log(n) − 2·loglik; lower is better."""
        return len(self.copula.params) * math.log(self.n) - 2 * self.loglik

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.copula.params.items())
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
