"""``copulahedge sweep``."""

import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.sweeps.sweep import sweep

CHEAP = ("--models", "ols,naive", "--risks", "es95", "--steps", "50", "--jobs", "1")


def test_the_table_is_that_of_the_function(cli, files, tmp_path):
    grid = ("--pairs", "nasdaq", *files, "--name", 'Mine, "new"', "--windows", "100,4900")
    result = cli("sweep", *grid, *CHEAP, "--out", tmp_path)
    assert result.status == 0
    assert "In 1 of 4 cells" in result.err
    assert "give --start" in result.err
    assert "0 of 2" in result.out
    written = pd.read_csv(
        tmp_path / "sweep.csv", converters={"effectiveness": lambda x: float(x or "nan")}
    )
    own = ch.align(*(ch.read_prices(path) for path in files[1::2]))
    with pytest.warns(ch.FitWarning):
        table = sweep(
            {"nasdaq": "nasdaq", 'Mine, "new"': own},
            [100, 4900],
            50,
            models=["ols", "naive"],
            risks="es95",
            jobs=1,
        )
    for column in ("pair", "effectiveness", "days"):
        pd.testing.assert_series_equal(written[column], table[column], check_exact=True)
    assert written.at[0, "end"] == "2018-12-31"

    rows = cli.json("sweep", *grid, *CHEAP, "--out", tmp_path)["rows"]
    assert rows[0]["effectiveness"] == table.at[0, "effectiveness"]
    assert (rows[-1]["effectiveness"], rows[-1]["start"]) == (None, None)


def test_only_its_own_table_is_replaced(cli, files, tmp_path):
    command, table = ("sweep", *files, *CHEAP, "--out", tmp_path), tmp_path / "sweep.csv"
    assert cli(*command).status == cli(*command, "--windows", "100").status == 0
    assert set(pd.read_csv(table)["window"]) == {100}
    edited = table.read_text() + "my note\n"
    table.write_text(edited)
    assert "Nothing is overwritten" in cli.refuses(*command)
    assert table.read_text() == edited


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "--pair nasdaq"),
        (("--pairs", "nasdaq,btx"), "Unknown pair"),
        (("--pair", "nasdaq", "--pair", "nasdaq"), "more than once"),
        (("--pairs", "nasdaq", "--windows", "100,many"), "whole number"),
        (("--pairs", "nasdaq", "--methods", "cml,mm"), "Unknown estimation method"),
        (("--pairs", "nasdaq", "--scheduler", "8786"), "tcp://HOST:8786"),
    ],
)
def test_refusals(cli, arguments, cause, tmp_path):
    assert cause in cli.refuses("sweep", *arguments, "--out", tmp_path / "new")
    assert not list(tmp_path.iterdir())


def test_a_name_is_never_a_formula(cli, files, tmp_path):
    assert "formula" in cli.refuses("sweep", *files, "--name", "=A1", "--out", tmp_path)
