"""A hedge model of the user's own, and results that do not depend on how their tables lie."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.copulas import FAMILIES
from copulahedge.data.standins import simulate_pair

RETURNS = simulate_pair("eth").iloc[:130]
LOCK = threading.Lock()
SMALL = {"risks": ["variance", "es95"], "window": 100, "step": 10, "jobs": 1}


def line(spot, future, measure):
    return np.polyfit(future, spot, 1)[0]


@pytest.mark.parametrize(
    "mine",
    [
        lambda spot, future, measure: np.polyfit(future, spot, 1)[0],
        line,  # in a module that the workers cannot import
        lambda *window, lock=LOCK: line(*window),  # which cannot be pickled
    ],
)
def test_a_function_is_a_model_in_any_number_of_processes(mine):
    models = {"mine": mine, "OLS": "ols"}
    one, two = (ch.backtest(RETURNS, models, **SMALL | {"jobs": n}) for n in (1, 2))
    pd.testing.assert_frame_equal(one.ratios, two.ratios, check_exact=True)
    ratios = one.hedge_ratios("es95")
    np.testing.assert_allclose(ratios["mine"], ratios["OLS"], rtol=1e-12)


def test_a_function_sees_its_window_alone_and_cannot_spoil_it():
    seen = []

    def vandal(spot, future, measure):
        seen.append((spot.base, future.base, spot.copy(), measure.name))
        spot[:] = future[:] = 0
        return 0.5

    study = ch.backtest(RETURNS, [vandal, "ols"], **SMALL)
    assert study.models == ["vandal", "ols"]
    assert [name for *_, name in seen] == SMALL["risks"] * 3
    for i, (*bases, spot, _) in enumerate(seen):
        assert bases == [None, None]
        np.testing.assert_array_equal(spot, RETURNS.spot.iloc[10 * (i // 2) :][:100])
    alone = ch.backtest(RETURNS, ["ols"], **SMALL)
    assert study.hedge_ratios("es95")["ols"].equals(alone.hedge_ratios("es95")["ols"])


def test_a_function_without_a_ratio_is_a_failure_and_a_defect_is_not_hidden():
    with pytest.warns(ch.FitWarning, match="6 of 6 hedges failed.*finite number"):
        study = ch.backtest(RETURNS, {"none": lambda *_: np.nan}, **SMALL)
    assert study.summary()["failed"].tolist() == [3, 3]
    with pytest.raises(KeyError):
        ch.backtest(RETURNS, [lambda *_: {}["ratio"]], **SMALL)
    with pytest.raises(ch.InputError, match="more than once"):
        ch.backtest(RETURNS, [lambda *_: 1, lambda *_: 2], **SMALL)


def test_a_mapping_keyed_by_models_still_names_them():
    models = {"ols": "Regression", "gaussian": FAMILIES["gaussian"]}
    expected = ch.backtest(RETURNS, list(models), **SMALL).ratios
    assert ch.backtest(RETURNS, models, **SMALL).ratios.equals(expected)


def test_the_latest_hedge_takes_a_function():
    mine, ols = (ch.latest_hedge(RETURNS, model=m, window=100, resamples=20) for m in (line, "ols"))
    assert (mine.model, mine.copula) == ("line", None)
    assert (mine.ratio, mine.low) == pytest.approx((ols.ratio, ols.low))


def test_a_study_does_not_depend_on_the_order_of_rows_and_columns():
    study = ch.backtest(RETURNS, ["ols", "empirical"], **SMALL)
    tables = {n: getattr(study, n).sample(frac=1, random_state=1) for n in ("ratios", "returns")}
    mixed = replace(study, data=study.data.iloc[::-1, ::-1], **tables)
    keys = ["date", "model", "risk"]
    first, second = (s.profit_and_loss(0.01).set_index(keys).sort_index() for s in (study, mixed))
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    pd.testing.assert_frame_equal(study.summary(), mixed.summary(), check_like=True)


def test_a_third_column_draws_a_warning_at_the_callers_line():
    with pytest.warns(ch.DataWarning, match="volume") as caught:
        study = ch.backtest(RETURNS.assign(volume=1.0), ["ols"], **SMALL)
    assert caught[0].filename == __file__
    assert study.ratios.equals(ch.backtest(RETURNS, ["ols"], **SMALL).ratios)
