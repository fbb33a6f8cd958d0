"""How the fits of a rolling study went."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ..errors import FitWarning, warn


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
