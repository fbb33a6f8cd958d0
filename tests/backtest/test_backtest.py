"""The rolling backtest and its evaluation, on simulated returns unless marked."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.published import published_frank_theta, published_ratios
from copulahedge.data.standins import simulate_pair
from copulahedge.hedging import models as window_models

RETURNS = simulate_pair("eth").iloc[:173]
SMALL = {
    "models": ["gaussian", "clayton", "aic", "naive", "ols"],
    "risks": ["variance", "es95"],
    "window": 100,
    "step": 10,
    "jobs": 1,
    "candidates": ["gaussian", "clayton"],
}


@pytest.fixture(scope="module")
def study():
    return ch.backtest(RETURNS, **SMALL)


def test_tables_and_schedule(study):
    assert list(study.ratios) == ["date", "model", "risk", "ratio"]
    assert list(study.returns) == ["date", "model", "risk", "hedged"]
    assert list(study.hedge_ratios("es95").index) == list(RETURNS.index[100::10])
    held = study.hedge_ratios("es95")["clayton"].reindex(RETURNS.index[100:], method="ffill")
    expected = RETURNS["spot"][100:] - held * RETURNS["future"][100:]
    np.testing.assert_array_equal(study.hedged_returns("es95")["clayton"], expected)


def test_each_ratio_comes_from_the_window_before_it(study):
    x, y = RETURNS.iloc[20:120].T.to_numpy()
    ratios = study.hedge_ratios("es95").iloc[2]
    fits = {name: ch.fit_copula(name, x, y) for name in ("gaussian", "clayton")}
    hedge = ch.optimal_hedge(
        fits["clayton"].copula, ch.fit_margin("kde", x), ch.fit_margin("kde", y)
    )
    assert ratios["clayton"] == pytest.approx(hedge.ratio, rel=1e-9)
    assert ratios["aic"] == ratios[min(fits, key=lambda name: fits[name].aic)]
    assert ratios["ols"] == pytest.approx(np.polyfit(y, x, 1)[0])
    assert ratios["naive"] == 1


def test_later_returns_change_no_earlier_ratio():
    options = {
        "models": window_models.model_names(),
        "risks": ["var95", "erm10"],
        "window": 100,
        "step": 40,
        "jobs": 1,
    }
    options["models"] = [m for m in options["models"] if m not in ("nig", "skew_t", "double_t")]
    changed = RETURNS.iloc[:141].copy()
    changed.iloc[100:] = changed.iloc[100:, ::-1].to_numpy() * 3  # from the first day held
    before, after = (ch.backtest(r, **options).ratios for r in (RETURNS.iloc[:141], changed))
    first = before["date"] == RETURNS.index[100]
    pd.testing.assert_frame_equal(before[first], after[first], check_exact=True)
    later = ~first & (before["model"] != "naive")
    assert (before["ratio"][later] != after["ratio"][later]).all()


def test_results_do_not_depend_on_jobs_or_on_where_the_study_starts(study):
    parallel = ch.backtest(RETURNS, **SMALL | {"jobs": 2})
    pd.testing.assert_frame_equal(parallel.ratios, study.ratios, check_exact=True)
    start, end = (str(day.date()) for day in RETURNS.index[[130, 144]])
    part = ch.backtest(RETURNS, **SMALL, start=start, end=end)
    assert part.hedge_ratios("es95").equals(study.hedge_ratios("es95").iloc[3:5])
    assert part.data.index.equals(RETURNS.index[130:145])


def test_effectiveness_and_stability_by_hand(study):
    hedged, spot = study.hedged_returns("variance")["ols"], RETURNS["spot"][100:]
    assert study.effectiveness().loc["ols", "variance"] == pytest.approx(
        1 - hedged.var() / spot.var()
    )
    blocks = study.block_effectiveness().query("model == 'ols' and risk == 'variance'")
    assert list(blocks["days"]) == [30, 43]
    assert blocks["effectiveness"].iloc[1] == pytest.approx(1 - hedged[30:].var() / spot[30:].var())
    path = study.hedge_ratios("es95")["gaussian"]
    assert study.stability().loc["gaussian", "es95"] == pytest.approx(path.diff().abs().sum())


def test_intervals_against_archs_own(study):
    from arch.bootstrap import StationaryBootstrap

    hedged, spot = study.hedged_returns("variance")["ols"].to_numpy(), study.data["spot"].to_numpy()
    bootstrap = StationaryBootstrap(5, hedged, spot, seed=np.random.default_rng(3))
    expected = bootstrap.conf_int(lambda h, s: 1 - h.var() / s.var(), 200, method="percentile")
    ours = study.effectiveness_intervals(reps=200, seed=3).set_index(["model", "risk"])
    assert ours.loc[("ols", "variance"), ["low", "high"]].to_numpy() == pytest.approx(
        expected.ravel()
    )
    gaps = study.effectiveness_intervals(reps=50, against="ols").set_index(["model", "risk"])
    assert not gaps.loc["ols"].to_numpy().any()


def test_a_failed_window_is_counted_and_never_replaced():
    stale = RETURNS.copy()
    stale.iloc[:105, 1] = 0.0
    with pytest.warns(ch.FitWarning, match=r"\d+ of 12 hedges failed.*constant"):
        study = ch.backtest(stale, ["gaussian", "naive", "ols"], ["variance"], 100, 20, jobs=1)
    missing = study.ratios[study.ratios["ratio"].isna()]
    assert (
        missing[["date", "model"]].to_numpy().tolist()
        == study.failures[["date", "model"]].to_numpy().tolist()
    )
    assert set(missing["model"]) == {"gaussian", "ols"}
    assert study.hedged_returns("variance")["ols"].isna().sum() == 20
    for table in (study.effectiveness(), study.stability()):
        assert list(table["variance"].isna()) == [True, False, True]


def test_one_measure_without_an_optimum_leaves_the_others_whole():
    with pytest.warns(ch.FitWarning, match="no finite optimum"):
        study = ch.backtest(RETURNS + 0.02, ["gaussian"], ["erm0.5", "variance"], 100, 50, jobs=1)
    assert list(study.effectiveness().loc["gaussian"].isna()) == [True, False]


def test_own_spectrum_other_margins_and_progress(capsys):
    own = ch.SpectralRisk(lambda p: 2 - 2 * p, name="linear")
    study = ch.backtest(RETURNS, ["t"], [own], 100, 50, jobs=2, method="ifm", progress=True)
    assert 0 < study.effectiveness().loc["t", "linear"] < 1
    assert "window" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("returns", "options", "cause"),
    [
        (RETURNS.to_numpy(), {}, "DataFrame"),
        (RETURNS.rename(columns={"spot": "s"}), {}, "needs columns"),
        (RETURNS.assign(spot=RETURNS["spot"].shift()), {}, "spot has 1 missing"),
        (RETURNS.assign(future=0.0), {}, "future is constant"),
        (RETURNS.reset_index(drop=True).iloc[::-1], {}, "oldest first"),
        (pd.concat([RETURNS, RETURNS.tail(1)]), {}, "duplicate"),
        (RETURNS, {"window": 173}, "too short"),
        (RETURNS, {"window": 5}, "window"),
        (RETURNS, {"step": 0}, "step"),
        (RETURNS, {"step": 2.5}, "step"),
        (RETURNS, {"jobs": 0}, "jobs"),
        (RETURNS, {"start": "2018-01-10"}, "earliest start is 2018-05"),
        (RETURNS, {"start": "2030-01-01"}, "No out-of-sample day"),
        (RETURNS, {"start": "03/07/2018"}, "YYYY-MM-DD"),
        (RETURNS, {"models": ["old"]}, "Did you mean 'ols'"),
        (RETURNS, {"models": []}, "empty"),
        (RETURNS, {"risks": ["cvar"]}, "Unknown risk"),
        (RETURNS, {"margins": "gamma"}, "Unknown margin"),
        (RETURNS, {"method": "tau", "candidates": ["mixture"]}, "other candidates"),
        (RETURNS, {"candidates": ["frechet"]}, "no density"),
    ],
)
def test_bad_input(returns, options, cause):
    with pytest.raises(ch.InputError, match=cause):
        ch.backtest(returns, **SMALL | options)


def test_prices_in_place_of_returns_draw_a_warning():
    with pytest.warns(ch.DataWarning, match="prices"):
        ch.backtest(np.exp(RETURNS.cumsum()), ["ols"], ["variance"], 100, jobs=1)


@pytest.mark.real_data
def test_the_published_bitcoin_study():
    models = ["gaussian", "t", "frank", "ols"]
    study = ch.backtest(ch.load_pair("btc"), models, ["variance"], start="2019-03-12", jobs=1)
    both = study.ratios.merge(published_ratios("btc"), on=["date", "model", "risk"])
    gaussian = both[both["model"] == "gaussian"]
    assert len(gaussian) == 112
    assert (gaussian["ratio_x"] - gaussian["ratio_y"]).abs().median() < 0.02
    removed = study.effectiveness()["variance"]
    assert removed[["gaussian", "t", "ols"]].to_numpy() == pytest.approx(0.993, abs=0.0005)
    assert removed["frank"] > 0.98
    assert (1 - np.exp(-published_frank_theta("btc")) == 1).all()
