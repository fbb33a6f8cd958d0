"""The adaptive hedge and the baselines, on simulated returns."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import copulahedge as ch
from copulahedge.data.standins import simulate_pair
from copulahedge.hedging.adaptive import AdaptiveHedge, Recipe, moving_volatility, todays_sample
from copulahedge.hedging.baselines import empirical, ols

X, Y = simulate_pair("eth").to_numpy()[:300].T
VARIANCE, ES = ch.risk_measure("variance"), ch.risk_measure("es95")


def test_ewma_is_a_weighted_regression():
    weights = 0.97 ** np.arange(299, -1, -1)
    assert ols(X, Y, 0.97) == pytest.approx(np.polyfit(Y, X, 1, w=np.sqrt(weights))[0])


def test_empirical_es_against_its_linear_programme():
    # Minimise c + mean(z)/0.05 with z ≥ h·future − spot − c and z ≥ 0.
    constraints = np.column_stack([Y, -np.ones(300), -np.eye(300)])
    bounds = [(None, None)] * 2 + [(0, None)] * 300
    best = optimize.linprog([0, 1, *[1 / 15] * 300], constraints, X, bounds=bounds)
    assert ES(X - empirical(X, Y, ES) * Y) == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("name", ["var95", "var99"])
def test_empirical_var_against_every_crossing(name):
    x, y, risk = X[:120], Y[:120], ch.risk_measure(name)
    i, j = np.triu_indices(120, 1)
    crossings = (x[i] - x[j]) / (
        y[i] - y[j]
    )  # a sample's VaR bends only where two days swap places
    lowest = risk.of_samples(x - crossings[:, None] * y).min()
    assert risk(x - empirical(x, y, risk) * y) == pytest.approx(lowest, rel=1e-4)


def test_empirical_without_an_optimum_and_with_a_perfect_one():
    with pytest.raises(ch.NoOptimumError):
        empirical(X, Y + 0.02, ch.risk_measure("erm0.5"))
    assert empirical(2 * Y, Y, ES) == pytest.approx(2)


def test_volatility_against_pandas():
    squares = pd.Series([np.mean(X**2), *X**2])
    np.testing.assert_allclose(
        moving_volatility(X, 0.94) ** 2, squares.ewm(alpha=0.06, adjust=False).mean()
    )


@pytest.mark.parametrize("pair", ["btc-perp", "btc", "xrp"])
@pytest.mark.parametrize("sign", [1, -1])
def test_variance_ratio_is_the_weighted_regression(pair, sign):
    spot, future = simulate_pair(pair).to_numpy()[:300].T * [[1], [sign]]
    x, y, weight = todays_sample(spot, future, Recipe())
    slope = np.polyfit(y, x, 1, w=np.sqrt(weight))[0]
    assert AdaptiveHedge(spot, future, Recipe()).ratio(VARIANCE) == pytest.approx(slope, rel=1e-10)


def test_ratio_is_halfway_to_the_fitted_laws_optimum():
    model = AdaptiveHedge(X, Y, Recipe())
    (law,) = model.laws
    steady, own = (law.hedge(measure).ratio for measure in (VARIANCE, ES))
    assert model.ratio(VARIANCE) == pytest.approx(steady, rel=1e-3)
    assert model.ratio(ES) - model.ratio(VARIANCE) == pytest.approx((own - steady) / 2)
    assert abs(own - steady) > 0.005


def test_units_do_not_matter_and_a_changed_slope_is_followed():
    ratio = AdaptiveHedge(X, Y, Recipe()).ratio(ES)
    assert AdaptiveHedge(100 * X, Y, Recipe()).ratio(ES) == pytest.approx(100 * ratio, rel=1e-4)
    rho = np.where(np.arange(300) < 250, 0.1, 0.9)  # the volatilities stay as they were
    ratios = []
    for future, noise in np.random.default_rng(0).standard_normal((12, 2, 300)):
        spot = rho * future + np.sqrt(1 - rho**2) * noise
        ratios.append(AdaptiveHedge(spot, future, Recipe()).ratio(VARIANCE))
    recent = 0.5 * 50 / 300 + 0.5 * (1 - 0.97**50)  # the weight of the last 50 days
    assert np.mean(ratios) == pytest.approx(0.1 + 0.8 * recent, abs=0.05)


@pytest.mark.parametrize("slope", [2.0, -0.5])
def test_perfectly_dependent_returns(slope):
    assert AdaptiveHedge(slope * Y, Y, Recipe()).ratio(ES) == pytest.approx(slope, rel=1e-3)


def test_stale_prices_and_bad_settings():
    stale = np.where(np.arange(300) % 3, 0, X)
    assert np.isfinite(AdaptiveHedge(stale, Y, Recipe()).ratio(ES))
    with pytest.raises(ch.InputError, match="constant"):
        AdaptiveHedge(X, 0 * Y, Recipe())
    with pytest.raises(ch.InputError, match="tail_share"):
        Recipe(tail_share=2)
