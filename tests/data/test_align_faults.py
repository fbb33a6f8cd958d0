"""Filled, stale and frozen prices, odd stamps and odd scales. All prices here are simulated."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.align import align, align_prices
from copulahedge.data.pairs import PAIRS
from copulahedge.errors import DataWarning

INPUTS = Path(__file__).resolve().parents[1] / "inputs"
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def sample(name):
    return ch.read_prices(INPUTS / f"pair-{name}.csv")


def market(rows=420, freq="D", rho=0.9995, sd=0.025, seed=0, start="2024-01-01"):
    """Two prices with heavy tails, at a tick of 0.1."""
    rng = np.random.default_rng(seed)
    moves = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], rows)
    moves *= sd / np.sqrt(rng.chisquare(5, (rows, 1)) / 3)
    index = pd.date_range(start, periods=rows, freq=freq, tz="UTC")
    return [pd.Series(40_000 * np.exp(path), index).round(1) for path in moves.cumsum(0).T]


def said(*prices, **options):
    """The returns, and the text of every warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        returns = align(*prices, **options)
    assert all(warning.category is DataWarning for warning in caught)  # the clocks are not blamed
    return returns, " ".join(str(warning.message) for warning in caught)


def slope(returns):
    return np.polyfit(returns["future"], returns["spot"], 1)[0]


def assert_joined_on(returns, spot, future, rows):
    expected = np.diff(np.log(np.column_stack([spot[rows], future[rows]])), axis=0)
    np.testing.assert_allclose(returns, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("spot", "future", "rows", "cause"),
    [
        ("spot-daily", "future-weekends-filled", 284, "filled on Saturdays and Sundays"),
        ("spot-daily", "future-stale-closes", 243, "future is stale"),
        ("spot-hourly", "future-daily-from-0800", 89, "ends a day after each daily stamp"),
        ("spot-hourly", "hourly-snapshots-with-jitter", 719, "4 seconds early or late"),
    ],
)
def test_the_sample_files(spot, future, rows, cause):
    for pair in ((spot, future), (future, spot)):
        returns, text = said(*map(sample, pair))
        assert len(returns) == rows
        assert slope(returns) == pytest.approx(1, abs=0.01)
        assert cause in text.replace("spot is", "future is")


FILLS = {
    "forward": lambda p: p.ffill(),
    "backward": lambda p: p.bfill(),
    "line": lambda p: p.interpolate(),
    "rounded line": lambda p: p.interpolate().round(1),
    "log line": lambda p: np.exp(np.log(p).interpolate()),
}


@pytest.mark.parametrize("fill", FILLS)
@pytest.mark.parametrize(("legs", "rho"), [([0], 0.7), ([1], 0.9995), ([0, 1], 0.9995)])
def test_filled_weekends_and_holidays(fill, legs, rho):
    true = market(418, rho=rho, seed=1)
    traded = (true[0].index.day_of_week < 5) & (np.arange(418) % 43 != 31)
    given = [FILLS[fill](p.where(traded)) if i in legs else p for i, p in enumerate(true)]
    returns, text = said(*given)
    assert_joined_on(returns, *true, traded)
    assert "is filled on" in text


@pytest.mark.parametrize("fill", ["forward", "line"])
@pytest.mark.parametrize("rho", [0.7, 0.9995])
def test_holidays_alone(fill, rho):
    spot, future = market(520, "B", rho=rho)
    traded = np.arange(520) % 29 != 11
    returns, text = said(spot, FILLS[fill](future.where(traded)))
    assert_joined_on(returns, spot, future, traded)
    assert "18 rows" in text


def test_interpolated_weekends_at_the_end_of_a_file():
    spot, future = market()
    traded = spot.index.day_of_week < 5
    assert_joined_on(said(spot, future.where(traded).interpolate())[0], spot, future, traded)


def test_weekends_filled_from_the_nearest_weekday():
    spot, future = market()
    traded = spot.index.day_of_week < 5
    filled = future[traded].reindex(spot.index, method="nearest")
    assert_joined_on(said(spot, filled)[0], spot, future, traded)


def test_nights_and_weekends_filled_in_hourly_bars():
    spot, future = market(24 * 40, "h", sd=0.005)
    traded = (spot.index.day_of_week < 5) & (spot.index.hour < 8)
    assert_joined_on(said(spot, future.where(traded).ffill())[0], spot, future, traded)


def test_filled_weekends_at_a_coarse_tick_keep_the_honest_repeats():
    spot, future = market()
    future, traded = (future / 1000).round() * 1000, spot.index.day_of_week < 5
    assert_joined_on(said(spot, future.where(traded).ffill())[0], spot, future, traded)


def test_a_short_outage_in_a_long_history():
    spot, future = market(3000, rho=0.6, sd=0.01)
    traded = ~np.isin(np.arange(3000), range(2900, 2906))
    assert_joined_on(said(spot, future.where(traded).ffill())[0], spot, future, traded)


def test_stale_rows_count_as_overlap_and_can_be_kept():
    pair = sample("spot-daily"), sample("future-weekends-filled")
    assert len(said(*pair, min_returns=300)[0]) == 284
    assert len(align(*pair, keep_stale=True)) == 397
    returns, text = said(*(prices[:28] for prices in pair), min_returns=25)
    assert len(returns) == 27
    assert "Too few others remain" in text


@pytest.mark.parametrize("tick", [1, 25, 100, 400, 1000, 4000])
@pytest.mark.parametrize("rho", [0.6, 0.9995])
def test_coarse_ticks_are_not_stale(tick, rho):
    for seed in range(2):
        spot, future = market(500, rho=rho, seed=seed, sd=0.02)
        assert len(align(spot, ((future / tick).round() * tick).astype("float32"))) == 499


@pytest.mark.real_data
@pytest.mark.parametrize("name", sorted(set(PAIRS) - {"brr"}))
def test_the_built_in_prices_are_sound(name):
    prices = PAIRS[name].prices()
    assert len(align(prices["spot"], prices["future"])) == len(prices) - 1


def test_a_frozen_history_is_kept_and_named():
    spot, future = market()
    future[:60], future[60:150] = future.iloc[0], future.iloc[60]
    returns, text = said(spot, future)
    assert len(returns) == 419
    assert "future is frozen at one price from 2024-01-01 to 2024-02-29, 2024-03-01 to" in text
    first, last = re.search(r"returns from (\S+) to (\S+) are clear", text).groups()
    assert_joined_on(returns[first:last], spot, future, slice(150, None))


def jittered(prices, low, high, seed=0):
    seconds = np.random.default_rng(seed).integers(low, high + 1, len(prices))
    return prices.set_axis(prices.index + pd.to_timedelta(seconds, unit="s"))


@pytest.mark.parametrize(
    ("freq", "low", "high"), [("h", 1, 9), ("h", -9, -2), ("h", -90, 90), ("min", -4, 4)]
)
@pytest.mark.parametrize("snapshots", [False, True])
def test_jitter(freq, low, high, snapshots):
    spot, future = market(200, freq, sd=0.004)
    stamped = future.shift(int(snapshots), freq=freq)  # a snapshot is stamped at its bar's end
    returns, text = said(spot, jittered(stamped, low, high))
    assert_joined_on(returns, spot, future, slice(None))
    assert ("ends of bars" in text) == snapshots
    both, _ = said(jittered(spot, low, high, seed=1), jittered(future, low, high))
    assert_joined_on(both, spot, future, slice(None))


def test_jitter_with_a_shift_a_second_sample_and_longer_bars():
    spot, future = market(400, "h", sd=0.004)
    snapshots = jittered(future.shift(freq="h"), 1, 5)
    assert_joined_on(said(spot, snapshots, shift=1)[0], spot, future, slice(None))
    retried = pd.concat([snapshots, 1.01 * snapshots[9:10].shift(freq="20s")])
    returns, text = said(spot, retried)
    assert_joined_on(returns, spot, future, slice(None))
    assert "Left out 1 price" in text
    assert_joined_on(said(spot[3::4].shift(-3, "h"), snapshots)[0], spot, future, slice(3, None, 4))


def test_stamps_that_are_late_together_stay():
    spot, future = (jittered(prices, 1, 5) for prices in market(100, "h"))
    assert align_prices(spot, future).index.equals(spot.index)


@pytest.fixture(scope="module")
def hourly():
    return market(24 * 70, "h", sd=0.005, start="2024-02-15")  # over both changes to summer time


@pytest.mark.parametrize(
    ("hour", "zone"),
    [
        (1, "UTC"),
        (16, "UTC"),
        (23, "UTC"),
        (17, "America/Chicago"),
        (19, "America/New_York"),
        (0, "Europe/London"),
        (0, "Asia/Tokyo"),
    ],
)
@pytest.mark.parametrize("stamped", ["start", "end"])
def test_daily_bars_from_any_hour(hourly, hour, zone, stamped):
    spot, future = hourly
    ends = (spot.index + HOUR).tz_convert(zone)
    last = np.flatnonzero(ends.hour == hour)
    stamps = ends[last[:-1] if stamped == "start" else last[1:]]
    returns, _ = said(spot, future.iloc[last[1:]].set_axis(stamps))
    assert_joined_on(returns, spot.to_numpy(), future.to_numpy(), last[1:])


def test_two_daily_series_from_different_hours_cannot_be_joined():
    spot, future = sample("spot-hourly"), sample("future-daily-from-0800")
    with warnings.catch_warnings(record=True, action="always") as caught:
        align(spot.resample("D").last(), future)
    assert re.search("8 hours apart.*give hourly prices", str(caught[0].message))


def test_daily_snapshots_a_little_early(hourly):
    spot, future = hourly
    daily = jittered(future[7::24].shift(freq="h"), -5, 5)
    assert_joined_on(said(spot, daily)[0], spot, future, slice(7, None, 24))


@pytest.mark.parametrize("daily_is_spot", [False, True])
def test_the_advice_for_bare_dates_that_begin_at_eight(hourly, daily_is_spot):
    spot, future = hourly
    closes = future[31::24]
    pair = [spot, closes.set_axis(closes.index.normalize() - DAY)][:: -1 if daily_is_spot else 1]
    with warnings.catch_warnings(record=True, action="always") as caught:
        align(*pair)
    time, shift = re.search(r'close_time="(.*?)".* shift=(-?\d)', str(caught[0].message)).groups()
    returns = align(*pair, close_time=time, shift=int(shift))
    assert_joined_on(returns.iloc[:, :: -1 if daily_is_spot else 1], spot, future, closes.index)


@pytest.mark.parametrize("factor", [1e9, 100, 1e-3, 1e-8])
def test_one_asset_in_two_units(factor):
    spot, future = market()
    returns, text = said(spot, factor * future)
    assert f"at {factor:g} times its price" in text
    assert slope(returns) == pytest.approx(1, abs=0.01)


def test_fixed_point_in_a_cross_hedge_and_a_change_of_unit():
    spot, future = market(rho=0.7)
    assert "fixed-point" in said(spot / 17, future * 1e9)[1]
    assert "change of scale" in said(spot, future.mask(np.arange(420) > 99, 100 * future))[1]


@pytest.mark.parametrize("rho", [0.5, 0.9, 0.97])
def test_honest_cross_hedges_draw_no_warning(rho):
    for seed in range(4):
        spot, future = market(rho=rho, seed=seed)
        coin = spot * 1e-10 * (future / spot).median()  # a power of ten apart, as it happens
        assert len(align(coin, future)) == 419
    assert len(align(market()[0] / 10, market()[1])) == 419  # a fund at a tenth of its index
