"""What the package's results have in common."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import pandas as pd

from .errors import FitWarning, warn


class Result:
    """A result that can be summed up in one column of figures."""

    _shown: ClassVar[str]  # the attributes in the summary; a dictionary gives a row for each entry

    def summary(self) -> pd.Series:
        """The main figures, by name."""
        rows: dict[str, Any] = {}
        for name in self._shown.split():
            value = getattr(self, name)
            rows |= value if isinstance(value, dict) else {name: value}
        return pd.Series(rows, dtype=object, name=type(self).__name__)


class Fit(Result):
    """Parameters that were estimated, with the log likelihood at them."""

    loglik: float
    params: Any
    bound_parameters: Any
    _shown = "params loglik aic converged bound_parameters"

    @property
    def at_bound(self) -> bool:
        """Whether any parameter ended on the edge of its range."""
        return bool(self.bound_parameters)

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2·loglik for the k `params`; lower is better."""
        return 2 * len(self.params) - 2 * self.loglik


def fit_flags(windows: Iterable[tuple[Any, Mapping[str, Any]]], between: str) -> pd.DataFrame:
    """A row for each named fit of each dated window, with its bounds joined by `between`."""
    rows = [
        (date, name, fit.converged, between.join(fit.bound_parameters))
        for date, fits in windows
        for name, fit in fits.items()
    ]
    return pd.DataFrame(rows, columns=["date", "model", "converged", "bounds"])


def warn_unconverged(fits: pd.DataFrame, table: str, first: str = "") -> None:
    """Count the fits that did not converge; `first` is filled in from the first such row."""
    if len(failed := fits[~fits["converged"].astype(bool)]):
        warn(
            f"{len(failed)} of {len(fits)} fits did not converge{first.format(**failed.iloc[0])}. "
            f"Their last estimates are used; see {table}.",
            FitWarning,
        )
