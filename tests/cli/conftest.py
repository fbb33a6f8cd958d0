"""Run the command line in this process, as a user would see it."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from copulahedge.cli import main

EXAMPLES = Path(__file__).resolve().parents[2] / "data" / "examples"


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    def refuses(*arguments):
        """The one line of a refusal."""
        result = run(*arguments)
        assert (result.status, result.out) == (2, "")
        assert result.err.startswith("error: ")
        assert result.err.count("\n") == 1
        return result.err

    def as_json(*arguments):
        result = run(*arguments, "--json")
        assert result.status == 0, result.err
        return json.loads(result.out, parse_constant=pytest.fail)

    run.refuses, run.json = refuses, as_json
    return run


@pytest.fixture
def examples():
    return EXAMPLES


@pytest.fixture
def files():
    spot, future = EXAMPLES / "simulated_spot.csv", EXAMPLES / "simulated_future.csv"
    return "--spot", spot, "--future", future
