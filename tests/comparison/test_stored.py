"""What a store refuses, and what the comparison computes again."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.comparison import stored, tables
from copulahedge.comparison.runs import RUNS, Run
from copulahedge.comparison.store import Store
from copulahedge.data.standins import simulate_pair
from copulahedge.hedging.adaptive import Recipe

MADE_FROM = {"window": 300, "models": ("ols", "t")}


def edit(file, old, new):
    assert old in file.read_bytes()
    file.write_bytes(file.read_bytes().replace(old, new))


def test_the_stored_summary_opens_without_market_data(monkeypatch, tmp_path):
    for variable in ("COPULAHEDGE_DATA", "COPULAHEDGE_CACHE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setenv("COPULAHEDGE_OFFLINE", "1")
    assert set(stored.load()["scores"]["pair"]) == set(RUNS["copulas"].pairs)


def test_arrays_keep_every_bit_and_tables_survive_other_line_ends(tmp_path):
    values = np.array([[np.pi, np.nan]])
    Store(tmp_path, "").save("run/a.npy", values, MADE_FROM)
    Store(tmp_path, "").save("b.csv", pd.DataFrame({"score": [np.pi]}), MADE_FROM)
    edit(tmp_path / "b.csv", b"\n", b"\r\n")
    store = Store(tmp_path, "")
    np.testing.assert_array_equal(store.load("run/a.npy", MADE_FROM), values)
    assert store.load("b.csv", MADE_FROM | {"new": 1})["score"].tolist() == [3.1416]


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("b.csv", b"0.5", b"0.4", "b.csv was altered"),
        ("record.json", b"300", b"250", "b.csv is stale: window changed"),
        ("record.json", b"b.csv", b"c.csv", "b.csv is missing"),
        ("record.json", b'"format": 2', b'"format": 3', "format 3"),
        ("record.json", b"}}\n", b"", "record.json cannot be read"),
    ],
)
def test_what_is_refused(tmp_path, file, old, new, cause):
    Store(tmp_path, "").save("b.csv", pd.DataFrame({"score": [0.5]}), MADE_FROM)
    edit(tmp_path / file, old, new)
    with pytest.raises(ch.InputError, match=rf"{cause}.*Do it again\."):
        Store(tmp_path, "Do it again.").load("b.csv", MADE_FROM)


def test_a_run_depends_on_the_recipe_only_if_it_has_the_adaptive_model():
    for name, depends in (("adaptive", True), ("copulas", False)):
        other = replace(RUNS[name], recipe=Recipe(tail_share=0.4))
        assert (other.made_from("btc") != RUNS[name].made_from("btc")) == depends


def test_only_named_stale_or_unfinished_runs_are_computed(tmp_path, monkeypatch, capsys):
    small = {m: Run((m,), 100, 10, 100, pairs=("btc", "eth")) for m in ("naive", "ols")}
    monkeypatch.setattr(stored, "RUNS", small)
    monkeypatch.setattr(stored, "load_pair", lambda pair: simulate_pair(pair).iloc[:150])

    def summarise(ratios):
        return dict.fromkeys(tables.TABLES, pd.DataFrame(ratios("ols", "eth")[0]))

    def computed(*redo):
        stored.update(redo, tmp_path)
        return capsys.readouterr().err.splitlines()

    monkeypatch.setattr(stored, "summarise", summarise)
    assert len(computed()) == 4
    assert computed() == []
    assert computed("ols") == ["ols: btc", "ols: eth"]
    (tmp_path / "ratios/naive/eth.npy").unlink()
    assert computed() == ["naive: eth"]

    assert stored.update((), tmp_path) == []

    small["ols"] = replace(small["ols"], window=50)
    with pytest.raises(ch.InputError, match=r"ols.btc\.npy is stale: window.*make comparison"):
        stored.load(tmp_path)
    assert computed() == ["ols: btc", "ols: eth"]
    spot, future = simulate_pair("eth").iloc[50:100].T.to_numpy()
    slope = np.polyfit(future, spot, 1)[0]
    assert stored.load(tmp_path)["scores"].iloc[0, 0] == pytest.approx(slope, rel=1e-4)

    whole = np.concatenate([stored.ratios("ols", p, tmp_path)[[1, 4]] for p in ("btc", "eth")])
    np.testing.assert_array_equal(stored.ratios("ols", "sample", tmp_path), whole)

    ratios = Store(tmp_path / "ratios", "")
    ratios.save("ols/eth.npy", np.zeros((1, 1, 6)), small["ols"].made_from("eth"))
    with pytest.raises(ch.InputError, match=r"scores\.csv is stale: ratios changed"):
        stored.load(tmp_path)
    with pytest.raises(ch.InputError, match="naive"):
        computed("naiv")
