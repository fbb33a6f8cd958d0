"""A copula, two margins and a risk measure, turned into a hedge ratio; and the baselines."""

from .optimal import optimal_hedge, optimal_hedges
from .search import Hedge

__all__ = ["Hedge", "optimal_hedge", "optimal_hedges"]
