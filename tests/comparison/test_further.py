"""Chapter 11's stored tests on further coins, against what the code computes today."""

import shutil

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.comparison import further
from copulahedge.comparison.runs import WINDOW, sampled


@pytest.mark.real_data
@pytest.mark.parametrize("pair", further.PAIRS["new"])
def test_two_windows_give_the_stored_ratios(pair):
    kept, returns = further.ratios(pair), further.returns(pair)
    for day in sampled(len(kept)):
        found = further.RUN.ratios(returns.iloc[day : day + WINDOW + 1])[0]
        advice = "If these ratios are meant to move, run `make comparison RUNS=further`."
        np.testing.assert_allclose(found, kept[day], atol=1e-4, err_msg=advice)


@pytest.mark.real_data
def test_the_stored_rows_are_those_of_plain_backtests():
    returns, tables, logs, money = further.returns("doge-perp"), further.load(), [], []
    for day in range(5):
        start = returns.index[WINDOW + day]
        study = ch.backtest(returns, ["ewma", "ols"], start=start, jobs=1)
        for risk in ch.STANDARD_RISKS:
            ewma, ols = study.hedged_returns(risk).iloc[4 - day :].apply(ch.risk_measure(risk))
            logs.append(np.log(ewma / ols) / (2 if risk == "variance" else 1))
        net = study.profit_and_loss(further.FEE).query("model == 'ols' and risk == 'es95'").net
        value = np.cumprod([1, *(1 + net.iloc[5 - day :])])
        money.append(1 - (value / np.maximum.accumulate(value)).min())
    score = tables["scores"].query("scope == 'doge-perp' and model == 'ewma' and against == 'ols'")
    assert np.exp(np.mean(logs)) == pytest.approx(score.score.item(), rel=1e-4)
    kept = tables["money"].query("pair == 'doge-perp' and model == 'ols'")
    assert np.mean(money) == pytest.approx(kept.drawdown.item(), rel=1e-4)


@pytest.mark.real_data
def test_the_ratios_give_the_stored_money_with_rolls():
    kept = further.load()["money"].query("pair == 'btc'").reset_index(drop=True)
    pd.testing.assert_frame_equal(further.money("btc", further.ratios("btc")), kept, rtol=1e-4)


def test_altered_ratios_are_refused(tmp_path):
    folder = shutil.copytree(further.FOLDER, tmp_path / "copy")
    np.save(folder / "uni-perp.npy", np.zeros(3))
    with pytest.raises(ch.InputError, match=r"uni-perp\.npy was altered"):
        further.load(folder)
