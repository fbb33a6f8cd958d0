"""Shared test set-up: where the market data is, what happens without it, and what is quick."""

import os
from functools import cache
from pathlib import Path

import pytest

from copulahedge.data import store
from copulahedge.errors import DataUnavailableError

MIRROR = Path(__file__).resolve().parents[2] / "shared" / "data"
if MIRROR.is_dir():
    os.environ.setdefault("COPULAHEDGE_DATA", str(MIRROR))
os.environ.setdefault("MPLBACKEND", "Agg")

# These start kernels, a browser or a cluster, or take several seconds for their first tests.
SLOW = (
    *("book/", "browser/", "claims/", "course/", "explorers/", "notebooks/"),
    *("backtest/test_rolling", "backtest/test_value_at_risk", "cli/test_cli_study"),
    *(
        "comparison/test_replay",
        "comparison/test_holdings",
        "cli/test_cli_plan",
        "data/test_reader_properties",
        "export/test_edition",
    ),
    *("released/test_stored", "sweeps/test_sweep_cluster"),
)
WHOLE = ("test_package", "released/test_surface")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as quick all of `WHOLE`, and the first case of two tests in each file but the `SLOW`."""
    taken = {}
    for item in items:
        file = item.path.relative_to(Path(__file__).parent).as_posix()
        names, name = taken.setdefault(file, set()), item.originalname
        if file.startswith(WHOLE) or not (file.startswith(SLOW) or name in names or len(names) > 1):
            names.add(name)
            item.add_marker("quick")


@cache
def missing_data():
    """Why the market data cannot be had, or None."""
    try:
        for key in store.sources():
            store.fetch(key)
    except DataUnavailableError as error:
        return str(error)
    return None


def pytest_runtest_setup(item):
    if item.get_closest_marker("real_data") and missing_data():
        if store.switched_on("COPULAHEDGE_REQUIRE_REAL"):
            pytest.fail(missing_data(), pytrace=False)
        pytest.skip("needs the market data; see data/README.md")
