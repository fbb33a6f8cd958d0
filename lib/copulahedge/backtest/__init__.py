"""Rolling windows, turned into tidy tables; and their evaluation."""

from .run import backtest
from .study import Study

__all__ = ["Study", "backtest"]
