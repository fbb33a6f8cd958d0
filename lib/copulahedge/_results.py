"""What the package's results have in common."""

from typing import Any, ClassVar

import pandas as pd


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
