"""A sweep's finished cells on disk: one file each, named after all that its numbers depend on."""

import hashlib
import json
import os
from dataclasses import fields
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .._files import check_writable, write_atomically
from ..copulas import FAMILIES
from ..data.messages import quote
from ..errors import InputError, warn
from ..risk import measures
from .fingerprint import PACKAGE, code_hashes, data_hash
from .grid import Cell

FORMAT_VERSION = 1

Result = dict[str, Any]

_OPENING = b'{"format": "copulahedge-sweep-cell", '
_LIBRARIES = ("numpy", "scipy", "arch")
# Whole folders, so that a new file cannot be forgotten.
_FOLDERS = ("margins", "copulas", "estimation", "risk", "hedging", "backtest", "sweeps")
_CODE = ("_*.py", *(f"{name}/*.py" for name in _FOLDERS))


def _sha256(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _file_times() -> list[tuple[Path, int]]:
    return sorted((file, file.stat().st_mtime_ns) for p in _CODE for file in PACKAGE.glob(p))


@cache
def _first_seen() -> tuple[list[tuple[Path, int]], dict[str, str]]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return _file_times(), {"copulahedge": _sha256(code_hashes(_CODE)), **libraries}


def code_in_use() -> dict[str, str]:
    """A hash of the package's numerical code, and the versions of the libraries beneath it."""
    return _first_seen()[1]


def require_unchanged_code() -> None:
    """Refuse to go on if this process may be running other code than its fingerprint says."""
    times, code = _first_seen()
    if times != _file_times() and code["copulahedge"] != _sha256(code_hashes(_CODE)):
        raise InputError("The package's code changed after it was loaded. Restart Python.")


class Checkpoints:
    """The saved cells in a folder, which any number of sweeps may share."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
            raise InputError(f"folder must be a folder's name, not {folder!r}.")
        self.folder = Path(folder).expanduser()

    def prepare(self) -> None:
        """Make the folder, and learn before any work that it can be written to."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            check_writable(self.folder)
        except OSError as error:
            raise InputError(
                f"Cells cannot be saved in {quote(str(self.folder), 300)} ({error.strerror}). "
                "Give another folder."
            ) from None

    def load(self, cell: Cell) -> Result | None:
        """The cell's saved result, if there is one and it is whole."""
        key = _key(cell)
        path = self._path(key)
        if (content := _own_content(path)) is None:
            return None
        try:
            result: Result = json.loads(content)["result"]
            if content == _content(key, result):
                return result
        except (KeyError, ValueError):
            pass
        warn(f"The saved cell for {cell.label} is damaged, and is computed again.")
        return None

    def save(self, cell: Cell, result: Result) -> None:
        """Store a finished cell."""
        key = _key(cell)
        _own_content(self._path(key))  # again, as a sweep can take hours
        write_atomically(self._path(key), _content(key, result))

    def _path(self, key: dict[str, Any]) -> Path:
        return self.folder / f"cell-{_sha256([FORMAT_VERSION, key])[:32]}.json"


def _key(cell: Cell) -> dict[str, Any]:
    """All that a cell depends on. The rows that it uses stand for its start and end."""
    plan = cell.plan
    own = [name for name, m in plan.measures.items() if type(m).__module__ != measures.__name__]
    own += [c for c in plan.copulas if not FAMILIES[c].__module__.startswith("copulahedge.")]
    if own:
        raise InputError(
            f"{quote(own[0])} is defined by your own code, so a saved cell could go stale "
            "unnoticed. Sweep it without a folder."
        )
    used = cell.returns.iloc[cell.windows[0].fit.start : cell.windows[-1].hold.stop]
    settings = {field.name: repr(getattr(plan, field.name)) for field in fields(plan)}
    return {
        "settings": {"window": cell.window, "step": cell.step, **settings},
        "data": data_hash(used.rename_axis("date")),
        "code": code_in_use(),
    }


def _content(key: dict[str, Any], result: Result) -> bytes:
    body = {"format_version": FORMAT_VERSION, **key, "result": result, "sha256": _sha256(result)}
    return _OPENING + json.dumps(body).encode()[1:] + b"\n"


def _own_content(path: Path) -> bytes | None:
    """What is in a cell's file, however much was cut off its end; None if there is no file."""
    if not os.path.lexists(path):
        return None
    if path.is_file() and not path.is_symlink():
        content = path.read_bytes()
        if _OPENING.startswith(content[: len(_OPENING)]):
            return content
    raise InputError(
        f"{quote(str(path), 300)} was not written by a sweep. Nothing is overwritten: move it "
        "away, or give another folder."
    )
