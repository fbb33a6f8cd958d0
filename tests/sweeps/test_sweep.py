"""Sweeps against single backtests, and their saved cells."""

import functools
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.sweeps import checkpoints, fingerprint, workers
from copulahedge.sweeps.sweep import sweep

RETURNS = ch.load_pair("nasdaq").tail(120)
PAIRS = {"mine": RETURNS}
CHEAP = {"models": ["ols", "ewma"], "risks": ["es95"], "jobs": 1}


@pytest.fixture
def solved(monkeypatch):
    """The length of each window that has been solved in this process."""
    lengths, solve = [], workers._solve
    monkeypatch.setattr(workers, "_solve", lambda *a: lengths.append(len(a[0])) or solve(*a))
    return lengths


def same(left, right):
    pd.testing.assert_frame_equal(left, right, check_exact=True)


def test_each_cell_is_its_backtest():
    options = {"models": ["clayton", "ols"], "risks": ["variance", "es95"], "jobs": 1}
    table = sweep(PAIRS, [60, 90], [6, 40], ["moments", "cml"], **options)
    assert len(table) == 2 * 2 * 2 * 2 * 2
    for (window, step, method), rows in table.groupby(["window", "step", "method"]):
        study = ch.backtest(RETURNS, window=window, step=step, method=method, **options)
        assert list(rows["effectiveness"]) == list(study.effectiveness().to_numpy().ravel())
        assert list(rows["stability"]) == list(study.stability().to_numpy().ravel())
        about = [*study.data.index[[0, -1]], 120 - window, study.ratios["date"].nunique(), 0, 0, ""]
        assert rows.loc[:, "start":].drop_duplicates().to_numpy().tolist() == [about]


def test_processes_change_nothing():
    grid = {"pairs": PAIRS, "windows": [60, 100], "steps": 4, "models": ["frank"], "risks": "es95"}
    same(sweep(**grid, jobs=2), sweep(**grid, jobs=1))


def test_built_in_names_generators_and_rows_without_dates():
    options = CHEAP | {"windows": 5000}
    same(sweep("nasdaq", **options), sweep({"nasdaq": ch.load_pair("nasdaq")}, **options))
    once = {"models": iter(["ols"]), "risks": iter(["es95"]), "candidates": iter(["t"])}
    table = sweep({"plain": RETURNS.reset_index(drop=True)}, iter([100]), **once)
    assert table[["start", "end"]].to_numpy().tolist() == [[100, 119]]


def test_what_cannot_run_keeps_its_rows():
    with pytest.warns(ch.FitWarning, match="In 3 of 4 cells"):
        table = sweep(
            PAIRS, [100, 500], 20, ["tau", "cml"], models=["mixture", "ols"], risks="es95"
        )
    rows = table.set_index(["window", "method", "model"]).sort_index()
    assert "cannot fit the mixture" in rows.at[(100, "tau", "mixture"), "problem"]
    assert rows.loc[500, "problem"].str.contains("too short").all()
    assert list(table["effectiveness"].notna()) == list(table["problem"] == "")
    assert (len(table), table["effectiveness"].count()) == (8, 3)


def test_failed_windows_are_reported_again_from_the_saved_cell(tmp_path):
    stale = RETURNS.copy()
    stale.iloc[:45, 1] = 0.0
    tables = []
    for _ in range(2):
        with pytest.warns(ch.FitWarning, match="1 of 2 rows have no effectiveness"):
            tables.append(
                sweep({"x": stale}, 40, 5, models=["ols", "naive"], risks="es95", folder=tmp_path)
            )
    same(*tables)
    assert list(tables[0]["failed"]) == [2, 0]
    assert "constant" in tables[0].at[0, "problem"]
    json.loads(next(tmp_path.iterdir()).read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"pairs": ["nasdaq", "btx"]}, "Unknown pair"),
        ({"pairs": ["nasdaq", "nasdaq"]}, "more than once"),
        ({"pairs": RETURNS}, "a name"),
        ({"pairs": [RETURNS]}, "a name"),
        ({"pairs": {}}, "empty"),
        ({"pairs": PAIRS | {"b": RETURNS.iloc[[0, *range(120)]]}}, "'b'.*duplicate"),
        ({"pairs": PAIRS | {"b": RETURNS.assign(spot=np.nan)}}, "'b'.*missing"),
        ({"pairs": {"=1+1": RETURNS}}, "formula"),
        ({"pairs": {"a; @b": RETURNS}}, "formula"),
        ({"pairs": {"a\nb": RETURNS}}, "one line"),
        ({"windows": [60, 5]}, "at least 20"),
        ({"windows": [60, 60]}, "more than once"),
        ({"windows": 500}, "No cell.*too short"),
        ({"steps": []}, "empty"),
        ({"methods": ["cml", "mle"]}, "Unknown estimation method"),
        ({"models": ["ols", "olz"]}, "Unknown model"),
        ({"start": "03/04/2018"}, "YYYY-MM-DD"),
        ({"risks": [ch.SpectralRisk(lambda p: 2 - 2 * p)]}, "your own code"),
        ({"jobs": 0}, "jobs"),
        ({"folder": ""}, "folder"),
        ({"folder": __file__}, "cannot be saved"),
        ({"scheduler": ""}, "address"),
    ],
)
def test_bad_input_is_refused_before_any_work(change, cause, solved, tmp_path):
    with pytest.raises(ch.InputError, match=cause):
        sweep(**{"pairs": PAIRS, "windows": 60, "folder": tmp_path / "new", **CHEAP} | change)
    assert not solved
    assert not list(tmp_path.iterdir())


def test_only_new_cells_are_computed(tmp_path, solved):
    sweep(PAIRS, 60, folder=tmp_path, **CHEAP)
    solved.clear()
    table = sweep({"renamed": RETURNS}, [60, 100], folder=tmp_path, **CHEAP)
    assert solved == [100] * 4
    same(table, sweep({"renamed": RETURNS}, [60, 100], **CHEAP))


@pytest.mark.parametrize(
    "change",
    [
        {"pairs": {"mine": RETURNS.assign(spot=np.nextafter(RETURNS["spot"], 1))}},
        {"pairs": {"mine": RETURNS.shift(freq="1D")}},
        {"steps": 6},
        {"methods": "cml"},
        {"risks": ["es99"]},
        {"models": ["ols"]},
        {"start": "2018-12-01"},
        {"end": "2018-12-01"},
        {"margins": "t"},
        {"rank_correlation": "kendall"},
        {"candidates": ["t"]},
        {"decay": 0.9},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_settings_or_data_are_another_cell(change, tmp_path):
    options = {"pairs": PAIRS, "windows": 60, "folder": tmp_path, **CHEAP}
    sweep(**options)
    sweep(**options | change)
    assert len(list(tmp_path.iterdir())) == 2


def test_changed_code_needs_a_restart_and_is_another_cell(tmp_path, monkeypatch):
    source, cells = tmp_path / "hedging" / "baselines.py", tmp_path / "cells"
    source.parent.mkdir()
    shutil.copy(fingerprint.PACKAGE / "hedging" / "baselines.py", source)
    for module in (fingerprint, checkpoints):
        monkeypatch.setattr(module, "PACKAGE", tmp_path)

    def restart():
        fresh = functools.cache(checkpoints._first_seen.__wrapped__)
        monkeypatch.setattr(checkpoints, "_first_seen", fresh)

    def count_after(line):
        source.write_text(source.read_text("utf-8") + line, "utf-8")
        os.utime(source, (0, source.stat().st_size))  # two writes can share a tick of the clock
        sweep(PAIRS, 60, folder=cells, **CHEAP)
        return len(list(cells.iterdir()))

    restart()
    assert count_after("") == count_after("# a comment\n") == 1
    with pytest.raises(ch.InputError, match="Restart"):
        count_after("LIMIT = 2\n")
    restart()
    assert count_after("") == 2


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:9], lambda b: b[:-40], lambda b: b.replace(b": 60,", b": 61,")],
)
def test_a_damaged_cell_is_computed_again(damage, tmp_path):
    table = sweep(PAIRS, 60, folder=tmp_path, **CHEAP)
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    file.write_bytes(damage(whole))
    with pytest.warns(ch.DataWarning, match="damaged"):
        same(sweep(PAIRS, 60, folder=tmp_path, **CHEAP), table)
    assert file.read_bytes() == whole


def test_the_order_of_rows_and_columns_does_not_matter():
    turned = {"mine": RETURNS.iloc[::-1, ::-1]}
    same(sweep(turned, 60, **CHEAP), sweep(PAIRS, 60, **CHEAP))


def test_a_foreign_file_is_left_alone(tmp_path, solved):
    sweep(PAIRS, 60, folder=tmp_path, **CHEAP)
    (file,) = tmp_path.iterdir()
    file.write_text("my notes")
    solved.clear()
    with pytest.raises(ch.InputError, match="not written by a sweep"):
        sweep(PAIRS, [100, 60], folder=tmp_path, **CHEAP)
    assert (file.read_text(), solved) == ("my notes", [])


def test_a_killed_sweep_resumes(tmp_path, solved):
    script = (  # the command, made to stall in its third cell
        "import time; from copulahedge.sweeps import workers; from copulahedge.cli import main\n"
        "solve = workers._solve\n"
        "def stall(*a): return solve(*a) if len(a[0]) < 80 else print(flush=True) or time.sleep(99)"
        "\nworkers._solve = stall; main()"
    )
    command = "sweep --pairs nasdaq --windows 60,70,80,90 --models clayton --risks es95 --jobs 1"
    arguments = [*command.split(), "--start", "2018-12-01", "--out", tmp_path]
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments], stdout=subprocess.PIPE
    ) as run:
        assert run.stdout.readline()
        run.kill()
    options = {"windows": [60, 70, 80, 90], "models": "clayton", "risks": "es95", "jobs": 1}
    resumed = sweep("nasdaq", start="2018-12-01", folder=tmp_path / "cells", **options)
    assert set(solved) == {80, 90}
    same(resumed, sweep("nasdaq", start="2018-12-01", **options))
