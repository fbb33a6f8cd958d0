"""Hedging with futures under copulas and spectral risk measures.

The hedged return is ``spot - h * future``, losses are positive, and levels are confidence levels.
"""

from typing import TYPE_CHECKING

from ._lazy import import_on_demand

__version__ = "0.2.0"

# A line here makes a name public: `import_on_demand` reads this block, and sets `__all__` from it.
if TYPE_CHECKING:
    from .accounts.account import Account as Account
    from .accounts.account import run_account as run_account
    from .accounts.collateral import adverse_move as adverse_move
    from .accounts.collateral import collateral_needed as collateral_needed
    from .accounts.contract import Contract as Contract
    from .accounts.presets import cme_expiry as cme_expiry
    from .accounts.presets import contract as contract
    from .backtest import Study as Study
    from .backtest import backtest as backtest
    from .backtest.latest import LatestHedge as LatestHedge
    from .backtest.latest import Order as Order
    from .backtest.latest import latest_hedge as latest_hedge
    from .backtest.value_at_risk import RiskForecasts as RiskForecasts
    from .backtest.value_at_risk import forecast_risk as forecast_risk
    from .copulas import STANDARD_COPULAS as STANDARD_COPULAS
    from .copulas import Copula as Copula
    from .copulas import make_copula as make_copula
    from .copulas import mix_copulas as mix_copulas
    from .data.align import align as align
    from .data.align import align_many as align_many
    from .data.coins import load_coins as load_coins
    from .data.funding import load_funding as load_funding
    from .data.histories import load_histories as load_histories
    from .data.markets import load_bars as load_bars
    from .data.markets import load_funding_rates as load_funding_rates
    from .data.markets import load_holdings as load_holdings
    from .data.pairs import load_pair as load_pair
    from .data.reader import read_bars as read_bars
    from .data.reader import read_funding as read_funding
    from .data.reader import read_prices as read_prices
    from .data.settlements import roll_days as roll_days
    from .errors import AccuracyWarning as AccuracyWarning
    from .errors import ClockWarning as ClockWarning
    from .errors import DataUnavailableError as DataUnavailableError
    from .errors import DataWarning as DataWarning
    from .errors import FitWarning as FitWarning
    from .errors import InfiniteRiskError as InfiniteRiskError
    from .errors import InputError as InputError
    from .errors import NoOptimumError as NoOptimumError
    from .estimation import CopulaFit as CopulaFit
    from .estimation import fit_copula as fit_copula
    from .estimation import pseudo_observations as pseudo_observations
    from .estimation import quantile_dependence as quantile_dependence
    from .estimation.bands import dependence_bands as dependence_bands
    from .estimation.goodness import GoodnessOfFit as GoodnessOfFit
    from .hedging import Hedge as Hedge
    from .hedging import optimal_hedge as optimal_hedge
    from .hedging import optimal_hedges as optimal_hedges
    from .hedging.factor_model import NIGFactorModel as NIGFactorModel
    from .hedging.law import HedgedReturn as HedgedReturn
    from .holdings.placing import run_hedge as run_hedge
    from .holdings.plan import HedgePlan as HedgePlan
    from .holdings.plan import plan_hedge as plan_hedge
    from .holdings.run import backtest_holdings as backtest_holdings
    from .holdings.solver import Hedges as Hedges
    from .holdings.solver import minimum_risk as minimum_risk
    from .holdings.study import HoldingsStudy as HoldingsStudy
    from .margins import NIG as NIG
    from .margins import Margin as Margin
    from .margins import fit_margin as fit_margin
    from .margins.cornish_fisher import CornishFisher as CornishFisher
    from .margins.garch import GarchFit as GarchFit
    from .margins.garch import fit_garch as fit_garch
    from .portfolio.allocation import minimum_es as minimum_es
    from .portfolio.model import PortfolioModel as PortfolioModel
    from .portfolio.model import fit_portfolio as fit_portfolio
    from .risk import STANDARD_RISKS as STANDARD_RISKS
    from .risk import RiskMeasure as RiskMeasure
    from .risk import SpectralRisk as SpectralRisk
    from .risk import risk_measure as risk_measure
    from .sweeps.sweep import sweep as sweep
else:
    import_on_demand(__name__)
