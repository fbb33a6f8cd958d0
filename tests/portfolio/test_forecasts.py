import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import copulahedge as ch
from copulahedge.copulas.gaussian import Gaussian
from copulahedge.copulas.sjc import SJC
from copulahedge.copulas.time_varying import TimeVaryingGaussian, TimeVaryingSJC
from copulahedge.estimation.second_stage import DependenceFit
from copulahedge.margins.garch import unit_t
from copulahedge.portfolio import coverage
from copulahedge.portfolio.forecasts import Period, method

RETURNS = 3 * ch.load_pair("nasdaq").to_numpy()[:310]
MEASURES = [ch.risk_measure(name) for name in ("var95", "es95", "var99", "es99")]
WEIGHTS = [0.3, 0.7]
PORTFOLIO = pd.Series(np.expm1(RETURNS) @ WEIGHTS)


def forecast(name):
    return method(name)(Period(RETURNS[:300], RETURNS[300:], WEIGHTS), MEASURES)


def test_historical_simulation_sorts_the_latest_window():
    worst = np.sort(PORTFOLIO[10:])
    expected = [-worst[14], -worst[:15].mean(), -worst[2], -worst[:3].mean()]
    np.testing.assert_allclose(forecast("historical")[-1], expected)


def test_variance_covariance_and_ewma_have_their_closed_forms():
    z, simple = stats.norm.ppf(0.99), np.expm1(RETURNS[10:])
    standard = np.array([z, stats.norm.pdf(z) / 0.01])
    sd = np.sqrt(WEIGHTS @ np.cov(simple.T) @ WEIGHTS)
    expected = sd * standard - simple.mean(axis=0) @ WEIGHTS
    np.testing.assert_allclose(forecast("normal")[-1, 2:], expected, rtol=1e-4)
    smoothed = (PORTFOLIO**2).ewm(alpha=0.06).mean()[299:]
    np.testing.assert_allclose(
        forecast("ewma")[:, 2:], np.outer(np.sqrt(smoothed), standard), rtol=1e-4
    )


def test_univariate_garch_scales_the_t_law():
    period = Period(RETURNS, weights=WEIGHTS)
    fit = period.garch("portfolio")[0]
    nu = fit.params["nu"]
    q = stats.t.ppf(0.99, nu)
    standard = np.array([q, stats.t.pdf(q, nu) * (nu + q**2) / (nu - 1) / 0.01])
    expected = fit.next_volatility * np.sqrt((nu - 2) / nu) * standard - fit.mu
    np.testing.assert_allclose(method("garch")(period, MEASURES)[0, 2:], expected, rtol=1e-4)


@pytest.mark.parametrize("innovations", ["t", "skewt"])
@pytest.mark.parametrize("name", ["independence", "t", "clayton", "tv_gaussian", "tv_sjc"])
def test_copula_garch_agrees_with_quadrature(name, innovations):
    period = Period(RETURNS, weights=WEIGHTS, innovations=innovations)
    (copula,), first, second = period.copulas(name), period.fits["first"], period.fits["second"]
    z = np.linspace(-7, 7, 1401)
    u = stats.norm.cdf(z)
    held = WEIGHTS[0] * np.exp(first.mu + first.next_volatility * first.innovation.ppf(u))

    def cdf(x):
        needed = np.log(np.maximum(1 + x - held, 1e-300) / WEIGHTS[1])
        v = second.innovation.cdf((needed - second.mu) / second.next_volatility)
        return np.trapezoid(copula.d1(u, v) * stats.norm.pdf(z), z)

    expected = []
    for p in (0.05, 0.01):
        q = optimize.brentq(lambda x, p=p: cdf(x) - p, -0.9, 0, xtol=1e-7)
        expected += [-q, -q + integrate.fixed_quad(np.vectorize(cdf), -1, q, n=30)[0] / p]
    np.testing.assert_allclose(method(name)(period, MEASURES)[0], expected, rtol=0.005)


def simulate(model, n):
    """Returns with GARCH margins, whose innovations follow a copula or a copula process."""
    variance, rows = np.array([9e-4, 4e-4]), []
    for z in unit_t(5).ppf(model.sample(n, seed=0)):
        rows.append(np.sqrt(variance) * z)
        variance = [4.5e-5, 2e-5] + (0.1 * z**2 + 0.85) * variance
    return np.array(rows)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("gaussian", Gaussian(0.0)),
        ("t", ch.make_copula("t", rho=0.7, nu=4)),
        ("tv_gaussian", TimeVaryingGaussian(Gaussian(0.4), [0.2, 1.0, 0.7])),
        ("tv_sjc", TimeVaryingSJC(SJC(0.3, 0.5), [[1, -1, -8], [1.5, 1, -10]])),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fitted_true_model_has_nominal_coverage(name, model):
    x = simulate(model, 4000)
    period = Period(x[:2000], x[2000:-1])
    risks, realised = method(name)(period, MEASURES), np.expm1(x[2000:]).mean(axis=1)
    for level, (var, es) in [(0.95, risks.T[:2]), (0.99, risks.T[2:])]:
        row = coverage.assess(realised, var, es, level)
        assert min(row["kupiec"], row["conditional"], row["es_test"]) > 0.01
        assert row["es_ratio"] == pytest.approx(1, abs=0.2)


def test_one_asset_alone_has_the_risk_of_its_margin_whatever_the_copula():
    period = Period(RETURNS, weights=[0, 1])
    fit = period.garch("second")[0]
    period.fits["sjc"] = DependenceFit(SJC(0.2, 0.7), 0.0)
    expected = -np.expm1(fit.mu + fit.next_volatility * fit.innovation.ppf([0.05, 0.01]))
    np.testing.assert_allclose(method("sjc")(period, MEASURES)[0, ::2], expected, rtol=0.005)
