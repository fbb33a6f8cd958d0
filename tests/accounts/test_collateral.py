"""The adverse move against the law of a Brownian maximum, and the collateral that follows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.accounts.collateral import rolling_rises

BARS = {coin: ch.load_bars(coin, simulated=True) for coin in ("btc", "sol")}


def brownian(days, sd=0.03):
    """Each bar's extremes are drawn from the bridge between its ends."""
    rng = np.random.default_rng(0)
    step = sd * rng.standard_normal(days)
    step[-100:] = sd * np.sign(step[-100:])  # today's volatility is the usual one
    up, down = np.sqrt(step**2 + 2 * sd**2 * rng.exponential(size=(2, days)))
    middle = np.cumsum(step) - step / 2
    return np.exp(
        pd.DataFrame({"high": middle + up / 2, "low": middle - down / 2, "close": np.cumsum(step)})
    )


@pytest.mark.parametrize("level", [0.9, 0.99])
def test_the_reflection_principle(level):
    bars, exact = brownian(60_000), 0.03 * 7**0.5 * stats.norm.ppf((1 + level) / 2)
    assert np.log1p(ch.adverse_move(bars, 7, level)) == pytest.approx(exact, rel=0.04)
    assert -np.log1p(-ch.adverse_move(bars, 7, level, False)) == pytest.approx(exact, rel=0.04)


def test_it_grows_with_level_horizon_and_todays_volatility_and_survives_a_wick():
    bars = BARS["btc"]
    for grid in ([(7, level) for level in (0.5, 0.9, 0.95, 0.96, 0.999)], [(1,), (7,), (30,)]):
        assert np.all(np.diff([ch.adverse_move(bars, *given) for given in grid]) > 0)
    wild, wick = bars.copy(), bars.copy()
    wild.iloc[-20::2] *= 1.1
    wick.iloc[500, 2] = 1e-4
    assert ch.adverse_move(wild) > 1.2 * ch.adverse_move(bars)
    assert ch.adverse_move(wick, short=False) < 1.2 * ch.adverse_move(bars, short=False)
    assert ch.adverse_move(1000 * bars[::-1]) == pytest.approx(ch.adverse_move(bars))


@pytest.mark.parametrize("name", ["binance-btc", "bitmex-xbtusd"])
@pytest.mark.parametrize("count", [-300, 300])
def test_one_position_is_liquidated_exactly_at_the_adverse_move(name, count):
    future, price = ch.contract(name), BARS["btc"].close.iloc[-1]
    cash = ch.collateral_needed({"btc": future}, BARS, {"btc": count}, 10, 0.98)
    move = ch.adverse_move(BARS["btc"], 10, 0.98, count < 0)
    expected = price * (1 - np.sign(count) * move)
    assert future.liquidation_price(count, price, cash) == pytest.approx(expected)


def test_a_wallet_needs_less_than_its_parts_unless_they_are_the_same():
    contracts = dict.fromkeys(BARS, ch.Contract())
    held = {coin: -1e5 / bars.close.iloc[-1] for coin, bars in BARS.items()}
    parts = [ch.collateral_needed(contracts, BARS, {coin: held[coin]}) for coin in held]
    assert max(parts) < ch.collateral_needed(contracts, BARS, held) < sum(parts)
    twins = dict.fromkeys(BARS, BARS["btc"])
    both = ch.collateral_needed(contracts, twins, dict.fromkeys(BARS, held["btc"]))
    assert both == pytest.approx(2 * parts[0])
    assert ch.collateral_needed(contracts, BARS, {"btc": 0}) == 0


def test_rolling_forecasts_know_only_the_past():
    table = rolling_rises(BARS["sol"][:500], 7, 0.99)
    for day in table.index[[0, 60, -1]]:
        past, ahead = BARS["sol"][:day], BARS["sol"][day:][1:8]
        expected = [ch.adverse_move(past), ahead.high.max() / past.close.iloc[-1] - 1]
        assert table.loc[day].tolist() == pytest.approx(expected)


def test_too_little_history_is_refused_or_doubted():
    with pytest.raises(ch.InputError, match="needs at least 44 bars"):
        ch.adverse_move(BARS["btc"][:40])
    with pytest.warns(ch.AccuracyWarning, match="only 6 separate periods"):
        ch.adverse_move(BARS["btc"][:200], 30)
    with pytest.raises(ch.InputError, match="never change"):
        ch.adverse_move(0 * BARS["btc"] + 5)
    with pytest.raises(ch.InputError, match="not percent"):
        ch.adverse_move(BARS["btc"], level=99)
    mixed = {"btc": BARS["btc"], "sol": ch.load_bars("sol", daily=False, simulated=True)}
    with pytest.raises(ch.InputError, match="differ in length"):
        ch.collateral_needed(dict.fromkeys(BARS, ch.Contract()), mixed, {"btc": -1, "sol": -1})
