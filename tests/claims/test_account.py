"""What the chapter on the account says about real prices."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.accounts.collateral import rolling_rises, worst_moves
from copulahedge.data.markets import MARKETS, PERPETUALS

pytestmark = pytest.mark.real_data


def short(count, bars):
    return pd.DataFrame({"X": [-count]}, bars.index[:1])


@pytest.mark.parametrize(
    ("leverage", "days", "share"), [(5, 15, 0.115), (10, 30, 0.553), (1, 365, 0.402)]
)
def test_the_published_liquidation_rates(leverage, days, share):
    price = ch.Contract().liquidation_price(-1, 1, 1 / leverage)
    rises = np.exp(worst_moves(ch.load_bars("btc")["2021":], days))
    assert (rises >= price).mean() == pytest.approx(share, abs=5e-4)


def test_the_weekly_rise_is_calibrated_and_beats_rolling_quantiles():
    exceeded, losses = [], {}
    for coin in MARKETS["spot"]:
        bars = ch.load_bars(coin)
        table = rolling_rises(bars, 7, 0.99)
        known = np.expm1(worst_moves(bars, 7)).shift(7)
        rivals = {
            n: known.rolling(n, min_periods=200).quantile(0.99) for n in (250, 365, 730, 9999)
        }
        forecasts = pd.DataFrame({"ours": table.forecast} | rivals).loc[table.index]
        miss = forecasts.rsub(table.rise, axis=0)
        exceeded.append((miss.ours > 0).mean())
        losses[coin] = (miss * (0.99 - (miss < 0))).mean()
    losses = pd.DataFrame(losses)
    assert 0.005 < np.mean(exceeded) < 0.015
    assert 0.005 < np.mean(exceeded[len(PERPETUALS) :]) < 0.015
    assert losses.mean(axis=1).idxmin() == "ours"
    assert losses.btc["ours"] > losses.btc[365]


def test_the_synthetic_dollar_drifts_by_its_funding_and_the_linear_short_dies():
    bars, future = ch.load_bars("btc", "inverse")["2020-02":"2021-04"], ch.contract("bitmex-xbtusd")
    given = {"X": future}, {"X": bars}, short(1e6, bars), 1e6 / bars.close.iloc[0]
    np.testing.assert_allclose(ch.run_account(*given).ledger.equity * bars.close, 1e6, rtol=0.004)
    ledger = ch.run_account(*given, {"X": ch.load_funding_rates("btc", "inverse")}).ledger
    assert (ledger.funding["2020-03-13":"2020-04-16"].resample("7D").sum() < 0).all()
    bars = ch.load_bars("btc", "perpetual")["2020-02":"2021-04"]
    rates = {"X": ch.load_funding_rates("btc")}
    linear = ch.run_account(
        {"X": ch.Contract()}, {"X": bars}, short(1, bars), bars.close.iloc[0], rates
    )
    assert linear.liquidations.time.dt.strftime("%Y-%m").tolist() == ["2020-12"]


def test_funding_by_year_and_solanas_month():
    yearly = ch.load_funding_rates("btc")["2021":"2025"].resample("YE").sum()
    assert yearly.tolist() == pytest.approx([0.306, 0.042, 0.079, 0.120, 0.051], abs=1e-3)
    assert ch.load_funding_rates("sol").loc["2022-11"].sum() == pytest.approx(-0.355, abs=5e-4)
    spot, future = (ch.load_bars("sol", m, daily=False).close for m in ("spot", "perpetual"))
    assert (future / spot - 1).loc["2022-11"].min() == pytest.approx(-0.197, abs=5e-4)
    assert ch.load_bars("sol").loc["2022-11-09", "low"] == 12.37
    daily = ch.load_bars("btc", "perpetual").close["2021":]
    np.testing.assert_allclose(
        np.log(daily).diff()[1:], ch.load_pair("btc-perp").future, atol=1e-12
    )


@pytest.mark.parametrize("coins", [MARKETS["spot"][6:], ["ltc"], ["ada", "link"]])
def test_the_cash_for_years_of_hedging_exceeds_the_holdings(coins):
    study = ch.backtest_holdings(*ch.load_holdings(coins), None, ["adaptive"], start="2023-01-01")
    names = list(study.futures)
    contracts = {name: ch.contract(f"binance-{name}") for name in names}
    given = study, contracts, {name: ch.load_bars(name) for name in names}, 1e6, 3e5
    assert len(ch.run_hedge(*given).account.liquidations) == 1
    kept = ch.run_hedge(*given, top_up=(0.2, 0.3), delay=0, reserve=np.inf, reopen=1)
    assert kept.account.paid_in > 1e6
    assert kept.wealth.total.iloc[-1] < kept.wealth.coins.iloc[-1] - 5e5
