"""Accounts against a separate program's runs, and against small ones worked by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.markets import load_dated

RUNS = pd.read_csv(Path(__file__).parents[1] / "reference" / "account_runs.csv")
FREE = ch.Contract(step=1, fee=0, maintenance=0.01)


def bars_of(closes, highs=None, start="2024-01-01", freq="D"):
    days = pd.date_range(start, periods=len(closes), freq=freq, tz="UTC")
    return pd.DataFrame(
        {"high": highs or closes, "low": closes, "close": closes}, days, dtype=float
    )


def run(bars, count=-10, collateral=200, future=FREE, **options):
    positions = pd.DataFrame({"X": [count]}, bars.index[:1])
    return adding_up(ch.run_account({"X": future}, {"X": bars}, positions, collateral, **options))


def adding_up(account):
    rows = account.ledger
    change = rows.profit + rows.funding - rows.fees + rows.transfer
    before = rows.equity.shift(fill_value=account.collateral)
    np.testing.assert_allclose(rows.equity - before, change, rtol=0, atol=1e-7)
    return account


@pytest.mark.real_data
@pytest.mark.parametrize("row", list(RUNS.itertuples()), ids=lambda row: row.first_day)
def test_the_reference_runs(row):
    held = {name: float(count) for name, count in (x.split(":") for x in row.contracts.split())}
    markets = {n: ("btc", "inverse") if n == "XBTUSD" else (n.lower(), "perpetual") for n in held}
    bars = {
        n: ch.load_bars(*m, daily=False)[row.first_day : row.last_day] for n, m in markets.items()
    }
    account = ch.run_account(
        {name: ch.Contract(inverse=name == "XBTUSD", maintenance=0.005) for name in held},
        bars,
        pd.DataFrame(held, next(iter(bars.values())).index[:1]),
        row.collateral,
        {name: ch.load_funding_rates(*market) for name, market in markets.items()},
    )
    found = adding_up(account).summary()
    if isinstance(row.liquidated, str):
        assert list(account.liquidations.time) == [pd.Timestamp(row.liquidated)]
        assert not account.ledger.equity[row.liquidated :].any()
    else:
        expected = [row.profit, row.funding, row.fees, row.equity, 0]
        names = ["profit", "funding", "fees", "equity", "liquidations"]
        assert found[names].tolist() == pytest.approx(expected, rel=1e-8)


def test_a_bar_by_hand_with_funding_on_its_edges():
    bars = bars_of([100, 104, 98], [100, 107, 105])
    paid = [
        "2024-01-02 00:00:00.02",
        "2024-01-02 12:00",
        "2024-01-03 00:00:00.03",
        "2024-01-03 12:00",
        "2024-01-04",
    ]
    rates = pd.Series([0.005, 0.001, 0.002, 0, -0.001], pd.to_datetime(paid, format="ISO8601"))
    rows = run(bars, future=ch.Contract(fee=0.001, maintenance=0.01), funding={"X": rates}).ledger
    assert rows.funding.tolist() == pytest.approx([0, 3.12, -0.98])
    assert rows.equity.tolist() == pytest.approx([199, 162.12, 221.14])
    assert rows.cushion.iloc[1] == pytest.approx(199 - 70 - 10.7)
    assert rows.maintenance.tolist() == pytest.approx([10, 10.4, 9.8])


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("count", [-7, 7])
def test_liquidation_comes_at_the_contracts_own_price(inverse, count):
    future = ch.Contract(3, inverse, 1, 0, [(0.01, 0), (0.05, 0.001)])
    cash = future.value(count, 100) / 4
    price = future.liquidation_price(count, 100, cash)
    for beyond in (-1e-9, 1e-9):
        bars = bars_of([100, 100])
        bars.iloc[1, int(count > 0)] = price * (1 - np.sign(count) * beyond)
        assert len(run(bars, count, cash, future).liquidations) == (beyond > 0)


def test_shorts_in_one_wallet_lose_together():
    a, b = bars_of([100, 100], [100, 110]), bars_of([50, 50], [50, 55])
    positions = pd.DataFrame({"A": [-10], "B": [-20]}, a.index[:1])
    given = {"A": FREE, "B": FREE}, {"A": a, "B": b}, positions
    assert ch.run_account(*given, 222).liquidations.iloc[0, 1:].tolist() == [22, 22, 222]
    assert ch.run_account(*given, 222.01).liquidations.empty


def test_the_mark_decides_and_shorter_marks_are_merged():
    spike = bars_of([100, 101], [100, 150])
    assert len(run(spike).liquidations) == 1
    assert run(spike, marks={"X": bars_of([100, 101])}).ledger.equity.iloc[-1] == 190
    halves = bars_of([100] * 4, [100, 100, 100, 119], freq="12h")
    assert len(run(bars_of([100, 101]), marks={"X": halves}).liquidations) == 1


def test_a_top_up_helps_only_if_it_comes_in_time():
    bars, rule = bars_of([100, 112, 116, 125]), {"top_up": (0.1, 0.25), "reserve": 1000}
    assert run(bars, delay=0, **rule).ledger.transfer.tolist() == [0, 200, 0, 0]
    assert run(bars, delay=1, **rule).ledger.transfer.tolist() == [0, 0, 200, 0]
    late = run(bars, delay=2, **rule)
    assert (len(late.liquidations), late.paid_in) == (1, 200)
    assert run(bars, delay=0, top_up=(0.1, 0.25), reserve=70).paid_in == 270


def test_a_cut_is_in_whole_contracts_pays_fees_and_is_undone():
    future = ch.Contract(step=1, fee=0.001, maintenance=0.01)
    account = run(bars_of([100, 112, 115, 60, 61]), future=future, cut=(0.1, 0.2))
    assert account.positions.X.tolist() == [-10, -3, -3, -10, -10]  # 79 / (0.2 × 112) = 3.5
    assert account.ledger.fees.tolist() == pytest.approx([1, 0.784, 0, 0.42, 0])
    assert account.ledger.profit.tolist() == [0, -120, -9, 165, -10]


@pytest.mark.parametrize(("wait", "positions"), [(0, [-10] * 4), (1, [-10, 0, -10, -10])])
def test_reopening_puts_up_the_same_share_again(wait, positions):
    bars, future = bars_of([100, 130, 130, 120]), ch.Contract(step=1, fee=0.001)
    account = run(bars, future=future, reopen=wait, reserve=300)
    assert account.positions.X.tolist() == positions
    assert account.paid_in == 200 + 260
    assert account.ledger.equity.iloc[-1] == pytest.approx(260 - 1.3 + 100)
    assert run(bars, reopen=wait, reserve=200).positions.X.tolist() == [-10, 0, 0, 0]


def test_daily_settlement_calls_back_to_the_initial_margin():
    future = ch.Contract(step=1, fee=0, maintenance=0.3)
    bars = bars_of([100, 102, 110, 108], [100, 190, 110, 110])
    account = run(bars, collateral=330, future=future, settle=True, reserve=500, delay=0)
    assert account.ledger.transfer.tolist() == pytest.approx([0, 0, 363 - 230, 0])
    assert account.liquidations.empty
    slow = run(bars, collateral=330, future=future, settle=True, reserve=500)
    assert slow.ledger.transfer.tolist() == pytest.approx([0, 0, 0, 133])
    failed = run(bars, collateral=330, future=future, settle=True, reserve=100)
    assert failed.ledger.equity.tolist() == [330, 310, 230, 230]
    assert failed.liquidations.iloc[0].tolist() == [bars.index[2], 230, 330, 0]


def test_settlement_waits_for_the_days_last_bar_and_for_monday():
    bars = bars_of(
        [100, 100, 150, 100, 150, 150, 150, 150, 150, 150], start="2024-01-04", freq="12h"
    )
    account = run(bars, settle=True, reserve=np.inf, delay=0)
    assert list(account.ledger.transfer.to_numpy().nonzero()[0]) == [9]


def test_a_roll_costs_two_fees_and_books_no_gap():
    near = bars_of([100, 101, 102, 103], start="2024-03-25")
    far = bars_of([110, 111, 112, 111, 109], start="2024-03-25")
    positions, future = pd.DataFrame({"X": [-2]}, near.index[:1]), ch.Contract(step=1, fee=0.001)
    for keys in (("2024-03", "2024-04"), ("2024-03-28", pd.Timestamp("2024-04-26"))):
        bars = {"X": dict(zip(keys, (near, far), strict=True))}
        account = adding_up(ch.run_account({"X": future}, bars, positions, 99, roll=2))
        assert account.positions.to_numpy().tolist() == [[-2, 0]] + [[0, -2]] * 4
        assert account.ledger.profit.tolist() == [0, -2, -2, 2, 4]
        assert account.ledger.fees.iloc[1] == pytest.approx(0.002 * (101 + 111))
    with pytest.raises(ch.InputError, match="cannot be rolled from 2024-03 to 2024-04"):
        ch.run_account(
            {"X": future}, {"X": {"2024-03": near[:1], "2024-04": far}}, positions, 9, roll=2
        )


@pytest.mark.parametrize("simulated", [True, pytest.param(False, marks=pytest.mark.real_data)])
def test_five_years_of_rolls(simulated):
    chain = load_dated(simulated=simulated)
    positions = pd.DataFrame({"X": [-10]}, pd.to_datetime(["2021-05-04"]))
    account = ch.run_account({"X": ch.contract("cme-mbt")}, {"X": chain}, positions, 1e6, roll=4)
    held = adding_up(account).positions["2021-05-04":]
    assert (held.sum(axis=1) == -10).all()
    profit = 0
    for name, column in held.items():
        days = column.index[column != 0]
        closes = chain[name[2:]].close[days[0] :]
        profit -= closes.iloc[min(len(days), len(closes) - 1)] - closes.iloc[0]
        assert days[-1].date() < ch.cme_expiry(*map(int, name[2:].split("-")))
    assert account.ledger.profit.sum() == pytest.approx(profit)


def test_no_rule_looks_ahead_and_the_ledger_always_adds_up():
    bars = {c: ch.load_bars(c, "perpetual", simulated=True)[:900] for c in ("btc", "sol")}
    contracts = {c: ch.contract(f"binance-{c}") for c in bars}
    counts = np.random.default_rng(0).integers(-9, 2, (30, 2)) * [1, 500]
    positions = pd.DataFrame(counts, bars["btc"].index[::30], list(bars))
    for rules in (
        {"reopen": 3, "top_up": (0.1, 0.2), "delay": 2},
        {"reopen": 0, "cut": (0.05, 0.3)},
        {"settle": True, "reopen": 1, "top_up": (0.02, 0.05)},
    ):
        whole, part = (
            ch.run_account(
                contracts,
                {c: b[:n] for c, b in bars.items()},
                positions[: n // 30],
                1e4,
                reserve=3e5,
                **rules,
            )
            for n in (900, 600)
        )
        pd.testing.assert_frame_equal(adding_up(whole).ledger[:600], part.ledger)
        assert 1e4 < whole.paid_in <= 3.1e5


GOOD = bars_of([100, 101, 102, 103, 104, 105, 106, 107])
ONE = pd.DataFrame({"X": [-1]}, GOOD.index[:1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bars": {"X": GOOD.assign(high=100.5)}}, "high under the low, first at 2024-01-02"),
        ({"bars": {"X": GOOD.assign(low=0)}}, "not positive"),
        ({"bars": {"X": GOOD.assign(high=GOOD.high.where(GOOD.high != 102))}}, "missing.*01-03"),
        ({"bars": {"X": GOOD[["close"]]}}, "columns high, low and close"),
        ({"bars": {"X": GOOD.reset_index(drop=True)}}, "need a time"),
        ({"bars": {"Y": GOOD}}, "none for 'X'"),
        ({"bars": GOOD}, "dictionary by future"),
        ({"positions": ONE.rename(columns={"X": "Y"})}, "'Y', which is not among the contracts"),
        ({"positions": ONE / 2}, "not a multiple of its step"),
        ({"positions": ONE * np.nan}, "missing"),
        ({"positions": ONE.shift(freq="1h")}, "start of a bar"),
        ({"contracts": {"X": FREE, "Y": ch.Contract(inverse=True)}}, "cannot share a wallet"),
        ({"contracts": {"X": "cme-mbt"}}, "must be a Contract"),
        ({"contracts": {"X": FREE, "Y": FREE}, "bars": {"X": GOOD[:4], "Y": GOOD}}, "still held"),
        ({"contracts": {"X": FREE, "Y": FREE}, "bars": {"X": GOOD[1:], "Y": GOOD}}, "no bar then"),
        ({"funding": {"Y": GOOD.close}}, "not among the contracts"),
        ({"marks": {"X": GOOD[:3]}}, "marks of X lack 5"),
        ({"collateral": -5}, "collateral must lie"),
        ({"top_up": (0.1, 0.2)}, "reserve; give one"),
        ({"cut": (0.3, 0.2)}, "target of cut"),
        ({"roll": 3}, "needs dated contracts"),
        ({"bars": {"X": {"2024-01": GOOD}}}, "give roll"),
        ({"bars": {"X": {"F4": GOOD}}, "roll": 2}, "neither like"),
    ],
)
def test_bad_input_is_named(change, message):
    given = {"contracts": {"X": FREE}, "bars": {"X": GOOD}, "positions": ONE, "collateral": 50}
    with pytest.raises(ch.InputError, match=message):
        ch.run_account(**given | change)


RATES = pd.Series(1e-4, pd.date_range("2024-01-01", "2024-01-09", freq="8h"))


@pytest.mark.parametrize(
    ("bars", "rates", "message"),
    [
        (GOOD.drop(GOOD.index[2:4]), RATES, r"lacks 2 bar\(s\).*2024-01-03"),
        (GOOD.assign(high=GOOD.high - 0.5, low=90), RATES, "close outside"),
        (GOOD, RATES[:-6], "does not cover.*2024-01-07"),
        (GOOD, RATES[9:], "does not cover.*2024-01-02"),
        (GOOD, RATES.shift(freq="-400D"), "does not cover"),
        (GOOD, RATES.drop(RATES.index[10:14]), "does not cover.*2024-01-04"),
        (GOOD, 100 * RATES, "in percent"),
    ],
)
def test_doubtful_input_draws_a_warning(bars, rates, message):
    with pytest.warns(ch.DataWarning, match=message):
        assert run(bars, -1, funding={"X": rates}).ledger.profit.sum() == -7


def test_order_zone_and_spelling_do_not_matter():
    other = GOOD.tz_convert("Asia/Tokyo")[::-1].rename(columns=str.title).reset_index()
    account = ch.run_account(
        {"X": FREE}, {"X": other}, ONE.tz_localize(None), 200, {"X": RATES[::-1]}
    )
    pd.testing.assert_frame_equal(account.ledger, run(GOOD, -1, funding={"X": RATES}).ledger)
