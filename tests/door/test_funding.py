"""Funding on any clock: every payment is counted once, on the row in which it fell."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.store import fetch

DAYS = pd.date_range("2024-01-01", periods=400, tz="UTC")
PAID = pd.date_range("2024-01-01", periods=1201, freq="8h", tz="UTC")
RATES = pd.Series(np.random.default_rng(0).normal(1e-4, 1e-4, 1201), PAID)
DAILY = pd.Series(RATES.to_numpy()[1:].reshape(400, 3).sum(axis=1), DAYS)  # 08:00 to midnight


def received(funding, rows=DAYS, window=300):
    x = np.random.default_rng(0).normal(0, 0.01, len(rows))
    returns = pd.DataFrame({"spot": x, "future": x}, rows)
    study = ch.backtest(returns, ["naive"], ["variance"], window, 100, jobs=1)
    return study.profit_and_loss(funding=funding)["funding"].to_numpy()


@pytest.mark.parametrize("payments", [1200, 1201])
def test_three_payments_a_day(payments):
    assert received(pd.Series(1e-4, PAID[:payments])).sum() == pytest.approx(0.03)


JITTER = pd.to_timedelta(np.random.default_rng(1).integers(-500, 40_000, 1201), "ms")


@pytest.mark.parametrize(
    "funding",
    [
        RATES,
        RATES[::-1],
        RATES.tz_localize(None),
        RATES.tz_convert("Asia/Tokyo"),
        RATES.set_axis(PAID + JITTER),
        RATES.reset_index(),
        DAILY,
        DAILY.tz_localize(None),
        DAILY.tz_localize(None).tz_localize("America/New_York"),
        DAILY.tz_convert("America/New_York"),
        DAILY.set_axis(DAYS + JITTER[:400]),
        DAILY.set_axis(DAYS + pd.Timedelta(hours=16)),
        DAILY.to_numpy()[300:],
    ],
)
def test_the_same_payments_in_other_forms(funding):
    np.testing.assert_allclose(received(funding), DAILY[300:])


def test_whole_days_without_the_closing_midnight_are_stamped_at_their_start():
    np.testing.assert_allclose(received(RATES[:-1]), RATES[:-1].resample("D").sum()[300:])


def test_an_exchange_may_change_its_interval():
    stamps = PAID[:1050].append(pd.date_range(PAID[1050], PAID[-1], freq="4h"))
    np.testing.assert_allclose(received(pd.Series(1e-4, stamps)), [3e-4] * 50 + [6e-4] * 50)


@pytest.mark.parametrize("rows", [DAYS[DAYS.day_of_week < 5], DAYS[DAYS.day_of_week == 6]])
@pytest.mark.parametrize("funding", [RATES, DAILY])
def test_a_row_has_the_days_since_the_row_before(rows, funding):
    np.testing.assert_allclose(received(funding, rows, 20), DAILY.cumsum()[rows].diff()[20:])


def test_hourly_bars_have_the_payment_that_ends_them():
    hours = pd.date_range("2024-01-01", periods=72, freq="h", tz="UTC")
    found = received(RATES, hours, 24)
    np.testing.assert_array_equal(found[7::8], RATES.iloc[4:10])
    assert np.count_nonzero(found) == 6
    with pytest.raises(ch.InputError, match="no rate"):
        received(RATES.iloc[:7], hours, 24)


def test_missing_payments_are_not_passed_over():
    for gappy in (RATES.drop(PAID[1000]), RATES.mask(PAID[1000] == PAID), RATES[: DAYS[-1]]):
        with pytest.warns(ch.DataWarning, match="lacks"):
            received(gappy)
    with pytest.raises(ch.InputError, match="no rate for 50 of the 100 days"):
        received(RATES[:1050])
    with pytest.raises(ch.InputError, match="no rate for 1 of"):
        received(DAILY.drop(DAYS[350]))


@pytest.mark.real_data
@pytest.mark.parametrize("pair", ["btc-perp", "eth-perp"])
def test_the_exchanges_own_file_gives_the_daily_totals(pair):
    table, days = pd.read_csv(fetch("binance-funding")), ch.load_pair(pair).index[:-1]
    expected = ch.load_funding()[days[300:]]
    np.testing.assert_array_equal(received(ch.load_funding(), days), expected)
    found = received(table[["calc_time", "last_funding_rate"]], days)
    np.testing.assert_allclose(found, expected, atol=1e-15)
