"""Sample dependence measures and their bootstrap intervals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.estimation.bands import dependence_bands

COPULA = ch.make_copula("gaussian", rho=0.6)
X, Y = stats.norm.ppf(COPULA.sample(400, seed=1)).T


def test_estimates_are_the_usual_statistics():
    bands = dependence_bands(X, Y, [0.1, 0.9], reps=20)["estimate"]
    assert bands["pearson"] == pytest.approx(stats.pearsonr(X, Y).statistic)
    assert bands["spearman"] == pytest.approx(stats.spearmanr(X, Y).statistic)
    assert bands["kendall"] == pytest.approx(stats.kendalltau(X, Y).statistic)
    x, y = np.argsort(X), np.argsort(Y)
    assert bands["lower_tail"] == pytest.approx(len({*x[:20]} & {*y[:20]}) / 20)
    assert bands["upper_tail"] == pytest.approx(len({*x[-20:]} & {*y[-20:]}) / 20)
    shared = [len({*x[part]} & {*y[part]}) / 40 for part in (slice(40), slice(-40, None))]
    assert bands["quantile"].tolist() == pytest.approx(shared)


def test_widths_match_the_spread_of_fresh_samples():
    def measures(u, v):
        tail = ch.quantile_dependence(u, v, 0.2)
        return stats.spearmanr(u, v).statistic, stats.kendalltau(u, v).statistic, tail

    fresh = [measures(*COPULA.sample(400, seed=seed).T) for seed in range(400)]
    expected = np.diff(np.quantile(fresh, [0.05, 0.95], axis=0), axis=0)[0]
    samples = (COPULA.sample(400, seed=seed).T for seed in range(5))
    bands = sum(dependence_bands(u, v, 0.2, reps=150, mean_block=1) for u, v in samples) / 5
    widths = (bands["high"] - bands["low"])[["spearman", "kendall", "quantile"]]
    assert widths.to_numpy() == pytest.approx(expected, rel=0.2)


def test_blocks_widen_the_interval_when_days_repeat():
    x, y = np.repeat(X[:80], 8), np.repeat(Y[:80], 8)
    single, blocks = (dependence_bands(x, y, reps=200, mean_block=b) for b in (1, 30))
    assert (blocks.high - blocks.low)["spearman"] > 2 * (single.high - single.low)["spearman"]


def test_copies_of_a_day_do_not_push_dependence_above_one():
    bands = dependence_bands(X, np.exp(X), reps=50).drop("pearson")
    assert bands[["estimate", "low", "high"]].to_numpy() == pytest.approx(1)


def test_the_seed_decides():
    first, again, other = (dependence_bands(X, Y, reps=30, seed=seed) for seed in (0, 0, 1))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    "bad", [{"q": 0}, {"q": 1.5}, {"level": 90}, {"reps": 3}, {"mean_block": 0}, {"seed": -1}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ch.InputError, match=f"^{next(iter(bad))} must"):
        dependence_bands(X, Y, **bad)


def test_a_nearly_constant_series_is_refused():
    with pytest.raises(ch.InputError, match="few distinct values"):
        dependence_bands(X, np.arange(400) == 7, reps=50)
