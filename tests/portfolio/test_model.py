"""Simulation and stress of several assets, and the DCC model."""

import numpy as np
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.data.coins import load_coins
from copulahedge.portfolio.dcc import fit_dcc
from copulahedge.portfolio.families import JOINT_FAMILIES
from copulahedge.portfolio.model import fit_margins, fit_portfolio

RETURNS = load_coins(["btc", "eth", "sol"], simulated=True).iloc[:400]


@pytest.fixture(scope="module")
def margins():
    return fit_margins(RETURNS)


def law(fit):
    nu = fit.params["nu"]
    return stats.t(nu, fit.mu, fit.next_volatility * np.sqrt((nu - 2) / nu))


@pytest.mark.parametrize("shocked", range(3))
def test_stress_matches_the_gaussian_closed_form(margins, shocked):
    model, laws = fit_portfolio(margins, "gaussian"), [law(f) for f in margins.fits.values()]
    z, p = stats.norm.ppf(laws[shocked].cdf(np.log(0.85))), np.array([0.05, 0.5, 0.95])
    scenarios = model.stress(RETURNS.columns[shocked], 0.15)
    for j, rho in enumerate(model.copula.correlation[shocked]):
        score = rho * z + np.sqrt(max(1 - rho**2, 0)) * stats.norm.ppf(p)
        expected = np.expm1(laws[j].ppf(stats.norm.cdf(score)))
        np.testing.assert_allclose(scenarios.iloc[:, j].quantile(p), expected, atol=1e-3)


@pytest.mark.parametrize("family", JOINT_FAMILIES)
def test_scenarios_are_seeded_simple_returns_with_the_margins_law(margins, family):
    model = fit_portfolio(margins, family)
    scenarios = model.simulate(2**12)
    assert scenarios.equals(model.simulate(2**12))
    assert not scenarios.equals(model.simulate(2**12, seed=1))
    for name, fit in margins.fits.items():
        assert stats.kstest(np.log1p(scenarios[name]), law(fit).cdf).statistic < 0.01


def test_the_frequency_does_not_matter():
    hourly = RETURNS.set_axis(np.datetime64("2024-01-01T00") + np.arange(400).astype("m8[h]")) / 5
    daily = fit_portfolio(RETURNS, "t").stress("eth", 1 - np.exp(-0.1), 256)
    fast = fit_portfolio(hourly, "t").stress("eth", 1 - np.exp(-0.02), 256)
    np.testing.assert_allclose(5 * np.log1p(fast), np.log1p(daily), atol=1e-4)


@pytest.mark.parametrize(
    ("asset", "fall", "message"),
    [("doge", 0.1, "not among"), ("btc", 15, "0.15 is a fall"), ("btc", -0.1, "0.15 is a fall")],
)
def test_a_bad_shock_is_refused(margins, asset, fall, message):
    with pytest.raises(ch.InputError, match=message):
        fit_portfolio(margins, "clayton").stress(asset, fall)


def test_a_shock_beyond_the_library_is_refused_and_not_moved():
    with pytest.raises(ch.InputError, match="too extreme"):
        fit_portfolio(RETURNS / 1e4, "clayton").stress("btc", 0.9)


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (RETURNS.btc, "DataFrame"),
        (100 * RETURNS, "percent"),
        (RETURNS.reset_index(drop=True).iloc[::-1], "oldest first"),
        (RETURNS.iloc[:50], "too short"),
        (RETURNS.shift(), "missing"),
        (RETURNS[["btc", "btc"]], "more than once"),
    ],
)
def test_bad_returns_are_refused(returns, message):
    with pytest.raises(ch.InputError, match=message):
        fit_portfolio(returns)


def test_dcc_gives_back_known_parameters_and_correlations():
    a, b, nu, rng = 0.05, 0.9, 6, np.random.default_rng(0)
    state = target = np.full((3, 3), 0.5) + 0.5 * np.eye(3)
    z, correlations = [], []
    for _ in range(4200):
        correlations.append(state / np.sqrt(np.outer(np.diag(state), np.diag(state))))
        normal = np.linalg.cholesky(correlations[-1]) @ rng.standard_normal(3)
        z.append(normal * np.sqrt((nu - 2) / rng.chisquare(nu)))
        state = (1 - a - b) * target + a * np.outer(z[-1], z[-1]) + b * state
    fit = fit_dcc(z[:4000])
    assert fit.converged
    assert not fit.bound_parameters
    assert (fit.a, fit.b) == pytest.approx((a, b), abs=0.015)
    assert fit.nu == pytest.approx(nu, abs=0.6)
    assert np.abs(fit.carry(z[4000:]) - correlations[4000:]).mean() < 0.02
    # Any unit combination of spherical t shocks has the same t law.
    mixed = fit.uncorrelated_shocks(2**13) @ [0.6, 0, 0.8] * np.sqrt(fit.nu / (fit.nu - 2))
    assert stats.kstest(mixed, stats.t(fit.nu).cdf).statistic < 0.01
    with pytest.raises(ch.InputError, match="combination"):
        fit_dcc(np.array(z)[:, [0, 0]])
