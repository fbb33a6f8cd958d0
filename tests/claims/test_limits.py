"""Where a rule of thumb fails: each is a limit that a chapter states beside the rule."""

import numpy as np
import pytest
from scipy import optimize, stats

import copulahedge as ch

ES95, VAR95 = ch.risk_measure("es95"), ch.risk_measure("var95")


@pytest.mark.real_data
@pytest.mark.parametrize("pair", ["btc", "eth"])
def test_log_returns_err_either_way_on_the_worst_hedged_days(pair):
    returns = ch.load_pair(pair)
    weights = [1, -returns.spot.cov(returns.future) / returns.future.var()]
    logs, money = returns @ weights, np.expm1(returns) @ weights
    worst = money.nsmallest(10).index
    assert 2 < (logs[worst] > money[worst]).sum() < 8


def test_heavy_tails_of_separate_factors_move_the_ratio_without_drift_or_skew():
    rng = np.random.default_rng(0)
    common, own, other = (
        stats.norminvgauss(2 * d, 0, 0, d).rvs(400_000, rng) for d in (1, 0.4, 0.7)
    )
    risk = ch.risk_measure("es99")
    best = optimize.minimize_scalar(lambda h: risk(common + own - h * (common + other)), (0.3, 0.9))
    assert best.x < 1 / 1.7 - 0.015


def test_dependent_crashes_help_a_partial_hedge_and_hurt_a_full_one():
    risk, law = ch.risk_measure("es99"), stats.norm()
    copulas = ch.make_copula("gaussian", rho=0.7654), ch.make_copula("clayton", theta=2.582)
    assert [c.spearman_rho() for c in copulas] == pytest.approx([0.75, 0.75], abs=2e-3)
    found = [[risk(ch.HedgedReturn(c, law, law, h)) for c in copulas] for h in (0.5, 0.95)]
    np.testing.assert_allclose(found, [[1.86, 1.53], [1.78, 2.18]], atol=0.01)


@pytest.mark.real_data
@pytest.mark.parametrize(("pair", "es", "var"), [("btc", 0.81, 0.67), ("eth", 1, 1)])
def test_roll_days_weigh_in_a_direct_hedges_tail_and_not_in_a_cross_hedges(pair, es, var):
    study = ch.backtest(ch.load_pair(pair), ["ols"], ["es95"], start="2019-03-12")
    every, calm = (s.returns.hedged for s in (study, study.without(ch.roll_days(pair))))
    assert [ES95(calm) / ES95(every), VAR95(calm) / VAR95(every)] == pytest.approx(
        [es, var], abs=0.03
    )


@pytest.mark.real_data
def test_the_ratios_changes_are_a_small_part_of_turnover():
    study = ch.backtest(ch.load_pair("btc"), ["ols", "naive"], ["es95"], start="2019-03-12")
    traded = study.profit_and_loss().iloc[2:].groupby("model").turnover.sum()
    assert study.stability().es95.tolist() == pytest.approx([0.13, 0], abs=0.01)
    assert traded[["ols", "naive"]].tolist() == pytest.approx([0.56, 0.57], abs=0.01)
