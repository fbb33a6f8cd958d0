import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.backtest.latest import latest_hedge


def simulated(slope=0.8, n=300, seed=0):
    future, noise = np.random.default_rng(seed).normal(size=(2, n))
    days = pd.date_range("2020-01-01", periods=n, tz="UTC")
    return pd.DataFrame(
        {"spot": 0.03 * slope * future + 0.01 * noise, "future": 0.03 * future}, days
    )


def test_the_ratio_is_the_one_that_a_backtest_would_hold_next():
    returns = simulated(n=121)
    study = ch.backtest(returns, ["aic"], ["es95"], window=120, jobs=1)
    found = latest_hedge(returns.iloc[:-1], window=120, resamples=0)
    assert found.ratio == study.ratios["ratio"].item()
    assert found.copula == study.fits.query("selected")["copula"].item()


def test_the_regressions_interval_matches_the_textbook():
    found = latest_hedge(simulated(n=3000), model="ols", window=3000, resamples=400)
    assert (found.high - found.low) / 2 == pytest.approx(1.96 * 0.01 / 0.03 / 3000**0.5, rel=0.15)


def test_a_seed_moves_the_interval_only():
    first, again, other = (
        latest_hedge(simulated(), "variance", "gaussian", resamples=20, seed=s) for s in (0, 0, 1)
    )
    assert first.low == again.low != other.low
    assert first.ratio == other.ratio


def test_a_short_position_is_judged_by_the_other_tail():
    returns = simulated() + 0.004
    long, short = (
        latest_hedge(returns, model="gaussian", margins="normal", short=short, resamples=0)
        for short in (False, True)
    )
    assert short.unhedged_risk == pytest.approx(returns["spot"].nlargest(15).mean())
    # Selling a rising future costs the long holder its drift, and buying it pays the short one.
    # Under a normal law the two ratios lie equally far from the minimum-variance one.
    centre = latest_hedge(returns, "variance", "gaussian", margins="normal", resamples=0).ratio
    assert short.ratio - centre == pytest.approx(centre - long.ratio, abs=1e-3)
    assert short.ratio - centre > 0.01


@pytest.mark.parametrize("slope", [0.8, -0.8])
@pytest.mark.parametrize("position", [1000, -1000])
def test_the_contracts_remove_the_variance_in_money(slope, position):
    returns = simulated(slope)
    found = latest_hedge(returns, "variance", "ols", short=position < 0, resamples=0)
    order = found.order(position, 5, spot_price=2700, future_price=39000)
    variance = {
        n: np.var(position * 2700 * returns["spot"] - n * 5 * 39000 * returns["future"])
        for n in range(-30, 31)
    }
    assert order.contracts == min(variance, key=variance.get)
    assert order.risk * (position * 2700) ** 2 == pytest.approx(variance[order.contracts])


@pytest.mark.parametrize(("position", "contracts"), [(2.5, 3), (-2.5, -3), (0.49, 0), (-0.49, 0)])
def test_rounding_is_the_same_on_both_sides(position, contracts):
    found = latest_hedge(simulated(), model="naive", short=position < 0, resamples=0)
    assert found.order(position, 1, 100, 100).contracts == contracts


def test_failed_resamples_are_counted_and_leave_no_interval():
    returns = simulated(n=40)
    returns.iloc[1:, 1] = 0.0
    with pytest.warns(ch.FitWarning, match="no interval"):
        assert np.isnan(latest_hedge(returns, model="ols", window=40).low)


def test_refusals():
    returns = simulated()
    with pytest.raises(ch.InputError, match="oldest first"):
        latest_hedge(returns.reset_index(drop=True)[::-1])
    with pytest.raises(ch.InputError, match="300 returns"):
        latest_hedge(returns, window=301)
    with pytest.raises(ch.InputError, match="short=True"):
        latest_hedge(returns, model="naive", resamples=0).order(-1, 1, 100, 100)
