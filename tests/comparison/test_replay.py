"""The stored comparison against what the code computes today."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.comparison import stored, tables
from copulahedge.comparison.runs import RUNS
from copulahedge.comparison.store import Store

pytestmark = pytest.mark.real_data

# Without AVX2 and FMA, in numpy, OpenBLAS and libm, eight windows of eight runs moved by at most
# 4e-6. The search for a ratio also makes discrete choices, which rounding can tip in a rare window.
TOLERANCE, RARE = 1e-4, 1 / 8

returns_of = cache(ch.load_pair)


def with_ratios(pairs, runs):
    """Those of the pairs that have ratios. `stored.load` insists on all, except in format 1."""
    files = Store(stored.FOLDER / "ratios", "").files
    found = [p for p in pairs if all(f"{r}/{p}.npy" in files for r in runs if p in RUNS[r].pairs)]
    return found or pytest.skip("the ratios are not stored; `make comparison` computes them")


@pytest.mark.parametrize("name", RUNS)
def test_two_windows_of_each_pair_give_the_stored_ratios(name):
    run, then, now = RUNS[name], [], []
    remedy = f"If that is meant, run `make comparison RUNS={name}`."
    for pair in with_ratios(run.pairs, [name]):
        returns, ratios = returns_of(pair), stored.ratios(name, pair)
        starts = range(0, len(returns) - run.first, run.step)
        assert len(starts) == len(ratios), f"{pair} has other days than it had. {remedy}"
        for i in (len(starts) // 3, -1):
            then.append(ratios[i])
            now.append(run.ratios(returns.iloc[starts[i] :][: run.first + 1], jobs=1)[0])
    share = 1 - np.isclose(now, then, rtol=0, atol=TOLERANCE, equal_nan=True).mean(axis=0)
    moved = [f"{run.models[i]}/{ch.STANDARD_RISKS[j]}" for i, j in np.argwhere(share > RARE)]
    if moved:
        pytest.fail(f"The ratios of {', '.join(moved)} have moved. {remedy}", pytrace=False)


@cache
def results(pair):
    return tables.PairResults(pair, stored.ratios)


def require_stored(name, derived, keys):
    """Every derived row must be in the stored table, to the five digits that are kept."""
    kept = derived[keys].merge(stored.load()[name], how="left")
    try:
        pd.testing.assert_frame_equal(derived, kept, check_dtype=False, rtol=6e-5, atol=1e-12)
    except AssertionError as error:
        pytest.fail(
            f"The stored ratios no longer give {name}.csv. If that is meant, run "
            f"`make comparison`, which repeats no backtest.\n{str(error)[:300]}",
            pytrace=False,
        )


@pytest.mark.parametrize(
    ("name", "keys", "pairs"),
    [
        ("scores", ["model", "risk"], RUNS["copulas"].pairs),
        ("sensitivity", ["setting", "value", "model"], RUNS["copulas"].pairs),
        ("confidence", ["model", "risk"], ["btc"]),
        ("costs", ["model", "band"], ["btc", "eth-perp"]),  # one without funding, and one with
    ],
)
def test_the_ratios_give_the_stored_tables(name, keys, pairs):
    derived = tables.by_pair(name, [results(pair) for pair in with_ratios(pairs, RUNS)])
    require_stored(name, derived, ["pair", *keys])


def test_the_ratios_give_the_stored_intervals_of_two_models():
    pairs = RUNS["copulas"].pairs
    if len(with_ratios(pairs, RUNS)) < len(pairs):
        pytest.skip("the pairs are resampled together, and some have no stored ratios")
    derived = tables.intervals([results(pair) for pair in pairs], ["ols", "adaptive"])
    require_stored("intervals", derived, ["scope", "model"])
