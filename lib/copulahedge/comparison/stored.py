"""The stored comparison: every run's hedge ratios, and the tables that are derived from them."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from .. import _checks
from .._numerics import Array
from ..data.pairs import load_pair
from ..data.store import sources
from .runs import RUNS
from .store import Store
from .tables import TABLES, summarise

FOLDER = Path(__file__).parent / "summary"

_REMEDY = "`make comparison` (python -m copulahedge.comparison) computes what is needed."


def load(folder: Path = FOLDER) -> dict[str, pd.DataFrame]:
    """The tables of chapter 11 by name. No market data is needed.

    Raises
    ------
    InputError
        If a stored file is missing or altered, or was made from other data or settings.
    """
    summary = Store(folder, _REMEDY)
    made_from = _data() if summary.format == 1 else _tables_made_from(folder)  # 1 has no ratios
    return {name: summary.load(f"{name}.csv", made_from) for name in TABLES}


def ratios(run: str, pair: str, folder: Path = FOLDER) -> Array:
    """The stored ratios of one of `RUNS`, as windows × models × risks."""
    return Store(folder / "ratios", _REMEDY).load(f"{run}/{pair}.npy", RUNS[run].made_from(pair))


def update(redo: Iterable[str] = (), folder: Path = FOLDER) -> None:
    """Compute the runs in `redo` and any that are missing or stale, then derive the tables."""
    names = [_checks.choice("run", name, RUNS) for name in redo]
    returns = {pair: load_pair(pair) for run in RUNS.values() for pair in run.pairs}
    store = Store(folder / "ratios", _REMEDY)
    store.forget(*(f"{name}/{pair}.npy" for name in names for pair in returns))
    for name, run in RUNS.items():
        for pair in run.pairs:
            if store.problem(file := f"{name}/{pair}.npy", run.made_from(pair)):
                print(f"{name}: {pair}", file=sys.stderr)
                store.save(file, run.ratios(returns[pair]), run.made_from(pair))
    summary, made_from = Store(folder, _REMEDY), _tables_made_from(folder)
    for name, table in summarise(lambda run, pair: ratios(run, pair, folder)).items():
        summary.save(f"{name}.csv", table, made_from)


def _data() -> dict[str, str]:
    return {key: s.sha256 for key, s in sources().items() if key.startswith(("cme-", "binance-"))}


def _tables_made_from(folder: Path) -> dict[str, str]:
    store = Store(folder / "ratios", _REMEDY)
    checksums = [
        store.check(f"{name}/{pair}.npy", run.made_from(pair))
        for name, run in RUNS.items()
        for pair in run.pairs
    ]
    return _data() | {"ratios": hashlib.sha256("".join(checksums).encode()).hexdigest()}
