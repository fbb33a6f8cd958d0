import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import copulahedge as ch

COMMAND = [sys.executable, "-m", "copulahedge"]
EXPORTS = Path(__file__).resolve().parents[3] / "shared" / "exports"


def test_help_needs_no_numpy():
    script = (
        "import atexit, sys; from copulahedge.cli import main\n"
        "atexit.register(lambda: print('numpy' in sys.modules)); main(['study', '--help'])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0
    assert "Usage" in done.stdout
    assert done.stdout.split()[-1] == "False"


@pytest.mark.parametrize(
    ("stamp", "first"),
    [
        ("", "2024-01-02"),
        (" 13:00", "2024-01-02T13:00:00Z"),
        (" 23:59:59.999", "2024-01-02T23:59:59.999Z"),
    ],
)
def test_the_output_reads_back_exactly(cli, tmp_path, stamp, first):
    source, copy = tmp_path / "a.csv", tmp_path / "b.csv"
    source.write_text(
        f"Date;Close\n2024-01-03{stamp};0,00001251\n2024-01-02{stamp};0,000012345678\n"
    )
    result = cli("prices", source)
    assert result.out.splitlines()[:2] == ["date,price", f"{first},1.2345678e-05"]
    copy.write_text(result.out)
    pd.testing.assert_series_equal(ch.read_prices(copy), ch.read_prices(source), check_names=False)


def test_warnings_stay_off_stdout(cli, tmp_path):
    file = tmp_path / "a.csv"
    file.write_text("date,close\n2024-01-02,10\n2024-01-03,null\n2024-01-04,11\n")
    result = cli("prices", file)
    assert result.out == "date,price\n2024-01-02,10.0\n2024-01-04,11.0\n"
    assert result.err.startswith("warning: ")
    assert result.err.count("\n") == 1
    assert cli.json("prices", file) == {
        "format_version": 1,
        "column": "close",
        "date": ["2024-01-02", "2024-01-04"],
        "price": [10, 11],
    }


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("date,close\n01/02/2024,10\n02/03/2024,11\n", "--date-order dmy"),
        ("date,close\n2024-01-02,10\n2024-01-02,11\n2024-01-03,11\n", "--duplicates first"),
        ("date,a,b\n2024-01-02,10,5\n2024-01-03,11,6\n", "--column a"),
    ],
)
def test_the_flag_in_a_message_settles_it(cli, tmp_path, text, advice):
    file = tmp_path / "a.csv"
    file.write_text(text)
    message = cli.refuses("prices", file)
    assert f" {advice}" in message
    assert '="' not in message
    assert cli("prices", file, *advice.split()).status == 0


def test_bars_and_funding(cli, tmp_path):
    file = tmp_path / "a.json"
    file.write_text("[[1705363200, 100, 104, 99, 103], [1705449600, 103, 105, 101, 102]]")
    lines = cli("prices", file, "--kind", "bars", "--stamped", "end").out.splitlines()
    assert lines[:2] == ["date,open,high,low,close", "2024-01-15,100.0,104.0,99.0,103.0"]
    assert "--kind bars" in cli.refuses("prices", file, "--stamped", "end")
    assert "--kind closes" in cli.refuses("prices", file, "--kind", "trades")
    file.write_text('{"2024-01-15 08:00": 0.01}')
    assert "Give --unit fraction or" in cli.refuses("prices", file, "--kind", "funding")
    assert cli.json("prices", file, "--kind", "funding", "--unit", "percent") == {
        "format_version": 1,
        "date": ["2024-01-15T08:00:00Z"],
        "funding": [0.0001],
    }


def test_a_name_is_neither_a_formula_nor_markup(cli, tmp_path):
    file = tmp_path / "a\x1b[2J.csv"
    file.write_text("date,=1+1,[red]b\x1b[31m\n2024-01-02,10,5\n2024-01-03,11,6\n")
    message = cli.refuses("prices", file)
    assert "[red]b" in message
    assert "\x1b" not in message
    assert "=" not in cli("prices", file, "--column", "=1+1").out


def test_a_missing_file(cli, tmp_path):
    assert "nothing.csv" in cli.refuses("prices", tmp_path / "nothing.csv")


def test_a_closed_pipe_is_quiet(examples):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [*COMMAND, "prices", examples / "simulated_spot.csv"], **pipes
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_an_interrupt_is_quiet(cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("copulahedge.data.reader.read_prices", interrupt)
    result = cli("prices", "a.csv")
    assert (result.status, result.err) == (130, "Interrupted.\n")


@pytest.mark.skipif(not EXPORTS.is_dir(), reason="needs the sample exports")
def test_every_sample_export_with_no_options(cli):
    for row in pd.read_csv(EXPORTS / "expected.csv").to_dict("records"):
        found = cli.json("prices", EXPORTS / row["file"])
        assert len(found["price"]) == row["rows"]
        for end, i in (("first", 0), ("last", -1)):
            assert found["price"][i] == pytest.approx(row[f"{end}_close"])
            time = pd.to_datetime(found["date"][i], utc=True)
            assert time == pd.to_datetime(row[f"{end}_date"], utc=True)
