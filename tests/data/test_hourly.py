"""Hourly prices, and returns at a shifted clock."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data import hourly as module
from copulahedge.data.hourly import dependence_by_offset, load_hourly, shifted_returns
from copulahedge.data.settlements import load_settlements


def random_walk(days):
    """Hourly bars, and a future that equals the spot at 20:00 each day."""
    times = pd.date_range("2020-01-01", periods=24 * (days + 2), freq="h", tz="UTC")
    price = pd.Series(np.exp(np.random.default_rng(0).normal(0, 0.01, len(times)).cumsum()), times)
    moments = times[44:-24:24]
    future = pd.DataFrame(
        {"time": moments, "future": price[moments].to_numpy()}, moments.floor("D")
    )
    return price.set_axis(times - pd.Timedelta(hours=1)), future


def test_the_later_repeat_is_kept_and_the_unfinished_bar_is_not(tmp_path, monkeypatch):
    rows = [("01T23", 1), ("02T00", 2), ("02T00", 3), ("02T02", 4), ("02T03", 5)]
    file = tmp_path / "bars.csv"
    file.write_text("date,close\n" + "".join(f"2020-01-{t}:00:00+00:00,{p}\n" for t, p in rows))
    monkeypatch.setattr(module, "fetch", lambda key: file)
    closes = load_hourly()
    assert dict(zip(closes.index.hour, closes, strict=True)) == {23: 1, 0: 3, 2: 4}


def test_no_shift_reads_the_bar_that_ends_at_settlement():
    returns = shifted_returns(*random_walk(30), 0)
    assert returns["spot"].to_numpy() == pytest.approx(returns["future"].to_numpy())


def test_a_positive_shift_is_later():
    returns = shifted_returns(*random_walk(30), 24)
    assert returns["spot"].to_numpy()[:-2] == pytest.approx(returns["future"].to_numpy()[1:-1])


def test_a_missing_bar_is_not_filled_in():
    bars, future = random_walk(30)
    returns = shifted_returns(bars.drop(pd.Timestamp("2020-01-10 19:00Z")), future, 0)
    assert returns.index[returns["spot"].isna()].day.tolist() == [10, 11]


def test_a_random_walk_follows_the_closed_form():
    table = dependence_by_offset(*random_walk(6000), [-12, -6, 0, 3])
    share = np.abs(table.index.to_numpy()) / 24
    expected = {
        "correlation": 1 - share,
        "tau": 2 / np.pi * np.arcsin(1 - share),
        "ratio": 1 - share,
        "apparent": (1 - share) ** 2,
        "actual": 1 - share**2,
    }
    for column, values in expected.items():
        assert table[column].to_numpy() == pytest.approx(values, abs=0.03)


def test_the_stand_ins_are_labelled_and_fit_each_other():
    bars = load_hourly(simulated=True)
    table = dependence_by_offset(bars, load_settlements(simulated=True), [-4, 0, 4])
    assert bars.attrs["simulated"]
    assert table.loc[0, "correlation"] > 0.99 > 0.95 > table.loc[[-4, 4], "correlation"].max()


@pytest.mark.real_data
def test_the_vendors_file():
    bars = load_hourly()
    assert bars.index.is_unique
    assert len(pd.date_range(bars.index[0], bars.index[-1], freq="h")) - len(bars) == 33


def test_bad_input():
    bars, future = random_walk(30)
    cases = {
        "whole number": (bars, future, [1.5]),
        "finite number": (bars, future, ["2"]),
        "is empty": (bars, future, []),
        "columns 'time'": (bars, future[["future"]], [1]),
        "time zone": (bars.tz_localize(None), future, [1]),
        "distinct stamps": (pd.concat([bars, bars]), future, [1]),
        "longer common period": (bars.iloc[:100], future, [1]),
    }
    for message, arguments in cases.items():
        with pytest.raises(ch.InputError, match=message):
            dependence_by_offset(*arguments)


def test_tables_newest_first_and_with_a_date_column():
    bars, future = random_walk(30)
    expected = shifted_returns(bars, future, 2)
    table = bars[::-1].rename_axis("date").reset_index()
    pd.testing.assert_frame_equal(shifted_returns(table, future[::-1], 2), expected)
    numbered = shifted_returns(bars.to_frame(), future[::-1].reset_index(drop=True), 2)
    np.testing.assert_array_equal(numbered, expected)
