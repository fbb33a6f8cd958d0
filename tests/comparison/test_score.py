"""The score against separate backtests."""

import numpy as np
import pytest

import copulahedge as ch
from copulahedge.comparison import score
from copulahedge.data.standins import simulate_pair

RETURNS = simulate_pair("eth").iloc[:150]


def test_the_score_is_that_of_five_separate_backtests():
    options = {"models": ["ewma", "ols"], "window": 100, "jobs": 1, "decay": 0.9}
    daily = ch.backtest(RETURNS, step=1, **options).ratios["ratio"].to_numpy().reshape(50, 2, 6)
    hedged = score.scheduled(RETURNS, daily, 5)
    relative = []
    for day in range(5):
        study = ch.backtest(RETURNS, step=5, start=RETURNS.index[100 + day], **options)
        for name, measure in study.measures.items():
            ewma, ols = study.hedged_returns(name).iloc[-46:].T.to_numpy()
            relative.append((measure(ewma) / measure(ols)) ** (0.5 if name == "variance" else 1))
    expected = np.prod(relative) ** (1 / 30)
    assert np.exp(score.log_score(hedged, hedged[:, 1:])) == pytest.approx([expected, 1])


def test_pairs_are_resampled_on_the_same_dates():
    hedged = score.scheduled(RETURNS, np.ones((50, 1, 6)), 5)
    days = RETURNS.index[-46:]
    draws = score.resampled_log_risks({"a": (days, hedged), "b": (days, 2 * hedged)}, 20, seed=0)
    np.testing.assert_allclose(draws["b"] - draws["a"], np.log(2))
    assert draws["a"].std() > 0.01
