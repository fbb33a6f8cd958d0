import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.backtest.value_at_risk import forecast_risk
from copulahedge.errors import FitWarning
from copulahedge.margins import garch
from copulahedge.portfolio.forecasts import Period, method

RETURNS = ch.load_pair("nasdaq").iloc[2200:2525]
METHODS = ["historical", "normal", "ewma", "garch", "t", "tv_gaussian", "tv_sjc"]


def run(returns=RETURNS, methods=METHODS, **options):
    return forecast_risk(returns, methods, **{"window": 300, "refit": 15, "jobs": 1} | options)


@pytest.fixture(scope="module")
def study():
    return run()


@pytest.mark.parametrize("day", [307, 315])  # between fits, and on the day of one
def test_no_forecast_uses_its_own_day_or_a_later_one(study, day):
    changed = RETURNS.copy()
    changed.iloc[day:] = changed.iloc[day:].to_numpy() * [2, -2] - 0.1
    other, known = run(changed), day - 300 + 1
    for ours, theirs in [(study.var, other.var), (study.es, other.es)]:
        pd.testing.assert_frame_equal(ours[:known], theirs[:known], check_exact=True)
    assert (study.es.iloc[known] != other.es.iloc[known]).all()


def test_each_forecast_stands_on_its_day_under_its_name(study):
    assert study.var.index.equals(RETURNS.index[300:])
    np.testing.assert_allclose(study.returns, np.expm1(RETURNS[300:]).mean(axis=1))
    measures = [ch.risk_measure("var95"), ch.risk_measure("es99")]
    for name in ("historical", "garch", "t"):
        found = study.var[0.95][name].iloc[15], study.es[0.99][name].iloc[15]
        np.testing.assert_allclose(found, method(name)(Period(RETURNS[15:315]), measures)[0])
    assert set(study.fits.model) == {"spot", "future", "portfolio", *METHODS[4:]}
    assert set(study.fits.date) == set(RETURNS.index[[300, 315]])


def test_the_tables_agree_with_each_other(study):
    table = study.assess().loc[0.95]
    np.testing.assert_allclose(table.score, study.scores(0.95).mean())
    assert table.violations.tolist() == study.var[0.95].lt(-study.returns, axis=0).sum().tolist()
    with pytest.raises(ch.InputError, match="only at"):
        study.scores(0.9)


def test_jobs_do_not_change_the_result(study):
    np.testing.assert_array_equal(run(jobs=2).es, study.es)


def test_methods_without_a_fit_ignore_the_refit_interval(study):
    daily = run(methods=METHODS[:3], refit=1)
    np.testing.assert_allclose(daily.var, study.var[daily.var.columns], rtol=1e-6)
    assert daily.fits.empty


def test_a_failed_fit_is_reported(monkeypatch):
    monkeypatch.setattr(garch, "_MAX_ITERATIONS", 1)
    with pytest.warns(FitWarning, match="2 of 2 fits did not converge; the first is portfolio"):
        assert not run(methods="garch").fits.converged.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [0.6, 0.6]}, "add up to 1"),
        ({"weights": [1.2, -0.2]}, "negative"),
        ({"returns": 100 * RETURNS}, "percent"),
        ({"returns": RETURNS[["spot"]]}, "two columns"),
        ({"returns": RETURNS.to_numpy()}, "DataFrame"),
        ({"returns": RETURNS.shift()}, "missing.*2007-"),
        ({"returns": RETURNS.reset_index(drop=True)[::-1]}, "oldest first"),
        ({"returns": RETURNS * [1, 0]}, "window before 20.*constant"),
        ({"methods": ["garhc"]}, "Did you mean 'garch'"),
        ({"methods": ["t", "t"]}, "more than once"),
        ({"methods": {}}, "empty"),
        ({"levels": [0.01]}, "confidence level"),
        ({"refit": 0}, "refit"),
        ({"window": 400}, "too short"),
        ({"window": 50}, "at least 100"),
        ({"innovations": "normal"}, "innovations"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ch.InputError, match=message):
        run(**options)
