"""Hedging with futures under copulas and spectral risk measures.

The hedged return is ``spot - h * future``, losses are positive, and levels are confidence levels.
Only the names in ``__all__`` are public. Each is imported when it is first used, so that the
command line can print its help without loading numpy.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .backtest import Study, backtest
    from .backtest.latest import LatestHedge, latest_hedge
    from .backtest.value_at_risk import forecast_risk
    from .copulas import STANDARD_COPULAS, Copula, make_copula, mix_copulas
    from .data.align import align
    from .data.coins import load_coins
    from .data.funding import load_funding
    from .data.histories import load_histories
    from .data.pairs import load_pair
    from .data.reader import read_prices
    from .data.settlements import roll_days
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
    from .estimation.bands import dependence_bands
    from .hedging import Hedge, optimal_hedge, optimal_hedges
    from .hedging.factor_model import NIGFactorModel
    from .hedging.law import HedgedReturn
    from .margins import NIG, Margin, fit_margin
    from .margins.cornish_fisher import CornishFisher
    from .margins.garch import fit_garch
    from .portfolio.allocation import minimum_es
    from .portfolio.model import fit_portfolio
    from .risk import STANDARD_RISKS, RiskMeasure, SpectralRisk, risk_measure
    from .sweeps.sweep import sweep
else:
    from ._lazy import import_on_demand

    import_on_demand(
        __name__,
        {
            "backtest": ["Study", "backtest"],
            "backtest.latest": ["LatestHedge", "latest_hedge"],
            "sweeps.sweep": ["sweep"],
            "backtest.value_at_risk": ["forecast_risk"],
            "copulas": ["Copula", "STANDARD_COPULAS", "make_copula", "mix_copulas"],
            "data.align": ["align"],
            "data.coins": ["load_coins"],
            "data.funding": ["load_funding"],
            "data.histories": ["load_histories"],
            "data.pairs": ["load_pair"],
            "data.reader": ["read_prices"],
            "data.settlements": ["roll_days"],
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
            "estimation.bands": ["dependence_bands"],
            "hedging": ["Hedge", "optimal_hedge", "optimal_hedges"],
            "hedging.factor_model": ["NIGFactorModel"],
            "hedging.law": ["HedgedReturn"],
            "margins": ["Margin", "NIG", "fit_margin"],
            "margins.cornish_fisher": ["CornishFisher"],
            "margins.garch": ["fit_garch"],
            "portfolio.allocation": ["minimum_es"],
            "portfolio.model": ["fit_portfolio"],
            "risk": ["RiskMeasure", "STANDARD_RISKS", "SpectralRisk", "risk_measure"],
        },
    )

__all__ = [
    "NIG",
    "STANDARD_COPULAS",
    "STANDARD_RISKS",
    "AccuracyWarning",
    "ClockWarning",
    "Copula",
    "CopulaFit",
    "CornishFisher",
    "DataUnavailableError",
    "DataWarning",
    "FitWarning",
    "Hedge",
    "HedgedReturn",
    "InfiniteRiskError",
    "InputError",
    "LatestHedge",
    "Margin",
    "NIGFactorModel",
    "NoOptimumError",
    "RiskMeasure",
    "SpectralRisk",
    "Study",
    "align",
    "backtest",
    "dependence_bands",
    "fit_copula",
    "fit_garch",
    "fit_margin",
    "fit_portfolio",
    "forecast_risk",
    "latest_hedge",
    "load_coins",
    "load_funding",
    "load_histories",
    "load_pair",
    "make_copula",
    "minimum_es",
    "mix_copulas",
    "optimal_hedge",
    "optimal_hedges",
    "pseudo_observations",
    "quantile_dependence",
    "read_prices",
    "risk_measure",
    "roll_days",
    "sweep",
]
