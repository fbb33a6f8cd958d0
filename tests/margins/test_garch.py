import warnings

import numpy as np
import pytest
from arch import arch_model
from scipy import integrate, stats

import copulahedge as ch
from copulahedge.margins import garch
from copulahedge.margins.garch import SkewedT, fit_garch, unit_t


def simulate(law, n, seed=0):
    variance, returns = 4e-4, []
    for z in law.sample(n, seed):
        returns.append(0.001 + np.sqrt(variance) * z)
        variance = 2e-5 + (0.1 * z**2 + 0.85) * variance
    return np.array(returns)


@pytest.mark.parametrize(("kind", "law"), [("t", unit_t(6)), ("skewt", SkewedT(6, -0.3))])
def test_known_parameters_come_back(kind, law):
    fit = fit_garch(simulate(law, 20_000), kind)
    assert fit.converged
    assert not fit.at_bound
    truth = {"mu": 0.001, "omega": 2e-5, "alpha": 0.1, "beta": 0.85, "nu": 6, "skew": -0.3}
    error = {"mu": 4e-4, "omega": 5e-6, "alpha": 0.015, "beta": 0.025, "nu": 0.7, "skew": 0.03}
    for name, value in fit.params.items():
        assert value == pytest.approx(truth[name], abs=error[name])
    assert stats.kstest(fit.uniforms, "uniform").pvalue > 0.05


@pytest.mark.parametrize("kind", ["t", "skewt"])
@pytest.mark.parametrize("unit", [100, 1e-3])
def test_the_unit_of_the_returns_does_not_matter(kind, unit):
    x = ch.load_pair("nasdaq").spot.to_numpy()[:1000]
    plain, scaled = fit_garch(x, kind), fit_garch(unit * x, kind)
    np.testing.assert_allclose(scaled.volatility, unit * plain.volatility, rtol=1e-4)
    np.testing.assert_allclose(scaled.uniforms, plain.uniforms, atol=1e-4)
    assert scaled.loglik == pytest.approx(plain.loglik - 1000 * np.log(unit), abs=1e-4)


@pytest.mark.parametrize("kind", ["t", "skewt"])
def test_the_likelihood_is_that_of_the_reported_model(kind):
    fit = fit_garch(simulate(SkewedT(5, 0.2), 600), kind)
    terms = fit.innovation.logpdf(fit.residuals) - np.log(fit.volatility)
    assert fit.loglik == pytest.approx(terms.sum(), abs=1e-6)


def test_carrying_forward_gives_the_forecasts_of_arch():
    x = 100 * simulate(unit_t(5), 700)
    fit = fit_garch(x[:600])
    fixed = arch_model(x, dist="t").fix(list(fit.params.values()))
    expected = fixed.forecast(start=599).variance.to_numpy()[:-1, 0]
    np.testing.assert_allclose(fit.carry(x[600:]).volatility ** 2, expected, rtol=1e-8)
    assert fit.carry([]).volatility.shape == (0,)


def test_a_forecast_ignores_its_own_day_and_later_ones():
    x = simulate(unit_t(5), 320)
    fit, changed = fit_garch(x[:300]), np.append(x[300:310], np.full(10, -0.3))
    before, after = fit.carry(x[300:]).volatility, fit.carry(changed).volatility
    assert np.array_equal(before[:11], after[:11])
    assert after[11] > before[11]


@pytest.mark.parametrize("law", [unit_t(4.5), SkewedT(4.5, -0.4), SkewedT(30, 0.7)], ids=repr)
def test_innovations_have_mean_zero_and_variance_one(law):
    for power, moment in enumerate([1, 0, 1]):
        found = integrate.quad(lambda z, k=power: z**k * law.pdf(z), -np.inf, np.inf)[0]
        assert found == pytest.approx(moment, abs=1e-6)
    p = np.array([1e-15, 0.01, 0.4, 0.6, 0.99])
    np.testing.assert_allclose(law.cdf(law.ppf(p)), p, rtol=1e-8)
    np.testing.assert_allclose(law.sf(law.ppf(1 - p[1:])), p[1:], rtol=1e-8)
    assert law.ppf(0.3) == law.ppf([[0.3, 0.9]])[0, 0]


def test_a_failed_search_is_reported_and_leaves_the_warning_filters_alone(monkeypatch):
    x, filters = simulate(unit_t(5), 300), list(warnings.filters)
    monkeypatch.setattr(garch, "_MAX_ITERATIONS", 1)
    assert not fit_garch(x).converged
    assert warnings.filters == filters


def test_a_search_that_stops_below_the_peak_is_not_believed():
    # arch's first search reports success here, at a log likelihood that is 11 too low.
    x = unit_t(4).sample(800, seed=3) * np.exp(np.linspace(0, 5, 800))
    reference = arch_model(10 * x / x.std(), dist="t", rescale=False).fit(disp="off")
    assert fit_garch(x).loglik >= reference.loglikelihood + 800 * np.log(10 / x.std()) - 0.01


def test_a_bound_is_named():
    growing = unit_t(4).sample(800, seed=1) * np.exp(np.linspace(0, 5, 800))
    assert "persistence" in fit_garch(growing).bound_parameters
    assert "nu" in fit_garch(np.random.default_rng(0).random(500)).bound_parameters


@pytest.mark.parametrize(
    ("x", "kind", "message"),
    [
        (np.arange(50.0), "t", "too short"),
        (np.zeros(200), "t", "constant"),
        (np.append(np.arange(200.0), np.nan), "t", "missing"),
        (np.arange(200.0), "skew", "Did you mean 'skewt'"),
    ],
)
def test_bad_input(x, kind, message):
    with pytest.raises(ch.InputError, match=message):
        fit_garch(x, kind)
