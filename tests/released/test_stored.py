"""What readers stored with version 0.1.0, which wrote every file that these tests open.

``json/`` has the output of the commands below, and ``sweep/`` and ``study.tar.xz`` their folders.
"""

import json
import runpy
import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest

from copulahedge.cli import main
from copulahedge.comparison import stored
from copulahedge.course import check
from copulahedge.hedging import search
from copulahedge.sweeps import checkpoints, workers

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "data" / "examples"
AUTUMN = "--pair nasdaq --risks es95 --start 2018-09-01 --jobs 1"
COMMANDS = {
    "prices": "simulated.csv",
    "hedge": "--spot simulated_spot.csv --future simulated_future.csv --model gaussian "
    "--resamples 20 --position 25 --contract-size 5",
    "sweep": f"{AUTUMN} --windows 60,100 --steps 20 --models gaussian,ols --out sweep",
    "study": f"{AUTUMN} --window 100 --step 20 --copulas gaussian --out study",
}
CLOSE = 1e-4  # other processors round differently, and the optimisers pass that on


def assert_holds(new, old, where):
    """Every key of the old JSON is there, with its value. There may be more."""
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{where}.{key} is gone"
            assert_holds(new[key], old[key], f"{where}.{key}")
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair, where)
    elif isinstance(old, str):
        assert new.replace("\\", "/") == old, where
    else:
        assert new == (pytest.approx(old, rel=CLOSE) if isinstance(old, float) else old), where


@pytest.fixture
def repeat(tmp_path, monkeypatch, capsys):
    """Run a command again in an empty folder, and compare its JSON with the release's."""

    def run(command):
        with pytest.raises(SystemExit) as stop:
            main([command, *COMMANDS[command].split(), "--json"])
        out, err = capsys.readouterr()
        assert stop.value.code == 0, err
        old = json.loads((HERE / "json" / f"{command}.json").read_bytes())
        assert_holds(json.loads(out), old, command)

    monkeypatch.chdir(tmp_path)
    return run


@pytest.fixture
def released_bins(monkeypatch):
    monkeypatch.setattr(search, "_bins", runpy.run_path(HERE / "bins.py")["bins"])
    monkeypatch.setenv("PYTHONSTARTUP", str(HERE / "bins.py"))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("command", ["prices", "hedge"])
def test_the_json_of_commands_that_read_files(repeat, tmp_path, command):
    for file in (HERE / "json" / "simulated.csv", *EXAMPLES.glob("simulated_*.csv")):
        shutil.copy(file, tmp_path)
    repeat(command)


def test_a_sweep_is_taken_up_and_its_old_cells_are_kept(repeat, released_bins, tmp_path):
    folder = shutil.copytree(HERE / "sweep", tmp_path / "sweep")
    repeat("sweep")
    old, new = (pd.read_csv(f / "sweep.csv") for f in (HERE / "sweep", folder))
    pd.testing.assert_frame_equal(new[old.columns], old, rtol=CLOSE)
    assert contents(HERE / "sweep" / "cells").items() <= contents(folder / "cells").items()


def test_only_other_code_keeps_an_old_cell_from_being_reused(repeat, tmp_path, monkeypatch):
    cells = shutil.copytree(HERE / "sweep", tmp_path / "sweep") / "cells"
    code = json.loads(next(cells.iterdir()).read_bytes())["code"]
    monkeypatch.setattr(checkpoints, "code_in_use", lambda: code)
    monkeypatch.setattr(workers, "_solve", None)
    repeat("sweep")
    assert contents(cells) == contents(HERE / "sweep" / "cells")


def test_a_study_is_replaced_by_one_with_the_same_tables(repeat, released_bins, tmp_path):
    pytest.importorskip("papermill")
    with tarfile.open(HERE / "study.tar.xz") as archive:
        archive.extractall(tmp_path / "old", filter="data")
    old = tmp_path / "old" / "study"
    new = shutil.copytree(old, tmp_path / "study")
    repeat("study")
    for file in old.glob("*.csv"):
        table = pd.read_csv(file)
        again = pd.read_csv(new / file.name)[table.columns]
        pd.testing.assert_frame_equal(again, table, rtol=CLOSE, atol=1e-6)
    before, after = (json.loads((folder / "record.json").read_bytes()) for folder in (old, new))
    assert before["created"] != after["created"]
    assert before.keys() <= after.keys()
    assert before["outputs"].keys() <= after["outputs"].keys()
    assert_holds(after["parameters"], before["parameters"], "parameters")


def test_the_comparison_in_format_1():
    tables = stored.load(HERE / "comparison")
    for file in (HERE / "comparison").glob("*.csv"):
        pd.testing.assert_frame_equal(tables[file.stem], pd.read_csv(file))


@pytest.mark.parametrize(("ratio", "verdict"), [(0.94, "Right"), (0.95, "Wrong")])
def test_a_check_cell(ratio, verdict, capsys):
    exec('check("ratio", 0.005, "1-real-dea8b7cdb35a")', {"check": check, "ratio": ratio})
    assert verdict in capsys.readouterr().out
