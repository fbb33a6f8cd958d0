"""Costs and inference, against examples worked by hand."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.backtest.inference import daily_losses
from copulahedge.data.funding import load_funding
from copulahedge.data.standins import simulate_pair

RETURNS = simulate_pair("eth")


@pytest.fixture(scope="module")
def by_hand():
    """Twenty days to fit on, then three in which spot and future both start at 100."""
    prices = pd.DataFrame({"spot": [100, 110, 100, 105], "future": [100, 105, 110, 99]})
    returns = RETURNS.iloc[:23].copy()
    returns.iloc[20:] = np.log(prices).diff().iloc[1:].to_numpy()
    return ch.backtest(returns, ["naive"], ["variance"], window=20, step=2, jobs=1)


def test_profit_and_loss_by_hand(by_hand):
    funding = pd.Series([0.001, 0.0, -0.002], by_hand.data.index)
    table = by_hand.profit_and_loss(cost=0.01, funding=funding)
    # Sell one future at 100 for a fee of 1. Day one: +10 − 5, and 0.1 of funding.
    # Day two, with no trade: −10 − 5 on a position worth 110.
    # Day three: 110 is short against 100, so buy back 10 for 0.1; +5 + 10, and pay 0.2 of funding.
    assert list(table["net"]) == pytest.approx([4.1 / 100, -15 / 110, 14.7 / 100])
    assert list(table["held"]) == pytest.approx([1, 105 / 110, 1])
    assert list(table["turnover"]) == pytest.approx([1, 0, 0.1])


def test_a_roll_buys_the_hedge_back_and_sells_it_again(by_hand):
    days = by_hand.data.index
    table = by_hand.profit_and_loss(cost=0.01, rolls=[RETURNS.index[0], days[1]])
    # On day two, 105 is bought back and 105 sold, for 2.1, against a position worth 110.
    assert list(table["turnover"]) == pytest.approx([1, 210 / 110, 0.1])
    assert table["net"].iloc[1] == pytest.approx(-17.1 / 110)
    assert by_hand.profit_and_loss(cost=0.01, rolls=[f"{days[1]:%Y-%m-%d}"]).equals(table)


def test_a_band_saves_the_small_trade(by_hand):
    table = by_hand.profit_and_loss(cost=0.01, band=0.11)
    assert list(table["turnover"]) == [1, 0, 0]
    assert table["net"].iloc[-1] == pytest.approx((5 + 11) / 100)
    assert by_hand.profit_and_loss(band=5)["held"].iloc[0] == 1  # the hedge is always opened


def test_each_model_keeps_its_own_ratios():
    study = ch.backtest(RETURNS, ["ols", "empirical"], ["variance", "es95"], step=200, jobs=1)
    both = study.profit_and_loss().merge(study.ratios)
    assert len(both) == len(study.ratios)
    assert (both["held"] == both["ratio"]).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cost": -0.1}, "cost"),
        ({"cost": 5}, "cost"),
        ({"band": -1}, "band"),
        ({"rolls": ["1999-01-01"]}, "at least one out-of-sample day"),
        ({"rolls": ["last Friday"]}, "rolls must be dates"),
        ({"funding": pd.Series([0.0], RETURNS.index[[20]])}, "no rate for 2 of the 3 days"),
    ],
)
def test_bad_costs(by_hand, options, cause):
    with pytest.raises(ch.InputError, match=cause):
        by_hand.profit_and_loss(**options)


def test_leaving_days_out():
    study = ch.backtest(RETURNS, ["ols"], ["variance"], jobs=1)
    days = RETURNS.index[::20]
    hedged, spot = study.hedged_returns("variance")["ols"], study.data["spot"]
    expected = 1 - hedged.drop(days, errors="ignore").var() / spot.drop(days, errors="ignore").var()
    fewer = study.without(days.strftime("%F"))
    assert fewer.effectiveness().iloc[0, 0] == pytest.approx(expected)
    with pytest.raises(ch.InputError, match="every day"):
        fewer.profit_and_loss()
    with pytest.raises(ch.InputError, match="some out-of-sample days"):
        study.without(["1999-01-01"])


@pytest.mark.real_data
def test_funding_covers_every_day_of_the_perpetual():
    funding = load_funding().reindex(ch.load_pair("btc-perp").index)
    assert funding.notna().all()
    assert 0.05 < 365 * funding.mean() < 0.2


def test_daily_losses():
    x = RETURNS["spot"].to_numpy()[:210]
    var = ch.risk_measure("var95")(x)
    expected = var + np.maximum(-x - var, 0) / 0.05
    np.testing.assert_allclose(daily_losses(ch.risk_measure("es95"), x), expected, atol=1e-12)
    # Counting one day twice moves the risk by that day's excess loss over n + 1.
    risk = ch.risk_measure("erm10")
    losses = daily_losses(risk, x)
    moved = [211 * (risk(np.append(x, day)) - risk(x)) for day in x]
    np.testing.assert_allclose(losses - losses.mean(), moved, atol=0.03 * np.ptp(losses))


def test_confidence_set_drops_a_bad_hedge_and_keeps_twins_together():
    returns = RETURNS.assign(future=3 * RETURNS["future"])  # one for one is now far too much
    study = ch.backtest(
        returns, ["naive", "ols", "ewma", "empirical"], ["variance", "var95"], step=50, jobs=1
    )
    p = study.confidence_set("variance", reps=200)
    assert p["naive"] < 0.01
    assert p.max() == 1
    assert p["ols"] == p["empirical"] > 0.1
    with pytest.raises(ch.InputError, match="single quantile"):
        study.confidence_set("var95")
