"""Settlement times, roll days, and the prices that are out of step."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.clock import lead_lag
from copulahedge.data.settlements import (
    SETTLED_PAIRS,
    load_settlements,
    load_unsynchronised,
    roll_days,
)
from copulahedge.data.standins import simulate_pair

BOTH = pytest.mark.parametrize(
    "simulated", [True, pytest.param(False, marks=pytest.mark.real_data)]
)


@BOTH
@pytest.mark.parametrize("pair", SETTLED_PAIRS)
def test_dates_times_and_rolls(pair, simulated):
    prices = load_settlements(pair, simulated=simulated)
    returns = simulate_pair(pair) if simulated else ch.load_pair(pair)
    assert prices.attrs.get("simulated", False) is simulated
    assert prices.index.equals(returns.index)
    assert (prices["time"].dt.tz_convert("America/Chicago").dt.hour == 15).all()
    rolls = roll_days(pair, simulated=simulated)
    assert len(rolls) == prices["contract"].nunique() - 1 == (35 if pair == "crix" else 41)
    assert pd.Series(rolls).diff().dt.days.dropna().between(20, 40).all()


@pytest.mark.real_data
@pytest.mark.parametrize("pair", SETTLED_PAIRS)
def test_prices_give_the_pairs_returns(pair):
    returns = np.log(load_settlements(pair)[["spot", "future"]]).diff().iloc[1:]
    pd.testing.assert_frame_equal(returns, ch.load_pair(pair).iloc[1:])


@pytest.mark.real_data
def test_unsynchronised_prices_give_the_pair_brr():
    returns = np.log(load_unsynchronised()[["brr", "future"]]).diff().iloc[1:]
    differs = ~np.isclose(returns, ch.load_pair("brr").iloc[1:]).all(axis=1)
    after_a_dropped_row = ["2018-04-12", "2018-04-26", "2018-07-09"]
    assert returns.index[differs].strftime("%F").tolist() == after_a_dropped_row


@BOTH
@pytest.mark.parametrize(("column", "mostly_a_day_late"), [("brr", False), ("crix", True)])
def test_the_future_leads_the_earlier_prices(column, mostly_a_day_late, simulated):
    prices = load_unsynchronised(simulated=simulated)
    assert prices.attrs.get("simulated", False) is simulated
    found = lead_lag(np.log(prices).diff().rename(columns={column: "spot"}))
    assert (found.leader, found.lag, found.clear) == ("future", 1, True)
    assert (found.lagged > found.same_row) is mostly_a_day_late


@pytest.mark.parametrize(
    ("pair", "message"), [("brr", "neither contracts"), ("btc-perp", "Unknown")]
)
def test_pairs_without_contracts_are_refused(pair, message):
    with pytest.raises(ch.InputError, match=message):
        roll_days(pair)
