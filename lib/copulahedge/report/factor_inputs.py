"""The returns to which the chapter on factor copulas fits its NIG factor model."""

from dataclasses import replace

from ..data.pairs import describe
from ..errors import InputError
from ..hedging.factor_model import NIGFactorModel
from .page import Page
from .source import Market

# Beyond this correlation the own factors are so narrow, beside their tails, that Fourier inversion
# needs millions of terms near the best ratio.
_TIGHTEST = 0.998


def for_factor_model(page: Page, market: Market) -> Market:
    """The market itself if the model can describe it, and otherwise a substitute, with a notice.

    The model needs a covariance below both variances. Most pairs lack that, and get it once the
    future is counted in lots that are as volatile as the spot. Near twins give way to ``brr``.
    """
    returns = market.returns
    covariance, correlation = returns.cov(), returns["spot"].corr(returns["future"])
    if not correlation > 0:
        raise InputError(
            "A common factor needs a spot and a future that move together, but their correlation "
            f"is {correlation:.2f}. Choose another pair."
        )
    if correlation > _TIGHTEST:
        page.notice(
            "The factor model stays on brr",
            f"With a correlation of {correlation:.5f}, your pair leaves the own factors too narrow "
            "for Fourier inversion. The model, its four routes and importance sampling use the "
            "pair brr. The copulas, from “The NIG factor copula” on, use your pair.",
        )
        about = describe("brr")
        return Market(page.pair("brr"), about.spot, about.future, about.credit, pair="brr")
    if covariance.loc["spot", "future"] >= returns.var().min():
        lot = returns["spot"].std() / returns["future"].std()
        page.notice(
            "The future is rescaled for the factor model",
            "The model needs a covariance below both variances, which your pair does not have. So "
            f"it is fitted to {lot:.3f} times the future's return, which is as volatile as the "
            f"spot's. Multiply its hedge ratios by {lot:.3f} to get ordinary ones. The copulas, "
            "from “The NIG factor copula” on, use the returns as they are.",
        )
        returns = returns.assign(future=lot * returns["future"])
        market = replace(market, returns=returns, future=f"{lot:.3f} × {market.future}")
    NIGFactorModel.fit(returns["spot"], returns["future"])  # refuses tails that are too light
    return market
