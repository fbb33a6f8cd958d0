import numpy as np
import pandas as pd
import pytest

from copulahedge.data.clock import check_clocks, lead_lag
from copulahedge.data.pairs import load_pair
from copulahedge.errors import ClockWarning, InputError


def spot_recorded_later(hours, days=2000):
    path = np.random.default_rng(0).standard_t(4, 24 * (days + 3)).cumsum()
    closes = {"spot": path[hours::24][: days + 1], "future": path[::24][: days + 1]}
    return pd.DataFrame(closes).diff().dropna()


@pytest.mark.parametrize("hours", [6, 12, 24])
def test_correlations_are_the_shares_of_the_day(hours):
    found = lead_lag(spot_recorded_later(hours))
    assert (found.leader, found.lag, found.clear) == ("spot", 1, True)
    assert found.lagged == pytest.approx(hours / 24, abs=0.07)  # three standard errors
    assert found.same_row == pytest.approx(1 - hours / 24, abs=0.07)


def test_either_side_either_sign_and_two_days():
    returns = spot_recorded_later(8)
    assert lead_lag(returns.set_axis(["future", "spot"], axis=1)).leader == "future"
    inverse = lead_lag(returns * [1, -1])
    assert (inverse.leader, inverse.clear) == ("spot", True)
    with pytest.warns(ClockWarning, match="too small.*--shift 3"):
        check_clocks(spot_recorded_later(48), shift=1)


@pytest.mark.parametrize("rho", [0.5, 0.8, 0.99])
def test_false_alarms_are_rare_under_garch_with_heavy_tails(rho):
    rng = np.random.default_rng(1)
    shocks = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], size=(400, 300))
    shocks /= np.sqrt(rng.chisquare(3, size=(400, 300, 1)))
    variance = np.ones((300, 2))
    for day in shocks:
        day *= np.sqrt(variance)
        variance = 0.02 + 0.13 * day**2 + 0.85 * variance
    pairs = (pd.DataFrame(shocks[100:, i], columns=["spot", "future"]) for i in range(300))
    assert sum(lead_lag(pair).clear for pair in pairs) <= 3


def test_degenerate_tables():
    returns = spot_recorded_later(0, days=100)
    assert lead_lag(returns).z == 0
    assert lead_lag(returns[:20]) is None
    assert lead_lag(returns.assign(future=0.0)) is None
    with pytest.raises(InputError, match="columns"):
        lead_lag(returns[["spot"]])


@pytest.mark.real_data
def test_the_reference_rate_lags_the_future():
    with pytest.warns(ClockWarning, match="future leads the spot.*later in the day"):
        check_clocks(load_pair("brr"))


@pytest.mark.real_data
@pytest.mark.parametrize(
    "name", ["btc", "crix", "eth", "ltc", "xrp", "btc-perp", "eth-perp", "sol-perp", "nasdaq"]
)
def test_synchronous_pairs_pass(name):
    assert not check_clocks(load_pair(name)).clear


def test_a_date_column_newest_first_keeps_the_leader():
    returns = spot_recorded_later(12, days=300)
    dated = returns.assign(date=pd.date_range("2024-01-01", periods=300).date)[::-1]
    assert lead_lag(dated.reset_index(drop=True)) == lead_lag(returns)
