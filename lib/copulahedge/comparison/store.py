"""Results that take too long for a build, kept in a folder with a record of what made each.

The record holds settings and data, never source code: an edit may or may not change a number.
Whoever stores a result also replays a little of it in a test, as ``tests/comparison`` does.
"""

import hashlib
import io
import json
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._files import write_atomically
from .._numerics import Array
from ..errors import InputError

FORMAT = 2


class Store:
    """Arrays (``.npy``) and tables (``.csv``, to five digits) by file name, for one writer.

    `made_from` is a flat dictionary of the settings and data hashes that a file depends on. A key
    that only the record or only the caller has is not compared, so that a new setting whose
    default changes nothing costs no recomputation. `remedy` ends every error message.
    """

    def __init__(self, folder: Path, remedy: str) -> None:
        self.folder, self.remedy, self._record = folder, remedy, folder / "record.json"
        self.format = FORMAT
        self.files: dict[str, dict[str, Any]] = {}
        if not self._record.exists():
            return
        try:
            record = json.loads(self._record.read_bytes())
            self.format = record["format"]
            if self.format == 1:  # tables only, all made from the same
                for name, checksum in record["tables"].items():
                    self.files[f"{name}.csv"] = {"sha256": checksum, "made_from": record["made_by"]}
            elif self.format == FORMAT:
                self.files = dict(record["files"])
            else:
                raise ValueError(f"it has format {self.format}, which this version does not know")
        except (AttributeError, KeyError, OSError, TypeError, ValueError) as error:
            raise InputError(
                f"{self._record} cannot be read: {error}. Restore it, or delete it. {remedy}"
            ) from None

    def problem(self, name: str, made_from: Mapping[str, Any]) -> str | None:
        """Why the file cannot be used, or None."""
        if name not in self.files or not (self.folder / name).is_file():
            return "is missing"
        if self.files[name]["sha256"] != _checksum(self.folder / name):
            return "was altered"
        then, now = self.files[name]["made_from"], _plain(made_from)
        changed = [key for key in now if then.get(key, now[key]) != now[key]]
        return f"is stale: {', '.join(changed)} changed" if changed else None

    def check(self, name: str, made_from: Mapping[str, Any]) -> str:
        """The file's checksum; an `InputError` if it has a `problem`."""
        if problem := self.problem(name, made_from):
            raise InputError(f"The stored result {self.folder / name} {problem}. {self.remedy}")
        return self.files[name]["sha256"]

    def load(self, name: str, made_from: Mapping[str, Any]) -> Any:
        """The array or table, once checked."""
        self.check(name, made_from)
        return (pd.read_csv if name.endswith(".csv") else np.load)(self.folder / name)

    def save(self, name: str, value: Array | pd.DataFrame, made_from: Mapping[str, Any]) -> bool:
        """Write a file and then its entry in the record; say whether its content changed."""
        content, file = io.BytesIO(), self.folder / name
        if name.endswith(".csv"):
            pd.DataFrame(value).to_csv(
                content, index=False, float_format="%.5g", lineterminator="\n"
            )
        else:
            np.save(content, value, allow_pickle=False)
        file.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(file, content.getvalue())
        versions = ", ".join(f"{n} {metadata.version(n)}" for n in ("arch", "numpy", "scipy"))
        before = self.files.get(name, {}).get("sha256")
        self.files[name] = {
            "sha256": _checksum(file),
            "made_from": _plain(made_from),
            "with": versions,
        }
        self._write_record()
        return self.files[name]["sha256"] != before

    def forget(self, *names: str) -> None:
        """Count these files as missing from now on."""
        self.files = {name: entry for name, entry in self.files.items() if name not in names}
        self._write_record()

    def _write_record(self) -> None:
        # One line for each file, so that a diff shows what was computed again.
        lines = [
            f"{json.dumps(name)}: {json.dumps(self.files[name])}" for name in sorted(self.files)
        ]
        text = f'{{"format": {FORMAT}, "files": {{\n' + ",\n".join(lines) + "\n}}\n"
        self.folder.mkdir(parents=True, exist_ok=True)
        write_atomically(self._record, text.encode())


def digest(checksums: Iterable[str]) -> str:
    """One checksum for several."""
    return hashlib.sha256("".join(checksums).encode()).hexdigest()


def _plain(made_from: Mapping[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps(made_from))  # as the record gives it back, without tuples


def _checksum(file: Path) -> str:
    content = file.read_bytes()
    if file.suffix == ".csv":  # git may have changed the line ends
        content = content.replace(b"\r\n", b"\n")
    return hashlib.sha256(content).hexdigest()
