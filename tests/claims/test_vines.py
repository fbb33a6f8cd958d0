"""What the chapter on vines says about its default portfolio, and about its source."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import StationaryBootstrap
from scipy import stats

import copulahedge as ch
from copulahedge.backtest.joint import rolling_fits
from copulahedge.backtest.strategies import rolling_allocations, rolling_divergence
from copulahedge.data.coins import load_coins
from copulahedge.portfolio.diagnostics import dependence_errors
from copulahedge.portfolio.elliptical import JointStudent
from copulahedge.portfolio.families import JOINT_FAMILIES, fit_joint
from copulahedge.portfolio.model import fit_margins, fit_portfolio
from copulahedge.portfolio.trading import account, divergence_positions, mean_and_error

WEIGHTS = np.array([0.4, 0.3, 0.2, 0.1])


@pytest.fixture(scope="module")
def models():
    margins = fit_margins(load_coins())
    return {name: fit_portfolio(margins, name) for name in JOINT_FAMILIES}


@pytest.fixture(scope="module")
def fits():
    return rolling_fits(load_coins(), jobs=1)


@pytest.mark.parametrize(
    ("name", "parameters", "printed", "right"),
    [
        ("clayton", {"theta": 2.34}, 0.571, 0.744),
        ("gumbel", {"theta": 2.12}, 0.413, 0.613),
        ("t", {"rho": 0.778, "nu": 5}, 0.389, 0.420),
    ],
)
def test_the_tutorials_tail_dependence_contradicts_its_parameters(name, parameters, printed, right):
    value = max(ch.make_copula(name, **parameters).tail_dependence())
    assert value == pytest.approx(right, abs=5e-4)
    assert value - printed > 0.03


def test_a_normal_cdf_does_not_make_ranks_and_nu_must_be_fitted():
    u = JointStudent([[1, 0.7], [0.7, 1]], 3).sample(4000)
    x = stats.t.ppf(u, 3)
    assert stats.kstest(stats.norm.cdf(stats.zscore(x[:, 0])), "uniform").pvalue < 1e-10
    fit = fit_joint("t", u)
    assert fit.loglik - JointStudent(fit.copula.correlation, 5).logpdf(u).sum() > 5


@pytest.mark.real_data
def test_in_sample(models):
    u, edges = models["vine"].margins.uniforms, models["vine"].copula.edges()
    for x, y in combinations(u, 2):
        lower, upper = (ch.quantile_dependence(u[x], u[y], q) for q in (0.05, 0.95))
        assert lower > upper + 0.1
    first = edges[edges.tree == 1]
    assert set(first.index) == {"btc, eth", "eth, avax", "sol, avax"}
    assert set(zip(first.family, first.rotation, strict=True)) == {("gumbel", 180)}
    assert first.tau.idxmax() == "btc, eth"
    assert edges.tau.iloc[-1] < 0.1
    assert not edges.at_bound.any()
    assert min(models, key=lambda name: models[name].fit.bic) == "vine"
    assert models["gaussian"].fit.bic < fit_joint("gumbel", 1 - u).bic < models["gumbel"].fit.bic
    assert dependence_errors(models["gaussian"].copula, u)["expected"] < 35 / 2
    t = models["t"].copula
    for i, j in combinations(range(4), 2):
        ours = ch.make_copula("t", rho=t.correlation[i, j], nu=t.nu).quantile_dependence(0.05)
        lower, upper = ch.quantile_dependence(u.iloc[:, i], u.iloc[:, j], [0.05, 0.95])
        assert upper < ours < lower


@pytest.mark.real_data
def test_the_copula_decides_the_stress(models):
    gaussian, vine = (models[name].stress("btc", 0.15).median() for name in ("gaussian", "vine"))
    assert (gaussian.drop("btc") > -0.15).all()
    assert (vine.drop("btc") < -0.15).all()
    margins = models["vine"].margins
    assert margins.next_volatility.argmin() == 0
    assert models["vine"].stress("sol", 0.15).median() @ WEIGHTS > vine @ WEIGHTS
    past = margins.simple_returns(margins.residuals)
    large = past[past[:, 0] < -0.07]
    below = {
        name: np.mean(
            [
                day[1:].mean()
                < models[name].stress("btc", -day[0], 512).iloc[:, 1:].mean(axis=1).median()
                for day in large
            ]
        )
        for name in ("gaussian", "vine")
    }
    assert below["gaussian"] > 0.7
    assert abs(below["vine"] - 0.5) < below["gaussian"] - 0.5


@pytest.mark.real_data
def test_out_of_sample_the_t_copula_is_as_good_as_the_vine(fits):
    scores = fits.log_scores()
    lead, error = mean_and_error(scores.t - scores.vine)
    assert 0 < lead < 1.96 * error
    assert scores.vine.sum() > scores.gaussian.sum() + 100
    assert scores[["clayton", "gumbel"]].sum().max() < scores.gaussian.sum()
    assert (fits.copula_checks(draws=64).pvalue < 0.001).all()


@pytest.mark.real_data
def test_which_risk_forecasts_pass(fits):
    tests = fits.forecast_risk(WEIGHTS).assess()
    passed = (
        (tests[["kupiec", "conditional", "es_test"]] > 0.05).all(axis=1).groupby("method").all()
    )
    assert set(passed.index[passed]) == {"gaussian", "t", "clayton", "vine", "dcc"}
    assert (tests.independence.unstack()[["historical", "normal"]] < 0.05).all(axis=None)
    assert tests.es_ratio[0.99, "normal"] > 1.2
    assert tests.violations[0.95, "gaussian"] / tests.days.iloc[0] < 0.06


@pytest.mark.real_data
def test_least_es_beats_equal_weights_but_not_least_variance(fits):
    chosen = rolling_allocations(fits, bounds=(0, 0.6))
    books = {rule: account(w, fits.returns, 0.001) for rule, w in chosen.items()}
    net = pd.DataFrame({rule: books[rule].net for rule in ("copula_es", "variance", "equal")})

    def gaps(x):
        risk = ch.risk_measure("es95").of_samples(x.T)
        return risk[0] - risk[1:]

    low, high = StationaryBootstrap(20, net.to_numpy(), seed=0).conf_int(gaps, 1000, "percentile")
    assert low[0] < 0 < high[0]
    assert high[1] < 0
    assert books["copula_es"].turnover.sum() > 2 * books["variance"].turnover.sum()
    assert all(chosen[rule].btc.median() > 0.599 for rule in ("copula_es", "variance"))


@pytest.mark.real_data
def test_the_divergence_signal_loses():
    returns = load_coins()
    signals = {pair: rolling_divergence(returns[list(pair)]) for pair in combinations(returns, 2)}
    for memory in (1, 5):
        books = [
            account(divergence_positions(p, pair, memory=memory), returns, 0.001)
            for pair, p in signals.items()
        ]
        assert sum(book.gross.sum() for book in books) < 0
        assert sum(book.net.sum() for book in books) < 0


@pytest.mark.real_data
def test_the_real_crashes_came_in_storms_and_lie_outside_the_calm_days_band(models):
    returns, margins = load_coins(), models["vine"].margins
    days = (np.expm1(returns.btc) + 0.15).abs().nsmallest(3).index
    low, high = (models["vine"].stress("btc", 0.15) @ WEIGHTS).quantile([0.05, 0.95])
    assert not (np.expm1(returns.loc[days]) @ WEIGHTS).between(low, high).any()
    volatility = returns.btc / np.asarray(margins.residuals)[:, 0]
    assert (volatility[days] > 1.5 * np.asarray(margins.next_volatility)[0]).all()
