"""The stored summary, with a record of the data that made it."""

from __future__ import annotations

import hashlib
import json
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.store import sources
from ..errors import InputError

FORMAT = 1
FOLDER = Path(__file__).parent / "summary"


def provenance() -> dict[str, str]:
    """A hash of each market data file that the summary depends on."""
    return {k: s.sha256 for k, s in sources().items() if k.startswith(("cme-", "binance-"))}


def _table_hash(file: Path) -> str:
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def save(tables: dict[str, pd.DataFrame], made_by: dict[str, str], folder: Path = FOLDER) -> None:
    """Write the tables, and last the record, without which they are refused."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.5g", lineterminator="\n")
    record = {
        "format": FORMAT,
        "versions": {name: metadata.version(name) for name in ("arch", "numpy", "pandas", "scipy")},
        "tables": {name: _table_hash(folder / f"{name}.csv") for name in tables},
        "made_by": made_by,
    }
    (folder / "record.json").write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


def load(folder: Path = FOLDER) -> dict[str, pd.DataFrame]:
    """The summary's tables by name.

    Raises
    ------
    InputError
        If the summary is missing or altered, or if the data that made it has changed.
    """
    remedy = "Run `make comparison` (python -m copulahedge.comparison) to compute it again."
    try:
        record: dict[str, Any] = json.loads((folder / "record.json").read_text(encoding="utf-8"))
        if record["format"] != FORMAT:
            raise ValueError(f"it has format {record['format']}, not {FORMAT}")
        files = {name: folder / f"{name}.csv" for name in record["tables"]}
        for name, file in files.items():
            if _table_hash(file) != record["tables"][name]:
                raise ValueError(f"{file.name} was altered")
        then = record["made_by"]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"The stored comparison cannot be read: {error}. {remedy}") from None
    now = provenance()
    if changed := [name for name in now if now.get(name) != then.get(name)]:
        raise InputError(f"The stored comparison is stale: {', '.join(changed)} changed. {remedy}")
    return {name: pd.read_csv(file) for name, file in files.items()}
