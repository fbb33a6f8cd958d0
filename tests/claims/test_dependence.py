"""What the chapter on dependence says, and where it departs from the papers."""

import numpy as np
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.estimation.bands import dependence_bands

DAYS = np.arange(1.0, 301)


def test_printed_spearman_estimators_miss_one_on_comonotone_days():
    draft, notes = (12 * np.mean((DAYS / divisor) ** 2) - 3 for divisor in (300, 301))
    assert (draft, notes) == pytest.approx((1.02, 0.9934), abs=5e-5)
    assert dependence_bands(DAYS, DAYS**2, reps=20).estimate["spearman"] == pytest.approx(1)


def test_printed_kendall_estimator_counts_each_day_with_itself():
    empirical_copula = np.less_equal.outer(DAYS, DAYS).mean(axis=0)
    assert 4 * empirical_copula.mean() - 1 == pytest.approx(1 + 2 / 300)
    assert dependence_bands(DAYS, DAYS**2, reps=20).estimate["kendall"] == pytest.approx(1)


def test_equal_correlation_and_unequal_crashes():
    clayton = ch.make_copula("clayton", theta=2)
    rho = np.corrcoef(stats.norm.ppf(clayton.sample(50_000)).T)[0, 1]
    a, b = (
        c.quantile_dependence([0.01, 0.99]) for c in (ch.make_copula("gaussian", rho=rho), clayton)
    )
    assert b[0] > 2 * a[0]
    assert b[1] < a[1] / 2


def test_the_gaussian_limit_is_out_of_reach():
    copula = ch.make_copula("gaussian", rho=0.99)
    assert copula.tail_dependence() == (0, 0)
    assert copula.quantile_dependence(1e-8) > 0.6


@pytest.mark.real_data
@pytest.mark.parametrize("pair", ["eth", "xrp"])
def test_other_coins_follow_the_future_more_closely_down_than_up(pair):
    returns = ch.load_pair(pair)
    bands = dependence_bands(returns.spot, returns.future, [0.1, 0.95], reps=300)
    normal = ch.make_copula("gaussian", rho=np.sin(np.pi / 2 * bands.estimate["kendall"]))
    assert bands.low["quantile"].iloc[0] > normal.quantile_dependence(0.1)
    assert bands.high["quantile"].iloc[1] < normal.quantile_dependence(0.95)


@pytest.mark.real_data
def test_xrps_linear_correlation_is_lower_and_less_certain():
    bands = dependence_bands(*ch.load_pair("xrp").to_numpy().T, reps=300)
    width = bands.high - bands.low
    assert bands.estimate["pearson"] < bands.estimate["spearman"] - 0.1
    assert width["pearson"] > width["spearman"]


@pytest.mark.real_data
def test_bitcoin_is_close_to_comonotone():
    spot, future = ch.load_pair("btc").to_numpy().T
    assert ch.quantile_dependence(spot, future, np.arange(1, 40) / 40).min() > 0.87
    assert 0.005 < 1 - stats.spearmanr(spot, future).statistic < 0.03
