import ast
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from copulahedge.data.align import align, align_many, align_many_prices
from copulahedge.data.pairs import load_pair
from copulahedge.errors import ClockWarning, DataWarning, InputError


def coins(rows=300, freq="D", names="abcd"):
    """Simulated prices with one common factor."""
    rng = np.random.default_rng(0)
    moves = 0.02 * rng.standard_t(5, (rows, 1)) + 0.01 * rng.standard_normal((rows, len(names)))
    index = pd.date_range("2024-01-01", periods=rows, freq=freq, tz="UTC")
    return pd.DataFrame(np.exp(moves.cumsum(0)) * rng.uniform(1, 50, len(names)), index, [*names])


def assert_returns_of(returns, prices):
    assert list(returns.columns) == list(prices.columns)
    np.testing.assert_allclose(returns, np.diff(np.log(prices.to_numpy()), axis=0), atol=1e-12)


def test_two_series_are_aligned_as_a_pair():
    table = coins()
    spot, future = table["a"], table["b"][table.index.day_of_week < 5]
    pd.testing.assert_frame_equal(align_many({"spot": spot, "future": future}), align(spot, future))


def test_it_names_the_series_that_limit_the_span():
    table = coins()
    table.iloc[:100, 2], table.iloc[:40, 1], table.iloc[-20:, 3] = np.nan, np.nan, np.nan
    for given in (table, table[::-1].reset_index(), {k: v.dropna() for k, v in table.items()}):
        with pytest.warns(DataWarning, match="limits the common span") as caught:
            returns = align_many(given)
        start, end = (str(warning.message) for warning in caught)
        assert re.match("'c' .* starts on 2024-04-10.* 100 days .* 'b', on 2024-02-10", start)
        assert re.match("'d' .* ends on 2024-10-06", end)
        assert returns.attrs == {"starts_last": "c", "ends_first": "d"}
        assert_returns_of(returns, table.dropna())
    with pytest.raises(InputError, match=r"179 returns.*'c' has 200 prices.*'d' has 280"):
        align_many(table, min_returns=200)


def test_eight_hour_bars_meet_daily_closes():
    bars = coins(600, "8h")
    daily = bars.resample("D").last()
    assert_returns_of(align_many(bars), bars)
    assert_returns_of(align_many(bars, close_time="24:00 UTC"), daily)
    with pytest.warns(DataWarning, match="last price of each UTC day") as caught:
        assert_returns_of(align_many(dict(bars.items()) | {"c": daily["c"]}), daily)
    assert len(caught) == 1


def test_names_in_groups():
    table = coins()
    names = [("spot", "BTC"), ("spot", "ADA"), ("future", "BTC"), ("future", "ETH")]
    prices = align_many_prices(dict(zip(names, (table[c] for c in table), strict=True)))
    assert list(prices["future"].columns) == ["BTC", "ETH"]
    np.testing.assert_array_equal(prices, table)


def test_one_filled_series_costs_every_series_those_rows():
    table = coins()
    traded = table.index.day_of_week < 5
    with pytest.warns(DataWarning, match="^'c' is filled on Saturdays and Sundays"):
        returns = align_many(table.assign(c=table["c"].where(traded).ffill()))
    assert_returns_of(returns, table[traded])


def test_the_advised_shift_mends_a_late_series():
    table = coins()
    given = dict(table.items()) | {"b": table["b"].shift(freq="D")}
    with pytest.warns(ClockWarning, match="returns of 'b' lead or lag") as caught:
        align_many(given)
    shift = ast.literal_eval(re.search(r"shift=(.*)\.$", str(caught[0].message))[1])
    assert_returns_of(align_many(given, shift=shift), table)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (coins()["a"], {}, "dictionary"),
        (coins()[["a"]], {}, "two or more"),
        (coins(names="aab"), {}, "name of its own"),
        (coins(), {"shift": 1}, "must name"),
        (coins(), {"shift": {"z": 1}}, "must name"),
        (coins().assign(b=-1.0), {}, "'b' price .* positive"),
        (coins().reset_index(drop=True), {}, "need dates"),
    ],
)
def test_refusals(given, options, message):
    with pytest.raises(InputError, match=message):
        align_many(given, **options)


@pytest.mark.parametrize(
    "form",
    [
        lambda s: s.to_frame(),
        lambda s: s[::-1].rename_axis("date").reset_index(),
        lambda s: s.tz_localize(None).to_period("D"),
        lambda s: s.set_axis(s.index.date),
        lambda s: s.set_axis(s.index.strftime("%Y-%m-%d")),
        lambda s: s.astype("Float64"),
        lambda s: pytest.importorskip("polars").DataFrame(
            {"date": list(s.index.date), "close": s.to_numpy()}
        ),
    ],
)
def test_every_form_of_a_series(form):
    table = coins(40)
    expected = align(table["a"], table["b"])
    pd.testing.assert_frame_equal(align(form(table["a"]), table["b"]), expected)
    many = align_many({"spot": table["a"], "future": form(table["b"])})
    pd.testing.assert_frame_equal(many, expected)


@pytest.mark.real_data
def test_binances_eight_hour_bars_give_the_daily_pair():
    files = sorted(
        Path(os.environ.get("COPULAHEDGE_DATA", ".")).glob("*/*/*/*/*/ohlcv_*/*.parquet")
    )
    if not files:
        pytest.skip("the mirror lacks Binance's 8-hour bars")
    closes = {(f.parent.name[6:], f.stem): pd.read_parquet(f)["close"] for f in files}
    with pytest.warns(DataWarning, match="'spot AVAXUSDT' limits") as caught:
        returns = align_many(closes, close_time="24:00 UTC")
    assert len(caught) == 1
    pair = load_pair("eth-perp")
    ours = returns.loc[pair.index, [("spot", "ETHUSDT"), ("perp", "BTCUSDT")]]
    np.testing.assert_allclose(ours, pair, atol=1e-9)
