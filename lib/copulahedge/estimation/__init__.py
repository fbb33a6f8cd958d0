"""Ranks, turned into a fitted copula."""

from .fit import fit_copula
from .ranks import pseudo_observations, quantile_dependence
from .result import CopulaFit

__all__ = ["CopulaFit", "fit_copula", "pseudo_observations", "quantile_dependence"]
