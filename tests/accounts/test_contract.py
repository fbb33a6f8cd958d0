"""Contracts against the examples that exchanges and other projects publish, and by bisection."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import copulahedge as ch
from copulahedge.accounts.presets import PRESETS


def reference(name):
    return pd.read_csv(Path(__file__).parents[1] / "reference" / f"{name}.csv")


def each(name):
    return pytest.mark.parametrize("row", list(reference(name).itertuples()), ids=lambda r: r.id)


@each("contract_profit")
def test_published_profits(row):
    found = ch.Contract(inverse=row.kind == "inverse").profit(row.quantity, row.entry, row.exit)
    assert found == pytest.approx(row.expected, abs=row.abs_tol)


@each("contract_funding")
def test_published_funding(row):
    found = ch.Contract(inverse=row.kind == "inverse").funding(row.quantity, row.price, row.rate)
    assert found == pytest.approx(row.expected, abs=row.abs_tol)


@each("contract_liquidation")
def test_published_liquidation_prices(row):
    future = ch.Contract(inverse=row.kind == "inverse", maintenance=[(row.rate, row.deduction)])
    found = future.liquidation_price(row.quantity, row.entry, row.collateral)
    assert found == pytest.approx(row.expected, abs=row.abs_tol)


@each("contract_cross")
def test_published_liquidation_prices_in_a_shared_wallet(row):
    other = ch.Contract(maintenance=[(row.other_rate, row.other_deduction)])
    left = row.collateral + other.profit(row.other_quantity, row.other_entry, row.other_mark)
    left -= other.required(row.other_quantity, row.other_mark)
    future = ch.Contract(maintenance=[(row.rate, row.deduction)])
    found = future.liquidation_price(row.quantity, row.entry, left)
    assert found == pytest.approx(row.expected, abs=row.abs_tol)


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("side", [-1, 1])
def test_liquidation_is_where_equity_meets_the_tier_at_that_price(inverse, side):
    rng = np.random.default_rng(0)
    tiers = [(0.004, 0), (0.01, 0.6), (0.05, 8.6), (0.25, 108.6)]
    future = ch.Contract(10, inverse, 1, maintenance=tiers)
    for count, leverage in zip(
        side * rng.integers(1, 500, 40), rng.uniform(1.2, 3, 40), strict=True
    ):
        entry = 5 if inverse else 0.2
        cash = future.value(count, entry) / leverage

        def cushion(price, q=10 * count, entry=entry, cash=cash):
            value = abs(q) / price if inverse else abs(q) * price
            profit = q * (1 / entry - 1 / price) if inverse else q * (price - entry)
            return cash + profit - max(rate * value - less for rate, less in tiers)

        expected = brentq(cushion, entry * 1e-3, entry * 1e3, xtol=1e-14)
        assert future.liquidation_price(count, entry, cash) == pytest.approx(expected, rel=1e-9)


def test_positions_that_cannot_be_liquidated():
    linear, inverse = ch.Contract(), ch.Contract(100, True, 1, maintenance=0.005)
    assert linear.liquidation_price(3, 100, 300) == linear.liquidation_price(0, 100, 1) == 0
    entries = np.linspace(7000.1, 69000.3, 50)
    assert np.isposinf(inverse.liquidation_price(-37, entries, 3700 / entries)).all()
    worn = inverse.liquidation_price(-37, 8000, 0.98 * 3700 / 8000)
    assert worn == pytest.approx(8000 * 0.995 / 0.02)


def test_presets_have_the_listed_tiers_and_sizes_and_a_date():
    for symbol, rows in reference("binance_tiers").groupby("symbol"):
        tiers = ch.contract(f"binance-{symbol[:3].lower()}").maintenance
        np.testing.assert_allclose(tiers, rows[["rate", "deduction"]], rtol=1e-12)
    sizes = {"btc": 5, "mbt": 0.1, "eth": 50, "met": 0.1, "sol": 500, "xrp": 50_000}
    assert {name: ch.contract(f"cme-{name}").size for name in sizes} == sizes
    assert all("2026" in preset.about for preset in PRESETS.values())
    own = ch.contract("cme-mbt", maintenance=0.2, fee=0)
    assert (own.size, own.maintenance, own.fee) == (0.1, 0.2, 0)
    assert own.about.endswith("Your own: maintenance, fee.")


def test_every_listed_expiry():
    rows = reference("cme_expiry")
    assert [str(ch.cme_expiry(r.year, r.month)) for r in rows.itertuples()] == list(rows.expected)
    assert str(ch.cme_expiry(2020, 12)) == "2020-12-24"
    assert str(ch.cme_expiry(2026, 5)) == "2026-05-29"  # the month starts on a Friday


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ch.Contract(size=0), "size must lie"),
        (lambda: ch.Contract(fee=0.05), "five basis points"),
        (lambda: ch.Contract(maintenance=37), "0.004 is 0.4%"),
        (lambda: ch.Contract(maintenance=[0.1, 0.2]), r"list of \(rate, deduction\)"),
        (lambda: ch.Contract(inverse="no"), "True or False"),
        (lambda: ch.Contract().profit(1, 0, 5), "entry must be positive"),
        (lambda: ch.Contract().funding(1, 5, np.nan), "rate has a missing"),
        (lambda: ch.contract("cme_mbt"), "Did you mean 'cme-mbt'"),
        (lambda: ch.contract("cme-mbt", margin=0.2), "Unknown field"),
        (lambda: ch.cme_expiry(2024, 13), "month must lie"),
    ],
)
def test_bad_terms_are_named(call, message):
    with pytest.raises(ch.InputError, match=message):
        call()
