import numpy as np
import pandas as pd
import pytest

from copulahedge.data import store
from copulahedge.data.align import align, align_prices
from copulahedge.data.reader import read_prices
from copulahedge.errors import ClockWarning, DataWarning, InputError

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def walk(periods, freq="D", start="2024-01-01"):
    steps = np.random.default_rng(0).normal(0, 0.01, periods)
    index = pd.date_range(start, periods=periods, freq=freq, tz="UTC")
    return pd.Series(100 * np.exp(steps.cumsum()), index)


def weekdays(prices):
    return prices[prices.index.day_of_week < 5]


def moved(prices, by):
    return prices.set_axis(prices.index + by)


def assert_twins(returns, rows):
    """Both columns come from one path, so they agree only if the same moments were matched."""
    assert len(returns) == rows
    np.testing.assert_allclose(returns["spot"], returns["future"], atol=1e-12)


def test_monday_runs_from_friday():
    spot = walk(14)
    returns = align(spot[::-1].tz_localize(None), 2 * weekdays(spot))
    assert_twins(returns, 9)
    assert list(returns.columns) == ["spot", "future"]
    assert (returns.index.name, str(returns.index.tz)) == ("date", "UTC")
    monday = np.log(spot["2024-01-08"] / spot["2024-01-05"])
    assert returns.loc["2024-01-08", "spot"] == pytest.approx(monday)


def test_aligned_prices_end_at_the_last_common_date():
    spot = walk(14)
    last = align_prices(spot, 2 * weekdays(spot)).iloc[-1]
    assert last.name == pd.Timestamp("2024-01-12", tz="UTC")
    assert last.to_dict() == {"spot": spot["2024-01-12"], "future": 2 * spot["2024-01-12"]}


@pytest.mark.parametrize("stamp", ["5h", "21h", "23:59:59.999"])
def test_daily_stamps_at_other_hours(stamp):
    spot = walk(70)
    returns = align(spot, moved(weekdays(spot), pd.Timedelta(stamp)))
    assert_twins(returns, 49)
    assert (returns.index == returns.index.normalize()).all()


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/London", "America/New_York"])
def test_local_midnights_keep_their_date(tmp_path, zone):
    spot = walk(140)
    local = spot.tz_localize(None).tz_localize(zone)
    local.rename("Close").to_csv(tmp_path / "local.csv")
    assert_twins(align(local, weekdays(spot)), 99)
    assert_twins(align(read_prices(tmp_path / "local.csv"), weekdays(spot)), 99)


def test_stamps_on_both_sides_of_midnight():
    spot = walk(140)
    london = spot.tz_localize(None).tz_localize("Europe/London").tz_convert("UTC")
    with pytest.warns(DataWarning, match="nearest midnight"):
        assert_twins(align(spot, london), 139)


def test_sessions_stamped_the_evening_before():
    spot = walk(70)
    with pytest.warns(DataWarning, match="Sunday to Thursday"):
        assert_twins(align(spot, moved(weekdays(spot), -HOUR)), 49)


def test_a_live_quote_below_the_daily_rows():
    spot = walk(20)
    live = pd.concat([spot, moved(spot[-1:], 9 * HOUR) * 1.01])
    with pytest.warns(DataWarning, match="Left out 1 spot price"):
        assert_twins(align(live, spot), 19)


def test_the_advised_shift_mends_snapshots_at_midnight():
    closes = walk(280)
    snapshots, future = moved(closes, DAY), weekdays(closes)
    with pytest.warns(ClockWarning, match="--shift -1") as caught:
        align(snapshots, future)
    assert caught[0].filename == __file__
    assert_twins(align(snapshots, future, shift=-1), 199)


def test_a_shift_onto_weekends_is_counted():
    closes = walk(70)
    with pytest.warns(DataWarning, match="moved 10 of them to a weekend"):
        align(weekdays(moved(closes, DAY)), weekdays(closes), shift=-1)


@pytest.fixture
def bars():
    return walk(24 * 140, "h")


def settlements(bars):
    """The price at 16:00 in New York, which is the close of the bar that starts at 15:00."""
    return moved(weekdays(bars[bars.index.tz_convert("America/New_York").hour == 15]), HOUR)


def test_hourly_against_daily_stamps(bars):
    with pytest.warns(DataWarning, match="hourly.*ends at each daily stamp"):
        assert_twins(align(bars, settlements(bars)), 99)


def test_hourly_against_bare_dates(bars):
    with pytest.warns(DataWarning, match="last price of each UTC day"):
        assert_twins(align(bars.resample("D").last(), bars[:-5]), 138)  # one day is unfinished
    future = settlements(bars)
    future.index = future.index.normalize()
    with pytest.warns(DataWarning, match="--close-time '2[01]:00 UTC'"):
        align(bars, future)
    assert_twins(align(bars, future, close_time="16:00 America/New_York"), 99)


def test_a_stale_bar_is_not_a_close(bars):
    future = settlements(bars)
    with pytest.warns(DataWarning, match="Left out 1 date with no spot bar"):
        returns = align(
            bars.drop(future.index[9] - HOUR), future, close_time="16:00 America/New_York"
        )
    assert_twins(returns, 98)


def test_bars_against_bars(bars):
    assert_twins(align(bars, moved(bars, HOUR - pd.Timedelta("1ms"))), len(bars) - 1)
    assert_twins(align(bars, bars, close_time="20:00"), 139)
    with pytest.warns(DataWarning, match="4 hours apart"):
        assert_twins(align(bars, bars.resample("4h").last()), len(bars) // 4 - 1)


def test_bars_in_the_wrong_time_zone(bars):
    local = moved(bars, -6 * HOUR)
    with pytest.warns(ClockWarning, match="--spot-timezone.*--shift -6"):
        align(bars, local)
    assert_twins(align(bars, local, shift=-6), len(bars) - 1)


def test_losses_are_said_aloud():
    spot = walk(100)
    with pytest.warns(DataWarning, match="1 long gap, the longest of 21 days"):
        align(spot, spot.drop(spot.index[30:50]))
    with pytest.warns(DataWarning, match="share only 10 dates"):
        align(spot[:55], spot[45:])
    with pytest.warns(DataWarning, match="Left out 1 missing future price"):
        assert_twins(align(spot, spot.mask(spot.index == spot.index[5])), 98)


@pytest.mark.parametrize(
    ("future", "options", "message"),
    [
        (walk(50), {"min_returns": 300}, "49 returns from 50 common dates, and at least 300"),
        (walk(50, start="2020-01-01"), {}, "0 returns.*2020-01-01 to 2020-02-19"),
        (walk(20, "W"), {}, "weekly.*daily.*same interval"),
        (walk(50), {"close_time": "16:00"}, "needs prices within the day"),
        (walk(500, "h"), {"close_time": "4pm"}, "Cannot read the closing time"),
        (walk(500, "h"), {"close_time": "16:00 Nowhere"}, "Cannot read the closing time"),
        (walk(50), {"shift": 0.5}, "whole number"),
        (-walk(50), {}, "positive"),
        (walk(50)[:0], {}, "no future prices"),
        (walk(50).to_frame().assign(open=1.0), {}, "one series"),
        (walk(50).reset_index(drop=True), {}, "DatetimeIndex"),
        (pd.concat([walk(50), walk(1)]), {}, "duplicate"),
    ],
)
def test_refusals(future, options, message):
    with pytest.raises(InputError, match=message):
        align(walk(100), future, **options)


def test_stamps_that_never_meet(bars):
    with pytest.raises(InputError, match="periods overlap but the stamps differ"):
        align(bars, moved(bars, HOUR / 2))


def real(name):
    key = next(key for key, source in store.sources().items() if source.path.endswith(name))
    return store.fetch(key)


@pytest.mark.real_data
@pytest.mark.filterwarnings("ignore::copulahedge.errors.DataWarning")
def test_hourly_bitcoin_meets_the_settlement():
    hourly = read_prices(real("tiingo_btc.csv"), duplicates="last")
    returns = align(hourly, read_prices(real("BBT_Tiingo.csv"), "PX_LAST"))
    assert returns.corr().iloc[0, 1] == pytest.approx(0.995, abs=5e-4)


@pytest.mark.real_data
def test_crix_a_day_out_of_step():
    path = real("btc_future_crix.csv")
    with pytest.warns(ClockWarning, match="future leads the spot.*--shift -1"):
        align(read_prices(path, "price_crix"), read_prices(path, "Last Price_btc"))
