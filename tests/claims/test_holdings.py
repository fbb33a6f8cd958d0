"""What the chapter on several futures says, on the stored comparison and on other portfolios."""

from pathlib import Path

import numpy as np
import pytest

import copulahedge as ch
from copulahedge.comparison import holdings as stored

TABLES = stored.load()
SCORES = TABLES["scores"].set_index(["panel", "period", "scope", "against", "run"]).sort_index()


def row(run, panel="main", period="all", scope="ten", against="btc-only"):
    return SCORES.loc[panel, period, scope, against, run]


def test_the_main_scores_and_their_limits():
    assert [row("ols").score, row("ewma").score] == pytest.approx([0.863, 0.847], abs=0.003)
    assert row("adaptive").score < 0.83
    assert all(row("ols", scope=name).score < 0.95 for name in stored.PORTFOLIOS)
    later = row("adaptive", period="later", against="ols")
    assert later.score < 1 < later.high
    assert row("adaptive", scope="others", against="ols").score > 0.995


def test_the_readme_quotes_the_gain_from_four_futures():
    readme = " ".join((Path(__file__).parents[2] / "README.md").read_text("utf-8").split())
    gain = 1 - row("ols")[["score", "high", "low"]]
    text = "leaves {:.0%} less risk than one on Bitcoin's alone (95% interval {:.0%} to {:.0%})"
    assert text.format(*gain) in readme


def test_what_each_future_buys():
    plain = [row(run, "variants").score for run in ("btc-only", "ols-2", "ols-3", "ols", "ols-6")]
    runs = ("adaptive-1", "adaptive-2", "adaptive-3", "adaptive", "adaptive-6")
    steady = [row(run, "variants").score for run in runs]
    assert np.diff(plain).argmin() == np.diff(steady).argmin() == 0
    assert (np.diff(steady) < np.diff(plain)).all()
    assert np.diff(plain).max() < 0
    assert steady[0] == pytest.approx(1, abs=0.01)
    assert row("ols-6", "variants", scope="others").score < 0.05


def test_no_copula_helps_and_each_part_of_adaptive_does():
    for scope in ("ten", "others"):
        assert all(row(r, "slow", scope=scope, against="ols").score > 1 for r in stored.SLOW)
    ablations = [run for run in stored.VARIANTS if run.startswith(("no-", "with-"))]
    assert all(row(run, "variants", against="adaptive").score > 1 for run in ablations)


def test_a_months_risk_falls_and_the_drawdown_hardly():
    table = TABLES["horizons"].set_index(["run", "portfolio"])
    left = (table.loc["adaptive"] / table.loc["unhedged"]).loc[list(stored.TEN)]
    assert left["20"].max() < 0.8
    assert left["drawdown"].mean() > 0.9
    assert table.loc["adaptive"].loc[list(stored.TEN)].yearly.mean() < -0.1


@pytest.mark.real_data
@pytest.mark.parametrize("coins", [["ada", "avax", "link"], ["ltc"], ["atom"], ["dot", "uni"]])
def test_the_sum_is_steadier_than_its_parts_and_a_bound_helps_a_short_window(coins):
    spot, futures = ch.load_holdings(coins)
    ratios = ch.backtest_holdings(spot, futures, models=["ols"], step=20).hedge_ratios("es95")
    total = ratios.sum(axis=1)
    assert ratios.std().sum() / ratios.abs().mean().sum() > 2.5 * total.std() / total.mean()
    x, y = np.expm1(spot).mean(axis=1).tail(300), np.expm1(futures).tail(300)
    best = np.array([ch.minimum_risk(x, y, risk).ratios for risk in ch.STANDARD_RISKS])
    assert best.std(axis=0).sum() / np.abs(best).mean(axis=0).sum() > 2 * (
        best.sum(axis=1).std() / best.sum(axis=1).mean()
    )
    free, bounded = (
        ch.backtest_holdings(spot, futures, None, ["ols"], ["es95"], 30, bounds=b).effectiveness()
        for b in (None, (0, None))
    )
    assert bounded.iloc[0, 0] > free.iloc[0, 0]
