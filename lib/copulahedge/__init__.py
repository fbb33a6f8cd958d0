"""Hedging with futures under copulas and spectral risk measures.

The hedged return is ``spot - h * future``, losses are positive, and levels are confidence levels.
Only the names in ``__all__`` are public.
"""

from .backtest import Study, backtest
from .copulas import STANDARD_COPULAS, Copula, make_copula, mix_copulas
from .data.align import align
from .data.pairs import load_pair
from .data.reader import read_prices
from .errors import (
    AccuracyWarning,
    ClockWarning,
    DataUnavailableError,
    DataWarning,
    FitWarning,
    InfiniteRiskError,
    InputError,
    NoOptimumError,
)
from .estimation import CopulaFit, fit_copula, pseudo_observations, quantile_dependence
from .hedging import Hedge, optimal_hedge, optimal_hedges
from .margins import Margin, fit_margin
from .risk import STANDARD_RISKS, RiskMeasure, SpectralRisk, risk_measure

__all__ = [
    "STANDARD_COPULAS",
    "STANDARD_RISKS",
    "AccuracyWarning",
    "ClockWarning",
    "Copula",
    "CopulaFit",
    "DataUnavailableError",
    "DataWarning",
    "FitWarning",
    "Hedge",
    "InfiniteRiskError",
    "InputError",
    "Margin",
    "NoOptimumError",
    "RiskMeasure",
    "SpectralRisk",
    "Study",
    "align",
    "backtest",
    "fit_copula",
    "fit_margin",
    "load_pair",
    "make_copula",
    "mix_copulas",
    "optimal_hedge",
    "optimal_hedges",
    "pseudo_observations",
    "quantile_dependence",
    "read_prices",
    "risk_measure",
]
