"""The stored comparison: the tables, and under ``ratios`` what they are derived from.

Each run has a file of ratios for each pair, and ``sample.npy`` with two windows of every pair.
Tables in format 1 may come with only some of these files.
"""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numerics import Array
from ..data.pairs import load_pair
from ..data.store import sources
from .runs import RUNS, sampled
from .store import Store, digest
from .tables import TABLES, summarise

FOLDER = Path(__file__).parent / "summary"

REMEDY = "`make comparison` (python -m copulahedge.comparison) computes what is needed."


def load(folder: Path = FOLDER) -> dict[str, pd.DataFrame]:
    """The tables of chapter 11 by name. No market data is needed.

    Raises
    ------
    InputError
        If a stored file is missing or altered, or was made from other data or settings.
    """
    summary, store = Store(folder, REMEDY), Store(folder / "ratios", REMEDY)
    made_from = _tables_made_from(store, complete=summary.format > 1)
    return {name: summary.load(f"{name}.csv", made_from) for name in TABLES}


def ratios(run: str, pair: str, folder: Path = FOLDER) -> Array:
    """One of `RUNS` on a pair, or its ``"sample"``, as windows × models × risks."""
    file = f"{run}/{pair}.npy"
    return Store(folder / "ratios", REMEDY).load(file, _files()[file])


def update(redo: Iterable[str] = (), folder: Path = FOLDER) -> list[str]:
    """Compute the runs in `redo` and any missing or stale ratios; name the tables that change."""
    names = [_checks.choice("run", name, RUNS) for name in redo]
    returns = {pair: load_pair(pair) for run in RUNS.values() for pair in run.pairs}
    store, files = Store(folder / "ratios", REMEDY), _files()
    store.forget(*(f"{name}/{pair}.npy" for name in names for pair in returns))
    for name, run in RUNS.items():
        for pair in run.pairs:
            if store.problem(file := f"{name}/{pair}.npy", files[file]):
                print(f"{name}: {pair}", file=sys.stderr)
                store.save(file, run.ratios(returns[pair]), files[file])
        whole, file = [ratios(name, pair, folder) for pair in run.pairs], f"{name}/sample.npy"
        store.save(file, np.concatenate([r[sampled(len(r))] for r in whole]), files[file])
    summary, made_from = Store(folder, REMEDY), _tables_made_from(store, complete=True)
    tables = summarise(lambda run, pair: ratios(run, pair, folder))
    return [name for name in TABLES if summary.save(f"{name}.csv", tables[name], made_from)]


def _files() -> dict[str, dict[str, Any]]:
    """Every file of ratios, and what it is made from."""
    files = {f"{n}/{p}.npy": run.made_from(p) for n, run in RUNS.items() for p in run.pairs}
    return files | {f"{n}/sample.npy": run.made_from(*run.pairs) for n, run in RUNS.items()}


def _tables_made_from(store: Store, complete: bool) -> dict[str, str]:
    """The hashes of the market data, and of the ratios, each file of which is checked."""
    checksums = [
        store.check(f, made) for f, made in _files().items() if complete or f in store.files
    ]
    data = {key: s.sha256 for key, s in sources().items() if key.startswith(("cme-", "binance-"))}
    return data | {"ratios": digest(checksums)}
