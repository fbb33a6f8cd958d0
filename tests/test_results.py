"""Every result has a summary of its own figures, and every returned type is in the reference."""

import runpy
from pathlib import Path

import pytest

import copulahedge as ch
from copulahedge.backtest.joint import rolling_fits
from copulahedge.data.standins import simulate_pair

RETURNS = simulate_pair("eth").iloc[:130]


def test_single_results_show_their_own_figures():
    fit = ch.fit_copula("gaussian", RETURNS.spot, RETURNS.future, "cml")
    margin, garch = ch.fit_margin("normal", RETURNS.spot), ch.fit_garch(RETURNS.spot)
    hedge = ch.optimal_hedge(fit.copula, margin, margin)
    latest = ch.latest_hedge(RETURNS, model="naive", window=100, resamples=0)
    test = fit.goodness_of_fit(19)
    assert fit.summary()[["rho", "aic"]].tolist() == [fit.copula.rho, 2 - 2 * fit.loglik]
    assert margin.summary()["scale"] == pytest.approx(RETURNS.spot.std(ddof=0))
    assert garch.summary()["next_volatility"] == garch.next_volatility
    assert hedge.summary().to_dict() == {"ratio": hedge.ratio, "risk": hedge.risk}
    assert latest.summary()["unhedged_risk"] == pytest.approx(
        -RETURNS.spot.iloc[-100:].nsmallest(5).mean()
    )
    assert latest.order(10, 5, 1, 1).summary()["contracts"] == 2
    assert test.summary()["pvalue"] == test.pvalue


def test_studies_and_portfolios_have_a_row_for_each_part():
    study = ch.backtest(RETURNS, ["ols", "naive"], ["es95"], 100, jobs=1)
    row = study.summary().loc["naive", "es95"]
    assert row.tolist() == [study.effectiveness().loc["naive", "es95"], 1, 0]
    risk = ch.forecast_risk(RETURNS, ["ewma"], window=100, levels=[0.9], jobs=1)
    violations = (-risk.returns > risk.var[0.9]["ewma"]).sum()
    assert risk.summary().loc[(0.9, "ewma"), "violations"] == violations
    model = ch.fit_portfolio(RETURNS, "gaussian")
    assert model.summary().loc["spot", "beta"] == ch.fit_garch(RETURNS.spot).beta
    assert model.fit.summary()["n"] == 130
    fits = rolling_fits(RETURNS, ["gaussian"], window=100, jobs=1)
    assert fits.summary().loc["gaussian"].tolist() == [1, 0]
    assert fits.refits[0].dcc.summary()["a"] == fits.refits[0].dcc.a
    assert all(len(repr(result)) < 100 for result in (study, risk, model))


def test_the_reference_follows_what_is_returned():
    pytest.importorskip("sphinx")
    extension = runpy.run_path(str(Path(__file__).parents[1] / "book" / "_ext" / "reference.py"))
    names = {name.rpartition(".")[2] for name in extension["listed"]()}
    assert {"GarchFit", "Carried", "JointFit", "JointCopula", "Margins", "NIGSum"} <= names
