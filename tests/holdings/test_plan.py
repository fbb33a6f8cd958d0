"""The plan's amounts against sums by hand, and whole contracts against a full search."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.holdings.rounding import nearest_counts

BARS = {c: ch.load_bars(c, simulated=True)["2024-09":] for c in ("ada", "link", "btc", "eth")}
NOW = {coin: bars.close.iloc[-1] for coin, bars in BARS.items()}
SIMPLE = pd.DataFrame({coin: bars.close for coin, bars in BARS.items()}).pct_change().iloc[1:]
RATES = ch.load_funding_rates("eth", simulated=True)
ES = ch.risk_measure("es95")


def plan(holdings=None, btc=None, eth=None, **settings):
    futures = {
        "btc": {"contract": "cme-mbt"} | (btc or {}),
        "eth": {"contract": "binance-eth", "funding": RATES} | (eth or {}),
    }
    given = {
        "holdings": {
            coin: {"prices": BARS[coin], "quantity": quantity}
            for coin, quantity in (holdings or {"ada": 4e5, "link": 5e3}).items()
        },
        "futures": {coin: {"prices": BARS[coin]} | rest for coin, rest in futures.items()},
        "end": "2025-12-31",
    }
    return ch.plan_hedge(given, **settings)


@pytest.fixture(scope="module")
def found():
    return plan(eth={"held": -3.5}, model="ols")


def test_amounts_by_hand(found):
    gains = SIMPLE.ada * 4e5 * NOW["ada"] + SIMPLE.link * 5e3 * NOW["link"]
    orders = found.orders.set_index("future")
    assert found.value == pytest.approx(4e5 * NOW["ada"] + 5e3 * NOW["link"])
    slopes = np.linalg.lstsq(SIMPLE[["btc", "eth"]].assign(one=1).tail(300), gains.tail(300))[0]
    assert orders.ratio.tolist() == pytest.approx(slopes[:2] / found.value)
    assert orders.contracts.tolist() == pytest.approx(-orders.position + [0, -3.5])
    assert orders.contracts["btc"] % 1 == 0
    assert orders.rounded_ratio.tolist() == pytest.approx(orders.ratio, abs=0.002)
    sold = -orders.position * [0.1 * NOW["btc"], NOW["eth"]]
    hedged = gains - SIMPLE[["btc", "eth"]] @ sold
    held = gains - 3.5 * NOW["eth"] * SIMPLE.eth
    risks = [found.unhedged_risk, found.held_risk, found.risk]
    assert risks == pytest.approx([ES(x.tail(300)) for x in (gains, held, hedged)])
    assert found.fees == pytest.approx(sold @ [0.0002, 0.0005] - 0.0005 * 3.5 * NOW["eth"])
    worst = found.worst_days(1)
    assert list(worst.index[[0, 2]]) == [gains.idxmin(), hedged.idxmin()]
    assert worst.total.iloc[2] == pytest.approx(hedged.min())
    weeks = [
        RATES[day - pd.Timedelta("167h") : day].sum() * sold["eth"]
        for day in pd.date_range(end="2025-12-31", periods=173, tz="UTC")
    ]
    assert [found.funding["low"], found.funding["high"]] == pytest.approx([min(weeks), max(weeks)])


def test_the_intervals_are_about_the_regressions_own(found):
    y = SIMPLE[["btc", "eth"]].tail(300)
    left = (found.replay.total / found.value).tail(300)
    scores = (y - y.mean()).mul(left - left.mean(), axis=0) @ np.linalg.inv(y.cov())
    reach = (found.orders.ratio_high - found.orders.ratio_low) / 2
    assert reach.tolist() == pytest.approx(1.98 * scores.std() / 300**0.5, rel=0.3)


def test_each_wallet_is_used_up_by_its_move(found):
    orders = found.orders.set_index("future")
    for row, preset in zip(found.wallets.itertuples(), ("cme-mbt", "binance-eth"), strict=True):
        (coin,), terms = row.futures, ch.contract(preset)
        assert row.liquidating_move == pytest.approx(ch.adverse_move(BARS[coin]))
        price = terms.liquidation_price(orders.position[coin], NOW[coin], row.collateral)
        assert price == pytest.approx(NOW[coin] * (1 + row.liquidating_move))
    assert found.collateral == found.wallets.collateral.sum()
    pooled = plan(btc={"wallet": "one"}, eth={"wallet": "one"}, model="ols", horizon=7).wallets
    assert pooled.futures.tolist() == [["btc", "eth"]]
    assert pooled.collateral[0] < found.collateral


def test_the_record_is_the_backtests_and_the_end_hides_later_prices(found):
    shares = {"ada": 4e5 * NOW["ada"] / found.value, "link": 5e3 * NOW["link"] / found.value}
    logs, expected = np.log1p(SIMPLE), {}
    for names in (["btc", "eth"], ["btc"], ["eth"]):
        study = ch.backtest_holdings(logs, logs[names], shares, ["ols"], ["es95"])
        expected["".join(names)] = found.value * ES(study.returns.hedged)
    rows = found.record.set_index("rule")
    assert rows.risk["model"] == pytest.approx(expected.pop("btceth"))
    assert (rows.name["single"], rows.risk["single"]) == (
        min(expected, key=expected.get),
        pytest.approx(min(expected.values())),
    )
    late = BARS["btc"].copy()
    late["2025-12-01":] *= 3
    pd.testing.assert_frame_equal(
        *(
            plan(btc={"prices": bars}, end="2025-11-30").wallets
            for bars in (late, BARS["btc"][:"2025-11-30"])
        )
    )


def test_short_holdings_limits_variance_and_an_inverse_wallet():
    short = plan({"ada": -4e5, "link": 100}, risk="variance", eth={"least": -0.1})
    assert short.value < 0 < short.gross_value
    assert (short.orders.contracts < 0).all()
    assert short.orders.rounded_ratio[1] >= -0.1
    assert short.risk == pytest.approx(short.replay.total.tail(300).std(ddof=0))
    assert (short.wallets.liquidating_move < 0).all()
    assert "Buy" in str(short)
    assert "fall of" in str(short)
    inverse = plan(btc={"contract": "binance-btc-inverse", "funding": RATES})
    assert inverse.orders.sold[0] == pytest.approx(100 * inverse.orders.contracts[0])
    assert inverse.wallets.wallet.tolist() == ["binance btc", "binance"]
    assert inverse.wallets.collateral[0] == pytest.approx(inverse.wallets.coins[0] * NOW["btc"])


def test_a_small_contract_takes_up_what_a_large_one_cannot():
    together = plan({"link": 1000}, btc={"contract": "cme-btc"}, model="ols")
    orders = together.orders
    alone = orders.ratio.copy()
    one = 5 * NOW["btc"] / together.value
    alone[0] = round(alone[0] / one) * one
    apart = SIMPLE.link - SIMPLE[["btc", "eth"]] @ alone.to_numpy()
    assert abs(orders.rounded_ratio[1] - orders.ratio[1]) > 0.1
    assert together.risk < 0.97 * together.value * ES(apart.tail(300))


@pytest.mark.parametrize("limit", [np.inf, 2])
def test_the_search_finds_the_best_whole_numbers(limit):
    rng, grid = np.random.default_rng(0), np.array(list(product(range(-8, 13), repeat=3)))
    grid = grid[(np.abs(grid) <= limit).all(axis=1)]
    for _ in range(50):
        sizes, exact = rng.uniform(0.3, 2, 3), rng.uniform(0, 4, 3)
        covariance = (0.85 + 0.15 * np.eye(3)) * np.outer(sizes, sizes)
        costs = np.einsum(
            "ni,ij,nj->n", grid - exact, covariance + 0.01 * np.diag(sizes**2), grid - exact
        )
        found = nearest_counts(exact, covariance, np.full(3, -limit), np.full(3, limit))
        assert found.tolist() == grid[costs.argmin()].tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"btc": {"prices": BARS["btc"].close}}, "'btc': it has no highs and lows"),
        ({"eth": {"funding": None}}, "'eth': it has no funding file"),
        ({"eth": {"funding": RATES[:"2025-06"]}}, "lacks the plan's last month"),
        ({"window": 450}, "no record out of sample"),
        (
            {"holdings": {"ada": 1e3}, "eth": {"contract": "cme-eth"}},
            "too large for these holdings",
        ),
    ],
)
def test_what_a_treasurer_should_know_is_a_warning(change, message):
    with pytest.warns(ch.DataWarning, match=message):
        found = plan(**change)
    assert len(found.warnings) == 1
    assert max(map(len, str(found).split("\n"))) < 81


def test_closes_alone_ask_for_about_as_much_collateral(found):
    with pytest.warns(ch.DataWarning, match="estimated from closes"):
        rough = plan(btc={"prices": BARS["btc"].close}, model="ols")
    assert rough.collateral == pytest.approx(found.collateral, rel=0.05)


def test_a_future_that_shuts_at_weekends_has_five_bars_a_week():
    weekdays = BARS["btc"][BARS["btc"].index.day_of_week < 5]
    found = plan(btc={"prices": weekdays}, window=200)
    assert found.wallets.liquidating_move[0] == pytest.approx(ch.adverse_move(weekdays, 5))
    assert found.wallets.liquidating_move[1] == pytest.approx(ch.adverse_move(BARS["eth"], 7))
