"""What the chapter on copula-GARCH says about the prices, and where it corrects its paper."""

import numpy as np
import pytest
from arch.bootstrap import StationaryBootstrap
from scipy import special, stats

from copulahedge.backtest.value_at_risk import forecast_risk
from copulahedge.copulas.clayton import Clayton
from copulahedge.copulas.joe_clayton import JoeClayton
from copulahedge.copulas.sjc import SJC
from copulahedge.data.histories import load_histories
from copulahedge.estimation.second_stage import fit_dependence
from copulahedge.margins.garch import fit_garch, unit_t
from copulahedge.portfolio import coverage
from copulahedge.report import chen_so

real = pytest.mark.real_data
WINDOWS = {"gold": 1000, "eth": 600}
TESTS = ["kupiec", "independence", "conditional", "es_test"]


def paper_pair(other):
    return load_histories(["btc", other]).loc[chen_so.DATES]


def fit_six(returns):
    uniforms = [fit_garch(returns[asset]).uniforms for asset in returns]
    return {name: fit_dependence(name, *uniforms) for name in chen_so.COPULAS}, uniforms


def test_the_printed_joe_clayton_exponent_gives_no_copula():
    # With log2(2 − λ) in place of log2(λ) it is below −1, which Clayton's formula does not allow.
    assert -1 / np.log2(2 - 0.3) < -1
    assert Clayton(-1 / np.log2(0.3)).tail_dependence()[0] == pytest.approx(0.3)


def test_without_the_swap_the_sjc_copula_has_equal_tails():
    half, q = JoeClayton(upper=0.2, lower=0.6), 1e-8
    printed = (half.cdf(q, q) + half.cdf(1 - q, 1 - q) + 2 * q - 1) / (2 * q)
    assert printed == pytest.approx((0.2 + 0.6) / 2, abs=1e-3)
    assert SJC(0.2, 0.6).quantile_dependence(q) == pytest.approx(0.6, abs=1e-3)


def test_the_printed_link_is_never_a_probability():
    x = np.array([-15, -1, 0.5, 3])
    printed = 1 / (1 - np.exp(-x))
    assert ((printed < 0) | (printed > 1)).all()


def test_upper_tail_dependence_is_a_limit_at_one():
    copula, q = SJC(0.2, 0.6), 1e-8
    assert (1 - 2 * q + copula.cdf(q, q)) / (1 - q) == pytest.approx(1)
    assert copula.quantile_dependence(1 - q) == pytest.approx(0.2, abs=1e-3)


def test_an_unscaled_t_quantile_is_violated_too_rarely():
    z = unit_t(3).sample(100_000)
    assert np.mean(z < stats.t.ppf(0.05, 3)) < 0.015
    assert np.mean(z < stats.t.ppf(0.05, 3) / np.sqrt(3)) == pytest.approx(0.05, abs=0.002)


def test_the_printed_aic_has_no_penalty_and_the_penalty_changes_the_winner():
    printed, rho = chen_so.PRINTED_AIC, np.array(chen_so.PARAMETERS["gaussian"]["rho"])
    deviance = np.array([1000, 600]) * np.log(1 - rho**2)  # −2·loglik of normal scores
    np.testing.assert_allclose(printed.loc["gaussian"], deviance, atol=0.01)
    penalised = printed.gold + [2 * len(p) for p in chen_so.PARAMETERS.values()]
    assert (printed.gold.idxmin(), penalised.idxmin()) == ("tv_gaussian", "gaussian")


def test_the_printed_time_varying_sjc_coefficients_are_mislabelled():
    ours, constant = chen_so.PARAMETERS["tv_sjc"], chen_so.PARAMETERS["sjc"]["upper"][0]
    first, second, third = (ours[f"{name}_upper"][0] for name in ("omega", "alpha", "beta"))
    distance = 1 / 3  # the mean of |U − V| under independence
    assert 0.1 < special.expit(first + second * distance) / constant < 10
    assert special.expit(third + first * distance) / constant > 1000


def test_the_corrected_regions_change_no_verdict():
    printed = [(48, 75), (7, 22), (10, 25), (1, 9)]
    for ((pair, level), counts), region in zip(chen_so.VIOLATIONS.items(), printed, strict=True):
        right = coverage.kupiec_region(chen_so.DAYS[pair], level)
        assert counts.between(*region).equals(counts.between(*right))


@real
def test_the_margins_and_paths_of_bitcoin_and_ether():
    returns = load_histories(["btc", "eth"])
    bitcoin = fit_garch(returns.btc)
    assert bitcoin.bound_parameters == fit_garch(returns.eth).bound_parameters == ("persistence",)
    assert fit_garch(returns.btc, "skewt").aic > bitcoin.aic
    fits, uniforms = fit_six(returns)
    assert min(fits, key=lambda name: fits[name].aic) == "tv_sjc"
    upper, lower = fits["tv_sjc"].model.path(*uniforms)[:-1].T
    late = returns.index.year >= 2018
    assert np.mean(lower > upper) > 0.95
    assert lower[~late].mean() < 0.35 < 0.6 < lower[late].mean()


@real
def test_which_methods_pass_for_bitcoin_and_ether_and_that_none_clearly_wins():
    normal, copulas = ["normal", "ewma"], ["t", "tv_gaussian", "tv_sjc"]
    methods = ["historical", "garch", *copulas, *normal, "independence"]
    study = forecast_risk(load_histories(["btc", "eth"]), methods, jobs=1)
    results = study.assess()
    assert (study.var[0.99].loc["2020-03-12"] < -study.returns["2020-03-12"] / 2).all()
    far = results.loc[0.99].score
    assert far.idxmin() == "historical"
    assert far["normal"] < far[copulas].min()
    assert (results.loc[0.95].loc[normal].kupiec > 0.05).all()
    assert results.loc[0.99].loc[normal].violations.between(16, 21).all()
    for level in (0.95, 0.99):
        rows, scores = results.loc[level], study.scores(level)
        assert (rows.loc[methods[:5], TESTS] > 0.05).all(axis=None)
        assert (rows.loc[[*normal, "independence"], "es_test"] < 0.05).all()
        assert rows.kupiec["independence"] < 0.01
        assert rows.score[copulas].idxmin() == "tv_sjc"
        gaps = scores[methods[1:]].sub(scores.historical, axis=0).to_numpy()
        resampler = StationaryBootstrap(10, gaps, seed=0)
        low, high = resampler.conf_int(lambda x: x.mean(axis=0), reps=2000, method="percentile")
        assert (low < 0).all()
        assert (high > 0).all()


@real
def test_the_first_windows_of_the_paper():
    fits = {other: fit_six(paper_pair(other)[:size])[0] for other, size in WINDOWS.items()}
    table = chen_so.aic_table(fits)
    assert table["Gold", "Our AIC"].min() > 0
    assert table["Ether", "Our AIC"].idxmin() == "Time-varying SJC"
    assert chen_so.parameter_table(fits).loc[("Student t", "ν"), ("Gold", "Ours")] == "200.0†"
    assert paper_pair("eth").corr().iloc[0, 1] == pytest.approx(0.41, abs=0.005)


@real
def test_the_papers_conclusion_does_not_survive_correct_scaling():
    runs = {other: chen_so.repeat(paper_pair(other), n, 20, 1) for other, n in WINDOWS.items()}
    assessed = {other: run.assess() for other, run in runs.items()}
    rejected = chen_so.violation_table(assessed)[1].xs("Ours", axis=1, level=2)
    # Gold at 95% and 99%, then Ether. The unscaled model has the paper's pattern.
    assert rejected.loc["Copula-GARCH"].tolist() == [True, False, True, True]
    assert rejected.loc["… with unscaled t"].tolist() == [True, True, False, False]
    assert rejected.loc["Univariate GARCH", ("Ether", "95%")]
    for (other, level), printed in chen_so.VIOLATIONS.loc["copula"].items():
        rows = assessed[other].loc[level]
        assert rows.violations["copula"] > rows.expected["copula"]
        assert abs(rows.violations["unscaled"] - printed) < abs(rows.violations["copula"] - printed)
    assert assessed["eth"].violations[0.95, "ewma"] == pytest.approx(39 / 2, abs=2)
    gold = runs["gold"].var[0.99]
    assert (gold.copula / gold.independence - 1).abs().mean() < 0.02


@real
def test_bitcoins_margin_fails_by_itself():
    x = paper_pair("gold").btc.to_numpy()
    days = range(1000, len(x), 20)
    u = np.concatenate([fit_garch(x[t - 1000 : t]).carry(x[t : t + 20]).uniforms for t in days])
    assert coverage.kupiec_region(u.size, 0.95)[1] < (u < 0.05).sum() < 92
