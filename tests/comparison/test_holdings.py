"""Chapter 14's stored comparison against what the code computes today."""

import shutil

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.comparison import holdings as stored
from copulahedge.comparison.runs import WINDOW, sampled

# Where the risk is flat, another processor's rounding can end the search at another point within
# its proven gap. A search for VaR can end in another valley, so it may move in one window.
CLOSED_FORM, SEARCHED = 1e-4, 0.03


@pytest.mark.real_data
@pytest.mark.parametrize("name", stored.RUNS)
def test_two_windows_give_the_stored_ratios(name):
    run, kept, moved = stored.RUNS[name], stored.ratios(name), 0
    for portfolio, i in zip((7, 11), sampled(kept.shape[1]), strict=True):
        coins, first = list(stored.PORTFOLIOS.values())[portfolio], i * run.step
        gaps = np.abs(run.ratios(coins, slice(first, first + WINDOW + 1))[0] - kept[portfolio, i])
        moved += gaps.max(axis=1) > (CLOSED_FORM if len(run.risks) == 1 else SEARCHED)
    if (moved > [risk in ("var95", "var99") for risk in run.risks]).any():
        pytest.fail(
            f"If these ratios are meant to move, run `make comparison RUNS=holdings/{name}`."
        )


@pytest.mark.real_data
def test_the_ratios_give_the_stored_tables_and_a_study_gives_a_score():
    tables = stored.load()
    derived = pd.DataFrame(stored.horizons(stored.ratios))
    pd.testing.assert_frame_equal(derived, tables["horizons"], rtol=1e-4)
    scores = pd.DataFrame(stored.scores(stored.ratios, "slow", reps=20))
    kept = tables["scores"].query("panel == 'slow'")
    np.testing.assert_allclose(scores.score, kept.score, rtol=1e-4)

    logs = []
    for coin in stored.OTHERS:
        spot, futures = ch.load_holdings([coin])
        left = [
            1
            - ch.backtest_holdings(
                spot, f, None, ["ols"], ch.STANDARD_RISKS, step=20
            ).effectiveness()
            for f in (futures, futures[["btc"]])
        ]
        logs.append(np.log(left[0] / left[1]) / [2, 1, 1, 1, 1, 1])
    score = kept.query("scope == 'others' and run == 'ols' and against == 'btc-only'").score
    assert np.exp(np.mean(logs)) == pytest.approx(score.item(), rel=1e-4)


def test_altered_or_stale_ratios_are_refused(tmp_path, monkeypatch):
    folder = shutil.copytree(stored.FOLDER, tmp_path / "copy")
    np.save(folder / "vine.npy", np.zeros(3))
    with pytest.raises(ch.InputError, match=r"vine\.npy was altered"):
        stored.load(folder)
    monkeypatch.setitem(stored.RUNS, "ols", stored.Run("ols", 3, 1))
    with pytest.raises(ch.InputError, match=r"ols\.npy is stale: futures changed"):
        stored.load()
