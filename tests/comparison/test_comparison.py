"""The score against separate backtests, and the stored summary's guard against staleness."""

import json

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.comparison import score, stored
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


def test_the_stored_summary_is_current():
    assert not stored.load()["intervals"].empty


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def test_other_data_an_altered_table_and_another_format_are_refused(tmp_path):
    stored.save({"table": pd.DataFrame({"score": [0.5]})}, stored.provenance(), tmp_path)
    record = tmp_path / "record.json"
    edit(record, json.loads(record.read_text())["made_by"]["cme-btc"], "0")
    with pytest.raises(ch.InputError, match="stale: cme-btc"):
        stored.load(tmp_path)
    edit(tmp_path / "table.csv", "0.5", "0.4")
    with pytest.raises(ch.InputError, match="altered"):
        stored.load(tmp_path)
    edit(record, '"format": 1', '"format": 2')
    with pytest.raises(ch.InputError, match="format 2"):
        stored.load(tmp_path)
