"""The stored comparison against what the code computes today."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.comparison import stored, tables
from copulahedge.comparison.runs import RUNS, sampled

pytestmark = pytest.mark.real_data

# Without AVX2 and FMA, in numpy, OpenBLAS and libm, eight windows of eight runs moved by at most
# 4e-6. The search for a ratio also makes discrete choices, which rounding may tip in one window.
TOLERANCE, TIPPED = 1e-4, 1

returns_of = cache(ch.load_pair)


@pytest.mark.parametrize("name", RUNS)
def test_two_windows_of_each_pair_give_the_stored_ratios(name):
    run, now = RUNS[name], []
    for returns in map(returns_of, run.pairs):
        starts = range(0, len(returns) - run.first, run.step)
        for i in sampled(len(starts)):
            now.append(run.ratios(returns.iloc[starts[i] :].head(run.first + 1), jobs=1)[0])
    same = np.isclose(now, stored.ratios(name, "sample"), rtol=0, atol=TOLERANCE, equal_nan=True)
    places = np.argwhere((~same).sum(axis=0) > TIPPED)
    if moved := [f"{run.models[i]}/{ch.STANDARD_RISKS[j]}" for i, j in places]:
        pytest.fail(
            f"The ratios of {', '.join(moved)} have moved. If that is meant, run "
            f"`make comparison RUNS={name}`.",
            pytrace=False,
        )


@pytest.fixture(scope="module")
def results():
    """A pair with roll days, and one with funding."""
    return [tables.PairResults(pair, stored.ratios) for pair in ("btc", "avax-perp")]


def require_stored(name, derived, keys, rows):
    """At least so many rows are derived, and they are stored, to the five digits kept."""
    kept = derived[keys].merge(stored.load()[name], how="left")
    assert len(derived) >= rows
    try:
        pd.testing.assert_frame_equal(derived, kept, check_dtype=False, rtol=6e-5, atol=1e-12)
    except AssertionError as error:
        pytest.fail(
            f"The stored ratios no longer give {name}.csv. If that is meant, run "
            f"`make comparison`, which repeats no stored backtest.\n{str(error)[:300]}",
            pytrace=False,
        )


def test_the_ratios_give_the_stored_scores(results):
    require_stored("scores", tables.by_pair("scores", results), ["pair", "model", "risk"], 130)


def test_the_ratios_give_the_stored_sensitivity(results):
    keys = ["pair", "setting", "value", "model"]
    require_stored("sensitivity", tables.by_pair("sensitivity", results), keys, 19)


def test_the_ratios_give_the_stored_confidence_sets(results):
    derived = tables.by_pair("confidence", results[:1])
    require_stored("confidence", derived, ["pair", "risk", "model"], 30)


def test_the_ratios_give_the_stored_costs(results, monkeypatch):
    monkeypatch.setattr(tables, "COSTED", ["ols", "empirical"])
    require_stored("costs", tables.by_pair("costs", results), ["pair", "model", "band"], 20)


def test_the_ratios_give_the_stored_intervals(results):
    derived = tables.intervals(results, ["ols", "ewma"])
    require_stored(
        "intervals", derived.query("scope in ('btc', 'avax-perp')"), ["scope", "model"], 4
    )
    score = derived.query("model == 'ewma'").set_index("scope")["score"]
    assert score["all"] == pytest.approx(np.sqrt(score["btc"] * score["avax-perp"]))
