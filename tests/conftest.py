"""Shared test set-up: where the market data is, and what happens without it."""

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
