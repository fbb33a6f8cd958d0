import numpy as np
import pandas as pd
import pytest
from arch.univariate import backtest
from scipy import stats

import copulahedge as ch
from copulahedge.portfolio import coverage


@pytest.mark.parametrize(
    ("days", "level", "region"),
    [
        (600, 0.95, (21, 41)),
        (1245, 0.95, (48, 77)),
        (1245, 0.99, (7, 19)),
        (337, 0.95, (10, 25)),
        (337, 0.99, (1, 7)),
    ],
)
def test_kupiec_regions(days, level, region):
    assert coverage.kupiec_region(days, level) == region
    counts = [region[0] - 1, *region, region[1] + 1]
    assert [coverage.kupiec(n, days, level).pvalue > 0.05 for n in counts] == [0, 1, 1, 0]


def test_no_violation_in_a_year():
    assert coverage.kupiec(0, 250, 0.99).statistic == pytest.approx(5.02517, abs=5e-6)


@pytest.mark.parametrize("count", [0, 3, 17, 200])
def test_kupiec_agrees_with_arch(count):
    theirs = backtest.kupiec_pof(-2.0 * (np.arange(200) < count), np.ones(200), 0.05)
    assert coverage.kupiec(count, 200, 0.95) == pytest.approx((theirs.stat, theirs.pval))


def test_independence_is_the_g_test_of_the_transition_table():
    hits = np.repeat(np.random.default_rng(0).random(200) < 0.05, 2)
    table = pd.crosstab(hits[:-1], hits[1:])
    expected = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    alone, both = coverage.christoffersen(-2.0 * hits, np.ones(400), 0.95)
    assert alone == pytest.approx((expected.statistic, expected.pvalue))
    rate = coverage.kupiec(hits.sum(), 400, 0.95)
    assert both.statistic == pytest.approx(alone.statistic + rate.statistic)


@pytest.mark.parametrize("jitter", [0, 0.1])
@pytest.mark.parametrize(("loss", "count"), [(0.0, 0), (5.0, 250)])
def test_zero_or_all_violations(loss, count, jitter):
    var = 1 + jitter * np.sin(np.arange(250))
    row = coverage.assess(np.full(250, -loss), var, var + 0.5, 0.99)
    assert np.isfinite(list(row.values())).all()
    assert row["violations"] == count
    assert row["kupiec"] < 0.05
    assert (row["es_ratio"] > 1) == (row["es_test"] < 0.05) == bool(count)


def test_the_shortfall_test_keeps_its_size_and_finds_a_heavy_tail():
    var, es = ch.risk_measure("var95")(stats.norm()), ch.risk_measure("es95")(stats.norm())
    rng, ones = np.random.default_rng(1), np.ones(500)

    def verdicts(draws):
        return np.array([coverage.shortfall_test(x, var * ones, es * ones, 0.95) for x in draws])

    right = verdicts(rng.standard_normal((120, 500)))
    assert right[:, 0].mean() == pytest.approx(1, abs=0.015)
    assert 0.01 < np.mean(right[:, 1] < 0.1) < 0.18
    # The same VaR, so that counting violations would find nothing.
    heavy = verdicts(rng.standard_t(2.5, (30, 500)) * var / stats.t.ppf(0.95, 2.5))
    assert np.mean(heavy[:, 1] < 0.1) > 0.8


def test_the_true_quantile_has_the_lowest_score():
    x = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    true = stats.norm.ppf(0.95)
    scores = [coverage.quantile_score(x, 0 * x + true + d, 0.95).mean() for d in (-0.05, 0, 0.05)]
    assert np.argmin(scores) == 1
    assert scores[1] == pytest.approx(stats.norm.pdf(true), rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: coverage.kupiec(3, 250, 0.01), "confidence level"),
        (lambda: coverage.kupiec(3, 250, 99), "confidence level"),
        (lambda: coverage.kupiec(251, 250, 0.99), "cannot be 251"),
        (lambda: coverage.violations([1, 2], [1]), "same days"),
        (lambda: coverage.violations(pd.Series([1, 2]), pd.Series([1, 2], [1, 2])), "same days"),
        (lambda: coverage.violations([1, 2], [1, np.nan]), "missing"),
        (lambda: coverage.shortfall_test([1, 2], [-1, -1], [-2, -2], 0.95), "losses are positive"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ch.InputError, match=message):
        call()
