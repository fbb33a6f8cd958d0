"""Hedging with futures under copulas and spectral risk measures.

The hedged return is ``spot - h * future``, losses are positive, and levels are confidence levels.
Only the names in ``__all__`` are public. Each is imported when it is first used, so that the
command line can print its help without loading numpy.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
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
else:
    from ._lazy import import_on_demand

    import_on_demand(
        __name__,
        {
            "backtest": ["Study", "backtest"],
            "copulas": ["Copula", "STANDARD_COPULAS", "make_copula", "mix_copulas"],
            "data.align": ["align"],
            "data.pairs": ["load_pair"],
            "data.reader": ["read_prices"],
            "errors": [
                "AccuracyWarning",
                "ClockWarning",
                "DataUnavailableError",
                "DataWarning",
                "FitWarning",
                "InfiniteRiskError",
                "InputError",
                "NoOptimumError",
            ],
            "estimation": ["CopulaFit", "fit_copula", "pseudo_observations", "quantile_dependence"],
            "hedging": ["Hedge", "optimal_hedge", "optimal_hedges"],
            "margins": ["Margin", "fit_margin"],
            "risk": ["RiskMeasure", "STANDARD_RISKS", "SpectralRisk", "risk_measure"],
        },
    )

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
