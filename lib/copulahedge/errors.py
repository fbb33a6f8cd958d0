"""The package's exceptions and warnings."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """The input cannot be used; the message names the cause and the remedy."""


class DataUnavailableError(InputError):
    """A market data file is in neither the mirror nor the cache, and cannot be downloaded."""


class InfiniteRiskError(InputError):
    """The tails are too heavy for the risk measure to be finite."""


class NoOptimumError(InputError):
    """The risk keeps falling as the position grows, so no hedge ratio is optimal."""


class CopulaHedgeWarning(UserWarning):
    """Base class of every warning that the package issues."""


class DataWarning(CopulaHedgeWarning):
    """Something in the data was skipped or looks wrong."""


class ClockWarning(CopulaHedgeWarning):
    """Two price series appear to be recorded at different times of day."""


class FitWarning(CopulaHedgeWarning):
    """A fit or a hedge failed or did not converge in some windows of a backtest."""


class AccuracyWarning(CopulaHedgeWarning):
    """A numerical result is less accurate than usual."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Issue a warning that points at the caller's line, however deep in the package it arose."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected() -> Iterator[list[Warning]]:
    """Keep the package's warnings in a list, and let all others through."""
    notes: list[Warning] = []
    with warnings.catch_warnings(action="always", category=CopulaHedgeWarning):
        show = warnings.showwarning

        def keep(message: Any, *details: Any, **more: Any) -> None:
            if isinstance(message, CopulaHedgeWarning):
                notes.append(message)
            else:
                show(message, *details, **more)

        warnings.showwarning = keep
        yield notes
