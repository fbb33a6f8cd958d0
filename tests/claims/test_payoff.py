"""What the welcome page, the README and the chapters on the evidence say in words."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.comparison import further, stored
from copulahedge.comparison.runs import GROUPS

PAIRS = [*GROUPS["cme"], *GROUPS["perpetual"]]


def geometric(values):
    return np.exp(np.log(values).mean())


@pytest.fixture(scope="module")
def results():
    return stored.load()


@pytest.fixture(scope="module")
def scores(results):
    return results["intervals"].set_index(["scope", "against", "model"]).sort_index()


@pytest.fixture(scope="module")
def wider():
    return further.load()["scores"].set_index(["scope", "against", "model"]).sort_index()


def test_only_the_hedges_that_follow_current_conditions_beat_the_regression(results, scores):
    overall = scores.score["all", "ols"].sort_values()
    assert overall.index[:3].tolist() == ["adaptive", "ewma", "ols"]
    assert scores.score["btc", "ols"].idxmin() == "ols"
    assert overall["adaptive"] <= 0.98
    assert max(scores.score[pair, "ols", "adaptive"] for pair in PAIRS) <= 1.02
    assert results["scores"].failed.sum() == 0


def test_half_of_the_gain_carries_over_and_may_be_luck(scores):
    chosen, untouched, both = (scores.loc[s, "ols", "adaptive"] for s in (*GROUPS, "all"))
    assert 0.4 < (1 - untouched.score) / (1 - chosen.score) < 0.6
    assert min(chosen.high, untouched.high) > 1
    assert both.high == pytest.approx(1, abs=0.003)
    assert (scores.low["perpetual", "ols"][["t", "empirical"]] > 1).all()


def test_the_readme_quotes_the_stored_scores(wider):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    for model in ("adaptive", "ewma", "naive"):
        rows = (wider.loc[scope, "ols", model] for scope in ("cme", "untouched"))
        cells = " | ".join(f"{r.score:.3f} ({r.low:.3f}–{r.high:.3f})" for r in rows)
        assert f"(`{model}`) | {cells} |" in readme


def test_on_new_coins_recency_gains_and_the_rest_of_the_recipe_does_not(wider):
    assert wider.high["untouched", "ols", "ewma"] < 1 < wider.high["untouched", "ols", "adaptive"]
    for scope in ("new", "untouched"):
        level = wider.loc[scope, "ewma", "adaptive"]
        assert level.low < 1 < level.score < 1.005


def test_two_coins_give_most_of_the_gain_and_the_naive_hedge_beats_it_there(scores):
    gains = pd.Series({p: -np.log(scores.score[p, "ols", "adaptive"]) for p in GROUPS["cme"]})
    assert gains[["eth", "ltc"]].sum() / gains.sum() == pytest.approx(0.8, abs=0.05)
    for pair in ("eth", "ltc"):
        assert scores.score[pair, "ols", "naive"] < scores.score[pair, "ols", "adaptive"]


def test_no_copula_beats_the_regression_on_bitcoin_or_crix(scores):
    for pair in ("btc", "crix"):
        copulas = scores.score[pair, "ols"][list(ch.STANDARD_COPULAS)]
        assert copulas.min() > 1
        assert copulas.idxmax() == "clayton"


def test_only_a_direct_hedge_cuts_the_drawdown():
    money = further.load()["money"].set_index(["model", "pair"])
    left = money.loc["ols"] / money.loc["unhedged"]
    assert left.drawdown[["btc", "crix"]].max() < 0.2
    cross = left.drop(["btc", "crix"])
    assert len(cross) == 15
    assert cross.drawdown.min() > 0.9
    assert cross.drawdown.mean() > 1
    assert cross["1"].mean() < cross["20"].mean() < 1


def test_the_rolls_are_most_of_the_bill(results):
    dated = results["costs"].query("model == 'ols' and band == 0").set_index("pair")
    assert (dated.rolls > 3 * dated.turnover)[list(GROUPS["cme"])].all()
    assert (dated.rolls[list(GROUPS["perpetual"])] == 0).all()


def test_the_confidence_set_always_holds_the_regression(results):
    assert (results["confidence"].query("model == 'ols'").p_value > 0.1).all()


def test_every_ablation_is_worse_and_none_clearly(scores):
    changes = scores.loc["cme", "adaptive"].sort_values("score", ascending=False)
    assert (changes.score > 1).all()
    assert (changes.low < 1).all()
    most = ["a filter for each series", "no recency weights", "no volatility filter"]
    assert changes.index[:3].tolist() == most
    assert changes.score.iloc[3:].max() < 1.006


def test_no_setting_changes_the_order(results):
    table = results["sensitivity"].pivot_table("score", ["setting", "value"], "model", geometric)
    three = table.drop("method")
    assert ((three.adaptive < three.ols) & (three.ols < three.t)).all()
    assert (table.t["method"] > 1).all()
    assert (table.loc["window", "150"] > table.loc["window", "300"]).all()
    lead = 1 - table.adaptive["step"]
    assert 0.4 < lead["20"] / lead["5"] < 0.6
    assert 0.35 < (1 - table.adaptive["window", "300"]) / lead["5"] < 0.65


def test_most_trading_is_drift_and_fees_do_not_undo_the_gain(results):
    costs = results["costs"].query("pair not in ['btc', 'crix']")
    mean = costs.groupby(["band", "model"]).agg({"turnover": "mean", "es_20bp": geometric})
    assert mean.turnover[0, "naive"] > 0.75 * mean.turnover[0, "adaptive"]
    assert (mean.es_20bp.unstack().idxmin(axis=1) == "adaptive").all()
    assert mean.es_20bp[0.05, "adaptive"] < 1.002 * mean.es_20bp[0, "adaptive"]
    assert mean.es_20bp[0, "empirical"] < mean.es_20bp[0, "ewma"]
    direct = results["costs"].query("pair == 'btc' and model == 'ols'").set_index("band")
    assert direct.es_5bp.idxmin() == 0.02


@pytest.mark.real_data
def test_the_stored_scores_are_those_of_plain_backtests(results):
    returns = ch.load_pair("crix")
    study = ch.backtest(returns, ["adaptive", "ols"], ["es95"], start=returns.index[302], jobs=1)
    adaptive, ols = study.hedged_returns("es95").iloc[2:].apply(ch.risk_measure("es95"))
    row = results["scores"].query("pair == 'crix' and model == 'adaptive' and risk == 'es95'")
    assert row.day3.item() == pytest.approx(adaptive / ols, abs=2e-4)


@pytest.mark.real_data
def test_bitcoin_and_crix_are_compared_over_one_period_though_crix_lacks_a_few_dates():
    crix = ch.load_pair("crix").index
    btc = ch.load_pair("btc").loc[crix[0] :].index
    assert btc[[300, -1]].equals(crix[[300, -1]])
    assert 0 < len(btc.difference(crix)) < 10


@pytest.mark.real_data
def test_no_hedge_saved_solana():
    returns = ch.load_pair("sol-perp").loc[:"2022-11"]
    study = ch.backtest(returns, ["ols", "t", "adaptive"], ["es95"], start="2022-11-01", jobs=1)
    net = study.profit_and_loss().pivot_table("net", "date", "model")
    assert ((1 + net).cumprod().min() < 0.6).all()


@pytest.mark.real_data
def test_a_short_memory_and_a_long_one_both_lose_on_ether():
    def spread(decay):
        study = ch.backtest(ch.load_pair("eth"), ["ewma"], ["variance"], decay=decay, jobs=1)
        return study.hedged_returns("variance").ewma.std()

    spreads = pd.Series({decay: spread(decay) for decay in (0.9, 0.97, 0.99, 0.997)})
    assert spreads.idxmin() in (0.97, 0.99)


@pytest.mark.real_data
def test_the_exercises_of_the_study():
    models = ["gaussian", "rotated_gumbel", "ols"]
    ether = ch.backtest(ch.load_pair("eth"), models, ["es95"], jobs=1)
    assert (ether.effectiveness_intervals(against="ols").low <= 0).all()
    by_tau, by_moments = (
        ch.backtest(ch.load_pair("btc"), ["frank"], ["variance"], step=50, method=m, jobs=1)
        for m in ("tau", "moments")
    )
    assert (by_tau.ratios.ratio < by_moments.ratios.ratio).all()
