"""A folder of results: replaced whole or not at all, and never over someone else's files.

The record lists the hash of every file that a run wrote. A later run replaces a file only if it
still has that hash.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._files import scratch_name
from ..data.messages import listing, quote
from ..errors import InputError

RECORD = "record.json"
FORMAT, FORMAT_VERSION = "copulahedge-study", 1


def sha256(path: Path) -> str:
    """A file's SHA-256 hash."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def check_replaceable(folder: Path, names: Iterable[str], kind: str = FORMAT) -> None:
    """Refuse if the record or one of `names` is in `folder` and is not as a run left it."""
    where = quote(str(folder), limit=300)
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{where} is not a folder. Give another --out.")
    written = _recorded(folder / RECORD, kind)

    def ours(path: Path) -> bool:
        if path.is_symlink() or not path.is_file() or written is None:
            return False
        return path.name == RECORD or written.get(path.name) == sha256(path)

    paths = [folder / name for name in (*names, RECORD)]
    if foreign := [path.name for path in paths if os.path.lexists(path) and not ours(path)]:
        raise InputError(
            f"{where} holds {listing(foreign)}, which this command did not write or which changed "
            "since. Nothing is overwritten: move that away, or give another --out."
        )


def publish(
    folder: Path, files: Mapping[str, bytes], record: Mapping[str, Any], kind: str = FORMAT
) -> None:
    """Write `files` and their record into `folder`, putting the old ones back if that fails."""
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    record = {"format": kind, "format_version": FORMAT_VERSION, **record, "outputs": hashes}
    contents = {**files, RECORD: (json.dumps(record, indent=2) + "\n").encode()}
    staging = scratch_name(folder)
    staging.mkdir()
    moves: list[tuple[Path, Path]] = []
    try:
        for name, content in contents.items():
            (staging / name).write_bytes(content)
        check_replaceable(folder, files, kind)  # again, as a run takes minutes
        plan = [(folder / n, staging / f"old-{n}") for n in contents if (folder / n).exists()]
        for source, target in plan + [(staging / n, folder / n) for n in contents]:
            moves.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.rename(source)
        shutil.rmtree(staging)  # not in `finally`: if undoing fails, the old files are in here
        raise
    shutil.rmtree(staging)


def _recorded(path: Path, kind: str) -> dict[str, str] | None:
    """The hashes in a record of this kind, or None if `path` is no such record."""
    try:
        record = json.loads(path.read_bytes()) if path.is_file() else {}
        known = (record["format"], record["format_version"]) == (kind, FORMAT_VERSION)
        return dict(record["outputs"]) if known else None
    except (KeyError, TypeError, ValueError):
        return None
