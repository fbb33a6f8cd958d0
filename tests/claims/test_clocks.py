"""What the chapter on data and clocks says about the data."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.hourly import dependence_by_offset, load_hourly, shifted_returns
from copulahedge.data.settlements import load_settlements, load_unsynchronised, roll_days

pytestmark = pytest.mark.real_data
ES = ch.risk_measure("es95")


@pytest.fixture(scope="module")
def market():
    return load_hourly(), load_settlements()


def naive(pair):
    returns = ch.load_pair(pair)
    return returns.spot - returns.future


def test_the_break_of_september_2019_is_a_clock(market):
    days = slice("2019-09-24", "2019-09-25")
    assert naive("brr")[days].tolist() == pytest.approx([0.124, -0.122], abs=5e-4)
    assert naive("btc")[days].tolist() == pytest.approx([0.014, -0.010], abs=5e-4)
    early = shifted_returns(*market, -5)[days]
    assert (early.spot - early.future).tolist() == pytest.approx([0.124, -0.122], abs=0.02)
    assert pd.Timestamp("2019-09-27", tz="UTC") in roll_days()


def test_dependence_peaks_at_settlement_and_tilts(market):
    sweep = dependence_by_offset(*market)
    assert (sweep.drop(columns="days").idxmax() == 0).all()
    assert sweep.correlation[-5] == pytest.approx(ch.load_pair("brr").corr().iloc[0, 1], abs=0.03)
    assert sweep.correlation[-12] < sweep.correlation[12] - 0.1
    assert sweep.apparent[[-12, 12]].max() < 0.5 < 0.75 < sweep.actual.min()


def test_the_hours_before_settlement_are_the_more_volatile(market):
    bars, settled = market
    before, at, after = (
        np.log(bars.reindex(settled.time + pd.Timedelta(hours=k - 1))).to_numpy()
        for k in (-12, 0, 12)
    )
    assert np.nanvar(at - before) > 1.2 * np.nanvar(after - at)


def test_the_clock_matters_more_than_the_model(market):
    true, shortfall = shifted_returns(*market, 0).dropna(), []
    for offset in (0, -5):
        seen = shifted_returns(*market, offset).dropna()
        study = ch.backtest(seen, ["t", "ols"], "es95", step=20, jobs=1)
        days = true.loc[study.data.index]
        held = study.hedge_ratios("es95").reindex(days.index, method="ffill")
        shortfall.append([ES(days.spot - h * days.future) for _, h in held.items()])
    in_step, early = np.array(shortfall)
    assert in_step[0] == pytest.approx(in_step[1], rel=0.05)
    assert (early > 2.5 * in_step).all()


def test_align_warns_and_the_remedies_work(market):
    old = load_unsynchronised()
    with pytest.warns(ch.ClockWarning):
        ch.align(old.brr, old.future)
    repaired = ch.align(market[0], old.future, close_time="15:00 America/Chicago")
    assert repaired.corr().iloc[0, 1] > 0.98
    weekly = np.log(old).diff(5)
    assert weekly.brr.cov(weekly.future) / weekly.future.var() > 0.9


def test_the_old_crix_is_taken_at_the_start_of_its_date(market):
    old = load_unsynchronised()
    claimed = pd.DataFrame({"time": old.index, "future": old.crix})
    assert dependence_by_offset(market[0], claimed, range(-12, 25)).correlation.idxmax() == 0


def test_over_the_whole_sample_rolls_change_the_profit_more_than_the_risk():
    hedged = naive("btc").iloc[1:]
    rolls, others = hedged[roll_days()], hedged.drop(roll_days())
    assert (rolls < 0).mean() > 0.75
    assert rolls.sum() < -0.1 < 0.1 < others.sum()
    assert ES(others) == pytest.approx(ES(hedged), rel=0.1)
    assert others.min() < rolls.min() < rolls.max() < others.max()


def test_the_future_beats_the_index_and_the_old_index_is_useless(market):
    settled, index = market[1], load_settlements("crix").spot
    bitcoin, removed = settled.spot[index.index], []
    for instrument in (settled.future, index, load_unsynchronised().crix):
        prices = pd.DataFrame({"spot": bitcoin, "future": instrument}).dropna()
        study = ch.backtest(np.log(prices).diff().dropna(), "t", "es95", step=20, jobs=1)
        removed.append(study.effectiveness().iloc[0, 0])
    assert removed[0] - 0.1 > removed[1] > 0.7 > 0.2 > removed[2]
